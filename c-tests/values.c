/* Tests that every function of the C API returns the right values. The references are recurrences for k <=
 * SMALL, and tests/data/fingerprints.tsv for larger k. */

#include <limits.h>
#include <stdint.h>

#include "harness.h"

enum { SMALL = 260 };
static mpq_t small[SMALL + 1], b;

/* Sets small[n] = B_n for n <= SMALL, by the recurrence sum_{j <= n} C(n + 1, j) B_j = 0 for n > 0. */
static void fill_by_recurrence(void) {
  for (int n = 0; n <= SMALL; n++) {
    mpq_init(small[n]);
    mpq_set_ui(small[n], n == 0, 1);
    for (int j = 0; j < n; j++) {
      mpz_bin_uiui(mpq_numref(b), n + 1, j);
      mpz_set_ui(mpq_denref(b), n + 1);
      mpq_canonicalize(b);
      mpq_mul(b, b, small[j]);
      mpq_sub(small[n], small[n], b);
    }
  }
}

/* GMP's functions for `long` take only 32 bits on Windows, so these two convert nonnegative 64-bit values. */
static void set_word(mpz_t x, bernmm_long value) { mpz_import(x, 1, 1, sizeof value, 0, 0, &value); }
static bernmm_long get_word(mpz_srcptr x) { return (bernmm_long)mpz_getlimbn(x, 0); }

/* Sets `residue` to q mod p^s. Returns 0 if p divides the denominator of q, so that no residue exists. */
static int reduce(mpz_t residue, mpq_srcptr q, bernmm_long p, bernmm_long s) {
  mpz_t modulus;
  mpz_init(modulus);
  set_word(modulus, p);
  mpz_pow_ui(modulus, modulus, s);
  int exists = mpz_invert(residue, mpq_denref(q), modulus);
  mpz_mul(residue, residue, mpq_numref(q));
  mpz_mod(residue, residue, modulus);
  mpz_clear(modulus);
  return exists;
}

static bernmm_long reduce_mod_p(mpq_srcptr q, bernmm_long p) {
  mpz_t residue;
  mpz_init(residue);
  bernmm_long result = reduce(residue, q, p, 1) ? get_word(residue) : -1;
  mpz_clear(residue);
  return result;
}

static void small_values_by_each_algorithm(void) {
  bernmm_options options = BERNMM_OPTIONS_INIT;
  for (bernmm_long k = 0; k <= SMALL; k++) {
    CHECK(bernmm_bk(b, k, 0) == BERNMM_OK && mpq_equal(b, small[k]));
    for (options.algorithm = 0; options.algorithm <= BERNMM_ALGORITHM_ZETA; options.algorithm++) {
      CHECK(bernmm_bk_ex(b, k, &options) == BERNMM_OK && mpq_equal(b, small[k]));
    }
  }
  CHECK(bernmm_bk(b, LONG_MAX, INT_MAX) == BERNMM_OK && mpq_equal(b, small[3]));
}

static void fingerprints(void) {
  int threads = 0, rows = 0;
  for (fingerprint row = {0}; find_fingerprint(&row, row.k + 1) && row.k <= (light ? 10000 : 316228); rows++) {
    CHECK(bernmm_bk(b, row.k, threads++ % 4) == BERNMM_OK && matches_fingerprint(b, row.k));
  }
  CHECK(rows == (light ? 4 : 10));
  CHECK(bernmm_bk(b, 10000, INT_MAX) == BERNMM_OK && matches_fingerprint(b, 10000));
}

static void residues_of_small_values(void) {
  static const bernmm_long primes[] = {2, 3, 5, 7, 11, 17, 31, 37, 127, 257, 691, 65537, MERSENNE_61, INT64_MAX - 24};
  for (size_t i = 0; i < sizeof primes / sizeof *primes; i++) {
    for (bernmm_long k = 0; k <= SMALL; k++) CHECK(bernmm_bk_modp(primes[i], k) == reduce_mod_p(small[k], primes[i]));
  }
}

