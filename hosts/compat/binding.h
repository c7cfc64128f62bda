/* Which function a call would have reached without us.
 *
 * A process may hold several copies of a host, in local scopes that RTLD_NEXT does not see. So each
 * calling object gets a binding of its own, found from the return address. */

#ifndef BERNMM_BINDING_H
#define BERNMM_BINDING_H

#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>

/* An entry point takes and passes on every register that can hold an argument, so an unknown version
 * of a host, or a stranger with the same name, gets what its caller sent. */
#define ARGUMENTS                                                                                      \
  long a, long b, long c, long d, long e, long f, double x0, double x1, double x2, double x3, double x4, \
      double x5, double x6, double x7
#define SAME_ARGUMENTS a, b, c, d, e, f, x0, x1, x2, x3, x4, x5, x6, x7
typedef long any_function(ARGUMENTS);

#define EXPORTED __attribute__((visibility("default")))

typedef struct binding {
  /* The addresses of the calling object. */
  uintptr_t start, size;
  any_function *own;
  /* What `examine` made of the host, or NULL where it is left alone. */
  const void *host;
  const struct binding *next;
} binding;

typedef struct {
  const char *name;
  /* Gets handles for dlsym: of the object that defines the function, or NULL, and of the caller. */
  const void *(*examine)(void *library, void *caller);
  /* Gets the first three arguments. Returns 0 to leave the call to the host, and otherwise its result. */
  long (*serve)(const binding *bound, long a, long b, long c);
  /* Whether we serve where there is no other definition. Otherwise that ends the process, as the loader would. */
  int stands_alone;
  /* It only grows, and takes no lock that a fork or a jump could leave closed. */
  _Atomic(const binding *) bindings;
} entry_point;

const binding *new_binding(entry_point *entry, uintptr_t caller);

static inline const binding *find_binding(entry_point *entry, uintptr_t caller) {
  const binding *known = atomic_load_explicit(&entry->bindings, memory_order_acquire);
  while (known && caller - known->start >= known->size) known = known->next;
  return __builtin_expect(known != NULL, 1) ? known : new_binding(entry, caller);
}

#define BINDING(entry) find_binding(&(entry), (uintptr_t)__builtin_return_address(0))

/* Defines the exported function `symbol` and its entry point. */
#define ENTRY_POINT(symbol, examine_host, serve_call)                                             \
  static entry_point symbol##_entry = {.name = #symbol, .examine = examine_host, .serve = serve_call}; \
  EXPORTED long symbol(ARGUMENTS) {                                                               \
    const binding *bound = BINDING(symbol##_entry);                                               \
    long result = serve_call(bound, a, b, c);                                                     \
    return result ? result : bound->own(SAME_ARGUMENTS);                                          \
  }

/* Calls a host's function on our own account. If that jumps to one of our names, the return address is ours,
 * so the function itself counts as the caller. */
long call_host(any_function *function, long a, long b, long c);

/* The loader's own dlsym. We export another. */
typedef void *symbol_finder(void *handle, const char *name);
symbol_finder *loaders_dlsym(void);

int is_our_code(uintptr_t address);

/* The symbol as `handle` sees it, unless that is missing or our own. */
void *look_up(void *handle, const char *name);

/* The same, but where the main program's handle sees our own, the next in the global scope. */
void *own_definition(void *handle, const char *name);

/* Sets the function pointer `field` of `table`, and tells whether it was found. */
#define LOOK_UP(table, handle, field) (((table)->field = look_up(handle, #field)) != NULL)

/* No list of versions decides whether a host is served. Before the first call that we would serve, a probe checks
 * what we rely on. */
typedef _Atomic(enum { UNPROBED, SOUND, UNSOUND }) verdict;

/* A lasting copy, or NULL. */
void *keep(const void *data, size_t bytes);

/* The address of a host's thread-local variable on this thread. dlsym takes longer than a cached B_k. */
typedef struct {
  void *library, *address;
} thread_variable;

void *find_thread_variable(thread_variable *cache, void *library, const char *name);

static inline void *on_this_thread(thread_variable *cache, void *library, const char *name) {
  return cache->library == library ? cache->address : find_thread_variable(cache, library, name);
}

#endif
