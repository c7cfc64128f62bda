/* FLINT's entry points for one B_k and for a vector.
 *
 * Those that FLINT itself reaches by a tail call are left out, since they could not tell which copy
 * of FLINT had called. */

#include <stdio.h>

#include "binding.h"
#include "engine.h"

/* The versions 3.0 to this one have been tested. */
#define NEWEST_MINOR 6

typedef long fmpz;

typedef struct {
  void *library;
  int (*flint_get_num_threads)(void);
  void (*fmpz_set_ui_array)(fmpz *, const unsigned long *, long);
  void (*fmpz_set_si)(fmpz *, long);
  void (*fmpz_neg)(fmpz *, const fmpz *);
} flint;

static const void *examine(void *library, void *caller) {
  (void)caller;
  flint host = {.library = library};
  const char *version = look_up(library, "flint_version");
  int minor;
  if (version && sscanf(version, "3.%d.", &minor) == 1 && minor <= NEWEST_MINOR &&
      LOOK_UP(&host, library, flint_get_num_threads) && LOOK_UP(&host, library, fmpz_set_ui_array) &&
      LOOK_UP(&host, library, fmpz_set_si) && LOOK_UP(&host, library, fmpz_neg) &&
      look_up(library, "bernoulli_fmpq_vec_no_cache")) {
    return keep(&host, sizeof host);
  }
  trace("leaving alone a FLINT of version %.20s", version ? version : "unknown");
  return NULL;
}

/* B_(first + i) goes to `numerators[step i]` and `denominators[step i]`. */
typedef struct {
  const flint *host;
  fmpz *numerators, *denominators;
  long step, first;
} target;

static void set(const flint *host, fmpz *x, const unsigned char *bytes, size_t size) {
  size ? host->fmpz_set_ui_array(x, as_limbs(bytes), limb_count(size)) : host->fmpz_set_si(x, 0);
}

static int store(long k, const bernmm_bytes *value, void *data) {
  const target *t = data;
  long at = t->step * (k - t->first);
  set(t->host, t->numerators + at, value->numerator, value->numerator_size);
  set(t->host, t->denominators + at, value->denominator, value->denominator_size);
  if (value->negative) t->host->fmpz_neg(t->numerators + at, t->numerators + at);
  return 0;
}

static int fills(const char *name, target t, long count) {
  request r = {.name = name, .library = t.host->library, .threads = t.host->flint_get_num_threads(),
               .first = t.first, .last = t.first + count - 1, .sink = store, .data = &t};
  return serve(r) == BERNMM_OK;
}

static int is_cached(const flint *host, long k) {
  static _Thread_local thread_variable cache;
  const long *count = on_this_thread(&cache, host->library, "bernoulli_cache_num");
  return count && k < *count;
}

static inline int serves_one(const char *name, const flint *host, fmpz *value, long k) {
  return k >= LEAST_INDEX && k % 2 == 0 && host && !is_cached(host, k) && is_worth_serving(k, k) &&
         fills(name, (target){host, value, value + 1, 2, k}, 1);
}

static int suits_vector(const flint *host, long first, long count) {
  /* FLINT starts from the last even index, and with none it has no work. */
  return host && 0 <= first && first <= BERNMM_MAX_K && 1 - first % 2 + count > 1 && count <= BERNMM_MAX_K &&
         is_worth_serving(first, first + count - 1);
}

EXPORTED long bernoulli_fmpq_ui(ARGUMENTS) {
  static entry_point entry = {.name = "bernoulli_fmpq_ui", .examine = examine};
  const binding *bound = BINDING(entry);
  return serves_one("FLINT's bernoulli_fmpq_ui", bound->host, (fmpz *)a, b) ? 0 : bound->own(SAME_ARGUMENTS);
}

EXPORTED long arith_bernoulli_number(ARGUMENTS) {
  static entry_point entry = {.name = "arith_bernoulli_number", .examine = examine};
  const binding *bound = BINDING(entry);
  return serves_one("FLINT's arith_bernoulli_number", bound->host, (fmpz *)a, b) ? 0 : bound->own(SAME_ARGUMENTS);
}

/* (values, first, count). FLINT fills its cache with this. */
EXPORTED long bernoulli_fmpq_vec_no_cache(ARGUMENTS) {
  static entry_point entry = {.name = "bernoulli_fmpq_vec_no_cache", .examine = examine};
  const binding *bound = BINDING(entry);
  int is_served = suits_vector(bound->host, b, c) &&
                  fills("FLINT's bernoulli_fmpq_vec_no_cache", (target){bound->host, (fmpz *)a, (fmpz *)a + 1, 2, b}, c);
  return is_served ? 0 : bound->own(SAME_ARGUMENTS);
}

/* (numerators, denominators, count). arith_bernoulli_number_vec and the polynomials come through here. */
EXPORTED long _arith_bernoulli_number_vec(ARGUMENTS) {
  static entry_point entry = {.name = "_arith_bernoulli_number_vec", .examine = examine};
  const binding *bound = BINDING(entry);
  int is_served = suits_vector(bound->host, 0, c) &&
                  fills("FLINT's arith_bernoulli_number_vec", (target){bound->host, (fmpz *)a, (fmpz *)b, 1, 0}, c);
  return is_served ? 0 : bound->own(SAME_ARGUMENTS);
}
