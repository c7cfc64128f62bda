/* bernmm for libpari programs. Link with -lbernmm-pari -lpari.
 *
 * Each function follows default(nbthreads), raises PARI errors, and leaves only its result on
 * the PARI stack. */

#ifndef BERNMM_PARI_ADAPTER_H
#define BERNMM_PARI_ADAPTER_H

#include <pari/pari.h>

#ifdef __cplusplus
extern "C" {
#endif

/* B_k, equal to bernfrac(k) in value and type. */
GEN bernmm_pari_bk(long k);

/* The vector [B_first, ..., B_last]. */
GEN bernmm_pari_range(long first, long last);

/* The denominator of B_k. */
GEN bernmm_pari_denominator(long k);

/* Mod(B_k, p^s). Raises e_INV where p divides the denominator. */
GEN bernmm_pari_mod(long k, long p, long s);

/* The vector of the integers B_0, B_2, ..., B_(p-3) mod p. */
GEN bernmm_pari_mod_all(long p);

#ifdef __cplusplus
}
#endif

#endif
