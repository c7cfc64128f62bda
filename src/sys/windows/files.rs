//! The Win32 calls for files.

use std::ffi::CStr;
use std::fs::{self, File};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::IntoRawHandle;
use std::path::Path;
use std::time::Duration;
use windows_sys::Win32::Foundation::{
    CloseHandle, ERROR_ACCESS_DENIED, ERROR_CRC, ERROR_FILE_CORRUPT, ERROR_INVALID_FUNCTION,
    ERROR_INVALID_PARAMETER, ERROR_IO_DEVICE, ERROR_NOT_SUPPORTED, ERROR_READ_FAULT, ERROR_SHARING_VIOLATION,
};
use windows_sys::Win32::Storage::FileSystem::FILE_FLAG_BACKUP_SEMANTICS;

/// How often [`rename`] tries again. Its pauses double from 1 ms, and so add up to about 2 s.
const RENAME_RETRIES: u32 = 11;

/// Returns the path that a C caller passed, or `None` if it is not UTF-8.
pub fn path_from_c(path: &CStr) -> Option<&Path> {
    path.to_str().ok().map(Path::new)
}

fn is_among(error: &io::Error, codes: &[u32]) -> bool {
    error.raw_os_error().is_some_and(|code| codes.contains(&(code as u32)))
}

/// Returns whether a read failed with `error` because the disk is damaged.
pub fn is_bad_block(error: &io::Error) -> bool {
    is_among(error, &[ERROR_CRC, ERROR_FILE_CORRUPT, ERROR_IO_DEVICE, ERROR_READ_FAULT])
}

/// Opens the directory `path` so that it can be synced, which needs write access.
pub fn open_directory(path: &Path) -> io::Result<File> {
    File::options().write(true).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path)
}

/// Closes `file` and returns any error, which dropping a `File` would ignore.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: `into_raw_handle` gives up the handle, and it is not used again even if the call fails.
    if unsafe { CloseHandle(file.into_raw_handle()) } != 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Returns `outcome`, the result of a sync by `std`, or `Ok` if the file system cannot sync. Network shares
/// refuse to sync a directory, and an unsynced file is better than none.
pub fn settle_sync(_file: &File, outcome: io::Result<()>) -> io::Result<()> {
    const REFUSALS: [u32; 3] = [ERROR_INVALID_FUNCTION, ERROR_INVALID_PARAMETER, ERROR_NOT_SUPPORTED];
    outcome.or_else(|error| if is_among(&error, &REFUSALS) { Ok(()) } else { Err(error) })
}

/// Renames `from` to `to`, and replaces any file there. Windows refuses while another process has either file
/// open, as virus scanners and indexers briefly do, so this function then waits and tries again.
pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    for retry in 0..RENAME_RETRIES {
        match fs::rename(from, to) {
            Err(error) if is_among(&error, &[ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION]) => {
                std::thread::sleep(Duration::from_millis(1 << retry));
            }
            outcome => return outcome,
        }
    }
    fs::rename(from, to)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rename_waits_for_a_brief_reader_but_not_for_ever() {
        let folder = tempfile::tempdir().unwrap();
        let [new, old] = ["new", "old"].map(|name| folder.path().join(name));
        fs::write(&new, "new").and_then(|()| fs::write(&old, "old")).unwrap();
        let scanner = File::options().read(true).share_mode(0).open(&old).unwrap();
        assert!(rename(&new, &old).is_err());
        std::thread::spawn(|| {
            std::thread::sleep(Duration::from_millis(100));
            drop(scanner);
        });
        rename(&new, &old).unwrap();
        assert_eq!(fs::read(&old).unwrap(), b"new");
    }

    #[test]
    fn a_failed_sync_is_an_error_unless_the_file_system_cannot_sync() {
        let file = tempfile::tempfile().unwrap();
        let error = |code: u32| io::Error::from_raw_os_error(code as i32);
        assert!(settle_sync(&file, Err(error(ERROR_INVALID_FUNCTION))).is_ok());
        assert!(settle_sync(&file, Err(error(ERROR_CRC))).is_err_and(|error| is_bad_block(&error)));
    }
}
