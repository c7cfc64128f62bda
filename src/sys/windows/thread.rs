//! Threads from `std`, and the protection against `FreeLibrary` that they need.

use crate::sys::fenv::RoundToNearest;
use std::ptr;
use std::thread::{Builder, JoinHandle};
use windows_sys::Win32::System::LibraryLoader::{
    GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS, GET_MODULE_HANDLE_EX_FLAG_PIN, GetModuleHandleExW,
};

/// A thread that is joined when the handle is dropped.
pub struct Handle(Option<JoinHandle<()>>);

impl Handle {
    /// Runs `body` on a new thread. Returns `None` if the system refuses to start one.
    pub fn spawn(stack_bytes: usize, body: Box<dyn FnOnce() + Send>) -> Option<Self> {
        // A Windows thread does not inherit the floating-point environment of its creator.
        let start = || {
            let _rounding = RoundToNearest::enter();
            body();
        };
        Builder::new().stack_size(stack_bytes).spawn(start).ok().map(|thread| Self(Some(thread)))
    }

    pub fn forget(mut self) {
        self.0 = None;
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        _ = self.0.take().map(JoinHandle::join);
    }
}

/// Does nothing, since Windows frees a thread once it has exited and [`Handle::forget`] has closed its
/// handle.
pub fn detach_self() {}

/// The C runtime calls each function in this section when it loads the DLL or the program.
#[used]
#[unsafe(link_section = ".CRT$XCU")]
static ON_LOAD: extern "C" fn() = stay_loaded;

/// Keeps the DLL that holds this code loaded until the process ends, so that `FreeLibrary` leaves it alone.
///
/// With MinGW, `std` takes one of the process's 1088 TLS indexes for each thread-local variable, and never
/// returns it. A host that loaded and freed the library often would run out of them, and `std` would abort.
extern "C" fn stay_loaded() {
    let flags = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN;
    // SAFETY: with these flags the second argument is any address in the module, and is not read.
    unsafe { GetModuleHandleExW(flags, (&raw const ON_LOAD).cast(), &mut ptr::null_mut()) };
}
