// libbernmm-compat.so: the two functions of bernmm 1.1 as exported symbols, for LD_PRELOAD.

#define BERNMM_COMPAT_INLINE
#include <bernmm/bern_modp.h>
#include <bernmm/bern_rat.h>
