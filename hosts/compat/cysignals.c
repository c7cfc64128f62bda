#include "cysignals.h"

#include <signal.h>
#include <stddef.h>

/* These are NULL outside Python. One that is loaded later goes without. */
#define PYTHON __attribute__((weak))
PYTHON int Py_IsInitialized(void), PyGILState_Check(void);
PYTHON void *PyImport_GetModuleDict(void), *PyModule_GetDict(void *), *PyDict_GetItemString(void *, const char *);
PYTHON void *PyCapsule_GetPointer(void *, const char *);
PYTHON const char *PyCapsule_GetName(void *);

static cysignals *find_state(void) {
  void *module = PyDict_GetItemString(PyImport_GetModuleDict(), "cysignals.signals");
  void *exports = module ? PyDict_GetItemString(PyModule_GetDict(module), "__pyx_capi__") : NULL;
  void *capsule = exports ? PyDict_GetItemString(exports, "cysigs") : NULL;
  return capsule ? PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule)) : NULL;
}

cysignals *defer_interrupts(void) {
  /* Only the thread that holds Python's lock reaches this. */
  static cysignals *state;
  if (!PyGILState_Check || !Py_IsInitialized() || !PyGILState_Check()) return NULL;
  if (!state) state = find_state();
  if (!state || state->sig_on_count <= 0) return NULL;
  state->block_sigint++;
  return state;
}

/* A caller that has blocked interrupts itself expects the call to finish. */
int is_interrupted(int phase, double fraction, void *data) {
  const cysignals *state = data;
  (void)phase, (void)fraction;
  return state->interrupt_received && state->block_sigint == 1;
}

void resume_interrupts(cysignals *state) {
  if (!state) return;
  if (--state->block_sigint == 0 && state->interrupt_received) raise(state->interrupt_received);
}
