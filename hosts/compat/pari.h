/* A PARI of version 2.15 or later, as the loader shows it. Its headers would fit only one version. */

#ifndef BERNMM_COMPAT_PARI_H
#define BERNMM_COMPAT_PARI_H

#include "binding.h"
#include "engine.h"

typedef long *GEN;

static inline long length_of(GEN x) { return x[0] & ((1L << 56) - 1); }

typedef struct {
  void *library;
  /* The major and the minor version, and the patch, in a byte each. */
  long version;
  verdict verdict;
  GEN (*new_chunk)(unsigned long words), (*cgetg_block)(long length, long type), (*gclone)(GEN);
  void (*set_avma)(void *), (*gunclone)(GEN), (*pari_free)(void *);
  long (*mt_nbthreads)(void);
  any_function *own_constbern, *own_bernfrac;
  const char *(*pari_kernel_version)(void);
} pari;

/* Fills in `host`. Returns NULL, or why it is to be left alone. It calls nothing that needs PARI to have started. */
const char *survey_pari(pari *host, void *library);

/* Runs the probe, unless that has been done. Returns NULL, or why the host is to be left alone. */
const char *probe_pari(const pari *host);

/* Tells the trace why a host is left alone. */
void trace_refusal(const pari *host, const char *reason);

/* This thread's vector of B_2, B_4 and so on, or NULL. */
static inline GEN *cache_of(const pari *host) {
  static _Thread_local thread_variable cache;
  return on_this_thread(&cache, host->library, "bernzone");
}

static inline int suits_bernfrac(const pari *host, long k) {
  if (__builtin_expect(k < LEAST_INDEX || k % 2 || !host, 1)) return 0;
  GEN cache = *cache_of(host);
  return (!cache || k / 2 >= length_of(cache)) && is_worth_serving(k, k);
}

/* bernfrac(k) for a k that suits, or NULL where PARI's own function is to run after all. */
GEN serve_bernfrac(const pari *host, long k);

/* Extends PARI's cache to B_2n, unless PARI is to do so itself. */
void serve_constbern(const pari *host, long n);

/* It ends in NULL. */
extern const entry_point *const pari_entry_points[];

#endif
