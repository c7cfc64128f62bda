/* A table of all exported functions that compute, each wrapped in the same signature, so that interrupts.c
 * can run every test on all of them. The wrappers allocate nothing themselves, so a signal handler may jump
 * out of one at any moment. */

#ifndef ENTRIES_H
#define ENTRIES_H

#include "harness.h"

/* The size of a call: TINY takes microseconds, SHORT takes milliseconds, and LONG makes large allocations.
 * The arrays of arguments below have one element for each size. */
typedef enum { TINY, SHORT, LONG } size;

#define MOST_VALUES 501
#define TABLE_PRIME 200003

typedef struct {
  mpq_t values[MOST_VALUES];
  mpz_t integers[MOST_VALUES];
  bernmm_bytes *bytes, *exponent;
  char *text;
  long table[TABLE_PRIME / 2];
  unsigned long streamed;
  long residue;
} results;

static const long indices[] = {500, 14000, 200000};
static const long primes[] = {1009, 100000007, 1000000007};
static const long firsts[] = {0, 3000, 60000}, lasts[] = {40, 3400, 60006};
static const long euler_indices[] = {500, 10000, 100000}, euler_firsts[] = {0, 2000, 30000}, euler_lasts[] = {40, 2200, 30006};
static const long exponents[] = {2, 40, 1500}, table_primes[] = {101, 10007, TABLE_PRIME};
static const long degrees[] = {20, 1100, 3000}, last_primes[] = {70, 700, 8000}, bits[] = {53, 20000, 2000000};

/* Inputs and temporary files that begin_entries prepares. `claims` are right values of B_k to verify. */
static mpq_t claims[LONG + 1];
static bernmm_bytes *claims_as_bytes[LONG + 1];
static char *claims_as_text[LONG + 1];
static mpz_t euler_claims[LONG + 1];
static bernmm_bytes *euler_claims_as_bytes[LONG + 1];
static FILE *discarded;
static char shard_folders[LONG + 1][64], euler_folders[LONG + 1][64], search_folders[LONG + 1][64];

static inline unsigned long mix(unsigned long digest, const void *data, size_t bytes) {
  for (size_t i = 0; i < bytes; i++) digest = digest * 1000003 + ((const unsigned char *)data)[i];
  return digest;
}

/* The sink callbacks below print to /dev/null on purpose: printing allocates, takes a lock, and is a POSIX
 * cancellation point. */
static int print_value(long k, mpq_srcptr value, void *data) {
  ((results *)data)->streamed += k * mpz_getlimbn(mpq_numref(value), 0);
  return gmp_fprintf(discarded, "%Qx\n", value) < 0 || fflush(discarded) != 0;
}

static int print_bytes(long k, const bernmm_bytes *value, void *data) {
  ((results *)data)->streamed += value ? mix(k, value->numerator, value->numerator_size) : 1;
  return fprintf(discarded, "%ld\n", k) < 0 || fflush(discarded) != 0;
}

static int print_residue(long i, mpz_srcptr residue, void *data) {
  ((results *)data)->streamed += residue ? i * mpz_getlimbn(residue, 0) : 1;
  return fprintf(discarded, "%ld\n", i) < 0 || fflush(discarded) != 0;
}

static int print_pair(long p, long k, void *data) {
  ((results *)data)->streamed += p * k;
  return fprintf(discarded, "%ld\n", p) < 0 || fflush(discarded) != 0;
}

static int print_finding(const bernmm_finding *finding, void *data) {
  return print_pair(finding->p, finding->k + finding->residue + finding->q + finding->a + finding->d, data);
}

static const bernmm_power residue_moduli[][2] = {{{7, 1}, {11, 1}}, {{2, 3}, {1009, 2}}, {{1, 1}, {998244353, 1}}};
static const long residue_counts[] = {20, 300, 100000};

static inline int run_residues(results *r, size n, const bernmm_options *options) {
  mpz_t first;
  mp_limb_t limb = 2;
  return bernmm_bk_residues(mpz_roinit_n(first, &limb, 1), residue_counts[n], residue_moduli[n], 2, BERNMM_PART_VALUE,
                            print_residue, r, options);
}

static inline int run_residues_bytes(results *r, size n, const bernmm_options *options) {
  bernmm_bytes first = {.numerator = (const unsigned char *)"\2", .numerator_size = 1};
  return bernmm_bk_residues_bytes(&first, residue_counts[n], residue_moduli[n], 2, BERNMM_PART_VALUE, print_bytes, r, options);
}

