/* Finds the function of FLINT, PARI or MPFR (the *host*) that a call would have reached if the preload,
 * libbernmm-compat.so, had not intercepted it. An *entry point* is a function that the preload exports under
 * a host's name, and a *binding* records where one calling object's calls to it go. See binding.h. */

#include "binding.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "objects.h"
#include "shield.h"

/* The symbol version of dlsym in the first glibc for this architecture. */
#if defined __x86_64__
#define DLSYM_VERSION "GLIBC_2.2.5"
#elif defined __aarch64__
#define DLSYM_VERSION "GLIBC_2.17"
#elif defined __riscv
#define DLSYM_VERSION "GLIBC_2.27"
#else
#error "the preload supports only x86-64, aarch64 and riscv64"
#endif

symbol_finder *loaders_dlsym(void) {
  static _Atomic(symbol_finder *) known;
  symbol_finder *found = atomic_load_explicit(&known, memory_order_relaxed);
  if (!found) known = found = dlvsym(RTLD_NEXT, "dlsym", DLSYM_VERSION);
  return found;
}

/* The linker defines these symbols at the start of this library and at the end of its code. */
extern const char __ehdr_start[] __attribute__((visibility("hidden"))), __etext[] __attribute__((visibility("hidden")));

int is_our_code(uintptr_t address) { return (uintptr_t)__ehdr_start <= address && address < (uintptr_t)__etext; }

void *look_up(void *handle, const char *name) {
  void *found = handle ? loaders_dlsym()(handle, name) : NULL;
  return is_our_code((uintptr_t)found) ? NULL : found;
}

/* The address of the function that `call_host` called most recently on this thread. */
static _Thread_local uintptr_t acting_for;

long call_host(any_function *function, long a, long b, long c) {
  acting_for = (uintptr_t)function;
  /* `volatile` prevents a tail call, so the return address that `function` sees lies in the preload. */
  volatile long result = ((long (*)(long, long, long))(void *)function)(a, b, c);
  return result;
}

void *own_definition(void *handle, const char *name) {
  void *found = look_up(handle, name);
  return found ? found : look_up(RTLD_NEXT, name);
}

/* Returns the definition of `name` that the dynamic loader would have given the object `caller`, or NULL. The
 * loader searches the global scope first, as it stood when the caller was loaded. So of the global definition
 * and the one among the caller's dependencies, the one that was loaded first is chosen. */
static void *definition_for(void *caller, const char *name) {
  void *global = look_up(RTLD_NEXT, name), *local = look_up(caller, name);
  return rank_of(global) < rank_of(local) ? global : local;
}

/* Guesses the definition of `name` when the apparent caller sees none, and returns NULL if there is none.
 *
 * The apparent caller has then called a function that tail-called the entry point. That function lies in an
 * object that imports `name`, and the most recently loaded such object is the likeliest. */
static void *definition_behind_a_tail_call(const char *name) {
  void *found = NULL;
  /* The second pass includes objects that define `name`, since a host may tail-call its own function, as
   * PARI's mpbern does. */
  for (int may_define = 0; may_define < 2; may_define++) {
    for (object o = {.rank = INT_MAX}; !found && find_importer(&o, name, may_define, o.rank);) {
      found = look_up(open_object(&o), name);
    }
  }
  return found;
}

/* Computes the binding of `entry` for the object that contains `address`. */
static binding resolve(const entry_point *entry, uintptr_t address) {
  object o;
  int is_known = find_object_at(&o, (void *)address);
  binding made = {.start = is_known ? o.start : address, .size = is_known ? o.end - o.start : 1};
  void *caller = is_known ? open_object(&o) : NULL, *own = definition_for(caller, entry->name);
  if (!own && !entry->stands_alone) {
    own = definition_behind_a_tail_call(entry->name);
    if (!own) {
      dprintf(2, "symbol lookup error: undefined symbol: %s\n", entry->name);
      _exit(127);
    }
  }
  made.own = own;
  made.host = entry->examine(find_object_at(&o, own) ? open_object(&o) : NULL, caller);
  return made;
}

const binding *new_binding(entry_point *entry, uintptr_t caller) {
  /* Holds the result when it cannot be added to the list. */
  static _Thread_local binding unkept;
  if (is_our_code(caller) && acting_for) return find_binding(entry, acting_for);
  shield before = raise_shield();
  unkept = resolve(entry, caller);
  binding *made = is_our_code(caller) ? NULL : keep(&unkept, sizeof unkept);
  if (made) {
    made->next = atomic_load(&entry->bindings);
    while (!atomic_compare_exchange_weak(&entry->bindings, &made->next, made)) continue;
  }
  lower_shield(&before);
  return made ? made : &unkept;
}

void *keep(const void *data, size_t bytes) {
  void *copy = malloc(bytes);
  return copy ? memcpy(copy, data, bytes) : NULL;
}

void *find_thread_variable(thread_variable *cache, void *library, const char *name) {
  shield before = raise_shield();
  thread_variable found = *cache = (thread_variable){library, loaders_dlsym()(library, name)};
  lower_shield(&before);
  return found.address;
}
