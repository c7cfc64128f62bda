/* Runs a call of the library so that PARI may interrupt it, and nothing leaks. */

#ifndef BERNMM_PARI_INTERRUPTIBLE_H
#define BERNMM_PARI_INTERRUPTIBLE_H

#include "../common/cancellable.h"

/* Returns the status of `call(data, options)`. Where PARI is about to leave by a jump or by
 * cancelling the thread, `release(data)` runs first. If PARI then carries on after all, as from
 * gp's break loop, the call starts again. */
__attribute__((visibility("hidden"))) int run_interruptible(library_call *call, void (*release)(void *data), void *data);

#endif