/* The index 2^64 + 2, in both forms. */
static const mp_limb_t big_limbs[] = {2, 1};
static const mpz_t big_index = MPZ_ROINIT_N((mp_limb_t *)big_limbs, 2);
static const bernmm_bytes big_bytes = {.numerator = (const unsigned char *)"\2\0\0\0\0\0\0\0\1", .numerator_size = 9};
static const long big_bits[] = {53, 20000, 200000};

static inline int run_euler_residues(results *r, size n, const bernmm_options *options) {
  mpz_t first;
  return bernmm_ek_residues(mpz_roinit_n(first, big_limbs, 1), residue_counts[n], residue_moduli[n], 2, print_residue, r, options);
}

static inline int run_euler_residues_bytes(results *r, size n, const bernmm_options *options) {
  bernmm_bytes first = {.numerator = big_bytes.numerator, .numerator_size = 1};
  return bernmm_ek_residues_bytes(&first, residue_counts[n], residue_moduli[n], 2, print_bytes, r, options);
}

static inline int run_estimate(results *r, size n, const bernmm_options *options) {
  bernmm_cost cost = {0};
  int status = bernmm_estimate(&cost, &(bernmm_work){.kind = BERNMM_WORK_VALUE, .last = indices[n]}, options);
  r->residue = cost.digits;
  return status;
}

static inline int keep_residue(results *r, long residue) {
  if (residue >= 0) r->residue = residue;
  return residue >= 0 ? BERNMM_OK : (int)residue;
}

static inline int run_shard(size n, bernmm_options options) {
  options.checkpoint = shard_folders[n];
  return bernmm_bk_shard(indices[n], 1, 3, &options);
}

static inline int run_euler_shard(size n, bernmm_options options) {
  options.checkpoint = euler_folders[n];
  return bernmm_ek_shard(euler_indices[n], 1, 3, &options);
}

static inline int run_search(results *r, size n, const bernmm_options *options) {
  static const bernmm_search searches[] = {{.kind = BERNMM_SEARCH_CYCLOTOMIC, .first = 3, .last = 70},
                                           {.kind = BERNMM_SEARCH_CYCLOTOMIC, .first = 3000, .last = 3700},
                                           {.kind = BERNMM_SEARCH_CYCLOTOMIC, .first = 1000000, .last = 1000100}};
  return bernmm_search_primes(&searches[n], print_finding, r, options);
}

static inline int run_search_shard(results *r, size n, bernmm_options options) {
  static const long ends[] = {100, 1000, 20000};
  bernmm_search search = {.kind = BERNMM_SEARCH_RESIDUES, .last = ends[n], .index = 3, .from_p = 1};
  options.checkpoint = search_folders[n];
  return bernmm_search_shard(&search, 1, 3, print_finding, r, &options);
}

static inline int run_search_estimate(results *r, size n, const bernmm_options *options) {
  bernmm_cost cost = {0};
  int status = bernmm_search_estimate(&cost, &(bernmm_search){.last = last_primes[n]}, options);
  r->residue = cost.digits;
  return status;
}

/* Defines run_<function>, which fetches three consecutive even indices from a new cache. The second index
 * makes the cache start a block of values. */
#define DEFINE_CACHE_RUN(function, type, firsts, digest)                                 \
  static inline int run_##function(results *r, size n, const bernmm_options *options) { \
    bernmm_cache *cache = bernmm_cache_new(options);                                    \
    type value;                                                                         \
    int status = BERNMM_OK;                                                             \
    for (long k = firsts[n]; k <= firsts[n] + 4 && status == BERNMM_OK; k += 2) {       \
      status = function(cache, &value, k, options);                                     \
      if (status == BERNMM_OK) r->streamed += digest;                                   \
    }                                                                                   \
    bernmm_cache_free(cache);                                                           \
    return status;                                                                      \
  }

static const long cache_firsts[] = {1002, 6000, 60000}, euler_cache_firsts[] = {1002, 4000, 30000};
DEFINE_CACHE_RUN(bernmm_cache_bk, mpq_srcptr, cache_firsts, mpz_getlimbn(mpq_numref(value), 0))
DEFINE_CACHE_RUN(bernmm_cache_ek, mpz_srcptr, euler_cache_firsts, mpz_getlimbn(value, 0))
DEFINE_CACHE_RUN(bernmm_cache_bk_bytes, const bernmm_bytes *, cache_firsts, mix(k, value->numerator, value->numerator_size))
DEFINE_CACHE_RUN(bernmm_cache_ek_bytes, const bernmm_bytes *, euler_cache_firsts, mix(k, value->numerator, value->numerator_size))

