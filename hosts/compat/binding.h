/* Finds the host function that an intercepted call would have reached without the preload.
 *
 * The preload, libbernmm-compat.so, exports functions with the names of FLINT's, PARI's and MPFR's. Each of
 * these *entry points* either *serves* a call, by computing its result with bernmm, or forwards it to the
 * host's own function. See docs/hosts.md.
 *
 * A process may hold several copies of a host, loaded with RTLD_LOCAL, which RTLD_NEXT does not see. So an
 * entry point keeps one *binding* for each calling object (the main program or a shared library), and selects
 * it by the return address. */

#ifndef BERNMM_BINDING_H
#define BERNMM_BINDING_H

#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>

#include "forwarding.h"

#define EXPORTED __attribute__((visibility("default")))

/* The destination of one object's calls to one entry point. */
typedef struct binding {
  /* The address range of the calling object. */
  uintptr_t start, size;
  /* The function that the call would have reached without the preload. */
  any_function *own;
  /* The description of the host that `examine` returned, or NULL if the host is not served. */
  const void *host;
  const struct binding *next;
} binding;

typedef struct {
  const char *name;
  /* Returns a description of the host, or NULL if it cannot be served. The arguments are dlsym handles of the
   * object that defines the function and of the calling object. Either may be NULL. */
  const void *(*examine)(void *library, void *caller);
  /* Tries to serve a call whose first three arguments are a, b and c. Returns the call's result, which is any
   * nonzero value for a void function, or 0 to forward the call to the host. */
  long (*serve)(const binding *bound, long a, long b, long c);
  /* Whether the entry point works when no other object defines `name`. If it does not, a missing definition
   * ends the process with the dynamic loader's error message. */
  int stands_alone;
  /* A list that only grows. It is lock-free, because a fork or a siglongjmp could leave a lock held. */
  _Atomic(const binding *) bindings;
} entry_point;

/* Creates the binding of `entry` for the object that contains the address `caller`, and stores it. */
const binding *new_binding(entry_point *entry, uintptr_t caller);

/* Returns the binding of `entry` for the object at the address `caller`, creating it on first use. */
static inline const binding *find_binding(entry_point *entry, uintptr_t caller) {
  const binding *known = atomic_load_explicit(&entry->bindings, memory_order_acquire);
  while (known && caller - known->start >= known->size) known = known->next;
  return __builtin_expect(known != NULL, 1) ? known : new_binding(entry, caller);
}

/* The binding of `entry` for the caller of the enclosing function. */
#define BINDING(entry) find_binding(&(entry), (uintptr_t)__builtin_return_address(0))

/* Defines the exported function `symbol`, and its `entry_point` with the name `symbol`_entry. */
#define ENTRY_POINT(symbol, examine_host, serve_call)                                                  \
  static entry_point symbol##_entry = {.name = #symbol, .examine = examine_host, .serve = serve_call}; \
  SERVE_OR_FORWARD(symbol, find_binding(&symbol##_entry, caller), serve_call)

/* Returns function(a, b, c), for a host function that the preload itself calls. If `function` tail-calls an
 * entry point, the return address lies in the preload, so the binding is chosen as if `function` were the
 * caller. */
long call_host(any_function *function, long a, long b, long c);

/* loaders_dlsym() returns glibc's dlsym. The name dlsym itself refers to the wrapper in dlsym.c. */
typedef void *symbol_finder(void *handle, const char *name);
symbol_finder *loaders_dlsym(void);

/* Returns whether `address` lies in the preload's code. */
int is_our_code(uintptr_t address);

/* Returns dlsym(handle, name), or NULL if `handle` is NULL or the symbol is missing or is ours. */
void *look_up(void *handle, const char *name);

/* Returns the host's definition of `name`: look_up(handle, name), or else the next one in the global scope.
 * The fallback serves the main program's handle, which finds the preload's definition first. */
void *own_definition(void *handle, const char *name);

/* Sets the pointer `table->field` to the symbol named `field`, and evaluates to whether it was found. */
#define LOOK_UP(table, handle, field) (((table)->field = look_up(handle, #field)) != NULL)

/* The result of a *probe*: a test of what we assume about a host, which runs before the first call that we
 * would serve. It takes the place of a list of supported versions. */
typedef _Atomic(enum { UNPROBED, SOUND, UNSOUND }) verdict;

/* Returns a copy of `data` from malloc, or NULL if memory runs out. */
void *keep(const void *data, size_t bytes);

/* The cached address of a host's thread-local variable on one thread. Calling dlsym each time would take
 * longer than the host takes to return a B_k from its cache. */
typedef struct {
  void *library, *address;
} thread_variable;

/* Looks up the thread-local variable `name` of `library`, stores its address in `cache`, and returns it. */
void *find_thread_variable(thread_variable *cache, void *library, const char *name);

/* Returns the address of the thread-local variable `name` of `library`. `cache` must be thread-local too. */
static inline void *on_this_thread(thread_variable *cache, void *library, const char *name) {
  return cache->library == library ? cache->address : find_thread_variable(cache, library, name);
}

#endif
