//! The Win32 calls for the output file.

use std::fs::File;
use std::io;
use std::os::windows::io::{AsHandle, AsRawHandle};
use std::path::Path;
use std::ptr;
use windows_sys::Win32::Storage::FileSystem::{
    FILE_TYPE_DISK, GetDiskFreeSpaceExW, GetFileType, GetFinalPathNameByHandleW,
};

/// The longest path that Windows allows, in UTF-16 units with the final zero.
const LONGEST_PATH: usize = 1 << 15;

/// Returns a second handle for standard output, which can be closed.
pub fn standard_output() -> io::Result<File> {
    Ok(io::stdout().as_handle().try_clone_to_owned()?.into())
}

/// Creates the new file `path`. It inherits its permissions from its directory.
pub fn create_like(path: &Path, _model: &Path) -> io::Result<File> {
    File::create_new(path)
}

/// Returns whether `file` is on a disk, and is not a device or a pipe. `Metadata::is_file` is true of pipes.
pub fn is_regular(file: &File) -> bool {
    // SAFETY: the handle stays open while `file` is borrowed.
    unsafe { GetFileType(file.as_raw_handle()) == FILE_TYPE_DISK }
}

/// Returns the bytes that this user may still write to the volume of `file`, if it reports them.
pub fn free_bytes(file: &File) -> Option<u64> {
    let mut path = vec![0u16; LONGEST_PATH];
    // SAFETY: `file` is open, and the buffer has the length that is passed.
    let len =
        unsafe { GetFinalPathNameByHandleW(file.as_raw_handle(), path.as_mut_ptr(), path.len() as u32, 0) };
    // The next call needs a directory, so cut the path after its last separator.
    let separator = path.get(..len as usize)?.iter().rposition(|&unit| unit == u16::from(b'\\'))?;
    *path.get_mut(separator + 1)? = 0;
    let mut bytes = 0;
    // SAFETY: `path` ends with a zero, and the pointers for the two other results may be null.
    (unsafe { GetDiskFreeSpaceExW(path.as_ptr(), &mut bytes, ptr::null_mut(), ptr::null_mut()) } != 0)
        .then_some(bytes)
}
