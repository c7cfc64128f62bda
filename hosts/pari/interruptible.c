#include "interruptible.h"

#include <pari/pari.h>
#include <pari/paripriv.h> /* mt_is_thread */
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>

typedef struct {
  int (*call)(void *data, const bernmm_options *options);
  void (*release)(void *data);
  void *data;
  bernmm_options options;
  int status;
  pthread_t helper;
  sem_t finished;
  atomic_int cancelled;
} job;

/* While SIGINT is blocked in PARI's sense, its handlers only note Ctrl-C and alarms. */
static int wants_to_stop(int phase, double fraction, void *user_data) {
  (void)phase, (void)fraction;
  return PARI_SIGINT_pending || atomic_load(&((job *)user_data)->cancelled);
}

static void *help(void *argument) {
  job *self = argument;
  self->status = self->call(self->data, &self->options);
  sem_post(&self->finished);
  return NULL;
}

static void abandon(void *argument) {
  job *self = argument;
  atomic_store(&self->cancelled, 1);
  pthread_join(self->helper, NULL);
  self->release(self->data);
}

/* PARI ends the threads of parapply with pthread_cancel, which the library holds back until it
 * returns. So such a thread hands the call to a helper, and waits where it can be cancelled. */
static void run_for_worker(job *self) {
  sem_init(&self->finished, 0, 0);
  if (pthread_create(&self->helper, NULL, help, self) != 0) {
    help(self);
  } else {
    pthread_cleanup_push(abandon, self);
    while (sem_wait(&self->finished) != 0) continue;
    pthread_join(self->helper, NULL);
    pthread_cleanup_pop(0);
  }
  sem_destroy(&self->finished);
}

int run_interruptible(int (*call)(void *, const bernmm_options *), void (*release)(void *), void *data) {
  job self = {.call = call, .release = release, .data = data, .options = BERNMM_OPTIONS_INIT};
  /* Inside parapply, PARI's own threads already fill the cores. */
  self.options.threads = mt_is_thread() ? 1 : (int)minss(maxss(pari_mt_nbthreads, 1), 4096);
  /* A caller that has blocked SIGINT itself expects the call to finish. */
  self.options.progress = PARI_SIGINT_block ? NULL : wants_to_stop;
  self.options.user_data = &self;
  do {
    BLOCK_SIGINT_START
    if (mt_is_thread()) {
      run_for_worker(&self);
    } else {
      self.status = call(data, &self.options);
    }
    if (!block && PARI_SIGINT_pending) {
      release(data);
      self.status = BERNMM_ERR_CANCELLED;
    }
    BLOCK_SIGINT_END
  } while (self.status == BERNMM_ERR_CANCELLED);
  return self.status;
}