static void residues_at_large_primes(void) {
  /* The primes on each side of 2^16, 2^24, 2^31 and 2^32, and two that are too large for the O(p) sum. */
  static const bernmm_long primes[] = {65521, 65537, 16777213, 16777259, 2147483647, 2147483659, 4294967291, 4294967311, (1LL << 44) + 7, MERSENNE_61};
  bernmm_long k = light ? 1000 : 199966;
  CHECK(bernmm_bk(b, k, 0) == BERNMM_OK);
  bernmm_options options = with_threads(0);
  for (size_t i = 0; i < sizeof primes / sizeof *primes; i++) {
    CHECK(bernmm_bk_modp_ex(primes[i], k, &options) == reduce_mod_p(b, primes[i]));
  }
}

/* By Kummer's congruence B_k/k mod p depends only on k mod (p - 1). */
static void residues_at_huge_indices(void) {
  static const bernmm_long primes[] = {101, 1000003, MERSENNE_61};
  for (size_t i = 0; i < sizeof primes / sizeof *primes; i++) {
    bernmm_long p = primes[i], k = (INT64_MAX - 40) / (p - 1) * (p - 1) + 40;
    mpq_set_si(b, 1, 40);
    set_word(mpq_numref(b), k);
    mpq_canonicalize(b);
    mpq_mul(b, b, small[40]);
    CHECK(bernmm_bk_modp(p, k) == reduce_mod_p(b, p));
    CHECK(bernmm_bk_modp(p, k - 40) == BERNMM_POLE && bernmm_bk_modp(p, INT64_MAX) == 0);
  }
}

static void prime_powers(void) {
  static const bernmm_long primes[] = {2, 3, 5, 7, 31, 101, MERSENNE_61};
  mpz_t got, expected;
  mpz_inits(got, expected, NULL);
  for (size_t i = 0; i < sizeof primes / sizeof *primes; i++) {
    for (bernmm_long k = 0; k <= SMALL; k += k < 50 ? 1 : 10) {
      bernmm_long s = 1 + k % 7, exists = reduce(expected, small[k], primes[i], s);
      CHECK(bernmm_bk_modp_power(got, primes[i], s, k, NULL) == (exists ? BERNMM_OK : BERNMM_POLE));
      CHECK(!exists || mpz_cmp(got, expected) == 0);
    }
  }
  CHECK(bernmm_bk(b, 10000, 0) == BERNMM_OK && reduce(expected, b, 103, 20));
  CHECK(bernmm_bk_modp_power(got, 103, 20, 10000, NULL) == BERNMM_OK && mpz_cmp(got, expected) == 0);
  mpz_clears(got, expected, NULL);
}

static void tables_and_denominators(void) {
  bernmm_long table[129] = {-7};
  CHECK(bernmm_bk_modp_all(table, 2, NULL) == BERNMM_OK && table[0] == -7);
  table[128] = -7;
  CHECK(bernmm_bk_modp_all(table, 257, NULL) == BERNMM_OK && table[128] == -7);
  for (int i = 0; i < 128; i++) CHECK(table[i] == reduce_mod_p(small[2 * i], 257));
  for (bernmm_long k = 0; k <= SMALL; k++) {
    CHECK(bernmm_bk_denominator(mpq_numref(b), k, NULL) == BERNMM_OK);
    CHECK(mpz_cmp(mpq_numref(b), mpq_denref(small[k])) == 0);
  }
}

static int bytes_equal(const bernmm_bytes *bytes, mpq_srcptr q) {
  mpz_import(mpq_numref(b), bytes->numerator_size, -1, 1, 0, 0, bytes->numerator);
  mpz_import(mpq_denref(b), bytes->denominator_size, -1, 1, 0, 0, bytes->denominator);
  if (bytes->negative) mpq_neg(b, b);
  return mpq_equal(b, q) && (bytes->numerator_size == 0 || bytes->numerator[bytes->numerator_size - 1] != 0);
}

static int expect_next(bernmm_long k, mpq_srcptr value, void *next) {
  CHECK(k == (*(bernmm_long *)next)++ && mpq_equal(value, small[k]));
  return 0;
}

static int expect_next_bytes(bernmm_long k, const bernmm_bytes *value, void *next) {
  CHECK(k == (*(bernmm_long *)next)++ && bytes_equal(value, small[k]));
  return k == 100;
}

