/* Wraps dlsym, for programs such as Julia and ctypes that look up functions in the handle of FLINT or PARI.
 *
 * Such a lookup bypasses the preload's exported functions. So the wrapper returns a *stand-in*: a function
 * that acts like the entry point, and is bound to the copy of the host that was asked. */

#include <string.h>

#include "binding.h"
#include "flint.h"
#include "objects.h"
#include "pari.h"
#include "shield.h"

typedef struct {
  const entry_point *entry;
  binding bound;
} slot;

/* C has no closures, so there is a fixed pool of 48 stand-ins, numbered in octal, and stand-in i reads
 * slots[i]. That is enough for every entry point of three copies each of FLINT and PARI. */
#define EIGHT(row, tens) \
  row(tens##0) row(tens##1) row(tens##2) row(tens##3) row(tens##4) row(tens##5) row(tens##6) row(tens##7)
#define OCTAL_NUMBERS(row) EIGHT(row, 00) EIGHT(row, 01) EIGHT(row, 02) EIGHT(row, 03) EIGHT(row, 04) EIGHT(row, 05)
#define SLOT_COUNT 060

static _Atomic(const slot *) slots[SLOT_COUNT];

static long call_slot(const slot *s, long a, long b, long c) {
  long result = s->entry->serve(&s->bound, a, b, c);
  return result ? result : call_host(s->bound.own, a, b, c);
}

#define DEFINE_STAND_IN(i) \
  static long stand_in_##i(long a, long b, long c) { return call_slot(slots[i], a, b, c); }
OCTAL_NUMBERS(DEFINE_STAND_IN)

#define NAME_STAND_IN(i) stand_in_##i,
static long (*const stand_ins[SLOT_COUNT])(long, long, long) = {OCTAL_NUMBERS(NAME_STAND_IN)};

/* Returns the stand-in for the host function `own`, and claims a slot for it on first use. Returns `own`
 * itself if the host is not served or no slot is free. */
static void *stand_in_for(const entry_point *entry, void *own) {
  const slot *fresh = NULL;
  for (int i = 0; i < SLOT_COUNT; i++) {
    const slot *taken = slots[i];
    if (!taken && !fresh) {
      object o;
      const void *host = entry->examine(find_object_at(&o, own) ? open_object(&o) : NULL, NULL);
      fresh = host ? keep(&(slot){entry, {.own = own, .host = host}}, sizeof(slot)) : NULL;
      if (!fresh) break;
    }
    if (!taken && atomic_compare_exchange_strong(&slots[i], &taken, fresh)) return stand_ins[i];
    if (taken->bound.own == own && taken->entry == entry) return stand_ins[i];
  }
  return own;
}

static __attribute__((noinline)) void *find_entry_point(const entry_point *entry, void *handle) {
  void *own = loaders_dlsym()(handle, entry->name);
  if (!own || is_our_code((uintptr_t)own)) return own;
  shield before = raise_shield();
  void *found = stand_in_for(entry, own);
  /* Clear the error of any lookup of ours, which the caller would take for a failure of its own dlsym. */
  dlerror();
  lower_shield(&before);
  return found;
}

static const entry_point *entry_named(const entry_point *const *entries, const char *name) {
  while (*entries && strcmp((*entries)->name, name) != 0) entries++;
  return *entries;
}

/* The final call must compile to a tail call, because glibc resolves RTLD_NEXT and RTLD_DEFAULT relative to
 * the object that contains the return address. */
EXPORTED TAIL_CALLER void *dlsym(void *handle, const char *name) {
  if (handle != RTLD_DEFAULT && handle != RTLD_NEXT) {
    const entry_point *entry = entry_named(flint_entry_points, name);
    if (entry || (entry = entry_named(pari_entry_points, name))) return find_entry_point(entry, handle);
  }
  return loaders_dlsym()(handle, name);
}
