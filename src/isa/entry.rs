//! The way into code that is compiled for one instruction set.

/// The instructions that the compiler may use for a set.
#[derive(Clone, Copy)]
pub enum Target {
    /// Those of every CPU that the crate is built for. On aarch64 they include NEON.
    Baseline,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(avx512)]
    Avx512,
}

/// `enter!(s, || ...)` runs the closure, compiled for the set `s`.
///
/// This is a macro so that each use has functions of its own. A profile then shows the code under the
/// name of the function that it is written in, followed by `enter` and the name of the target.
macro_rules! enter {
    ($s:expr, $($closure:tt)+) => {
        {
            #[allow(unsafe_code)]
            #[inline(always)]
            fn enter<S: $crate::isa::Vectors, T>(_: S, body: impl FnOnce() -> T) -> T {
                #[inline(never)]
                fn baseline<T>(body: impl FnOnce() -> T) -> T {
                    body()
                }

                #[cfg(target_arch = "x86_64")]
                #[target_feature(enable = "avx2,fma,bmi2")]
                unsafe fn avx2<T>(body: impl FnOnce() -> T) -> T {
                    body()
                }

                #[cfg(avx512)]
                #[target_feature(enable = "avx2,fma,bmi2,avx512f,avx512bw,avx512dq,avx512vl")]
                #[target_feature(enable = "avx512ifma,avx512vbmi,avx512vnni,gfni")]
                unsafe fn avx512<T>(body: impl FnOnce() -> T) -> T {
                    body()
                }

                // The conditions are constants, so that the closure is compiled only once.
                #[cfg(target_arch = "x86_64")]
                if const { matches!(S::TARGET, $crate::isa::Target::Avx2) } {
                    // SAFETY: a value of `S` exists only if the CPU has its target.
                    return unsafe { avx2(body) };
                }
                #[cfg(avx512)]
                if const { matches!(S::TARGET, $crate::isa::Target::Avx512) } {
                    // SAFETY: as above.
                    return unsafe { avx512(body) };
                }
                debug_assert!(matches!(S::TARGET, $crate::isa::Target::Baseline));
                baseline(body)
            }
            enter($s, #[inline(always)] $($closure)+)
        }
    };
}
pub(crate) use enter;
