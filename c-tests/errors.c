/* Tests that each invalid call returns the right status, does so before any long computation, and leaves its
 * result untouched. */

#include <limits.h>
#include <stdint.h>
#ifndef _WIN32
#include <sys/resource.h>
#endif

#include "harness.h"

static mpq_t b;

/* Checks that `call` returns `status`, and that `b` still has the value 22/7 that main gave it. */
#define REFUSED(call, status) CHECK((call) == (status) && mpq_cmp_si(b, 22, 7) == 0)

static void null_pointers(void) {
  REFUSED(bernmm_bk(NULL, 1000000000, 1), BERNMM_ERR_NULL);
  REFUSED(bernmm_bk_verify(NULL, 2, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_bk_range(NULL, 0, 2, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_bk_stream(0, 2, NULL, NULL, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_bk_stream_bytes(0, 2, NULL, NULL, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_bk_denominator(NULL, 2, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_bk_modp_power(NULL, 5, 2, 2, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_bk_modp_all(NULL, 5, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_bk_bytes(NULL, 2, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_bk_text(NULL, 2, NULL), BERNMM_ERR_NULL);
}

static void indices_and_threads(void) {
  REFUSED(bernmm_bk(b, -1, 1), BERNMM_ERR_NEGATIVE_K);
  REFUSED(bernmm_bk(b, LONG_MIN, 1), BERNMM_ERR_NEGATIVE_K);
  REFUSED(bernmm_bk(b, 2, -1), BERNMM_ERR_THREADS);
  REFUSED(bernmm_bk(b, BERNMM_MAX_K + 2, 1), BERNMM_ERR_K_TOO_LARGE);
  REFUSED(bernmm_bk(b, LONG_MAX - 1, 0), BERNMM_ERR_K_TOO_LARGE);
  REFUSED(bernmm_bk_verify(b, BERNMM_MAX_K + 2, NULL), BERNMM_ERR_K_TOO_LARGE);
  REFUSED(bernmm_bk_modp(5, -2), BERNMM_ERR_NEGATIVE_K);
  REFUSED(bernmm_bk_denominator(mpq_numref(b), -2, NULL), BERNMM_ERR_NEGATIVE_K);
  REFUSED(bernmm_bk_range(&b, -1, 2, NULL), BERNMM_ERR_NEGATIVE_K);
  REFUSED(bernmm_bk_range(&b, 3, 2, NULL), BERNMM_ERR_ARGUMENT);
  REFUSED(bernmm_bk_range(&b, 0, INT64_MAX, NULL), BERNMM_ERR_K_TOO_LARGE);
  REFUSED(bernmm_bk_range(&b, 0, 100000000, NULL), BERNMM_ERR_MEMORY);
#ifndef _WIN32
  /* On Windows this range is refused earlier, because an mpz_t cannot hold its last values. */
  REFUSED(bernmm_bk_range(&b, 0, BERNMM_MAX_K, NULL), BERNMM_ERR_MEMORY);
#endif
}

static void moduli(void) {
  static const bernmm_long composites[] = {INT64_MIN, -7, 0, 1, 4, 561, 3215031751, INT64_MAX};
  bernmm_long table[1];
  for (size_t i = 0; i < sizeof composites / sizeof *composites; i++) {
    REFUSED(bernmm_bk_modp(composites[i], 3), BERNMM_ERR_NOT_PRIME);
    REFUSED(bernmm_bk_modp_all(table, composites[i], NULL), BERNMM_ERR_NOT_PRIME);
    REFUSED(bernmm_bk_modp_power(mpq_numref(b), composites[i], 2, 2, NULL), BERNMM_ERR_NOT_PRIME);
  }
  REFUSED(bernmm_bk_modp((1LL << 44) + 7, 1LL << 40), BERNMM_ERR_P_TOO_LARGE);
  REFUSED(bernmm_bk_modp_power(mpq_numref(b), MERSENNE_61, 2, 1LL << 40, NULL), BERNMM_ERR_P_TOO_LARGE);
  REFUSED(bernmm_bk_modp_all(table, 4294967311, NULL), BERNMM_ERR_P_TOO_LARGE);
  REFUSED(bernmm_bk_modp_power(mpq_numref(b), 5, 0, 2, NULL), BERNMM_ERR_ARGUMENT);
  REFUSED(bernmm_bk_modp_power(mpq_numref(b), 5, 50001, 2, NULL), BERNMM_ERR_ARGUMENT);
  REFUSED(bernmm_bk_modp_power(mpq_numref(b), 5, 3, 4, NULL), BERNMM_POLE);
}

static void euler_numbers(void) {
  mpz_ptr e = mpq_numref(b);
  REFUSED(bernmm_ek(NULL, 1000000000, 1), BERNMM_ERR_NULL);
  REFUSED(bernmm_ek_bytes(NULL, 2, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_ek_text(NULL, 2, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_ek_range(NULL, 0, 2, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_ek_stream(0, 2, NULL, NULL, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_ek_stream_bytes(0, 2, NULL, NULL, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_ek(e, -2, 1), BERNMM_ERR_NEGATIVE_K);
  REFUSED(bernmm_ek(e, 2, -1), BERNMM_ERR_THREADS);
  REFUSED(bernmm_ek(e, BERNMM_MAX_K + 2, 1), BERNMM_ERR_K_TOO_LARGE);
  REFUSED(bernmm_ek_range((mpz_t *)e, 3, 2, NULL), BERNMM_ERR_ARGUMENT);
  REFUSED(bernmm_ek_shard(2, 0, 1, NULL), BERNMM_ERR_ARGUMENT);
  REFUSED(bernmm_ek_modp_power(e, 15, 2, 4, NULL), BERNMM_ERR_NOT_PRIME);
  REFUSED(bernmm_ek_modp_all(NULL, 7, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_ek_polynomial(2, NULL, NULL, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_ek_verify(NULL, 2, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_ek_round(e, mpq_denref(b), NULL, -2, 2, 5, 0, NULL), BERNMM_ERR_NEGATIVE_K);
  REFUSED(bernmm_ek_round_big(e, mpq_denref(b), NULL, NULL, 2, 5, 0, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_ek_modp(5, -2), BERNMM_ERR_NEGATIVE_K);
  REFUSED(bernmm_ek_modp(-7, 2), BERNMM_ERR_NOT_PRIME);
  REFUSED(bernmm_ek_modp((1LL << 44) + 7, 1LL << 40), BERNMM_ERR_P_TOO_LARGE);
}

static int no_residue(bernmm_long i, mpz_srcptr residue, void *data) {
  (void)i, (void)residue, (void)data;
  abort();
}

static int no_pair(bernmm_long p, bernmm_long k, void *data) { return no_residue(p + k, NULL, data); }

static int no_finding(const bernmm_finding *finding, void *data) { return no_pair(finding->p, finding->k, data); }

static int search_for(bernmm_search search) { return bernmm_search_primes(&search, no_finding, NULL, NULL); }

static void other_questions(void) {
  mpz_ptr above = mpq_numref(b), below = mpq_denref(b);
  mpz_t k;
  bernmm_power seven = {7, 1}, bad[] = {{0, 1}, {1, 1}, {7, 0}, {49, 25001}}, large = {MERSENNE_61, 1};
  mpz_init_set_si(k, -1);
  REFUSED(bernmm_bk_residues(k, 1, &seven, 1, 0, no_residue, NULL, NULL), BERNMM_ERR_NEGATIVE_K);
  mpz_set_ui(k, BERNMM_MAX_K - 1);
  REFUSED(bernmm_bk_residues(NULL, 1, &seven, 1, 0, no_residue, NULL, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_bk_residues(k, 1, NULL, 1, 0, no_residue, NULL, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_bk_residues(k, 1, &seven, 1, 0, NULL, NULL, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_bk_residues(k, 1, &seven, 0, 0, no_residue, NULL, NULL), BERNMM_ERR_ARGUMENT);
  REFUSED(bernmm_bk_residues(k, -1, &seven, 1, 0, no_residue, NULL, NULL), BERNMM_ERR_ARGUMENT);
  REFUSED(bernmm_bk_residues(k, 1, &seven, 1, 3, no_residue, NULL, NULL), BERNMM_ERR_ARGUMENT);
  for (int i = 0; i < 4; i++) REFUSED(bernmm_bk_residues(k, 1, bad + i, 1, 0, no_residue, NULL, NULL), BERNMM_ERR_ARGUMENT);
  REFUSED(bernmm_bk_residues(k, 9, &large, 1, 0, no_residue, NULL, NULL), BERNMM_ERR_P_TOO_LARGE);
  mpz_clear(k);
  bernmm_search pairs = {.first = 3, .last = 100};
  REFUSED(bernmm_search_primes(NULL, no_finding, NULL, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_search_primes(&pairs, NULL, NULL, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_search_estimate(NULL, &pairs, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_search_shard(&pairs, 0, 2, NULL, NULL, NULL), BERNMM_ERR_ARGUMENT);
  REFUSED(search_for((bernmm_search){.kind = 4, .last = 100}), BERNMM_ERR_ARGUMENT);
  REFUSED(search_for((bernmm_search){.first = -1, .last = 100}), BERNMM_ERR_ARGUMENT);
  REFUSED(search_for((bernmm_search){.kind = BERNMM_SEARCH_CYCLOTOMIC, .last = 100, .euler = 1}), BERNMM_ERR_ARGUMENT);
  REFUSED(search_for((bernmm_search){.kind = BERNMM_SEARCH_ZEROS, .last = 100, .index = -3}), BERNMM_ERR_NEGATIVE_K);
  REFUSED(search_for((bernmm_search){.kind = BERNMM_SEARCH_RESIDUES, .last = 1LL << 45}), BERNMM_ERR_P_TOO_LARGE);
  REFUSED(bernmm_irregular_pairs(3, 100, NULL, NULL, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_irregular_pairs(-3, 100, no_pair, NULL, NULL), BERNMM_ERR_ARGUMENT);
  REFUSED(bernmm_irregular_pairs(100, 3, no_pair, NULL, NULL), BERNMM_ERR_ARGUMENT);
  REFUSED(bernmm_irregular_pairs(3, 1LL << 33, no_pair, NULL, NULL), BERNMM_ERR_P_TOO_LARGE);
  REFUSED(bernmm_bk_polynomial(3, NULL, NULL, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_bk_round(above, NULL, NULL, 12, 2, 53, 0, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_bk_round(above, below, NULL, -2, 2, 53, 0, NULL), BERNMM_ERR_NEGATIVE_K);
  REFUSED(bernmm_bk_round(above, below, NULL, 12, 3, 53, 0, NULL), BERNMM_ERR_ARGUMENT);
  REFUSED(bernmm_bk_round(above, below, NULL, 12, 2, 0, 0, NULL), BERNMM_ERR_ARGUMENT);
  REFUSED(bernmm_bk_round(above, below, NULL, 12, 2, INT64_MAX, 0, NULL), BERNMM_ERR_ARGUMENT);
  REFUSED(bernmm_bk_round(above, below, NULL, 12, 2, 53, 5, NULL), BERNMM_ERR_ARGUMENT);
}

static int no_bytes(bernmm_long i, const bernmm_bytes *value, void *data) { return no_residue(i + !value, NULL, data); }

static void bytes_text_and_estimates(void) {
  static const char *const texts[] = {"", "-", "1/", "/2", "1/0", "1/-2", "1/+2", "--1", "1 2", "1.5", "1/2/3", "\xff"};
  const unsigned char *two = (const unsigned char *)"\2";
  bernmm_bytes *bytes = NULL, negative = {1, two, 1, NULL, 0}, improper = {0, two, 1, two, 1}, hollow = {0, NULL, 1, NULL, 0};
  bernmm_power seven = {7, 1};
  bernmm_cost cost;
  char *text = NULL;
  for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) REFUSED(bernmm_text_to_bytes(&bytes, texts[i], NULL), BERNMM_ERR_ARGUMENT);
  REFUSED(bernmm_text_to_bytes(&bytes, NULL, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_bytes_to_text(&text, &hollow, NULL), BERNMM_ERR_NULL);
  CHECK(!bytes && !text);
  REFUSED(bernmm_bk_verify_bytes(NULL, 2, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_bk_polynomial_bytes(3, NULL, NULL, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_bk_residues_bytes(NULL, 1, &seven, 1, 0, no_bytes, NULL, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_bk_residues_bytes(&negative, 1, &seven, 1, 0, no_bytes, NULL, NULL), BERNMM_ERR_NEGATIVE_K);
  REFUSED(bernmm_bk_residues_bytes(&improper, 1, &seven, 1, 0, no_bytes, NULL, NULL), BERNMM_ERR_ARGUMENT);
  REFUSED(bernmm_estimate(&cost, NULL, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_estimate(&cost, &(bernmm_work){.kind = 99}, NULL), BERNMM_ERR_ARGUMENT);
  REFUSED(bernmm_estimate(&cost, &(bernmm_work){.kind = BERNMM_WORK_RESIDUES}, NULL), BERNMM_ERR_NULL);
  REFUSED(bernmm_estimate(&cost, &(bernmm_work){.last = BERNMM_MAX_K + 2}, NULL), BERNMM_ERR_K_TOO_LARGE);
}

static void options_of_other_versions(void) {
  struct {
    bernmm_options known;
    bernmm_long later;
  } grown = {BERNMM_OPTIONS_INIT, 0};
  grown.known.size = sizeof grown;
  CHECK(bernmm_bk_modp_ex(5, 2, &grown.known) == 1);
  grown.later = 1;
  REFUSED(bernmm_bk_ex(b, 2, &grown.known), BERNMM_ERR_ARGUMENT);
  bernmm_options options[3] = {BERNMM_OPTIONS_INIT, BERNMM_OPTIONS_INIT, BERNMM_OPTIONS_INIT};
  options[0].size = 0;
  options[1].algorithm = 3;
  options[2].flags = 2;
  for (int i = 0; i < 3; i++) REFUSED(bernmm_bk_ex(b, 2, &options[i]), BERNMM_ERR_ARGUMENT);
}

/* A path that cannot be created, because its parent is a file. */
#define UNUSABLE_PATH "Cargo.toml/x"

static void note_the_path(const char *message, void *seen) { *(int *)seen = strstr(message, UNUSABLE_PATH) != NULL; }

static void checkpoints(void) {
  int seen = 0;
  bernmm_options options = BERNMM_OPTIONS_INIT;
  REFUSED(bernmm_bk_shard(1000, 0, 2, &options), BERNMM_ERR_ARGUMENT);
  options.checkpoint = UNUSABLE_PATH;
  options.notice = note_the_path;
  options.user_data = &seen;
  REFUSED(bernmm_bk_shard(1000, 2, 2, &options), BERNMM_ERR_ARGUMENT);
  REFUSED(bernmm_bk_ex(b, 1000, &options), BERNMM_ERR_IO);
  CHECK(seen);
}

#ifdef _WIN32
/* On Windows, GMP aborts if an integer grows to 2^32 bits, and a path in the system's code page would name
 * the wrong directory. */
static void limits_of_the_system(void) {
  mpz_ptr x = mpq_numref(b), y = mpq_denref(b);
  REFUSED(bernmm_bk(b, 160000002, 1), BERNMM_ERR_K_TOO_LARGE);
  REFUSED(bernmm_ek(x, 160000002, 1), BERNMM_ERR_K_TOO_LARGE);
  REFUSED(bernmm_bk_range(&b, 160000002, 160000003, NULL), BERNMM_ERR_K_TOO_LARGE);
  REFUSED(bernmm_bk_round(x, y, NULL, 2, 2, 1LL << 32, 0, NULL), BERNMM_ERR_ARGUMENT);
  REFUSED(bernmm_ek_round(x, y, NULL, 2, 10, 1300000000, 0, NULL), BERNMM_ERR_ARGUMENT);
  bernmm_options options = BERNMM_OPTIONS_INIT;
  options.checkpoint = "caf\xe9";
  REFUSED(bernmm_bk_ex(b, 2000, &options), BERNMM_ERR_ARGUMENT);
}
#else
/* GMP aborts if an integer grows to 2^37 bits, and on Linux the address space may be too small for the
 * work. */
static void limits_of_the_system(void) {
  REFUSED(bernmm_bk_round(mpq_numref(b), mpq_denref(b), NULL, 2, 10, 42000000000, 0, NULL), BERNMM_ERR_ARGUMENT);
#ifdef __linux__
  struct rlimit saved, tight;
  bernmm_long table[1];
  CHECK(getrlimit(RLIMIT_AS, &saved) == 0);
  tight = (struct rlimit){1UL << 30, saved.rlim_max};
  CHECK(setrlimit(RLIMIT_AS, &tight) == 0);
  REFUSED(bernmm_bk(b, 100000000, 1), BERNMM_ERR_MEMORY);
  REFUSED(bernmm_bk(b, BERNMM_MAX_K, 0), BERNMM_ERR_MEMORY);
  REFUSED(bernmm_bk_modp(MERSENNE_61, BERNMM_MAX_K), BERNMM_ERR_MEMORY);
  REFUSED(bernmm_bk_modp_all(table, 1000000007, NULL), BERNMM_ERR_MEMORY);
  CHECK(setrlimit(RLIMIT_AS, &saved) == 0);
#endif
}
#endif

static void texts(void) {
  for (int status = BERNMM_OK; status >= BERNMM_ERR_INTERNAL; status--) {
    for (int other = 1; other > status; other--) CHECK(strcmp(bernmm_strerror(status), bernmm_strerror(other)) != 0);
  }
  CHECK(strcmp(bernmm_strerror(INT_MIN), "unknown status") == 0);
  int major, minor, patch;
  CHECK(sscanf(bernmm_version(), "%d.%d.%d", &major, &minor, &patch) == 3);
  CHECK(major == BERNMM_VERSION_MAJOR && minor == BERNMM_VERSION_MINOR && patch == BERNMM_VERSION_PATCH);
#if BERNMM_VERSION_NUMBER < 20100
#error "the preprocessor must be able to compare the version"
#endif
}

int main(int argc, char **argv) {
  begin(argc, argv);
  /* Ends the program if a call was not refused, since some of these calls would run for hours. */
  set_deadline(60);
  mpq_init(b);
  mpq_set_si(b, 22, 7);
  RUN(null_pointers);
  RUN(indices_and_threads);
  RUN(moduli);
  RUN(euler_numbers);
  RUN(other_questions);
  RUN(bytes_text_and_estimates);
  RUN(options_of_other_versions);
  RUN(checkpoints);
  if (!light) RUN(limits_of_the_system);
  RUN(texts);
  return end("errors");
}
