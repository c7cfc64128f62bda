/* Translates between PARI's values and errors and those of the library. */

#include "pari_adapter.h"

#include <stdlib.h>

#include "interruptible.h"

typedef struct {
  enum { VALUE, RANGE, DENOMINATOR, RESIDUE, TABLE } kind;
  const char *name;
  long k, last, p, s;
  /* The results: `count` fractions, or a table on the PARI stack. */
  long count;
  mpq_t *values;
  GEN table;
} request;

static void release(void *data) {
  request *r = data;
  for (long i = 0; r->values && i < r->count; i++) mpq_clear(r->values[i]);
  free(r->values);
  r->values = NULL;
}

/* This may run on a thread that has no PARI stack. */
static int call(void *data, const bernmm_options *options) {
  request *r = data;
  if (r->kind == TABLE) return bernmm_bk_modp_all(r->table + 1, r->p, options);
  r->values = calloc(r->count, sizeof(mpq_t));
  if (!r->values) return BERNMM_ERR_MEMORY;
  for (long i = 0; i < r->count; i++) mpq_init(r->values[i]);
  mpz_ptr integer = mpq_numref(r->values[0]);
  switch (r->kind) {
    case VALUE: return bernmm_bk_ex(r->values[0], r->k, options);
    case RANGE: return bernmm_bk_range(r->values, r->k, r->last, options);
    case DENOMINATOR: return bernmm_bk_denominator(integer, r->k, options);
    default: return bernmm_bk_modp_power(integer, r->p, r->s, r->k, options);
  }
}

static void compute(request *r) {
  int status = run_interruptible(call, release, r);
  if (status == BERNMM_OK) return;
  release(r);
  switch (status) {
    case BERNMM_POLE: pari_err_INV(r->name, mkintmodu(0, r->p)); break;
    case BERNMM_ERR_NEGATIVE_K: pari_err_DOMAIN(r->name, "index", "<", gen_0, stoi(minss(r->k, r->last))); break;
    case BERNMM_ERR_NOT_PRIME: pari_err_PRIME(r->name, stoi(r->p)); break;
    case BERNMM_ERR_MEMORY: pari_err(e_MEM); break;
    default: pari_err(e_MISC, "%s: %s", r->name, bernmm_strerror(status));
  }
}

static GEN from_mpz(mpz_srcptr z) {
  long limbs = (long)mpz_size(z);
  if (limbs == 0) return gen_0;
  GEN x = cgetipos(limbs + 2);
  for (long i = 0; i < limbs; i++) *int_W(x, i) = (long)mpz_getlimbn(z, i);
  setsigne(x, mpz_sgn(z));
  return x;
}

static GEN from_mpq(mpq_srcptr q) {
  if (mpz_cmp_ui(mpq_denref(q), 1) == 0) return from_mpz(mpq_numref(q));
  retmkfrac(from_mpz(mpq_numref(q)), from_mpz(mpq_denref(q)));
}

/* Moves the results to the PARI stack, and frees them even if that overflows. */
static void collect(request *r, GEN *results) {
  pari_CATCH(CATCH_ALL) {
    release(r);
    pari_err(0, pari_err_last());
  }
  pari_TRY {
    for (long i = 0; i < r->count; i++) results[i] = from_mpq(r->values[i]);
  }
  pari_ENDCATCH
  release(r);
}

static GEN single(request r) {
  GEN result;
  r.count = 1;
  compute(&r);
  collect(&r, &result);
  return result;
}

GEN bernmm_pari_bk(long k) { return single((request){.kind = VALUE, .name = "bernmm", .k = k}); }

GEN bernmm_pari_denominator(long k) { return single((request){.kind = DENOMINATOR, .name = "bernmmden", .k = k}); }

GEN bernmm_pari_mod(long k, long p, long s) {
  GEN result = cgetg(3, t_INTMOD);
  gel(result, 2) = single((request){.kind = RESIDUE, .name = "bernmmmod", .k = k, .p = p, .s = s});
  gel(result, 1) = powuu(p, s);
  return result;
}

GEN bernmm_pari_range(long first, long last) {
  request r = {.kind = RANGE, .name = "bernmmrange", .k = first, .last = last};
  /* The library names the fault of a range that is out of bounds, and writes nothing. */
  r.count = 0 <= first && first <= last && last - first <= BERNMM_MAX_K ? last - first + 1 : 1;
  GEN result = cgetg(r.count + 1, t_VEC);
  compute(&r);
  collect(&r, (GEN *)result + 1);
  return result;
}

GEN bernmm_pari_mod_all(long p) {
  pari_sp top = avma;
  request r = {.kind = TABLE, .name = "bernmmmodall", .p = p};
  /* Likewise for a p that it will refuse. */
  r.table = cgetg(p > 0 && p >> 32 == 0 && uisprime(p) ? (p - 1) / 2 + 1 : 1, t_VECSMALL);
  compute(&r);
  return gerepileupto(top, zv_to_ZV(r.table));
}
