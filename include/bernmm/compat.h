// What bern_rat.h and bern_modp.h share. Include those, not this.

#ifndef BERNMM_COMPAT_H
#define BERNMM_COMPAT_H

#include <bernmm.h>

#include <new>
#include <stdexcept>
#include <string>

namespace bernmm {
namespace detail {

#ifdef CYSIGNALS_STRUCT_SIGNALS_H
// In an extension of Sage: the state of cysignals while the caller is inside sig_on, and otherwise NULL.
inline cysigs_t *inside_sig_on() {
  const PyGILState_STATE lock = PyGILState_Ensure();
  PyObject *module = PyDict_GetItemString(PyImport_GetModuleDict(), "cysignals.signals");
  PyObject *exports = module ? PyDict_GetItemString(PyModule_GetDict(module), "__pyx_capi__") : NULL;
  PyObject *capsule = exports ? PyDict_GetItemString(exports, "cysigs") : NULL;
  cysigs_t *state = static_cast<cysigs_t *>(capsule ? PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule)) : NULL);
  PyGILState_Release(lock);
  return state && state->sig_on_count > 0 ? state : NULL;
}

extern "C" inline int bernmm_detail_is_interrupted(int, double, void *data) {
  const cysigs_t *state = static_cast<cysigs_t *>(data);
  return state->interrupt_received && state->block_sigint == 1;
}
#endif

// The options of one call, whose result must go through checked.
inline bernmm_options options(int threads) {
  bernmm_options options = BERNMM_OPTIONS_INIT;
  options.threads = threads > 0 ? threads : 1;
  // Hosts leave these functions by siglongjmp, so the work stays off the calling thread.
  options.flags = BERNMM_FLAG_ISOLATE;
#ifdef CYSIGNALS_STRUCT_SIGNALS_H
  // Sage's handler is safe only on this thread, so its signal must not be held back. It is told to wait
  // instead, as sig_block does.
  if (cysigs_t *state = inside_sig_on()) {
    ++state->block_sigint;
    options.flags = BERNMM_FLAG_NO_JUMPS;
    options.progress = bernmm_detail_is_interrupted;
    options.user_data = state;
  }
#endif
  return options;
}

// The original interface has no room for a status, so an error is thrown.
inline long checked(long result, const bernmm_options &options) {
#ifdef CYSIGNALS_STRUCT_SIGNALS_H
  if (cysigs_t *state = static_cast<cysigs_t *>(options.user_data)) {
    if (--state->block_sigint == 0 && state->interrupt_received) raise(state->interrupt_received);
    // Sage catches no C++ exception. SIGABRT tells it that a Python exception is set.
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
