/* The library holds pthread_cancel back until it returns, and PARI ends the threads of parapply with
 * it. Such a thread hands the call to a helper, and waits where it can be cancelled. */

#ifndef BERNMM_CANCELLABLE_H
#define BERNMM_CANCELLABLE_H

#include <bernmm.h>

typedef int library_call(void *data, const bernmm_options *options);

/* Returns the status of `call(data, options)`, whose progress callback it replaces. If this thread is
 * cancelled meanwhile, the call is cancelled too, and `release(data)` runs unless it is NULL. */
__attribute__((visibility("hidden"))) int run_cancellable(library_call *call, void (*release)(void *data),
                                                          void *data, bernmm_options options);

#endif
