//! A directory of finished work, shared without locks. `docs/checkpoints.md` has the format.
//!
//! Every file appears whole, by a rename or a link, and any two writers of one name write
//! equally good contents. So processes may start together, repeat each other or die. From format 2
//! on every file holds the plan, so none depends on another.

mod draft;
mod record;

pub use record::{Format, Kind};

use crate::sys::files;
use crate::task;
use crate::types::Error;
use draft::{Draft, Rival};
use record::{Header, Reading};
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

const PLAN_NAME: &str = "bernmm.plan";
const UNIT_SUFFIX: &str = ".bernmm";
const MAX_PLAN_WORDS: usize = 1 << 18;

pub struct Directory {
    path: PathBuf,
    k: u64,
    format: Format,
    plan: Vec<u64>,
    /// The checksum of the plan.
    plan_id: u64,
    /// Whether the plan came from a unit, because its own file is missing or damaged.
    has_lost_plan: bool,
}

impl Directory {
    /// The checkpoint of B_k, unless no work has begun there. It writes nothing.
    pub fn find(path: &Path, k: u64) -> Option<Self> {
        let own = read(&path.join(PLAN_NAME), MAX_PLAN_WORDS);
        let (reading, has_lost_plan) = match own {
            Some(Reading::Whole(Header { kind, .. }, _)) if kind == Kind::Plan as u64 => (own?, false),
            Some(Reading::OtherVersion { is_whole: true, .. }) => (own?, false),
            _ => match (any_whole_unit(path), own) {
                (Some(unit), _) => (unit, true),
                (None, None | Some(Reading::Damaged)) => return None,
                (None, Some(other)) => (other, true),
            },
        };
        let (header, words) = match reading {
            Reading::Whole(header, words) => (header, words),
            Reading::OtherVersion { version, .. } => {
                refuse(path, &format!("has format version {version}, which this bernmm does not know"))
            }
            _ => refuse(path, &format!("has a file {PLAN_NAME} that is not a whole plan")),
        };
        if header.k != k {
            refuse(path, &format!("is for k = {}, not {k}", header.k));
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

    /// Begins the checkpoint of B_k. Of several processes that do so at once, the first sets the plan.
    pub fn create(path: &Path, k: u64, plan: &[u64]) -> Self {
        files::create_directory(path).unwrap_or_else(|error| io_failure("create", path, &error));
        let own = path.join(PLAN_NAME);
        let is_damaged = read(&own, 0) == Some(Reading::Damaged);
        if is_damaged {
            task::notice(format!("{} is damaged, and is written again", own.display()));
        }
        Self::new(path, k, Format::Two, plan).write_plan(if is_damaged {
            Rival::Replace
        } else {
            Rival::Keep
        });
        Self::find(path, k).unwrap_or_else(|| io_failure("read", &own, &ErrorKind::InvalidData.into()))
    }

    fn new(path: &Path, k: u64, format: Format, plan: &[u64]) -> Self {
        let plan_id = record::checksum(plan);
        Self { path: path.to_owned(), k, format, plan: plan.to_vec(), plan_id, has_lost_plan: false }
    }

    pub fn format(&self) -> Format {
        self.format
    }

    pub fn plan(&self) -> &[u64] {
        &self.plan
    }

    /// Writes the plan's own file again, if it was lost.
    pub fn mend(&self) {
        let own = self.path.join(PLAN_NAME);
        // Another process may have written it, and a unit, since it was missed.
        if self.has_lost_plan
            && !matches!(read(&own, 0), Some(Reading::Whole(header, _)) if header == self.header(Kind::Plan, 0))
        {
            task::notice(format!("{} is missing or damaged, and is written again", own.display()));
            self.write_plan(Rival::Replace);
        }
    }

    /// Fails now if a unit could not be saved later.
    pub fn require_writable(&self) {
        _ = Draft::new(&self.path, false).unwrap_or_else(|error| io_failure("write in", &self.path, &error));
    }

    /// Whether a unit has a file, whole or not.
    pub fn lists(&self, kind: Kind, index: usize) -> bool {
        self.unit_path(kind, index).exists()
    }

    /// A unit as `decode` reads it, if it is there, whole and at most `max_words` long.
    pub fn load<T>(
        &self,
        kind: Kind,
        index: usize,
        max_words: usize,
        decode: impl FnOnce(&[u64]) -> Option<T>,
    ) -> Option<T> {
        let (path, preamble) = (self.unit_path(kind, index), self.preamble(kind, index));
        let foreign = || self.refuse(&format!("holds {}, which belongs to other work", path.display()));
        let most = preamble.len() + max_words;
        let unit = match read(&path, most + 1)? {
            Reading::Whole(header, words) if header == self.header(kind, index) && words.len() <= most => {
                words.strip_prefix(&preamble[..]).and_then(decode)
            }
            Reading::Whole(Header { format, k, plan_id, .. }, _)
                if (format, k, plan_id) != (self.format, self.k, self.plan_id) =>
            {
                foreign()
            }
            Reading::OtherVersion { is_whole: true, .. } => foreign(),
            _ => None,
        };
        if unit.is_none() {
            task::notice(format!("{} is damaged, and is computed again", path.display()));
        }
        unit
    }

    /// Saves a unit. A durable one is on the disk, with its name, on return.
    pub fn save(&self, kind: Kind, index: usize, words: &[u64], is_durable: bool) {
        let parts = [&self.preamble(kind, index), words];
        self.write(&self.unit_path(kind, index), self.header(kind, index), parts, is_durable, Rival::Replace);
    }

    /// Puts the names of all units on the disk.
    pub fn sync(&self) {
        files::sync_directory(&self.path).unwrap_or_else(|error| io_failure("sync", &self.path, &error));
    }

    pub fn refuse(&self, reason: &str) -> ! {
        refuse(&self.path, reason)
    }

    fn write_plan(&self, rival: Rival) {
        let parts = [&self.preamble(Kind::Plan, 0)[..], &[]];
        self.write(&self.path.join(PLAN_NAME), self.header(Kind::Plan, 0), parts, true, rival);
    }

    fn write(&self, path: &Path, header: Header, parts: [&[u64]; 2], is_durable: bool, rival: Rival) {
        let written = Draft::new(&self.path, is_durable).and_then(|mut draft| {
            record::write(&mut draft, header, &parts)?;
            draft.publish(path, rival)
        });
        written.unwrap_or_else(|error| io_failure("write", path, &error));
    }

    fn header(&self, kind: Kind, index: usize) -> Header {
        let Self { format, k, plan_id, .. } = *self;
        Header { format, kind: kind as u64, k, plan_id, index: index as u64 }
    }

    /// What comes before a file's own data: the plan, and the runs of units whose work it holds.
    fn preamble(&self, kind: Kind, index: usize) -> Vec<u64> {
        let cover = [index as u64, index as u64 + 1];
        match self.format {
            Format::One => Vec::new(),
            Format::Two => join_lists(&[&self.plan, if kind == Kind::Plan { &[] } else { &cover }]),
        }
    }

    fn unit_path(&self, kind: Kind, index: usize) -> PathBuf {
        let stem = if kind == Kind::Euler { "euler" } else { "residues" };
        self.path.join(format!("{stem}-{index:05}{UNIT_SUFFIX}"))
    }
}

/// Each list as its length and its words.
pub fn join_lists(lists: &[&[u64]]) -> Vec<u64> {
    lists.iter().flat_map(|list| [list.len() as u64].into_iter().chain(list.iter().copied())).collect()
}

/// The first list of [`join_lists`], and the words after it.
pub fn split_list(words: &[u64]) -> Option<(&[u64], &[u64])> {
    let (&len, rest) = words.split_first()?;
    rest.split_at_checked(len.try_into().ok()?)
}

fn any_whole_unit(directory: &Path) -> Option<Reading> {
    let entries = match fs::read_dir(directory) {
        Err(error) if error.kind() == ErrorKind::NotFound => return None,
        other => other.unwrap_or_else(|error| io_failure("read", directory, &error)),
    };
    let paths = entries.flatten().map(|entry| entry.path());
    paths
        .filter(|path| path.to_string_lossy().ends_with(UNIT_SUFFIX) && path.is_file())
        .filter_map(|path| read(&path, MAX_PLAN_WORDS))
        .find(|reading| matches!(reading, Reading::Whole(..) | Reading::OtherVersion { is_whole: true, .. }))
}

/// `None` if there is no such file.
fn read(path: &Path, max_words: usize) -> Option<Reading> {
    let attempt = File::open(path).and_then(|mut file| {
        let bytes = file.metadata()?.len();
        record::read(&mut file, bytes, max_words)
    });
    match attempt {
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        // A bad block, or a file that shrinks meanwhile, is damage like any other.
        Err(error) if error.raw_os_error() == Some(libc::EIO) || error.kind() == ErrorKind::UnexpectedEof => {
            Some(Reading::Damaged)
        }
        other => Some(other.unwrap_or_else(|error| io_failure("read", path, &error))),
    }
}

fn refuse(directory: &Path, reason: &str) -> ! {
    task::fail(Error::CheckpointRefused(format!("the checkpoint directory {} {reason}", directory.display())))
}

fn io_failure(verb: &str, path: &Path, error: &io::Error) -> ! {
    task::fail(Error::Io(format!("cannot {verb} {}: {error}", path.display())))
}
