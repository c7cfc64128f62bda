/* glibc's _dl_find_object for musl, so that Debian's libgcc can unwind there. It finds the loaded object that
 * contains an address, and that object's unwind table. */

#define _GNU_SOURCE
#include <link.h>
#include <stdint.h>

/* The first fields of glibc's struct dl_find_object. libgcc reads only the last of them. */
typedef struct {
  unsigned long long flags;
  void *start, *end, *link_map, *eh_frame;
} found_object;

typedef struct {
  uintptr_t address;
  found_object *result;
} query;

static int examine(struct dl_phdr_info *object, size_t size, void *data) {
  query *q = data;
  int contains = 0;
  (void)size;
  q->result->eh_frame = 0;
  for (const ElfW(Phdr) *segment = object->dlpi_phdr; segment < object->dlpi_phdr + object->dlpi_phnum; segment++) {
    uintptr_t start = object->dlpi_addr + segment->p_vaddr;
    if (segment->p_type == PT_LOAD && q->address - start < segment->p_memsz) contains = 1;
    if (segment->p_type == PT_GNU_EH_FRAME) q->result->eh_frame = (void *)start;
  }
  return contains;
}

__attribute__((visibility("hidden"))) int _dl_find_object(void *address, found_object *result) {
  return dl_iterate_phdr(examine, &(query){(uintptr_t)address, result}) ? 0 : -1;
}
