/* The objects that the loader has in this process. */

#ifndef BERNMM_OBJECTS_H
#define BERNMM_OBJECTS_H

#include <limits.h>
#include <stdint.h>

typedef struct {
  /* Its place in the order of loading. The main program has 0. */
  int rank;
  uintptr_t start, end;
  char path[PATH_MAX];
} object;

/* Each tells whether there is such an object. */
int find_object_at(object *found, const void *address);
/* The latest that refers to `symbol`, and that does not define it unless it `may_define`. */
int find_importer(object *found, const char *symbol, int may_define, int below_rank);

/* INT_MAX for an address in no object. */
int rank_of(const void *address);

/* A handle for dlsym. While it is open the object stays, so no other can come to lie at its addresses. */
void *open_object(const object *o);

#endif
