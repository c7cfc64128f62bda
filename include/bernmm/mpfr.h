/* bernmm: Bernoulli and Euler numbers as MPFR's floats. MIT licence. Since 2.3.
 *
 * These functions are defined in this header, so the library itself does not depend on MPFR. Link with
 * -lbernmm -lmpfr -lgmp. They need MPFR 4.0 or later.
 *
 *     mpfr_t b;
 *     mpfr_init2(b, 200);
 *     bernmm_bk_mpfr(b, 1000000, MPFR_RNDN);
 */

#ifndef BERNMM_MPFR_H
#define BERNMM_MPFR_H

#include <bernmm.h>
#include <mpfr.h>

/* Rounds B_k or E_k as bernmm_bk_mpfr_ex describes. This function is not for direct use. */
static __inline__ int bernmm_round_to_mpfr_(int is_euler, mpfr_ptr result, int *ternary, bernmm_long k,
                                            mpfr_rnd_t rounding, const bernmm_options *options) {
  /* The other directions have the same numbers in both libraries. */
  int direction = rounding == MPFR_RNDF ? BERNMM_ROUND_NEAREST : (int)rounding, order = 0, status;
  mpz_t mantissa, exponent;
  if (!result) return BERNMM_ERR_NULL;
  mpz_init(mantissa);
  mpz_init(exponent);
  status = (is_euler ? bernmm_ek_round : bernmm_bk_round)(mantissa, exponent, &order, k, 2,
                                                          (bernmm_long)mpfr_get_prec(result), direction, options);
  if (status == BERNMM_OK) {
    mpfr_exp_t least = mpfr_get_emin(), most = mpfr_get_emax();
    if (mpz_sgn(mantissa) == 0) {
      mpfr_set_zero(result, 1);
    } else if (mpz_cmp_si(exponent, (long)most - (long)mpfr_get_prec(result)) > 0) {
      /* The exponent may not even fit a long. Every number from 2^most up overflows in the same way. */
      order = mpfr_set_si_2exp(result, mpz_sgn(mantissa), most, rounding);
    } else {
      /* The copy is exact in the widest range, and mpfr_check_range then avoids rounding an underflow twice. */
      mpfr_set_emin(mpfr_get_emin_min());
      mpfr_set_z_2exp(result, mantissa, (mpfr_exp_t)mpz_get_si(exponent), rounding);
      mpfr_set_emin(least);
      order = mpfr_check_range(result, order, rounding);
    }
    if (ternary) *ternary = order;
  }
  mpz_clear(mantissa);
  mpz_clear(exponent);
  return status;
}

/* Rounds B_k or E_k on the calling thread, and returns the ternary value. An error sets `result` to NaN. This
 * function is not for direct use. */
static __inline__ int bernmm_round_or_nan_(int is_euler, mpfr_ptr result, bernmm_long k, mpfr_rnd_t rounding) {
  bernmm_options options = BERNMM_OPTIONS_INIT;
  int ternary = 0;
  options.threads = 1;
  if (bernmm_round_to_mpfr_(is_euler, result, &ternary, k, rounding, &options) != BERNMM_OK && result) mpfr_set_nan(result);
  return ternary;
}

/**
 * Sets `result` to B_k, correctly rounded to its precision in the direction `rounding`, for any k >= 0.
 * Unless `ternary` is NULL, it gets MPFR's ternary value: negative, 0 or positive as the result is below,
 * equal to or above B_k. Overflow, underflow and the flags follow MPFR's rules for the current exponent
 * range. A zero is +0.
 *
 * Returns BERNMM_OK, or an error of bernmm_bk_round, which leaves the results and the flags untouched.
 */
static __inline__ int bernmm_bk_mpfr_ex(mpfr_ptr result, int *ternary, bernmm_long k, mpfr_rnd_t rounding,
                                        const bernmm_options *options) {
  return bernmm_round_to_mpfr_(0, result, ternary, k, rounding, options);
}

/**
 * Sets `result` to B_k as bernmm_bk_mpfr_ex does, on the calling thread, and returns the ternary value as
 * MPFR's own functions do. An error, such as a negative k, gives NaN and sets MPFR's NaN flag.
 */
static __inline__ int bernmm_bk_mpfr(mpfr_ptr result, bernmm_long k, mpfr_rnd_t rounding) {
  return bernmm_round_or_nan_(0, result, k, rounding);
}

/** Sets `result` to the Euler number E_k, as bernmm_bk_mpfr_ex does for B_k. */
static __inline__ int bernmm_ek_mpfr_ex(mpfr_ptr result, int *ternary, bernmm_long k, mpfr_rnd_t rounding,
                                        const bernmm_options *options) {
  return bernmm_round_to_mpfr_(1, result, ternary, k, rounding, options);
}

/** Sets `result` to the Euler number E_k, as bernmm_bk_mpfr does for B_k. */
static __inline__ int bernmm_ek_mpfr(mpfr_ptr result, bernmm_long k, mpfr_rnd_t rounding) {
  return bernmm_round_or_nan_(1, result, k, rounding);
}

#endif
