// What bern_rat.h and bern_modp.h share. Include those, not this.

#ifndef BERNMM_COMPAT_H
#define BERNMM_COMPAT_H

#include <bernmm.h>

#include <new>
#include <stdexcept>
#include <string>

namespace bernmm {
namespace detail {

// Sage leaves these functions by siglongjmp, so the work stays off the calling thread.
inline bernmm_options options(int threads) {
  bernmm_options options = BERNMM_OPTIONS_INIT;
  options.threads = threads > 0 ? threads : 1;
  options.flags = BERNMM_FLAG_ISOLATE;
  return options;
}

#ifdef CYSIGNALS_STRUCT_SIGNALS_H
// Sage catches no C++ exception. Inside sig_on, SIGABRT tells it that a Python exception is set.
inline void leave_sig_on(int status) {
  const PyGILState_STATE lock = PyGILState_Ensure();
  PyObject *module = PyDict_GetItemString(PyImport_GetModuleDict(), "cysignals.signals");
  PyObject *exports = module ? PyDict_GetItemString(PyModule_GetDict(module), "__pyx_capi__") : NULL;
  PyObject *capsule = exports ? PyDict_GetItemString(exports, "cysigs") : NULL;
  void *state = capsule ? PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule)) : NULL;
  const bool is_inside = state && static_cast<cysigs_t *>(state)->sig_on_count > 0;
  if (is_inside) PyErr_Format(PyExc_RuntimeError, "bernmm: %s", bernmm_strerror(status));
  PyGILState_Release(lock);
  if (is_inside) raise(SIGABRT);
}
#endif

// The original interface has no room for a status, so an error is thrown.
inline long checked(long result) {
  if (result >= BERNMM_POLE) return result;
#ifdef CYSIGNALS_STRUCT_SIGNALS_H
  leave_sig_on(static_cast<int>(result));
#endif
  if (result == BERNMM_ERR_MEMORY) throw std::bad_alloc();
  const std::string text = std::string("bernmm: ") + bernmm_strerror(static_cast<int>(result));
  if (result == BERNMM_ERR_CHECK || result == BERNMM_ERR_INTERNAL) throw std::runtime_error(text);
  throw std::invalid_argument(text);
}

}  // namespace detail
}  // namespace bernmm

#endif
