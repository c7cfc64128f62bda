// What bern_rat.h and bern_modp.h share. Include those, not this.

#ifndef BERNMM_COMPAT_H
#define BERNMM_COMPAT_H

#include <bernmm.h>

#include <new>
#include <stdexcept>
#include <string>

// libbernmm-compat.so defines this as empty, and so exports the two functions.
#ifndef BERNMM_COMPAT_INLINE
#define BERNMM_COMPAT_INLINE inline
#endif

namespace bernmm {
namespace detail {

// Sage leaves these functions by siglongjmp, so the work stays off the calling thread.
inline bernmm_options options(int threads) {
  bernmm_options options = BERNMM_OPTIONS_INIT;
  options.threads = threads > 0 ? threads : 1;
  options.flags = BERNMM_FLAG_ISOLATE;
  return options;
}

// The original interface has no room for a status, so an error is thrown.
inline long checked(long result) {
  if (result >= BERNMM_POLE) return result;
  if (result == BERNMM_ERR_MEMORY) throw std::bad_alloc();
  const std::string text = std::string("bernmm: ") + bernmm_strerror(static_cast<int>(result));
  if (result == BERNMM_ERR_CHECK || result == BERNMM_ERR_INTERNAL) throw std::runtime_error(text);
  throw std::invalid_argument(text);
}

}  // namespace detail
}  // namespace bernmm

#endif
