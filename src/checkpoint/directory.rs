//! Opens or creates a checkpoint directory, and writes single files in it.
//!
//! An I/O error or a refusal fails the whole job through [`runtime::fail`], except where a function returns
//! an [`io::Result`].

use super::cover::{self, Cover, FileKind};
use super::draft::{self, Draft, IfExists};
use super::record::{self, FileState, Format, Header, join_lists, split_list};
use crate::sys::files;
use crate::{Error, runtime};
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

const PLAN_NAME: &str = "bernmm.plan";
const PLAN: FileKind = FileKind { code: 0, stem: "plan", is_long: true };
/// The refusal for a `bernmm.plan` that may be a user's own file, and so is not overwritten.
const NO_PLAN: &str = "has a file bernmm.plan that is not a whole plan, and no saved work. Move that file away, \
                       or delete it if you do not need it, and run the command again";
/// The most payload words that are kept when a file is read for its plan.
const MAX_PLAN_WORDS: usize = 1 << 18;

/// The index k in the files of a search over primes. The number at this index needs no checkpoint.
pub const SEARCH_INDEX: u64 = 0;

/// How often a write is tried when other processes keep removing its temporary file.
const ATTEMPTS: usize = 20;

/// The writer ID of a process that does all the work, and is not a shard.
const WHOLE_RUN: u32 = 0;

/// An open checkpoint directory, with the plan that it records.
pub struct Directory {
    pub(super) path: PathBuf,
    /// The index of the Bernoulli or Euler number that is being computed, or [`SEARCH_INDEX`].
    k: u64,
    format: Format,
    plan: Vec<u64>,
    /// The CRC-32 of the plan, which the header of every file repeats.
    plan_id: u64,
    /// Whether `bernmm.plan` is missing or damaged, so that the plan was read from a file of work.
    has_lost_plan: bool,
    /// The ID in the names of this process's temporary files: [`WHOLE_RUN`], or an odd hash of its shard.
    writer: u32,
    /// Held while a long number is written, so that the disk holds only one long temporary file of this
    /// process.
    long_write: Mutex<()>,
}

impl Directory {
    /// Opens the checkpoint for the index `k` at `path`, and writes nothing. Returns `None` if no work has
    /// begun there. Fails the job if the directory is for another k, has an unknown format, or has a plan
    /// file that may not be ours.
    pub fn find(path: &Path, k: u64) -> Option<Self> {
        let own = read(&path.join(PLAN_NAME), MAX_PLAN_WORDS);
        let has_lost_plan = match own {
            Some(FileState::Whole(header, _)) => header.kind != PLAN.code,
            Some(FileState::OtherVersion { is_whole, .. }) => !is_whole,
            _ => true,
        };
        let state = match has_lost_plan {
            false => own?,
            // A damaged plan with no intact file beside it counts as absent, and `create` replaces it.
            true => any_whole_work_file(path).or(own.filter(|own| *own != FileState::Damaged))?,
        };
        let (header, words) = match state {
            FileState::Whole(header, words) => (header, words),
            FileState::OtherVersion { version, is_whole } => {
                let damage =
                    if is_whole { "" } else { ". If no later one has used it, delete its bernmm.plan" };
                let advice = format!("Resume it with a later bernmm, or name another directory{damage}");
                refuse(
                    path,
                    &format!("has format version {version}, which this bernmm does not know. {advice}"),
                )
            }
            _ => refuse(path, NO_PLAN),
        };
        if header.k != k {
            let work = match (header.k, k) {
                (SEARCH_INDEX, _) => format!("a search over primes, not k = {k}"),
                (other, SEARCH_INDEX) => format!("k = {other}, not a search over primes"),
                (other, _) => format!("k = {other}, not {k}"),
            };
            refuse(path, &format!("is for {work}. Name another directory"));
        }
        let plan = match header.format {
            Format::One if has_lost_plan => refuse(
                path,
                &format!(
                    "has format 1, and its {PLAN_NAME} is missing or damaged. Restore that file, or run the \
                     first command again with the bernmm that began the work, or start a new directory"
                ),
            ),
            Format::One => &words[..],
            Format::Two => split_list(&words).map_or(&[][..], |(plan, _)| plan),
        };
        Some(Self { has_lost_plan, ..Self::new(path, k, header.format, plan) })
    }

