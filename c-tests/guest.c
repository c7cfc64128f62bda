/* Tests that the library does not disturb its host program: GMP's allocator, fork, signals, thread limits,
 * small stacks and the floating-point environment. */

#include <dlfcn.h>
#include <errno.h>
#include <fenv.h>
#include <malloc.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/wait.h>

#include "harness.h"

static pthread_t main_thread;
/* The index that most tests compute. Without --light it is large enough to use threads, residues and the
 * FFT. */
static long usual_k;

/* This file overrides libc's pthread_create, to fail after `threads_allowed` calls, and mmap and munmap, to
 * count the `mapped_bytes`. */
static atomic_long threads_allowed = 1L << 40, mapped_bytes;

int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*start)(void *), void *argument) {
  int (*real)(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *) = dlsym(RTLD_NEXT, "pthread_create");
  return threads_allowed-- > 0 ? real(thread, attributes, start, argument) : EAGAIN;
}

void *mmap(void *address, size_t bytes, int access, int flags, int file, off_t offset) {
  mapped_bytes += bytes;
  return (void *)syscall(SYS_mmap, address, bytes, access, flags, file, offset);
}

int munmap(void *address, size_t bytes) {
  mapped_bytes -= bytes;
  return syscall(SYS_munmap, address, bytes);
}

static long bytes_in_use(void) {
  struct mallinfo2 heap = mallinfo2();
  return heap.uordblks + heap.hblkhd + mapped_bytes;
}

/* The growth of bytes_in_use that is not counted as a leak, since malloc and rayon keep memory for reuse. */
#define SLACK_BYTES 300000

static atomic_long live_blocks, all_blocks, calls_from_other_threads;

static void *tagged_allocate(size_t size) {
  size_t *block = malloc(size + 16);
  block[0] = 0x7a66ed;
  block[1] = size;
  live_blocks++;
  all_blocks++;
  calls_from_other_threads += !pthread_equal(pthread_self(), main_thread);
  return block + 2;
}

static void tagged_free(void *data, size_t size) {
  size_t *block = (size_t *)data - 2;
  CHECK(block[0] == 0x7a66ed && block[1] == size);
  live_blocks--;
  free(block);
}

static void *tagged_reallocate(void *data, size_t old_size, size_t size) {
  void *moved = memcpy(tagged_allocate(size), data, old_size < size ? old_size : size);
  tagged_free(data, old_size);
  return moved;
}

static void the_hosts_allocator_is_respected(void) {
  void *(*allocate)(size_t);
  mp_set_memory_functions(tagged_allocate, tagged_reallocate, tagged_free);
  CHECK(computes_rightly(light ? usual_k : 199966, 1) && live_blocks == 0 && calls_from_other_threads == 0);
  CHECK(computes_rightly(light ? usual_k : 199966, 3) && live_blocks == 0 && calls_from_other_threads == 0);
  /* The library may use GMP's allocator only for a result of a GMP type, because a host's allocator may
   * longjmp when it fails. The calls below return text or bytes, and so must not use it at all. */
  bernmm_options options = with_threads(2);
  char *text;
  bernmm_bytes *bytes;
  all_blocks = 0;
  for (long k = 2000; k < (light ? 5000 : 300000); k = k / 4 * 6) {
    options.algorithm = k % 5 % 3;
    CHECK(bernmm_bk_text(&text, k, &options) == BERNMM_OK);
    bernmm_free(text);
    for (long s = 1; s < (light ? 100 : 20000); s *= 7) {
      CHECK(bernmm_bk_modp_power_bytes(&bytes, MERSENNE_61, s, k / 8 * 2, &options) == BERNMM_OK);
      bernmm_free(bytes);
    }
  }
  CHECK(bernmm_bk_modp_power_bytes(&bytes, 37, light ? 50 : 7000, 1L << 40, &options) == BERNMM_OK);
  bernmm_free(bytes);
  CHECK(all_blocks == 0);
  mp_get_memory_functions(&allocate, NULL, NULL);
  CHECK(allocate == tagged_allocate);
  mp_set_memory_functions(NULL, NULL, NULL);
}

