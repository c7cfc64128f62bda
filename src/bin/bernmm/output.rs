//! The destination of the result: a stream such as standard output, or the file of `--output`.
//!
//! A file is written under a temporary name in the same directory, synced, and then renamed. So it appears
//! complete or not at all, and a failed run leaves an older file intact.

use crate::failure::Failure;
use crate::files::{self, SYNC_BYTES};
use crate::sys::disk::{self, free_bytes, is_regular};
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::path::{self, Path, PathBuf};
use tempfile::NamedTempFile;

pub struct Output {
    name: String,
    sink: Sink,
    is_terminal: bool,
    unsynced_bytes: usize,
}

enum Sink {
    Stream(BufWriter<File>),
    /// The `draft` is the temporary file. It is created at the first write, so a run that is killed earlier
    /// leaves nothing behind.
    File {
        path: PathBuf,
        draft: Option<BufWriter<NamedTempFile>>,
    },
}

impl Output {
    /// Opens the output at `path`, or standard output for `None` or `-`. A path that cannot be written fails
    /// here, before any work is done.
    pub fn prepare(path: Option<&Path>) -> Result<Self, Failure> {
        let (name, sink) = match path.filter(|path| path.as_os_str() != "-") {
            Some(path) => (path.display().to_string(), open(path)),
            // Duplicate the descriptor so that it can be closed, since NFS reports write errors only on
            // close.
            None => ("standard output".to_owned(), disk::standard_output().map(stream)),
        };
        let sink = sink.map_err(|error| Failure::Input(describe(&name, &error)))?;
        let is_terminal = matches!(&sink, Sink::Stream(stream) if stream.get_ref().is_terminal());
        Ok(Self { name, sink, is_terminal, unsynced_bytes: 0 })
    }

    pub fn is_terminal(&self) -> bool {
        self.is_terminal
    }

    /// Returns whether written bytes reach the reader even if the result is never finished.
    pub fn is_stream(&self) -> bool {
        matches!(self.sink, Sink::Stream(_))
    }

    /// Returns the name of the output and the free bytes on its disk. Returns `None` if it is not a regular
    /// file, or if its file system does not report free space.
    pub fn room(&self) -> Option<(&str, u64)> {
        let bytes = match &self.sink {
            Sink::Stream(stream) => free_bytes(Some(stream.get_ref()).filter(|file| is_regular(file))?),
            Sink::File { path, .. } => free_bytes(new_draft(path).ok()?.as_file()),
        };
        Some((&self.name, bytes?))
    }

    /// Writes `bytes`, and syncs a temporary file after every [`SYNC_BYTES`]. Pass at most that many at once,
    /// so that the call is short enough to need no check for signals.
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        let flushes = self.is_terminal;
        let written = self.writer().and_then(|writer| {
            writer.write_all(bytes)?;
            if flushes { writer.flush() } else { Ok(()) }
        });
        self.unsynced_bytes += bytes.len();
        let synced = written.and_then(|()| match &self.sink {
            Sink::File { draft: Some(draft), .. } if self.unsynced_bytes >= SYNC_BYTES => {
                self.unsynced_bytes = 0;
                files::sync(draft.get_ref().as_file())
            }
            _ => Ok(()),
        });
        synced.map_err(|error| failure(&self.name, &error))
    }

    pub fn flush(&mut self) -> Result<(), Failure> {
        self.writer().and_then(Write::flush).map_err(|error| failure(&self.name, &error))
    }

    fn writer(&mut self) -> io::Result<&mut dyn Write> {
        Ok(match &mut self.sink {
            Sink::Stream(stream) => stream,
            Sink::File { draft: Some(draft), .. } => draft,
            Sink::File { path, draft } => draft.insert(BufWriter::new(new_draft(path)?)),
        })
    }

    /// Flushes and closes the output. A temporary file is synced and renamed to its final path.
    pub fn finish(mut self) -> Result<(), Failure> {
        self.flush()?;
        let finish = || match self.sink {
            Sink::Stream(stream) => files::close(stream.into_inner()?),
            Sink::File { path, draft } => {
                let (file, name) = draft.ok_or(ErrorKind::NotFound)?.into_inner()?.into_parts();
                files::sync(&file)?;
                files::close(file)?;
                files::rename(&name, &path)?;
                path.parent().map_or(Ok(()), files::sync_directory)
            }
        };
        finish().map_err(|error| failure(&self.name, &error))
    }
}

fn stream(file: File) -> Sink {
    Sink::Stream(BufWriter::new(file))
}

/// Returns the sink for `path`, after checking that a temporary file can be created beside it. A symbolic
/// link to an existing file is followed.
fn open(path: &Path) -> io::Result<Sink> {
    let path = match File::options().append(true).open(path) {
        // A device or a named pipe must be written in place, not replaced by a rename.
        Ok(file) if !is_regular(&file) => return Ok(stream(file)),
        Ok(_) => fs::canonicalize(path)?,
        Err(error)
            if error.kind() == ErrorKind::NotFound
                && !path.to_string_lossy().ends_with(path::is_separator) =>
        {
            path.to_owned()
        }
        Err(error) => return Err(error),
    };
    new_draft(&path)?;
    Ok(Sink::File { path, draft: None })
}

/// Creates a temporary file in the directory of `path`, with the permissions of the file that it will
/// replace.
fn new_draft(path: &Path) -> io::Result<NamedTempFile> {
    let directory = path.parent().ok_or(ErrorKind::InvalidInput)?;
    let draft = tempfile::Builder::new()
        .prefix(".bernmm-")
        .suffix(".tmp")
        .make_in(directory, |name| disk::create_like(name, path));
    // Keep only the kind of the error, since the temporary file's name would confuse the message.
    draft.map_err(|error| error.kind().into())
}

fn describe(name: &str, error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::NotFound => format!("cannot write {name}: no such directory, or it takes no new files"),
        _ => format!("cannot write {name}: {error}"),
    }
}

fn failure(name: &str, error: &io::Error) -> Failure {
    if disk::is_closed_pipe(error) { Failure::ClosedPipe } else { Failure::Run(describe(name, error)) }
}
