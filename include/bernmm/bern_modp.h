// bernmm::bern_modp, for C++ programs written against bernmm 1.1. Link with -lbernmm -lgmp.

#ifndef BERNMM_BERN_MODP_H
#define BERNMM_BERN_MODP_H

#include "compat.h"

namespace bernmm {

// Returns B_k mod p in [0, p), or -1 if p divides the denominator of B_k, as bernmm_bk_modp does.
// On an error it throws std::invalid_argument, std::bad_alloc or std::runtime_error.
inline long bern_modp(long p, long k) {
  const bernmm_options options = detail::options(1);
  return static_cast<long>(detail::checked(bernmm_bk_modp_ex(p, k, &options), options));
}

}  // namespace bernmm

#endif