    /// Creates a checkpoint with this `plan`, and opens it. If several processes do so at once, all get the
    /// plan of the first.
    pub fn create(path: &Path, k: u64, plan: &[u64]) -> Self {
        files::create_directory(path).unwrap_or_else(|error| io_failure("create", path, &error));
        let plan_path = path.join(PLAN_NAME);
        let mut if_exists = IfExists::Keep;
        if read(&plan_path, 0) == Some(FileState::Damaged) {
            runtime::notice(format!("{} is damaged, and is written again", plan_path.display()));
            if_exists = IfExists::Replace;
        }
        Self::new(path, k, Format::Two, plan).write_plan(if_exists);
        Self::find(path, k).unwrap_or_else(|| refuse(path, NO_PLAN))
    }

    fn new(path: &Path, k: u64, format: Format, plan: &[u64]) -> Self {
        Self {
            path: path.to_owned(),
            k,
            format,
            plan: plan.to_vec(),
            plan_id: record::checksum(plan),
            has_lost_plan: false,
            writer: WHOLE_RUN,
            long_write: Mutex::default(),
        }
    }

    pub fn format(&self) -> Format {
        self.format
    }

    pub fn plan(&self) -> &[u64] {
        &self.plan
    }

    /// Writes `bernmm.plan` again if [`Self::find`] found it missing or damaged.
    pub fn mend(&self) {
        let plan_path = self.path.join(PLAN_NAME);
        // Another process may have written the plan, and then a unit, after `find` missed the plan.
        let is_back = || match read(&plan_path, 0) {
            Some(FileState::Whole(header, _)) => header == self.header(PLAN, &Cover::new()),
            _ => false,
        };
        if self.has_lost_plan && !is_back() {
            runtime::notice(format!("{} is missing or damaged, and is written again", plan_path.display()));
            self.write_plan(IfExists::Replace);
        }
    }

    /// Marks this process's temporary files as belonging to shard `index` of `count`.
    pub fn write_as_share(&mut self, index: usize, count: usize) {
        self.writer = record::checksum(&[index as u64, count as u64]) as u32 | 1;
    }

    /// Returns whether the directory is writable. If it is not and writing `is_required`, fails the job.
    ///
    /// Also removes the temporary files that killed processes left. A shard removes only those with its own
    /// writer ID, and a whole run removes all. A writer that is still alive writes its file again.
    pub fn begin_writing(&self, is_required: bool) -> bool {
        if let Err(error) = Draft::new(&self.path, self.writer, false) {
            return if is_required { io_failure("write in", &self.path, &error) } else { false };
        }
        for name in self.names() {
            if draft::writer_of(&name).is_some_and(|writer| self.writer == WHOLE_RUN || self.writer == writer)
            {
                _ = fs::remove_file(self.path.join(name));
            }
        }
        true
    }

    /// Syncs the directory, so that the names of all its files survive a power cut.
    pub fn sync(&self) {
        files::sync_directory(&self.path).unwrap_or_else(|error| io_failure("sync", &self.path, &error));
    }

    /// Fails the job with [`Error::CheckpointRefused`]. The message is "the checkpoint directory PATH
    /// `reason`".
    pub fn refuse(&self, reason: &str) -> ! {
        refuse(&self.path, reason)
    }

