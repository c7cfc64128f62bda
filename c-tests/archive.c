/* Tests that the static library replaces none of the program's libm functions, and that it links beside
 * another Rust static library. scripts/seal-archive is what makes both true. */

#include <errno.h>
#include <math.h>

#include <dlfcn.h>

#include "harness.h"

/* Defined in neighbour.rs. Returns 1 if a panic in that Rust library was caught. */
int neighbour_catches_a_panic(void);

static void libm_is_the_hosts(void) {
  void *libm = dlopen("libm.so.6", RTLD_NOW);
  double (*true_cbrt)(double) = dlsym(libm, "cbrt");
  volatile double minus_one = -1, near_27 = 27.000001, zero = 0;
  errno = 0;
  CHECK(isnan(sqrt(minus_one)) && errno == EDOM);
  errno = 0;
  CHECK(isnan(fmod(near_27, zero)) && errno == EDOM);
  CHECK(cbrt(near_27) == true_cbrt(near_27));
}

static int cancel(int phase, double fraction, void *data) {
  (void)fraction, (void)data;
  return phase == BERNMM_PHASE_COMPUTE;
}

static void both_libraries_unwind(void) {
  bernmm_options options = with_threads(1);
  options.progress = cancel;
  mpq_t b;
  mpq_init(b);
  CHECK(neighbour_catches_a_panic() && bernmm_bk_ex(b, 1000000, &options) == BERNMM_ERR_CANCELLED);
  CHECK(bernmm_bk(b, 31622, 2) == BERNMM_OK && matches_fingerprint(b, 31622));
  mpq_clear(b);
}

int main(void) {
  RUN(libm_is_the_hosts);
  RUN(both_libraries_unwind);
  return end("archive");
}
