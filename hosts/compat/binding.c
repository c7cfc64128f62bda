#include "binding.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "objects.h"
#include "shield.h"

/* The version under which glibc first had dlsym. */
#ifdef __x86_64__
#define DLSYM_VERSION "GLIBC_2.2.5"
#else
#define DLSYM_VERSION "GLIBC_2.17"
#endif

symbol_finder *loaders_dlsym(void) {
  static _Atomic(symbol_finder *) known;
  symbol_finder *found = atomic_load_explicit(&known, memory_order_relaxed);
  if (!found) known = found = dlvsym(RTLD_NEXT, "dlsym", DLSYM_VERSION);
  return found;
}

/* The linker marks where this library starts, and where its code ends. */
extern const char __ehdr_start[] __attribute__((visibility("hidden"))), __etext[] __attribute__((visibility("hidden")));

int is_our_code(uintptr_t address) { return (uintptr_t)__ehdr_start <= address && address < (uintptr_t)__etext; }

void *look_up(void *handle, const char *name) {
  void *found = handle ? loaders_dlsym()(handle, name) : NULL;
  return is_our_code((uintptr_t)found) ? NULL : found;
}

/* The function that `call_host` has called last on this thread. */
static _Thread_local uintptr_t acting_for;

long call_host(any_function *function, long a, long b, long c) {
  acting_for = (uintptr_t)function;
  /* It is volatile so that this is no tail call. */
  volatile long result = function(a, b, c, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0);
  return result;
}

void *own_definition(void *handle, const char *name) {
  void *found = look_up(handle, name);
  return found ? found : look_up(RTLD_NEXT, name);
}

/* The loader looks in the global scope first, as that stood when the caller came. */
static void *definition_for(void *caller, const char *name) {
  void *global = look_up(RTLD_NEXT, name), *local = look_up(caller, name);
  return rank_of(global) < rank_of(local) ? global : local;
}

/* A caller that sees no definition has called a function that jumped to us. That function lies in
 * an object that imports the name, and the latest of them is the likeliest. */
static void *definition_behind_a_tail_call(const char *name) {
  void *found = NULL;
  /* A host may also jump to its own function, as PARI's mpbern does. */
  for (int may_define = 0; may_define < 2; may_define++) {
    for (object o = {.rank = INT_MAX}; !found && find_importer(&o, name, may_define, o.rank);) {
      found = look_up(open_object(&o), name);
    }
  }
  return found;
}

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