    /// Returns the names of all files in the directory.
    pub(super) fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.path).unwrap_or_else(|error| io_failure("read", &self.path, &error));
        entries.flatten().filter_map(|entry| entry.file_name().into_string().ok()).collect()
    }

    fn write_plan(&self, if_exists: IfExists) {
        let path = self.path.join(PLAN_NAME);
        let contents = Contents { kind: PLAN, cover: &Cover::new(), data: [&[], &[]] };
        self.write(&path, &contents, true, if_exists)
            .unwrap_or_else(|error| io_failure("write", &path, &error));
    }

    /// Writes one file atomically. If `is_durable` is set, the file and its name are synced before the
    /// return.
    pub(super) fn write(
        &self,
        path: &Path,
        contents: &Contents<'_>,
        is_durable: bool,
        if_exists: IfExists,
    ) -> io::Result<()> {
        let Contents { kind, cover, data } = *contents;
        let _guard = kind.is_long.then(|| self.long_write.lock());
        let payload = [&self.preamble(cover), data[0], data[1]];
        let attempt = || {
            let mut draft = Draft::new(&self.path, self.writer, is_durable)?;
            record::write(&mut draft, self.header(kind, cover), &payload)?;
            draft.publish(path, if_exists)
        };
        for _ in 1..ATTEMPTS {
            match attempt() {
                // Another process has removed the temporary file. NFS reports that as a stale handle.
                Err(error)
                    if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::StaleNetworkFileHandle) => {}
                outcome => return outcome,
            }
        }
        attempt()
    }

    pub(super) fn header(&self, kind: FileKind, cover: &Cover) -> Header {
        let index = cover.first().map_or(0, |&first| first as u64);
        Header { format: self.format, kind: kind.code, k: self.k, plan_id: self.plan_id, index }
    }

    /// Returns whether a file with this `header` has the directory's format, k and plan.
    pub(super) fn owns(&self, header: Header) -> bool {
        header.format == self.format && header.k == self.k && header.plan_id == self.plan_id
    }

    /// Returns the words between a file's header and its data: the plan and the encoded `cover`, or none in
    /// format 1.
    pub(super) fn preamble(&self, cover: &Cover) -> Vec<u64> {
        match self.format {
            Format::One => Vec::new(),
            Format::Two => join_lists(&[&self.plan, &cover::encode(cover)]),
        }
    }
}

/// The contents of a file that is to be written.
pub struct Contents<'a> {
    pub kind: FileKind,
    pub cover: &'a Cover,
    /// Two slices that are written one after the other, so that a long number needs no copy to get a prefix.
    pub data: [&'a [u64]; 2],
}

/// Returns the first `*.bernmm` file in the `directory` that passes its checksum, in any format version.
fn any_whole_work_file(directory: &Path) -> Option<FileState> {
    let entries = match fs::read_dir(directory) {
        Err(error) if error.kind() == ErrorKind::NotFound => return None,
        other => other.unwrap_or_else(|error| io_failure("read", directory, &error)),
    };
    let paths = entries.flatten().map(|entry| entry.path());
    paths
        .filter(|path| path.to_string_lossy().ends_with(cover::SUFFIX) && path.is_file())
        .filter_map(|path| read(&path, MAX_PLAN_WORDS))
        .find(FileState::is_whole)
}

/// Checks the whole file at `path`, and keeps up to `max_words` of its payload. Returns `None` if there is no
/// such file.
pub fn read(path: &Path, max_words: usize) -> Option<FileState> {
    let attempt = File::open(path).and_then(|mut file| {
        let bytes = file.metadata()?.len();
        record::read(&mut file, bytes, max_words)
    });
    match attempt {
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        // A bad disk block, or a file that shrinks while it is read, counts as damage.
        Err(error) if files::is_bad_block(&error) || error.kind() == ErrorKind::UnexpectedEof => {
            Some(FileState::Damaged)
        }
        other => Some(other.unwrap_or_else(|error| io_failure("read", path, &error))),
    }
}

fn refuse(directory: &Path, reason: &str) -> ! {
    runtime::fail(Error::CheckpointRefused(format!(
        "the checkpoint directory {} {reason}",
        directory.display()
    )))
}

/// Fails the job with the message "cannot `verb` `path`: `error`".
pub fn io_failure(verb: &str, path: &Path, error: &io::Error) -> ! {
    runtime::fail(Error::Io(format!("cannot {verb} {}: {error}", path.display())))
}
