/* Macros and helpers for the C tests. Run each test program from the root of the source tree, since it opens
 * files by relative paths. */

#ifndef HARNESS_H
#define HARNESS_H

#include <stdio.h>

#include <bernmm.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "system.h"

#define MERSENNE_61 ((1LL << 61) - 1)

static int tests_passed;
/* Whether --light was given, as it is for valgrind and quick runs. Tests then use small sizes and few rounds,
 * and check no time limits. */
static int light;

/* The name of the function under test, in tests that loop over a table. CHECK prints it on failure. */
static const char *subject = "";

#define CHECK(condition)                                                                  \
  do {                                                                                    \
    if (!(condition)) {                                                                   \
      fprintf(stderr, "%s:%d: failed: %s %s\n", __FILE__, __LINE__, #condition, subject); \
      _exit(1);                                                                           \
    }                                                                                     \
  } while (0)

#define RUN(test) (test(), tests_passed++)

/* The number of threads when the program starts. It exceeds 1 under an emulator, which has threads of its
 * own. */
static int first_threads;

static inline void begin(int argc, char **argv) {
  light = argc > 1 && strcmp(argv[1], "--light") == 0;
  first_threads = count_threads();
}

static inline int end(const char *name) {
  printf("%s: %d passed, 0 failed\n", name, tests_passed);
  return 0;
}

static inline bernmm_options with_threads(int threads) {
  bernmm_options options = BERNMM_OPTIONS_INIT;
  options.threads = threads;
  return options;
}

static inline double now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return (double)t.tv_sec + (double)t.tv_nsec / 1e9;
}

/* Returns whether the number of threads falls back to first_threads within `seconds`. It polls, because the
 * kernel still lists a thread for a moment after it has been joined. */
static inline int is_alone_within(double seconds) {
  for (double limit = now() + seconds; now() < limit; usleep(1000)) {
    if (first_threads > 0 && count_threads() == first_threads) return 1;
  }
  return 0;
}

/* A row of tests/data/fingerprints.tsv, which describes B_k. `bits`, `low_limb` and `residue` are the bit
 * length of |numerator| and its values modulo 2^64 and 2^61 - 1. */
typedef struct {
  long long k, sign;
  unsigned long long bits, low_limb, residue;
  char denominator[512];
} fingerprint;

/* Stores in `row` the first fingerprint whose index is at least `k`. Returns 0 if there is none. */
static inline int find_fingerprint(fingerprint *row, bernmm_long k) {
  FILE *file = fopen("tests/data/fingerprints.tsv", "r");
  CHECK(file);
  int found = 0;
  for (char line[1024]; !found && fgets(line, sizeof line, file);) {
    found = sscanf(line, "%lld %lld %llu %llu %llu %511s", &row->k, &row->sign, &row->bits, &row->low_limb,
                   &row->residue, row->denominator) == 6 && row->k >= k;
  }
  fclose(file);
  return found;
}

static inline int matches_fingerprint(mpq_srcptr b, bernmm_long k) {
  fingerprint row;
  char denominator[512];
  CHECK(find_fingerprint(&row, k) && row.k == k);
  gmp_snprintf(denominator, sizeof denominator, "%Zd", mpq_denref(b));
  mpz_srcptr n = mpq_numref(b);
  return mpz_sgn(n) == row.sign && mpz_sizeinbase(n, 2) == row.bits && mpz_getlimbn(n, 0) == row.low_limb &&
         mpn_mod_1(mpz_limbs_read(n), mpz_size(n), MERSENNE_61) == row.residue &&
         strcmp(denominator, row.denominator) == 0;
}

/* Returns whether bernmm_bk succeeds on `threads` threads, and gives the B_k that has the fingerprint. */
static inline int computes_rightly(long k, int threads) {
  mpq_t b;
  mpq_init(b);
  int is_right = bernmm_bk(b, k, threads) == BERNMM_OK && matches_fingerprint(b, k);
  mpq_clear(b);
  return is_right;
}

#endif