static void a_forked_child_can_use_threads(void) {
  CHECK(computes_rightly(usual_k, 3) && is_alone_within(1));
  pid_t child = fork();
  if (child == 0) {
    alarm(60);
    _exit(!computes_rightly(usual_k, 3));
  }
  int status;
  CHECK(waitpid(child, &status, 0) == child && status == 0);
}

static void *compute_on_a_small_stack(void *threads) {
  long table[5003];
  CHECK(computes_rightly(light ? usual_k : 100000, (int)(long)threads));
  CHECK(bernmm_bk_modp(16843, 16840) == 0 && bernmm_bk_modp_all(table, 10007, NULL) == BERNMM_OK);
  return NULL;
}

static void many_callers_with_small_stacks(void) {
  pthread_t callers[4];
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, 256 << 10);
  for (long i = 0; i < 4; i++) {
    CHECK(pthread_create(&callers[i], &attributes, compute_on_a_small_stack, (void *)i) == 0);
  }
  for (int i = 0; i < 4; i++) pthread_join(callers[i], NULL);
  pthread_attr_destroy(&attributes);
}

static void work_goes_on_with_fewer_threads(void) {
  for (long allowed = 0; allowed < 3; allowed++) {
    threads_allowed = allowed;
    /* B_31622 is a brief job, which starts scoped threads. B_55440 (usual_k) starts a thread pool. */
    CHECK(computes_rightly(31622, 4) && threads_allowed < 0 && is_alone_within(1));
    threads_allowed = allowed;
    CHECK(light || (computes_rightly(usual_k, 4) && threads_allowed < 0 && is_alone_within(1)));
  }
  threads_allowed = 1L << 40;
  CHECK(computes_rightly(usual_k, 1) && threads_allowed == 1L << 40);
}

static void the_floating_point_environment_is_the_hosts(void) {
  static const int modes[] = {FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO, FE_TONEAREST};
  for (int i = 0; i < 8; i++) {
    fesetround(modes[i / 2]);
    feclearexcept(FE_ALL_EXCEPT);
    feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW | FE_INEXACT);
    CHECK(computes_rightly(usual_k, 1 + i % 2));
    CHECK(fegetround() == modes[i / 2] && !fetestexcept(FE_ALL_EXCEPT));
    fedisableexcept(FE_ALL_EXCEPT);
  }
}

typedef struct {
  int stop_phase, phase;
  double fraction, asked;
} watch;

static int follow(int phase, double fraction, void *data) {
  watch *w = data;
  CHECK(pthread_equal(pthread_self(), main_thread) && w->asked == 0);
  CHECK(phase >= w->phase && fraction >= w->fraction && fraction <= 1);
  w->phase = phase;
  w->fraction = fraction;
  if (phase >= w->stop_phase) w->asked = now();
  return phase >= w->stop_phase;
}

static void progress_and_cancellation(void) {
  mpq_t b;
  mpq_init(b);
  long before = bytes_in_use();
  for (int threads = 1; threads <= 2; threads++) {
    watch w;
    bernmm_options options = with_threads(threads);
    options.progress = follow;
    options.user_data = &w;
    for (int phase = BERNMM_PHASE_PREPARE; phase <= BERNMM_PHASE_CHECK; phase++) {
      w = (watch){.stop_phase = phase};
      /* k must be above the direct method, which has no phases and reaches 11500. */
      long k = light ? 12000 : phase <= BERNMM_PHASE_COMPUTE ? 10000000 : 199966;
      CHECK(bernmm_bk_ex(b, k, &options) == BERNMM_ERR_CANCELLED && mpq_sgn(b) == 0);
      CHECK(light || (now() - w.asked < 1 && bytes_in_use() < before + SLACK_BYTES));
    }
    w = (watch){.stop_phase = BERNMM_PHASE_COMPUTE};
    CHECK(bernmm_bk_modp_ex((1L << 44) - 17, 1L << 40, &options) == BERNMM_ERR_CANCELLED);
    CHECK(light || now() - w.asked < 1);
    w = (watch){.stop_phase = 99};
    CHECK(bernmm_bk_modp_ex(16843, 16840, &options) == 0 && w.fraction == 1);
  }
  mpq_clear(b);
}

static sigjmp_buf prompt;

static void jump(int signal) { siglongjmp(prompt, signal); }

static void dawdle(int signal) {
  (void)signal;
  sleep(6);
}