/* Applies the macro `row` to each function's name, whether it takes a bernmm_options, and a call. In the
 * call, `r` holds the results, `n` is the size, and `o` points to the options. */
#define ENTRIES(row)                                                                                         \
  row(bernmm_bk, 0, bernmm_bk(r->values[0], indices[n], o->threads))                                         \
  row(bernmm_bk_ex, 1, bernmm_bk_ex(r->values[0], indices[n], o))                                            \
  row(bernmm_bk_bytes, 1, bernmm_bk_bytes(&r->bytes, indices[n], o))                                         \
  row(bernmm_bk_text, 1, bernmm_bk_text(&r->text, indices[n], o))                                            \
  row(bernmm_bk_shard, 1, run_shard(n, *o))                                                                  \
  row(bernmm_bk_verify, 1, bernmm_bk_verify(claims[n], indices[n], o))                                       \
  row(bernmm_bk_range, 1, bernmm_bk_range(r->values, firsts[n], lasts[n], o))                                \
  row(bernmm_bk_stream, 1, bernmm_bk_stream(firsts[n], lasts[n], print_value, r, o))                         \
  row(bernmm_bk_stream_bytes, 1, bernmm_bk_stream_bytes(firsts[n], lasts[n], print_bytes, r, o))             \
  row(bernmm_bk_denominator, 1, bernmm_bk_denominator(mpq_numref(r->values[0]), 720720 * indices[n], o))     \
  row(bernmm_bk_denominator_bytes, 1, bernmm_bk_denominator_bytes(&r->bytes, 720720 * indices[n], o))        \
  row(bernmm_bk_modp, 0, keep_residue(r, bernmm_bk_modp(primes[n], 1L << 40)))                               \
  row(bernmm_bk_modp_ex, 1, keep_residue(r, bernmm_bk_modp_ex(primes[n], 1L << 40, o)))                      \
  row(bernmm_bk_modp_all, 1, bernmm_bk_modp_all(r->table, table_primes[n], o))                               \
  row(bernmm_bk_modp_power, 1, bernmm_bk_modp_power(mpq_numref(r->values[0]), 101, exponents[n], 1L << 40, o)) \
  row(bernmm_bk_modp_power_bytes, 1, bernmm_bk_modp_power_bytes(&r->bytes, 101, exponents[n], 1L << 40, o)) \
  row(bernmm_bk_residues, 1, run_residues(r, n, o))                                                          \
  row(bernmm_bk_residues_bytes, 1, run_residues_bytes(r, n, o))                                              \
  row(bernmm_bk_polynomial_bytes, 1, bernmm_bk_polynomial_bytes(degrees[n], print_bytes, r, o))              \
  row(bernmm_bk_verify_bytes, 1, bernmm_bk_verify_bytes(claims_as_bytes[n], indices[n], o))                  \
  row(bernmm_bytes_to_text, 1, bernmm_bytes_to_text(&r->text, claims_as_bytes[n], o))                        \
  row(bernmm_text_to_bytes, 1, bernmm_text_to_bytes(&r->bytes, claims_as_text[n], o))                        \
  row(bernmm_estimate, 1, run_estimate(r, n, o))                                                             \
  row(bernmm_irregular_pairs, 1, bernmm_irregular_pairs(3, last_primes[n], print_pair, r, o))                \
  row(bernmm_search_primes, 1, run_search(r, n, o))                                                          \
  row(bernmm_search_shard, 1, run_search_shard(r, n, *o))                                                    \
  row(bernmm_search_estimate, 1, run_search_estimate(r, n, o))                                               \
  row(bernmm_bk_polynomial, 1, bernmm_bk_polynomial(degrees[n], print_value, r, o))                          \
  row(bernmm_bk_round, 1, bernmm_bk_round(mpq_numref(r->values[0]), mpq_numref(r->values[1]), NULL, 1000000, 2, bits[n], 0, o)) \
  row(bernmm_bk_round_bytes, 1, bernmm_bk_round_bytes(&r->bytes, &r->exponent, NULL, 1000000, 2, bits[n], 0, o)) \
  row(bernmm_ek, 0, bernmm_ek(r->integers[0], euler_indices[n], o->threads))                                 \
  row(bernmm_ek_ex, 1, bernmm_ek_ex(r->integers[0], euler_indices[n], o))                                    \
  row(bernmm_ek_bytes, 1, bernmm_ek_bytes(&r->bytes, euler_indices[n], o))                                   \
  row(bernmm_ek_text, 1, bernmm_ek_text(&r->text, euler_indices[n], o))                                      \
  row(bernmm_ek_shard, 1, run_euler_shard(n, *o))                                                            \
  row(bernmm_ek_range, 1, bernmm_ek_range(r->integers, euler_firsts[n], euler_lasts[n], o))                  \
  row(bernmm_ek_stream, 1, bernmm_ek_stream(euler_firsts[n], euler_lasts[n], print_residue, r, o))           \
  row(bernmm_ek_stream_bytes, 1, bernmm_ek_stream_bytes(euler_firsts[n], euler_lasts[n], print_bytes, r, o)) \
  row(bernmm_bk_round_big, 1, bernmm_bk_round_big(mpq_numref(r->values[0]), mpq_numref(r->values[1]), NULL, big_index, 2, big_bits[n], 0, o)) \
  row(bernmm_bk_round_big_bytes, 1, bernmm_bk_round_big_bytes(&r->bytes, &r->exponent, NULL, &big_bytes, 2, big_bits[n], 0, o)) \
  row(bernmm_ek_round, 1, bernmm_ek_round(mpq_numref(r->values[0]), mpq_numref(r->values[1]), NULL, 1000000, 2, bits[n], 0, o)) \
  row(bernmm_ek_round_bytes, 1, bernmm_ek_round_bytes(&r->bytes, &r->exponent, NULL, 1000000, 2, bits[n], 0, o)) \
  row(bernmm_ek_round_big, 1, bernmm_ek_round_big(mpq_numref(r->values[0]), mpq_numref(r->values[1]), NULL, big_index, 2, big_bits[n], 0, o)) \
  row(bernmm_ek_round_big_bytes, 1, bernmm_ek_round_big_bytes(&r->bytes, &r->exponent, NULL, &big_bytes, 2, big_bits[n], 0, o)) \
  row(bernmm_ek_modp_all, 1, bernmm_ek_modp_all(r->table, table_primes[n], o))                               \
  row(bernmm_ek_modp_power, 1, bernmm_ek_modp_power(r->integers[0], 101, exponents[n], 1L << 40, o))         \
  row(bernmm_ek_modp_power_bytes, 1, bernmm_ek_modp_power_bytes(&r->bytes, 101, exponents[n], 1L << 40, o))  \
  row(bernmm_ek_polynomial, 1, bernmm_ek_polynomial(degrees[n], print_value, r, o))                          \
  row(bernmm_ek_polynomial_bytes, 1, bernmm_ek_polynomial_bytes(degrees[n], print_bytes, r, o))              \
  row(bernmm_ek_verify, 1, bernmm_ek_verify(euler_claims[n], euler_indices[n], o))                           \
  row(bernmm_ek_verify_bytes, 1, bernmm_ek_verify_bytes(euler_claims_as_bytes[n], euler_indices[n], o))      \
  row(bernmm_ek_residues, 1, run_euler_residues(r, n, o))                                                    \
  row(bernmm_ek_residues_bytes, 1, run_euler_residues_bytes(r, n, o))                                        \
  row(bernmm_cache_bk, 1, run_bernmm_cache_bk(r, n, o))                                                      \
  row(bernmm_cache_ek, 1, run_bernmm_cache_ek(r, n, o))                                                      \
  row(bernmm_cache_bk_bytes, 1, run_bernmm_cache_bk_bytes(r, n, o))                                          \
  row(bernmm_cache_ek_bytes, 1, run_bernmm_cache_ek_bytes(r, n, o))                                          \
  row(bernmm_ek_modp, 0, keep_residue(r, bernmm_ek_modp(primes[n], 1L << 40)))                               \
  row(bernmm_ek_modp_ex, 1, keep_residue(r, bernmm_ek_modp_ex(primes[n], 1L << 40, o)))