static void ranges(void) {
  static const bernmm_long bounds[][2] = {{0, 0}, {1, 1}, {3, 3}, {0, 2}, {7, 8}, {41, 259}, {0, SMALL}};
  mpq_t values[SMALL + 1];
  for (int i = 0; i <= SMALL; i++) mpq_init(values[i]);
  for (size_t i = 0; i < sizeof bounds / sizeof *bounds; i++) {
    bernmm_long first = bounds[i][0], last = bounds[i][1], next = first;
    CHECK(bernmm_bk_range(values, first, last, NULL) == BERNMM_OK);
    for (bernmm_long k = first; k <= last; k++) CHECK(mpq_equal(values[k - first], small[k]));
    CHECK(bernmm_bk_stream(first, last, expect_next, &next, NULL) == BERNMM_OK && next == last + 1);
  }
  bernmm_long next = 0;
  CHECK(bernmm_bk_stream_bytes(0, SMALL, expect_next_bytes, &next, NULL) == BERNMM_ERR_CANCELLED && next == 101);
  for (int i = 0; i <= SMALL; i++) mpq_clear(values[i]);
}

static void bytes_and_text(void) {
  bernmm_bytes *bytes;
  char *text, expected[1024];
  for (bernmm_long k = 0; k <= SMALL; k++) {
    CHECK(bernmm_bk_bytes(&bytes, k, NULL) == BERNMM_OK && bytes_equal(bytes, small[k]));
    gmp_snprintf(expected, sizeof expected, "%Qd", small[k]);
    CHECK(bernmm_bk_text(&text, k, NULL) == BERNMM_OK && strcmp(text, expected) == 0);
    bernmm_free(text);
    CHECK(bernmm_bytes_to_text(&text, bytes, NULL) == BERNMM_OK && strcmp(text, expected) == 0);
    bernmm_free(text);
    bernmm_free(bytes);
    CHECK(bernmm_text_to_bytes(&bytes, expected, NULL) == BERNMM_OK && bytes_equal(bytes, small[k]));
    bernmm_free(bytes);
  }
  /* A bernmm_bytes argument may have leading zero bytes, may be a negative zero, and may lack a
   * denominator. */
  bernmm_bytes loose = {1, (const unsigned char *)"\1\1\0\0\0\0\0\0\0", 9, NULL, 0};
  for (int i = 0; i < 2; i++, loose.numerator = NULL, loose.numerator_size = 0) {
    CHECK(bernmm_bytes_to_text(&text, &loose, NULL) == BERNMM_OK && strcmp(text, i ? "0" : "-257") == 0);
    bernmm_free(text);
  }
  CHECK(bernmm_text_to_bytes(&bytes, " +06/4\r\n", NULL) == BERNMM_OK && !bytes->negative);
  CHECK(bytes->numerator[0] == 6 && bytes->denominator[0] == 4);
  bernmm_free(bytes);
  /* The denominator of B_4 is 30, and B_2 = 1/6 is 21 mod 25. */
  CHECK(bernmm_bk_denominator_bytes(&bytes, 4, NULL) == BERNMM_OK && bytes->numerator[0] == 30);
  bernmm_free(bytes);
  CHECK(bernmm_bk_modp_power_bytes(&bytes, 5, 2, 2, NULL) == BERNMM_OK && bytes->numerator[0] == 21);
  bernmm_free(bytes);
  bernmm_free(NULL);
}

static void verification(void) {
  for (bernmm_long k = 0; k <= SMALL; k += k < 14 && !light ? 1 : 130) {
    CHECK(bernmm_bk_verify(small[k], k, NULL) == BERNMM_OK);
    mpq_set(b, small[k]);
    mpz_add_ui(mpq_numref(b), mpq_numref(b), 2);
    CHECK(bernmm_bk_verify(b, k, NULL) == BERNMM_ERR_WRONG_VALUE);
  }
  mpq_neg(b, small[100]);
  CHECK(bernmm_bk_verify(b, 100, NULL) == BERNMM_ERR_WRONG_VALUE);
  bernmm_bytes *claim;
  CHECK(bernmm_text_to_bytes(&claim, "-691/2730", NULL) == BERNMM_OK);
  CHECK(bernmm_bk_verify_bytes(claim, 12, NULL) == BERNMM_OK);
  claim->denominator_size = 1;
  CHECK(bernmm_bk_verify_bytes(claim, 12, NULL) == BERNMM_ERR_WRONG_VALUE);
  claim->denominator = NULL;
  CHECK(bernmm_bk_verify_bytes(claim, 12, NULL) == BERNMM_OK);
  CHECK(bernmm_bk_verify_bytes(claim, 16, NULL) == BERNMM_ERR_WRONG_VALUE);
  bernmm_free(claim);
}

