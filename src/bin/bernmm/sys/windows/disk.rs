//! The Win32 calls for the output file.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::windows::io::{AsHandle, AsRawHandle};
use std::path::Path;
use windows_sys::Wdk::Storage::FileSystem::{FileFsSizeInformation, NtQueryVolumeInformationFile};
use windows_sys::Win32::Foundation::{ERROR_PIPE_NOT_CONNECTED, STATUS_SUCCESS};
use windows_sys::Win32::Storage::FileSystem::{FILE_TYPE_DISK, GetFileType};

/// Windows's `FILE_FS_SIZE_INFORMATION`. The module of `windows-sys` that has it would add the imports of all
/// kernel functions to the static library.
#[derive(Default)]
#[repr(C)]
struct VolumeSize {
    all_units: u64,
    available_units: u64,
    sectors_per_unit: u32,
    bytes_per_sector: u32,
}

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
    let mut volume = VolumeSize::default();
    let (target, bytes) = ((&raw mut volume).cast(), size_of_val(&volume) as u32);
    // SAFETY: `file` is open for synchronous use, and `volume` is the structure of this class of information.
    let status = unsafe {
        NtQueryVolumeInformationFile(
            file.as_raw_handle(),
            &mut Default::default(),
            target,
            bytes,
            FileFsSizeInformation,
        )
    };
    let unit = u64::from(volume.sectors_per_unit) * u64::from(volume.bytes_per_sector);
    (status == STATUS_SUCCESS && volume.all_units > 0).then(|| unit.saturating_mul(volume.available_units))
}

/// Returns whether a write failed with `error` because the reader of a pipe has gone.
pub fn is_closed_pipe(error: &io::Error) -> bool {
    error.kind() == ErrorKind::BrokenPipe || error.raw_os_error() == Some(ERROR_PIPE_NOT_CONNECTED as i32)
}
