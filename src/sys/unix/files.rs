//! The Unix calls for files.

pub use std::fs::rename;

use std::ffi::{CStr, OsStr};
use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::fd::{AsRawFd, IntoRawFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

/// Returns the path that a C caller passed. It is never `None`, since Unix allows any bytes in a path.
pub fn path_from_c(path: &CStr) -> Option<&Path> {
    Some(Path::new(OsStr::from_bytes(path.to_bytes())))
}

/// Returns whether a read failed with `error` because the disk is damaged.
pub fn is_bad_block(error: &io::Error) -> bool {
    error.raw_os_error() == Some(libc::EIO)
}

/// Opens the directory `path` so that it can be synced.
pub fn open_directory(path: &Path) -> io::Result<File> {
    File::open(path)
}

/// Closes `file` and returns any error, which dropping a `File` would ignore. NFS may report a failed write
/// or a full quota only at this point.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: `into_raw_fd` gives up the descriptor, and it is not used again even if `close` fails.
    if unsafe { libc::close(file.into_raw_fd()) } == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Returns `outcome`, the result of a sync by `std`, but falls back to a plain `fsync` if that sync was
/// unsupported.
///
/// On macOS `std` syncs with `F_FULLFSYNC`, which many network shares refuse although they support `fsync`.
/// If `fsync` is unsupported too, this function returns `Ok`, since an unsynced file is better than none.
///
/// Any other error is returned without a retry. It may mean lost data, which a second sync would not report
/// again.
pub fn settle_sync(file: &File, outcome: io::Result<()>) -> io::Result<()> {
    const REFUSALS: [i32; 5] = [libc::ENOTSUP, libc::EOPNOTSUPP, libc::ENOSYS, libc::ENOTTY, libc::EINVAL];
    let is_refusal = |error: &io::Error| error.raw_os_error().is_some_and(|code| REFUSALS.contains(&code));
    if !outcome.as_ref().is_err_and(is_refusal) {
        return outcome;
    }
    // SAFETY: the descriptor stays open while `file` is borrowed.
    while unsafe { libc::fsync(file.as_raw_fd()) } != 0 {
        match io::Error::last_os_error() {
            error if error.kind() == ErrorKind::Interrupted => {}
            error if is_refusal(&error) => break,
            error => return Err(error),
        }
    }
    Ok(())
}
