// Helpers for bern_rat.h and bern_modp.h. Include those headers, not this one.
//
// The code under CYSIGNALS_STRUCT_SIGNALS_H is compiled only in Sage's extension modules, which
// handle Ctrl-C and errors through cysignals.

#ifndef BERNMM_COMPAT_H
#define BERNMM_COMPAT_H

#include <bernmm.h>

#include <new>
#include <stdexcept>
#include <string>

namespace bernmm {
namespace detail {

#ifdef CYSIGNALS_STRUCT_SIGNALS_H
// Returns the state of cysignals if the caller is between sig_on and sig_off, and otherwise NULL.
inline cysigs_t *inside_sig_on() {
  const PyGILState_STATE lock = PyGILState_Ensure();
  PyObject *module = PyDict_GetItemString(PyImport_GetModuleDict(), "cysignals.signals");
  PyObject *exports = module ? PyDict_GetItemString(PyModule_GetDict(module), "__pyx_capi__") : NULL;
  PyObject *capsule = exports ? PyDict_GetItemString(exports, "cysigs") : NULL;
  cysigs_t *state = static_cast<cysigs_t *>(capsule ? PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule)) : NULL);
  PyGILState_Release(lock);
  return state && state->sig_on_count > 0 ? state : NULL;
}

// A progress callback that cancels the call once cysignals has recorded an interrupt, unless the
// caller has itself deferred interrupts with sig_block.
extern "C" inline int bernmm_detail_is_interrupted(int, double, void *data) {
  const cysigs_t *state = static_cast<cysigs_t *>(data);
  return state->interrupt_received && state->block_sigint == 1;
}
#endif

// Returns the options for one call on at most `threads` threads. The call's result must be passed
// to `checked`, which undoes this function's change to the state of cysignals.
inline bernmm_options options(int threads) {
  bernmm_options options = BERNMM_OPTIONS_INIT;
  options.threads = threads > 0 ? threads : 1;
  // A host may leave the call by siglongjmp, which leaks the memory of work on the calling thread.
  options.flags = BERNMM_FLAG_ISOLATE;
#ifdef CYSIGNALS_STRUCT_SIGNALS_H
  // Sage's handler is safe only on this thread, but a signal that we block could go to another.
  // So block none, and make the handler only record the signal, as sig_block does.
  if (cysigs_t *state = inside_sig_on()) {
    ++state->block_sigint;
    options.flags = BERNMM_FLAG_NO_JUMPS;
    options.progress = bernmm_detail_is_interrupted;
    options.user_data = state;
  }
#endif
  return options;
}

// Returns `result` unless it is an error status. The interface of bernmm 1.1 cannot return a
// status, so an error is thrown as an exception. Under cysignals, a signal that was recorded during
// the call is raised again first.
inline bernmm_long checked(bernmm_long result, const bernmm_options &options) {
#ifdef CYSIGNALS_STRUCT_SIGNALS_H
  if (cysigs_t *state = static_cast<cysigs_t *>(options.user_data)) {
    if (--state->block_sigint == 0 && state->interrupt_received) raise(state->interrupt_received);
    // Sage does not catch C++ exceptions. SIGABRT tells cysignals that a Python exception is set.
    if (result < BERNMM_POLE) {
      const PyGILState_STATE lock = PyGILState_Ensure();
      PyErr_Format(PyExc_RuntimeError, "bernmm: %s", bernmm_strerror(static_cast<int>(result)));
      PyGILState_Release(lock);
      raise(SIGABRT);
    }
  }
#endif
  (void)options;
  if (result >= BERNMM_POLE) return result;
  if (result == BERNMM_ERR_MEMORY) throw std::bad_alloc();
  const std::string text = std::string("bernmm: ") + bernmm_strerror(static_cast<int>(result));
  if (result == BERNMM_ERR_CHECK || result == BERNMM_ERR_INTERNAL) throw std::runtime_error(text);
  throw std::invalid_argument(text);
}

}  // namespace detail
}  // namespace bernmm

#endif