/* The exported functions that compute nothing, and so need no row in ENTRIES. */
static const char *const exempt[] = {"bernmm_cache_free", "bernmm_cache_new", "bernmm_free",
                                     "bernmm_free_ex", "bernmm_strerror", "bernmm_version"};

#define DEFINE_CALL(name, takes_options, call)                          \
  static int call_##name(results *r, size n, const bernmm_options *o) { \
    (void)r, (void)o;                                                   \
    return call;                                                        \
  }
ENTRIES(DEFINE_CALL)

typedef struct {
  const char *name;
  int takes_options;
  int (*call)(results *, size, const bernmm_options *);
  /* The result's digest and the running time of an undisturbed call, for each size. values.c checks
   * undisturbed calls against the reference values. */
  unsigned long digests[LONG + 1];
  double seconds[LONG + 1];
} entry;

#define DEFINE_ENTRY(name, takes_options, call) {#name, takes_options, call_##name, {0}, {0}},
static entry entries[] = {ENTRIES(DEFINE_ENTRY)};
#define ENTRY_COUNT (sizeof entries / sizeof *entries)

static inline results *new_results(void) {
  results *r = calloc(1, sizeof *r);
  CHECK(r);
  for (int i = 0; i < MOST_VALUES; i++) mpq_init(r->values[i]), mpz_init(r->integers[i]);
  return r;
}

