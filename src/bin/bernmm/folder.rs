//! The checkpoint directory as an argument: the place of the output, and the cause of a failure.

use crate::failure::Failure;
use crate::files;
use crate::output::Output;
use std::fs;
use std::io::ErrorKind;
use std::path::Path;

/// The output may lie in a directory that the checkpoint is about to create.
pub fn prepare_output(
    checkpoint: Option<&Path>,
    prepare: impl Fn() -> Result<Output, Failure>,
) -> Result<Output, Failure> {
    prepare().or_else(|failure| {
        let Some(Ok(created)) = checkpoint.map(files::create_directory) else { return Err(failure) };
        prepare().inspect_err(|_| created.iter().for_each(|folder| _ = fs::remove_dir(folder)))
    })
}

/// A directory that can take no file is a bad argument, unlike a disk that fills or fails.
pub fn blame(checkpoint: Option<&Path>, failure: Failure) -> Failure {
    use ErrorKind::{AlreadyExists, NotADirectory, NotFound, PermissionDenied, ReadOnlyFilesystem};
    let is_unusable = |path: &Path| {
        let probe = fs::create_dir_all(path)
            .and_then(|()| fs::read_dir(path))
            .and_then(|_| tempfile::tempfile_in(path));
        probe.is_err_and(|error| {
            matches!(
                error.kind(),
                PermissionDenied | ReadOnlyFilesystem | NotADirectory | AlreadyExists | NotFound
            )
        })
    };
    match failure {
        Failure::Checkpoint(text) if checkpoint.is_some_and(is_unusable) => Failure::Input(text),
        other => other,
    }
}