typedef struct {
  bernmm_long first, seen, part, modulus;
} residue_walk;

static int expect_residue(bernmm_long i, mpz_srcptr residue, void *data) {
  residue_walk *walk = data;
  mpq_srcptr value = small[walk->first + i];
  mpq_set(b, value);
  if (walk->part != BERNMM_PART_VALUE) mpq_set_z(b, walk->part == BERNMM_PART_NUMERATOR ? mpq_numref(value) : mpq_denref(value));
  CHECK(i == walk->seen++ && reduce_mod_p(b, walk->modulus) == (residue ? get_word(residue) : -1));
  return 0;
}

static int expect_residue_bytes(bernmm_long i, const bernmm_bytes *residue, void *data) {
  mp_limb_t limb = 0;
  mpz_t integer;
  if (residue) memcpy(&limb, residue->numerator, residue->numerator_size);
  return expect_residue(i, residue ? mpz_roinit_n(integer, &limb, 1) : NULL, data);
}

static void residues_in_general(void) {
  static const bernmm_power moduli[][2] = {{{37, 2}, {1, 1}}, {{10, 6}, {3, 2}}, {{35, 1}, {7, 3}}, {{998244353, 1}, {691, 1}}};
  static const bernmm_long products[] = {1369, 9000000, 12005, 998244353LL * 691};
  mpz_t first;
  mpz_init(first);
  for (int i = 0; i < 12; i++) {
    residue_walk walk = {i, 0, i / 4, products[i % 4]};
    mpz_set_ui(first, i);
    CHECK(bernmm_bk_residues(first, SMALL - i, moduli[i % 4], 2, i / 4, expect_residue, &walk, NULL) == BERNMM_OK);
    CHECK(walk.seen == SMALL - i);
    unsigned char byte = i;
    bernmm_bytes index = {.numerator = &byte, .numerator_size = 1};
    walk.seen = 0;
    CHECK(bernmm_bk_residues_bytes(&index, SMALL - i, moduli[i % 4], 2, i / 4, expect_residue_bytes, &walk, NULL) == BERNMM_OK);
    CHECK(walk.seen == SMALL - i);
  }
  mpz_clear(first);
}

static int count_pair(bernmm_long p, bernmm_long k, void *count) {
  CHECK(k < p - 1 && mpz_divisible_ui_p(mpq_numref(small[k]), p));
  return ++*(bernmm_long *)count < 0;
}

/* Returns the coefficient of x^i in the Bernoulli polynomial B_SMALL(x), which is C(SMALL, i) B_(SMALL - i).
 * Overwrites `b`. */
static mpq_srcptr coefficient(bernmm_long i) {
  mpq_set_ui(b, 1, 1);
  mpz_bin_uiui(mpq_numref(b), SMALL, i);
  mpq_mul(b, b, small[SMALL - i]);
  return b;
}

static int expect_coefficient(bernmm_long i, mpq_srcptr value, void *next) {
  CHECK(i == (*(bernmm_long *)next)++ && mpq_equal(value, coefficient(i)));
  return 0;
}

static int expect_coefficient_bytes(bernmm_long i, const bernmm_bytes *value, void *next) {
  CHECK(i == (*(bernmm_long *)next)++ && bytes_equal(value, coefficient(i)));
  return 0;
}

static int keep_finding(const bernmm_finding *finding, void *last) {
  *(bernmm_finding *)last = *finding;
  return 0;
}

