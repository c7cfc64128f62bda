//! Threads started directly with `pthread_create`.
//!
//! `std::thread` would leave a destructor in the calling thread's thread-local storage, which keeps the
//! library in memory after `dlclose`.

use crate::sys::signals::Blocked;
use std::ffi::c_void;
use std::{mem, ptr};

type ThreadBody = Box<dyn FnOnce() + Send>;

/// A joinable thread, which is joined when the handle is dropped.
pub struct Handle(libc::pthread_t);

impl Handle {
    /// Runs `body`, which must not panic, on a new thread that has all signals blocked. Returns `None` if the
    /// system refuses to start one.
    pub fn spawn(stack_bytes: usize, body: ThreadBody) -> Option<Self> {
        extern "C" fn start(body: *mut c_void) -> *mut c_void {
            // SAFETY: `spawn` made this pointer by `Box::into_raw`, and passed its ownership to this thread.
            let body = unsafe { Box::from_raw(body.cast::<ThreadBody>()) };
            body();
            ptr::null_mut()
        }
        let _inherited = Blocked::all();
        let body = Box::into_raw(Box::new(body));
        // SAFETY: `attributes` is initialised before use. `body` is freed exactly once: by the new thread, or
        // here if none starts.
        unsafe {
            let mut attributes = mem::zeroed();
            let mut id = mem::zeroed();
            libc::pthread_attr_init(&mut attributes);
            libc::pthread_attr_setstacksize(&mut attributes, stack_bytes);
            let status = libc::pthread_create(&mut id, &attributes, start, body.cast());
            libc::pthread_attr_destroy(&mut attributes);
            if status != 0 {
                drop(Box::from_raw(body));
            }
            (status == 0).then(|| Self(id))
        }
    }

    pub fn forget(self) {
        mem::forget(self);
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        // SAFETY: the handle of a detached thread is never dropped, so this thread is joinable. It is joined
        // only here.
        unsafe { libc::pthread_join(self.0, ptr::null_mut()) };
    }
}

/// Detaches the current thread, so that its stack is freed when it exits. Its [`Handle`] must then
/// never be dropped, since that would join it.
pub fn detach_self() {
    // SAFETY: a thread may always detach itself.
    unsafe { libc::pthread_detach(libc::pthread_self()) };
}
