/* A gp that is linked statically calls its own functions, whatever is preloaded. Its table of
 * built-in functions is changed instead, which keeps their help and their closures. */

#include <string.h>

#include "binding.h"
#include "pari.h"
#include "shield.h"

typedef struct {
  const char *name;
  unsigned long valence;
  GEN (*value)(long);
  long menu;
  const char *code, *help;
  void *pvalue;
  long arity;
  unsigned long hash;
  void *next;
} entree;

/* NULL unless PARI is in the global scope. */
extern entree functions_basic[] __attribute__((weak));

static const pari *host;
static GEN (*own_bernfrac)(long), (*own_bernvec)(long);

static GEN gp_bernfrac(long k) {
  GEN value = suits_bernfrac(host, k) ? serve_bernfrac(host, k) : NULL;
  return value ? value : own_bernfrac(k);
}

static GEN gp_bernvec(long n) {
  serve_constbern(host, n);
  return own_bernvec(n);
}

static void replace(const char *name, GEN (*ours)(long), GEN (**own)(long), void *program) {
  for (entree *function = functions_basic; function->name; function++) {
    if (strcmp(function->name, name) != 0 || strcmp(function->code, "L") != 0 || function->value == ours) continue;
    /* Under the preload, the table of a shared libpari has our exported function. */
    *own = own_definition(program, name);
    if (*own) function->value = ours;
  }
}

/* It says nothing, so that it suits a file that gp reads at its start. */
EXPORTED void bernmm_gp_takeover(void) {
  shield before = raise_shield();
  void *program = functions_basic ? dlopen(NULL, RTLD_LAZY) : NULL;
  if (program && !host) host = examine_pari(program, NULL);
  if (host) replace("bernfrac", gp_bernfrac, &own_bernfrac, program);
  if (host) replace("bernvec", gp_bernvec, &own_bernvec, program);
  lower_shield(&before);
}

/* Under `bernmm-run`, gp needs no call. Where bernmm.gp loads us, it waits for one. */
__attribute__((constructor)) static void take_over_if_preloaded(void) {
  /* PARI sets this when it starts, which is after a preload and before any `install`. */
  extern void *functions_hash __attribute__((weak));
  if (functions_basic && &functions_hash && !functions_hash) bernmm_gp_takeover();
}