static void searches(void) {
  bernmm_finding last;
  bernmm_search search = {.kind = BERNMM_SEARCH_CYCLOTOMIC, .first = 3, .last = 60};
  CHECK(bernmm_search_primes(&search, keep_finding, &last, NULL) == BERNMM_OK);
  CHECK(last.p == 59 && last.k == 44 && last.residue == 0 && last.q == 709 && last.a == 23 && last.d == 26 && !last.fails);
  search = (bernmm_search){.kind = BERNMM_SEARCH_ZEROS, .last = 300, .index = 3, .from_p = 1, .euler = 1};
  CHECK(bernmm_search_primes(&search, keep_finding, &last, NULL) == BERNMM_OK);
  CHECK(last.p == 241 && last.k == 238 && last.residue == 0 && last.q == 0);
  search = (bernmm_search){.kind = BERNMM_SEARCH_RESIDUES, .last = 13, .index = 12};
  CHECK(bernmm_search_primes(&search, keep_finding, &last, NULL) == BERNMM_OK);
  CHECK(last.p == 13 && last.k == 12 && last.residue == BERNMM_POLE);
}

static void pairs_polynomials_and_the_other_convention(void) {
  bernmm_long count = 0, next = 0;
  /* The irregular primes up to SMALL are 37, 59, 67, 101, 103, 131, 149, 157 (with two pairs), 233 and
   * 257. */
  CHECK(bernmm_irregular_pairs(0, SMALL, count_pair, &count, NULL) == BERNMM_OK && count == 11);
  CHECK(bernmm_bk_polynomial(SMALL, expect_coefficient, &next, NULL) == BERNMM_OK && next == SMALL + 1);
  next = 0;
  CHECK(bernmm_bk_polynomial_bytes(SMALL, expect_coefficient_bytes, &next, NULL) == BERNMM_OK && next == SMALL + 1);
  bernmm_options options = BERNMM_OPTIONS_INIT;
  options.flags = BERNMM_FLAG_PLUS;
  CHECK(bernmm_bk_ex(b, 1, &options) == BERNMM_OK && mpq_cmp_si(b, 1, 2) == 0);
  CHECK(bernmm_bk_verify(b, 1, &options) == BERNMM_OK && bernmm_bk_modp_ex(7, 1, &options) == 4);
}

static void rounded_values(void) {
  /* B_12 is -0.25311..., or -259.188 / 2^10. */
  static const bernmm_long mantissas[] = {-259, -259, -259, -260, -260};
  mpz_ptr mantissa = mpq_numref(b), exponent = mpq_denref(b);
  int order;
  for (int direction = BERNMM_ROUND_NEAREST; direction <= BERNMM_ROUND_AWAY; direction++) {
    CHECK(bernmm_bk_round(mantissa, exponent, &order, 12, 2, 9, direction, NULL) == BERNMM_OK);
    CHECK(mpz_get_si(mantissa) == mantissas[direction] && mpz_get_si(exponent) == -10);
    CHECK(order == (direction < BERNMM_ROUND_DOWN ? 1 : -1));
  }
  CHECK(bernmm_bk_round(mantissa, exponent, &order, 1, 10, 2, BERNMM_ROUND_UP, NULL) == BERNMM_OK);
  CHECK(mpz_get_si(mantissa) == -50 && mpz_get_si(exponent) == -2 && order == 0);
  bernmm_bytes *above, *power;
  CHECK(bernmm_bk_round_bytes(&above, &power, NULL, 12, 10, 2, BERNMM_ROUND_NEAREST, NULL) == BERNMM_OK);
  CHECK(above->negative && above->numerator[0] == 25 && power->negative && power->numerator[0] == 2);
  bernmm_free(above);
  bernmm_free(power);
}

static void estimates(void) {
  /* The numerator of B_10000 has 27691 digits, and its denominator 13. */
  static const bernmm_ulong digits[] = {27691, 27691, 7, 5, 20, 27691, 13, 27691};
  bernmm_work work = {.first = 9000, .last = 10000, .modulus = &(bernmm_power){1009, 2}, .factors = 1, .base = 10, .digits = 20};
  for (work.kind = BERNMM_WORK_VALUE; work.kind <= BERNMM_WORK_VERIFY; work.kind++) {
    bernmm_cost cost;
    CHECK(bernmm_estimate(&cost, &work, NULL) == BERNMM_OK && cost.digits == digits[work.kind]);
    CHECK(cost.seconds > 0 && cost.threads > 0 && 0 < cost.bytes && cost.bytes < cost.available_bytes);
    CHECK((cost.disk_bytes > 0) == (work.kind == BERNMM_WORK_VALUE));
  }
}

