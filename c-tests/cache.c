/* Tests bernmm_cache: its values, how long pointers to them stay valid, its errors, and its use from several
 * threads. */

#include <pthread.h>
#include <setjmp.h>
#include <signal.h>

#include "harness.h"

#define LAST 1600

static mpq_t bernoulli[LAST + 1];
static mpz_t euler[LAST + 1];

static int has_bytes_of(const unsigned char *bytes, size_t size, mpz_srcptr value) {
  return size == (mpz_sgn(value) ? mpz_sizeinbase(value, 256) : 0) && memcmp(bytes, mpz_limbs_read(value), size) == 0;
}

/* Fetches B_k and E_k for all k <= LAST from `cache`, and only then compares them with the expected values.
 * This checks that early pointers stay valid while the cache grows. */
static void *read_all(void *cache) {
  bernmm_options options = with_threads(1);
  mpq_srcptr b[LAST + 1];
  mpz_srcptr e[LAST + 1];
  const bernmm_bytes *bytes;
  for (bernmm_long k = 0; k <= LAST; k++) {
    CHECK(bernmm_cache_bk(cache, &b[k], k, &options) == BERNMM_OK && bernmm_cache_ek(cache, &e[k], k, NULL) == BERNMM_OK);
  }
  for (bernmm_long k = 0; k <= LAST; k++) {
    CHECK(mpq_equal(b[k], bernoulli[k]) && mpz_cmp(e[k], euler[k]) == 0);
    CHECK(bernmm_cache_bk_bytes(cache, &bytes, k, NULL) == BERNMM_OK && bytes->negative == (mpq_sgn(b[k]) < 0));
    CHECK(has_bytes_of(bytes->numerator, bytes->numerator_size, mpq_numref(b[k])));
    CHECK(has_bytes_of(bytes->denominator, bytes->denominator_size, mpq_denref(b[k])));
    CHECK(bernmm_cache_ek_bytes(cache, &bytes, k, NULL) == BERNMM_OK && bytes->negative == (mpz_sgn(e[k]) < 0));
    CHECK(has_bytes_of(bytes->numerator, bytes->numerator_size, e[k]));
  }
  return NULL;
}

static void threads_share_a_cache(void) {
  bernmm_cache *cache = bernmm_cache_new(NULL);
  pthread_t readers[3];
  for (int i = 0; i < 3; i++) CHECK(pthread_create(&readers[i], NULL, read_all, cache) == 0);
  for (int i = 0; i < 3; i++) pthread_join(readers[i], NULL);
  bernmm_cache_free(cache);
}

static void each_call_chooses_the_sign_of_b_1(void) {
  bernmm_cache *cache = bernmm_cache_new(NULL);
  bernmm_options options = with_threads(1);
  mpq_srcptr b;
  for (int round = 0; round < 4; round++) {
    options.flags = round % 2 ? BERNMM_FLAG_PLUS : 0;
    CHECK(bernmm_cache_bk(cache, &b, 1, &options) == BERNMM_OK && mpq_cmp_si(b, round % 2 ? 1 : -1, 2) == 0);
  }
  bernmm_cache_free(cache);
}

static int cancel(int phase, double fraction, void *data) { return (void)phase, (void)fraction, (void)data, 1; }

static void errors_leave_the_cache_usable(void) {
  bernmm_cache *cache = bernmm_cache_new(NULL);
  bernmm_options negative = with_threads(-1), cancelling = with_threads(1);
  cancelling.progress = cancel;
  mpq_srcptr b = NULL;
  CHECK(bernmm_cache_bk(NULL, &b, 2, NULL) == BERNMM_ERR_NULL && bernmm_cache_bk(cache, NULL, 2, NULL) == BERNMM_ERR_NULL);
  CHECK(bernmm_cache_bk(cache, &b, -2, NULL) == BERNMM_ERR_NEGATIVE_K);
  CHECK(bernmm_cache_bk(cache, &b, BERNMM_MAX_K + 2, NULL) == BERNMM_ERR_K_TOO_LARGE);
  CHECK(bernmm_cache_bk(cache, &b, 1002, &cancelling) == BERNMM_ERR_CANCELLED);
  CHECK(bernmm_cache_bk(cache, &b, 1500, &cancelling) == BERNMM_ERR_CANCELLED && b == NULL);
  read_all(cache);
  /* A cached number is returned without any work that could be cancelled, but invalid options are still
   * refused. */
  CHECK(bernmm_cache_bk(cache, &b, 1002, &cancelling) == BERNMM_OK && mpq_equal(b, bernoulli[1002]));
  CHECK(bernmm_cache_bk(cache, &b, 1002, &negative) == BERNMM_ERR_THREADS);
  CHECK(bernmm_cache_bk(cache, &b, 10000, NULL) == BERNMM_OK && matches_fingerprint(b, 10000));
  bernmm_cache_free(cache);
  bernmm_cache_free(NULL);
}

#ifndef _WIN32
static sigjmp_buf prompt;

static void jump(int signal) { siglongjmp(prompt, signal); }

/* A progress callback that raises SIGALRM. The signal stays pending until the library next unblocks it. */
static int raise_alarm(int phase, double fraction, void *data) { return (void)phase, (void)fraction, (void)data, raise(SIGALRM); }

static void a_jump_leaves_the_cache_usable(void) {
  static bernmm_cache *cache;
  static int jumps;
  static bernmm_long k;
  bernmm_options options = with_threads(1);
  options.progress = raise_alarm;
  mpq_srcptr b;
  cache = bernmm_cache_new(NULL);
  sigaction(SIGALRM, &(struct sigaction){.sa_handler = jump}, NULL);
  for (k = 1002; k <= LAST; k += 10) {
    if (sigsetjmp(prompt, 1) == 0) bernmm_cache_bk(cache, &b, k, &options);
    else jumps++;
  }
  CHECK(jumps > 0);
  read_all(cache);
  bernmm_cache_free(cache);
}
#endif

int main(int argc, char **argv) {
  begin(argc, argv);
  for (bernmm_long k = 0; k <= LAST; k++) {
    mpq_init(bernoulli[k]), mpz_init(euler[k]);
    CHECK(bernmm_bk(bernoulli[k], k, 1) == BERNMM_OK && bernmm_ek(euler[k], k, 1) == BERNMM_OK);
  }
  RUN(threads_share_a_cache);
  RUN(each_call_chooses_the_sign_of_b_1);
  RUN(errors_leave_the_cache_usable);
#ifndef _WIN32
  /* A siglongjmp out of a call leaks memory by design, which valgrind would report. */
  if (!light) RUN(a_jump_leaves_the_cache_usable);
#endif
  return end("cache");
}