static void ring_after(void (*handler)(int), long microseconds) {
  sigaction(SIGALRM, &(struct sigaction){.sa_handler = handler}, NULL);
  setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {0, microseconds}}, NULL);
}

static void interrupt_a_call(const bernmm_options *options, long microseconds) {
  static char *text;
  if (sigsetjmp(prompt, 1) == 0) {
    ring_after(jump, microseconds);
    bernmm_bk_text(&text, 3000000, options);
    CHECK(!"the call was left");
  }
}

static void a_jump_out_of_a_call_does_no_harm(void) {
  long before = bytes_in_use();
  bernmm_options threaded = with_threads(2), isolated = with_threads(1), plain = with_threads(1);
  isolated.flags = BERNMM_FLAG_ISOLATE;
  for (int i = 0; i < 4; i++) {
    interrupt_a_call(i % 2 ? &threaded : &isolated, 30000 + 70000 * i);
    CHECK(computes_rightly(usual_k, 2));
  }
  /* A call must still succeed if a signal handler returns only after 6 s. Meanwhile the workers of the
   * interrupted calls above end. */
  ring_after(dawdle, 20000);
  CHECK(computes_rightly(199966, 2));
  CHECK(is_alone_within(10) && bytes_in_use() < before + SLACK_BYTES);
  interrupt_a_call(&plain, 100000);
  CHECK(computes_rightly(usual_k, 1) && computes_rightly(usual_k, 2));
}

static int alarm_is_held(void) {
  sigset_t mask;
  pthread_sigmask(SIG_BLOCK, NULL, &mask);
  return sigismember(&mask, SIGALRM);
}

/* A progress callback that counts its calls: in seen[1] if SIGALRM is blocked, and otherwise in seen[0]. */
static int see_mask(int phase, double fraction, void *seen) {
  return (void)phase, (void)fraction, ((int *)seen)[alarm_is_held()]++, 0;
}

static int see_mask_in_sink(long k, mpq_srcptr value, void *seen) { return (void)k, (void)value, see_mask(0, 0, seen); }

static void no_signal_is_held_where_no_handler_jumps(void) {
  sigaction(SIGALRM, &(struct sigaction){.sa_handler = jump}, NULL);
  for (int round = 0; round < 4; round++) {
    int seen[2] = {0, 0}, may_jump = round % 2;
    bernmm_options options = with_threads(1 + round / 2);
    options.flags = may_jump ? 0 : BERNMM_FLAG_NO_JUMPS;
    options.progress = see_mask;
    options.user_data = seen;
    CHECK(bernmm_bk_stream(usual_k, usual_k + 4, see_mask_in_sink, seen, &options) == BERNMM_OK);
    CHECK(seen[may_jump] >= 7 && seen[!may_jump] == 0 && !alarm_is_held());
  }
}

static void *compute_while_cancelled(void *status) {
  char *text = NULL;
  pthread_cancel(pthread_self());
  *(int *)status = bernmm_bk_text(&text, usual_k, NULL);
  bernmm_free(text);
  pthread_testcancel();
  return NULL;
}

static void pthread_cancel_waits_for_the_call(void) {
  pthread_t caller;
  void *outcome;
  int status = 1;
  CHECK(pthread_create(&caller, NULL, compute_while_cancelled, &status) == 0);
  CHECK(pthread_join(caller, &outcome) == 0 && outcome == PTHREAD_CANCELED && status == BERNMM_OK);
}

int main(int argc, char **argv) {
  begin(argc, argv);
  main_thread = pthread_self();
  usual_k = light ? 10000 : 55440;
  if (ONE_GMP) RUN(the_hosts_allocator_is_respected);
  RUN(a_forked_child_can_use_threads);
  RUN(many_callers_with_small_stacks);
  RUN(work_goes_on_with_fewer_threads);
  RUN(progress_and_cancellation);
  RUN(pthread_cancel_waits_for_the_call);
  RUN(no_signal_is_held_where_no_handler_jumps);
  /* Valgrind cannot run these two: it ignores rounding modes, and a jump out of a call leaks memory by
   * design. */
  if (!light) RUN(the_floating_point_environment_is_the_hosts);
  if (!light) RUN(a_jump_out_of_a_call_does_no_harm);
  return end("guest");
}