static void shards_and_their_assembly(void) {
  bernmm_options options = with_threads(2);
  CHECK((options.checkpoint = new_folder()));
  CHECK(bernmm_bk_shard(10000, 1, 3, &options) == BERNMM_OK);
  CHECK(bernmm_bk_ex(b, 10000, &options) == BERNMM_OK && matches_fingerprint(b, 10000));
  CHECK(bernmm_bk_ex(b, 10002, &options) == BERNMM_ERR_CHECKPOINT && matches_fingerprint(b, 10000));
  empty_folder(options.checkpoint);
  CHECK(rmdir(options.checkpoint) == 0);
}

static mpz_t eulers[SMALL + 1];

static int is_that_euler_number(bernmm_long k, mpz_srcptr value, void *count) {
  ++*(bernmm_long *)count;
  return mpz_cmp(value, eulers[k]) != 0;
}

static int has_the_bytes_of_that_euler_number(bernmm_long k, const bernmm_bytes *value, void *count) {
  mpz_import(mpq_numref(b), value->numerator_size, -1, 1, 0, 0, value->numerator);
  if (value->negative) mpq_neg(b, b);
  return is_that_euler_number(k, mpq_numref(b), count) || value->denominator_size != 1 || *value->denominator != 1;
}

/* Checks the Euler numbers against the recurrence sum_{even j <= n} C(n, j) E_j = 0 for even n > 0. */
static void euler_numbers(void) {
  mpz_t e, range[SMALL + 1];
  mpz_init(e);
  for (int n = 0; n <= SMALL; n++) {
    mpz_init_set_ui(eulers[n], n == 0), mpz_init(range[n]);
    for (int j = 0; j < n && n % 2 == 0; j += 2) mpz_bin_uiui(e, n, j), mpz_submul(eulers[n], e, eulers[j]);
  }
  bernmm_options options = with_threads(2);
  options.algorithm = BERNMM_ALGORITHM_MULTIMODULAR;
  CHECK(bernmm_ek_range(range, 0, SMALL, NULL) == BERNMM_OK);
  for (bernmm_long k = 0; k <= SMALL; k++) {
    CHECK(bernmm_ek(e, k, 0) == BERNMM_OK && mpz_cmp(e, eulers[k]) == 0 && mpz_cmp(range[k], e) == 0);
    CHECK(bernmm_ek_ex(e, k, &options) == BERNMM_OK && mpz_cmp(e, eulers[k]) == 0);
    CHECK(bernmm_ek_modp(2, k) == mpz_odd_p(e) && bernmm_ek_modp_ex(149, k, NULL) == (long)mpz_fdiv_ui(e, 149));
    mpz_clear(range[k]);
  }
  bernmm_long count = 0;
  bernmm_bytes *bytes;
  char *text;
  CHECK(bernmm_ek_stream(3, SMALL, is_that_euler_number, &count, &options) == BERNMM_OK && count == SMALL - 2);
  CHECK(bernmm_ek_stream_bytes(0, 9, has_the_bytes_of_that_euler_number, &count, NULL) == BERNMM_OK && count == SMALL + 8);
  CHECK(bernmm_ek_bytes(&bytes, 102, NULL) == BERNMM_OK && has_the_bytes_of_that_euler_number(102, bytes, &count) == 0);
  CHECK(bernmm_ek_text(&text, 10, NULL) == BERNMM_OK && strcmp(text, "-50521") == 0);
  CHECK(bernmm_ek(e, 10000, 0) == BERNMM_OK && mpn_mod_1(mpz_limbs_read(e), mpz_size(e), MERSENNE_61) == 1159724002399848702);
  CHECK(bernmm_ek_modp(1000003, 10000) == (long)mpz_fdiv_ui(e, 1000003) && bernmm_ek_modp(2946901, 2946898) == 0);
  bernmm_cost cost;
  CHECK(bernmm_estimate(&cost, &(bernmm_work){.kind = BERNMM_WORK_EULER, .last = 10000}, NULL) == BERNMM_OK && cost.digits == 33699);
  bernmm_free(bytes), bernmm_free(text), mpz_clear(e);
}