/* Returns a hash of all that a call stored in `r`, and resets `r`. The hash is 0 if nothing was stored. */
static inline unsigned long take_digest(results *r) {
  unsigned long digest = r->streamed + r->residue;
  for (int i = 0; i < MOST_VALUES; i++) {
    mpz_srcptr parts[] = {mpq_numref(r->values[i]), mpq_denref(r->values[i])};
    if (mpz_sgn(parts[0]) == 0) continue;
    for (int j = 0; j < 2; j++) digest = mix(digest, mpz_limbs_read(parts[j]), 8 * mpz_size(parts[j]));
    mpq_clear(r->values[i]);
    mpq_init(r->values[i]);
  }
  for (int i = 0; i < MOST_VALUES; i++) {
    if (mpz_sgn(r->integers[i]) == 0) continue;
    digest = mix(digest, mpz_limbs_read(r->integers[i]), 8 * mpz_size(r->integers[i]));
    mpz_clear(r->integers[i]);
    mpz_init(r->integers[i]);
  }
  if (r->bytes) digest = mix(digest, r->bytes->numerator, r->bytes->numerator_size);
  if (r->text) digest = mix(digest, r->text, strlen(r->text));
  if (r->table[0]) {
    for (int i = 0; i < TABLE_PRIME / 2; i++) digest = digest * 1000003 + r->table[i];
    memset(r->table, 0, sizeof r->table);
  }
  bernmm_free(r->bytes);
  bernmm_free(r->exponent);
  bernmm_free(r->text);
  r->bytes = r->exponent = NULL, r->text = NULL, r->streamed = 0, r->residue = 0;
  return digest;
}

static inline int answers_rightly(const entry *e, results *r, size n, const bernmm_options *options) {
  int status = e->call(r, n, options);
  return take_digest(r) == e->digests[n] && status == BERNMM_OK;
}

/* Deletes the checkpoint files for size `n`, so that the next shard calls compute again. */
static inline void empty_shard_folders(size n) {
  empty_folder(shard_folders[n]), empty_folder(euler_folders[n]), empty_folder(search_folders[n]);
}

/* Prepares the inputs, and records the digest and the time of each function at each size. */
static inline void begin_entries(void) {
  bernmm_options options = with_threads(1);
  results *r = new_results();
  CHECK((discarded = fopen("/dev/null", "w")));
  for (size n = TINY; n <= LONG; n++) {
    CHECK(mkdtemp(strcpy(shard_folders[n], "/tmp/bernmm-test-XXXXXX")));
    CHECK(mkdtemp(strcpy(euler_folders[n], "/tmp/bernmm-test-XXXXXX")));
    CHECK(mkdtemp(strcpy(search_folders[n], "/tmp/bernmm-test-XXXXXX")));
    mpq_init(claims[n]);
    CHECK(bernmm_bk(claims[n], indices[n], 0) == BERNMM_OK);
    CHECK(bernmm_bk_bytes(&claims_as_bytes[n], indices[n], NULL) == BERNMM_OK);
    CHECK(bernmm_bk_text(&claims_as_text[n], indices[n], NULL) == BERNMM_OK);
    mpz_init(euler_claims[n]);
    CHECK(bernmm_ek(euler_claims[n], euler_indices[n], 0) == BERNMM_OK);
    CHECK(bernmm_ek_bytes(&euler_claims_as_bytes[n], euler_indices[n], NULL) == BERNMM_OK);
    for (entry *e = entries; e < entries + ENTRY_COUNT; e++) {
      double start = now();
      CHECK(e->call(r, n, &options) == BERNMM_OK);
      e->seconds[n] = now() - start;
      e->digests[n] = take_digest(r);
    }
  }
  free(r);
}

static inline void end_entries(void) {
  for (size n = TINY; n <= LONG; n++) {
    empty_shard_folders(n);
    rmdir(shard_folders[n]), rmdir(euler_folders[n]), rmdir(search_folders[n]);
  }
}

#endif
