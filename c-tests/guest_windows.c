/* Tests that the library does not disturb its host program on Windows: its threads, its memory and its
 * floating-point environment. The counterpart for Unix is guest.c. */

#include <xmmintrin.h>

#include "harness.h"

/* An index that is large enough to use threads, residues and the FFT. */
#define USUAL_K 55440

static DWORD main_thread;

static DWORD WINAPI compute(void *threads) { return !computes_rightly(100000, (int)(size_t)threads); }

static void many_callers_with_small_stacks(void) {
  HANDLE callers[4];
  DWORD status;
  for (size_t i = 0; i < 4; i++) {
    CHECK((callers[i] = CreateThread(NULL, 256 << 10, compute, (void *)i, STACK_SIZE_PARAM_IS_A_RESERVATION, NULL)));
  }
  WaitForMultipleObjects(4, callers, TRUE, INFINITE);
  for (int i = 0; i < 4; i++) CHECK(GetExitCodeThread(callers[i], &status) && status == 0 && CloseHandle(callers[i]));
  CHECK(is_alone_within(1));
}

static unsigned short x87_control(void) {
  unsigned short word;
  __asm__ volatile("fnstcw %0" : "=m"(word));
  return word;
}

static void set_controls(unsigned short x87, unsigned mxcsr) {
  __asm__ volatile("fnclex; fldcw %0" : : "m"(x87));
  _mm_setcsr(mxcsr);
}

/* Calls the library in each rounding mode of x87 and SSE, with all traps enabled and x87 at its lowest
 * precision. */
static void the_floating_point_environment_is_the_hosts(void) {
  unsigned short x87 = x87_control();
  unsigned mxcsr = _mm_getcsr();
  for (unsigned i = 0; i < 8; i++) {
    unsigned mode = i / 2;
    mpq_t b;
    mpq_init(b);
    set_controls(0x40 | mode << 10, mode << 13);
    int status = bernmm_bk(b, USUAL_K, 1 + i % 2);
    int is_kept = x87_control() == (0x40 | mode << 10) && _mm_getcsr() == mode << 13;
    set_controls(x87, mxcsr);
    CHECK(status == BERNMM_OK && is_kept && matches_fingerprint(b, USUAL_K));
    mpq_clear(b);
  }
}

typedef struct {
  int stop_phase, most_threads;
  double asked;
} watch;

static int follow(int phase, double fraction, void *data) {
  watch *w = data;
  CHECK(GetCurrentThreadId() == main_thread && w->asked == 0 && fraction <= 1);
  int threads = count_threads() - first_threads;
  if (threads > w->most_threads) w->most_threads = threads;
  if (phase >= w->stop_phase) w->asked = now();
  return phase >= w->stop_phase;
}

/* Returns the bytes of private memory that the process has committed, which includes its heaps. */
static size_t bytes_in_use(void) {
  size_t bytes = 0;
  MEMORY_BASIC_INFORMATION region;
  for (char *at = NULL; VirtualQuery(at, &region, sizeof region); at += region.RegionSize) {
    if (region.State == MEM_COMMIT && region.Type == MEM_PRIVATE) bytes += region.RegionSize;
  }
  return bytes;
}

static void cancel_in_each_phase(void) {
  mpq_t b;
  mpq_init(b);
  for (int threads = 1; threads <= 2; threads++) {
    for (int phase = BERNMM_PHASE_PREPARE; phase <= BERNMM_PHASE_CHECK; phase++) {
      watch w = {.stop_phase = phase};
      bernmm_options options = with_threads(threads);
      options.progress = follow;
      options.user_data = &w;
      long k = phase <= BERNMM_PHASE_COMPUTE ? 10000000 : 1000000;
      CHECK(bernmm_bk_ex(b, k, &options) == BERNMM_ERR_CANCELLED && mpq_sgn(b) == 0);
      CHECK(now() - w.asked < 1 && is_alone_within(1));
      CHECK(phase < BERNMM_PHASE_CHECK || w.most_threads == (threads == 1 ? 0 : threads));
    }
  }
  mpq_clear(b);
}

/* Memory is compared across a second round of cancelled calls, because the heap keeps the pages that it gains
 * in the first. */
static void cancellation_frees_threads_and_memory(void) {
  cancel_in_each_phase();
  size_t before = bytes_in_use();
  cancel_in_each_phase();
  CHECK(before > 0 && bytes_in_use() < before + (5 << 20));
}

static void a_checkpoint_has_a_unicode_name(void) {
  bernmm_options options = with_threads(1);
  mpq_t b;
  mpq_init(b);
  char home[MAX_PATH];
  const char *folder = new_folder();
  CHECK(folder && getcwd(home, sizeof home) && chdir(folder) == 0);
  options.checkpoint = "\xce\xb6";
  CHECK(bernmm_bk_ex(b, 10000, &options) == BERNMM_OK && MoveFileW(L"\u03b6", L"zeta"));
  CHECK(access("zeta/bernmm.plan", R_OK) == 0);
  empty_folder("zeta");
  CHECK(rmdir("zeta") == 0 && chdir(home) == 0 && rmdir(folder) == 0 && matches_fingerprint(b, 10000));
  mpq_clear(b);
}

int main(int argc, char **argv) {
  begin(argc, argv);
  main_thread = GetCurrentThreadId();
  RUN(many_callers_with_small_stacks);
  RUN(the_floating_point_environment_is_the_hosts);
  RUN(cancellation_frees_threads_and_memory);
  RUN(a_checkpoint_has_a_unicode_name);
  return end("guest_windows");
}
