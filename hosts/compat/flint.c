/* FLINT's entry points for one B_k, for vectors, for its cache, for polynomials and for Euler numbers.
 *
 * Each has its own, since a FLINT that is linked with -Bsymbolic-functions calls its own functions directly. */

#include "flint.h"

#include "engine.h"
#include "shield.h"

/* FLINT never extends a long cache by fewer entries. */
#define LEAST_GROWTH 128

/* The value with index first + i goes to `numerators[step i]` and `denominators[step i]`. Without
 * denominators, the values are Euler numbers. */
typedef struct {
  const flint *host;
  fmpz *numerators, *denominators;
  long step, first;
} target;

static target fractions(const flint *host, fmpq *values, long first) {
  return (target){host, &values->numerator, &values->denominator, 2, first};
}

static void set(const flint *host, fmpz *x, const unsigned char *bytes, size_t size) {
  size ? host->fmpz_set_ui_array(x, as_limbs(bytes), limb_count(size)) : host->fmpz_set_si(x, 0);
}

static int store(long k, const bernmm_bytes *value, void *data) {
  const target *t = data;
  long at = t->step * (k - t->first);
  set(t->host, t->numerators + at, value->numerator, value->numerator_size);
  if (t->denominators) set(t->host, t->denominators + at, value->denominator, value->denominator_size);
  if (value->negative) t->host->fmpz_neg(t->numerators + at, t->numerators + at);
  return 0;
}

static request request_for(const char *name, target *t, long count) {
  return (request){.name = name, .library = t->host->library, .threads = t->host->flint_get_num_threads(),
                   .sequence = t->denominators ? BERNOULLI : EULER, .first = t->first, .last = t->first + count - 1,
                   .sink = store, .data = t};
}

static __attribute__((noinline)) long fills(const char *name, target t, long count) {
  return serve(request_for(name, &t, count)) == BERNMM_OK;
}

/* A call that we leave to FLINT may come back through an inner entry point, and must not count twice. */
static int is_worth_it(const binding *bound, sequence which, long first, long last) {
  static _Thread_local struct { any_function *function; long last; } left[2];
  if (left[which].last == last && left[which].function != bound->own) return 0;
  int is_worth = is_worth_serving(first, last);
  left[which].function = bound->own;
  left[which].last = is_worth ? -1 : last;
  return is_worth;
}

static inline int suits_one(const binding *bound, long k, flint_probe *probe) {
  return k >= LEAST_INDEX && k % 2 == 0 && bound->host && k >= *flint_cache_length(bound->host) &&
         is_worth_it(bound, BERNOULLI, k, k) && is_sound_flint(bound, probe);
}

static int suits_vector(const binding *bound, sequence which, long first, long count, flint_probe *probe) {
  /* FLINT starts from the last even index, and with none it has no work. */
  return bound->host && 0 <= first && first <= BERNMM_MAX_K && count > first % 2 && count <= BERNMM_MAX_K &&
         is_worth_it(bound, which, first, first + count - 1) && is_sound_flint(bound, probe);
}

static inline long serve_fraction(const binding *bound, long value, long k, const char *name) {
  return suits_one(bound, k, probe_fraction) && fills(name, fractions(bound->host, (fmpq *)value, k), 1);
}

static inline long serve_fmpq_ui(const binding *bound, long value, long k, long unused) {
  return (void)unused, serve_fraction(bound, value, k, "FLINT's bernoulli_fmpq_ui");
}

static inline long serve_number(const binding *bound, long value, long k, long unused) {
  return (void)unused, serve_fraction(bound, value, k, "FLINT's arith_bernoulli_number");
}

static inline long serve_parts(const binding *bound, long numerator, long denominator, long k) {
  return suits_one(bound, k, probe_parts) &&
         fills("FLINT's _bernoulli_fmpq_ui", (target){bound->host, (fmpz *)numerator, (fmpz *)denominator, 1, k}, 1);
}

static long serve_range(const binding *bound, long values, long first, long count) {
  return suits_vector(bound, BERNOULLI, first, count, probe_range) &&
         fills("FLINT's bernoulli_fmpq_vec_no_cache", fractions(bound->host, (fmpq *)values, first), count);
}

static long serve_vector(const binding *bound, long values, long count, long unused) {
  (void)unused;
  return suits_vector(bound, BERNOULLI, 0, count, probe_vector) &&
         fills("FLINT's arith_bernoulli_number_vec", fractions(bound->host, (fmpq *)values, 0), count);
}

