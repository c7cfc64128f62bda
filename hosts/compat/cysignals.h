/* Inside Sage's sig_on, a handler jumps to the main thread's stack, whichever thread it runs on. If the
 * library held signals back, the kernel would give them to another thread, such as one of BLAS, which may
 * get to its handler only after the call. So there the library holds none back. The handler is told to wait, in
 * cysignals' own way, and the call is cancelled instead. */

#ifndef BERNMM_CYSIGNALS_H
#define BERNMM_CYSIGNALS_H

#include <stdatomic.h>

/* The start of cysigs_t. */
typedef struct {
  atomic_int sig_on_count, interrupt_received, inside_signal_handler, block_sigint;
} cysignals;

/* Makes the handler only note an interrupt. Returns NULL unless this thread is inside sig_on. */
cysignals *defer_interrupts(void);

/* A progress callback, whose data is the result of `defer_interrupts`. */
int is_interrupted(int phase, double fraction, void *state);

/* Undoes `defer_interrupts`, and jumps if an interrupt has come. */
void resume_interrupts(cysignals *state);

#endif
