/* Keeps a call on a Python thread other than the main one from swallowing a Ctrl-C.
 *
 * Linux wakes the main thread for a signal, but any other thread that unblocks the signal before the main
 * thread runs takes it instead. Python acts on signals only in the main thread, which then keeps sleeping.
 * pthread_create also blocks and unblocks all signals. So a call on such a thread changes no signal mask, and
 * starts no thread unless could_swallow_sigint() is false. */

#ifndef BERNMM_PYTHON_THREADS_H
#define BERNMM_PYTHON_THREADS_H

#ifndef _WIN32
#include <pthread.h>
#endif
#include <signal.h>
#include <stddef.h>

/* Returns whether the calling thread, which is not the main one, could take a SIGINT away from the main
 * thread by starting a thread. That needs a handler for SIGINT, and SIGINT unblocked on this thread. Systems
 * other than Linux choose the receiving thread when the signal is sent, so they are safe. */
static inline int could_swallow_sigint(void) {
#ifdef __linux__
  struct sigaction action;
  sigset_t mask;
  sigaction(SIGINT, NULL, &action);
  pthread_sigmask(SIG_BLOCK, NULL, &mask);
  return action.sa_handler != SIG_DFL && action.sa_handler != SIG_IGN && !sigismember(&mask, SIGINT);
#else
  return 0;
#endif
}

#endif