static long serve_vectors_of_parts(const binding *bound, long numerators, long denominators, long count) {
  return suits_vector(bound, BERNOULLI, 0, count, probe_vectors_of_parts) &&
         fills("FLINT's arith_bernoulli_number_vec", (target){bound->host, (fmpz *)numerators, (fmpz *)denominators, 1, 0}, count);
}

/* The new entries count only once all are there, so a jump loses no more than it would in FLINT. */
static __attribute__((noinline)) long extend_cache(const binding *bound, long length) {
  const flint *host = bound->host;
  /* FLINT begins the cache itself, since it then arranges to free it. */
  call_host(bound->own, 1, 0, 0);
  long known = *flint_cache_length(host);
  shield before = raise_shield();
  fmpq *cache = *flint_cache(host) = host->flint_realloc(*flint_cache(host), length * sizeof(fmpq));
  lower_shield(&before);
  for (long k = known; k < length; k++) cache[k] = (fmpq){0, 1};
  if (fills("FLINT's bernoulli_cache_compute", fractions(host, cache + known, known), length - known)) {
    return *flint_cache_length(host) = length;
  }
  for (long k = known; k < length; k++) {
    host->fmpz_set_si(&cache[k].numerator, 0);
    host->fmpz_set_si(&cache[k].denominator, 0);
  }
  return 0;
}

static long serve_cache(const binding *bound, long length, long unused, long also_unused) {
  (void)unused, (void)also_unused;
  if (length < LEAST_INDEX || !bound->host) return 0;
  long known = *flint_cache_length(bound->host);
  if (length <= known) return 0;
  if (length < known + LEAST_GROWTH) length = known + LEAST_GROWTH;
  return suits_vector(bound, BERNOULLI, known, length - known, probe_cache) && extend_cache(bound, length);
}

static __attribute__((noinline)) long set_polynomial(const flint *host, fmpq_poly *polynomial, long k) {
  fmpq *coefficients = host->_fmpq_vec_init(k + 1);
  target t = fractions(host, coefficients, 0);
  request r = request_for("FLINT's arith_bernoulli_polynomial", &t, k + 1);
  r.is_polynomial = 1;
  int is_served = serve(r) == BERNMM_OK;
  if (is_served) {
    /* Over the least common denominator, the polynomial is in FLINT's canonical form. */
    host->fmpq_poly_fit_length(polynomial, k + 1);
    host->_fmpq_vec_get_fmpz_vec_fmpz(polynomial->coefficients, &polynomial->denominator, coefficients, k + 1);
    host->_fmpq_poly_set_length(polynomial, k + 1);
  }
  host->_fmpq_vec_clear(coefficients, k + 1);
  return is_served;
}

static long serve_polynomial(const binding *bound, long polynomial, long k, long unused) {
  (void)unused;
  return k < BERNMM_MAX_K && suits_vector(bound, BERNOULLI, 0, k + 1, probe_polynomial) &&
         set_polynomial(bound->host, (fmpq_poly *)polynomial, k);
}

static inline long serve_euler_number(const binding *bound, long value, long k, long unused) {
  (void)unused;
  return k >= LEAST_INDEX && suits_vector(bound, EULER, k, 1, probe_euler_number) &&
         fills("FLINT's arith_euler_number", (target){bound->host, (fmpz *)value, NULL, 1, k}, 1);
}

static long serve_euler_vector(const binding *bound, long values, long count, long unused) {
  (void)unused;
  return suits_vector(bound, EULER, 0, count, probe_euler_vector) &&
         fills("FLINT's arith_euler_number_vec", (target){bound->host, (fmpz *)values, NULL, 1, 0}, count);
}

#define ENTRY_POINTS(row)                                  \
  row(bernoulli_fmpq_ui, serve_fmpq_ui)                    \
  row(arith_bernoulli_number, serve_number)                \
  row(_bernoulli_fmpq_ui, serve_parts)                     \
  row(_arith_bernoulli_number, serve_parts)                \
  row(bernoulli_fmpq_vec_no_cache, serve_range)            \
  row(arith_bernoulli_number_vec, serve_vector)            \
  row(_arith_bernoulli_number_vec, serve_vectors_of_parts) \
  row(bernoulli_cache_compute, serve_cache)                \
  row(arith_bernoulli_polynomial, serve_polynomial)        \
  row(arith_euler_number, serve_euler_number)              \
  row(arith_euler_number_vec, serve_euler_vector)

#define DEFINE(symbol, serve_call) ENTRY_POINT(symbol, examine_flint, serve_call)
ENTRY_POINTS(DEFINE)

#define LIST(symbol, serve_call) &symbol##_entry,
const entry_point *const flint_entry_points[] = {ENTRY_POINTS(LIST) NULL};
