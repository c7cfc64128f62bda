//! Where the result goes: standard output, or a file that appears whole or not at all.

use crate::failure::Failure;
use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

pub struct Output {
    name: String,
    sink: Sink,
}

enum Sink {
    Stream(BufWriter<Box<dyn Write>>),
    /// The draft is made at the first write, so a run that is killed before then leaves nothing.
    File {
        path: PathBuf,
        draft: Option<BufWriter<NamedTempFile>>,
    },
}

impl Output {
    /// Fails now if the result could not be written later.
    pub fn prepare(path: Option<&Path>) -> Result<Self, Failure> {
        let Some(path) = path.filter(|path| path.as_os_str() != "-") else {
            return Ok(Self { name: "standard output".to_owned(), sink: stream(io::stdout()) });
        };
        let name = path.display().to_string();
        match open(path) {
            Ok(sink) => Ok(Self { name, sink }),
            Err(error) => Err(Failure::Input(describe(&name, &error))),
        }
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self.sink, Sink::Stream(_)) && io::IsTerminal::is_terminal(&io::stdout())
    }

    pub fn write(&mut self, pieces: &[&str]) -> Result<(), Failure> {
        let flushes = self.is_terminal();
        let written = self.writer().and_then(|writer| {
            pieces.iter().try_for_each(|piece| writer.write_all(piece.as_bytes()))?;
            if flushes { writer.flush() } else { Ok(()) }
        });
        written.map_err(|error| failure(&self.name, &error))
    }

    fn writer(&mut self) -> io::Result<&mut dyn Write> {
        Ok(match &mut self.sink {
            Sink::Stream(stream) => stream,
            Sink::File { draft: Some(draft), .. } => draft,
            Sink::File { path, draft } => draft.insert(BufWriter::new(new_draft(path)?)),
        })
    }

    pub fn finish(mut self) -> Result<(), Failure> {
        let flushed = self.writer().and_then(Write::flush);
        let finished = flushed.and_then(|()| {
            let Sink::File { path, draft: Some(draft) } = self.sink else { return Ok(()) };
            let draft = draft.into_inner()?;
            draft.as_file().sync_all()?;
            draft.persist(path)?;
            Ok(())
        });
        finished.map_err(|error| failure(&self.name, &error))
    }
}

fn stream(writer: impl Write + 'static) -> Sink {
    Sink::Stream(BufWriter::new(Box::new(writer)))
}

fn open(path: &Path) -> io::Result<Sink> {
    let path = match File::options().append(true).open(path) {
        // A device or a pipe must be written, not replaced.
        Ok(file) if !file.metadata()?.is_file() => return Ok(stream(file)),
        Ok(_) => fs::canonicalize(path)?,
        Err(error) if error.kind() == ErrorKind::NotFound && !path.to_string_lossy().ends_with('/') => {
            path.to_owned()
        }
        Err(error) => return Err(error),
    };
    new_draft(&path)?;
    Ok(Sink::File { path, draft: None })
}

fn new_draft(path: &Path) -> io::Result<NamedTempFile> {
    let permissions = fs::metadata(path).map_or(Permissions::from_mode(0o666), |old| old.permissions());
    let directory = path.parent().ok_or(ErrorKind::InvalidFilename)?;
    let draft = tempfile::Builder::new()
        .prefix(".bernmm-")
        .suffix(".tmp")
        .permissions(permissions)
        .tempfile_in(directory);
    // The draft's name would only confuse the message.
    draft.map_err(|error| error.kind().into())
}

fn describe(name: &str, error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::NotFound => format!("cannot write {name}: no such directory, or it takes no new files"),
        _ => format!("cannot write {name}: {error}"),
    }
}

fn failure(name: &str, error: &io::Error) -> Failure {
    if error.kind() == ErrorKind::BrokenPipe {
        Failure::ClosedPipe
    } else {
        Failure::Run(describe(name, error))
    }
}