static int is_that_residue_mod_1000(bernmm_long i, mpz_srcptr residue, void *count) {
  ++*(bernmm_long *)count;
  return mpz_cmp_ui(residue, mpz_fdiv_ui(eulers[i], 1000)) != 0;
}

/* Adds 2^-i times the coefficient of x^i to the fraction `sum`. */
static int add_at_one_half(bernmm_long i, mpq_srcptr coefficient, void *sum) {
  mpq_div_2exp(b, coefficient, i);
  mpq_add(sum, sum, b);
  return 0;
}

static void euler_questions(void) {
  mpz_t x, y, k;
  mpq_t sum;
  bernmm_long table[50], count = 0;
  int order = 0;
  mpz_inits(x, y, k, NULL), mpq_init(sum);
  for (int n = 0; n <= SMALL; n++) CHECK(bernmm_ek(eulers[n], n, 1) == BERNMM_OK);
  CHECK(bernmm_ek_residues(k, SMALL + 1, &(bernmm_power){10, 3}, 1, is_that_residue_mod_1000, &count, NULL) == BERNMM_OK);
  CHECK(count == SMALL + 1);
  CHECK(bernmm_ek_modp_all(table, 101, NULL) == BERNMM_OK && table[49] == (long)mpz_fdiv_ui(eulers[98], 101));
  CHECK(bernmm_ek_modp_power(x, 37, 2, 10, NULL) == BERNMM_OK && mpz_cmp_ui(x, 132) == 0);
  CHECK(bernmm_ek_verify(eulers[100], 100, NULL) == BERNMM_OK && bernmm_ek_verify(x, 100, NULL) == BERNMM_ERR_WRONG_VALUE);
  CHECK(bernmm_ek_polynomial(100, add_at_one_half, sum, NULL) == BERNMM_OK);
  mpq_mul_2exp(sum, sum, 100);
  CHECK(mpq_cmp_z(sum, eulers[100]) == 0);
  CHECK(bernmm_ek_round(x, y, &order, 8, 10, 3, BERNMM_ROUND_NEAREST, NULL) == BERNMM_OK);
  CHECK(mpz_cmp_ui(x, 138) == 0 && mpz_cmp_ui(y, 1) == 0 && order < 0);
  mpz_ui_pow_ui(k, 10, 100);
  CHECK(bernmm_bk_round_big(x, y, NULL, k, 10, 15, BERNMM_ROUND_NEAREST, NULL) == BERNMM_OK);
  CHECK(mpz_cmp_d(x, -258183325604736.0) == 0 && mpz_sizeinbase(y, 2) == 339);
  mpz_ui_pow_ui(k, 10, 18);
  CHECK(bernmm_ek_round_big(x, y, NULL, k, 10, 15, BERNMM_ROUND_NEAREST, NULL) == BERNMM_OK && mpz_cmp_d(x, 519208436174577.0) == 0);
  mpz_neg(k, k);
  CHECK(bernmm_bk_round_big(x, y, NULL, k, 10, 15, BERNMM_ROUND_NEAREST, NULL) == BERNMM_ERR_NEGATIVE_K);
  mpz_clears(x, y, k, NULL), mpq_clear(sum);
}

int main(int argc, char **argv) {
  begin(argc, argv);
  mpq_init(b);
  fill_by_recurrence();
  RUN(small_values_by_each_algorithm);
  RUN(fingerprints);
  RUN(residues_of_small_values);
  RUN(residues_at_large_primes);
  RUN(residues_at_huge_indices);
  RUN(prime_powers);
  RUN(tables_and_denominators);
  RUN(ranges);
  RUN(bytes_and_text);
  RUN(verification);
  RUN(residues_in_general);
  RUN(pairs_polynomials_and_the_other_convention);
  RUN(searches);
  RUN(rounded_values);
  RUN(estimates);
  RUN(shards_and_their_assembly);
  RUN(euler_numbers);
  RUN(euler_questions);
  return end("values");
}
