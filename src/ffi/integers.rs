//! The 64-bit integer types of the C ABI. cbindgen does not read this file: `bernmm.h.in` defines the types,
//! because their C spelling depends on the platform.

pub type bernmm_long = i64;
pub type bernmm_ulong = u64;
