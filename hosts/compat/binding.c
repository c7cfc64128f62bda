#include "binding.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "objects.h"
#include "shield.h"

void *look_up(void *handle, const char *name) {
  void *found = handle ? dlsym(handle, name) : NULL;
  return found && rank_of(found) != rank_of(look_up) ? found : NULL;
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
  shield before = raise_shield();
  unkept = resolve(entry, caller);
  binding *made = keep(&unkept, sizeof unkept);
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
  thread_variable found = *cache = (thread_variable){library, dlsym(library, name)};
  lower_shield(&before);
  return found.address;
}
