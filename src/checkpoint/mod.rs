//! A directory of finished work, shared without locks. `docs/checkpoints.md` has the format.
//!
//! Every file appears whole, by a rename or a link, and any two writers of one name write
//! equally good contents. So processes may start together, repeat each other or die.

mod record;

pub use record::Kind;

use crate::task;
use crate::types::Error;
use record::{Header, Reading};
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

const PLAN_NAME: &str = "bernmm.plan";
const UNIT_SUFFIX: &str = ".bernmm";
const MAX_PLAN_WORDS: usize = 1 << 22;

pub struct Directory {
    path: PathBuf,
    k: u64,
    /// The checksum of the plan, which every unit repeats.
    plan_id: u64,
}

impl Directory {
    /// Opens or creates the checkpoint of B_k, and returns its plan as `decode` reads it.
    pub fn open<P>(
        path: &Path,
        k: u64,
        fresh: impl FnOnce() -> Vec<u64>,
        decode: impl Fn(&[u64]) -> Option<P>,
    ) -> (Self, P) {
        let mut directory = Self { path: path.to_owned(), k, plan_id: 0 };
        let plan_path = path.join(PLAN_NAME);
        let mut reading = read(&plan_path, MAX_PLAN_WORDS);
        if matches!(reading, None | Some(Reading::Damaged)) {
            directory.start(&plan_path, &fresh(), reading.is_some());
            reading = read(&plan_path, MAX_PLAN_WORDS);
        }
        let (header, words) = match reading {
            Some(Reading::Whole(header, words)) if header.kind == Kind::Plan as u64 => (header, words),
            Some(Reading::OtherVersion { version, .. }) => {
                directory.refuse(&format!("has format version {version}, which this bernmm does not know"))
            }
            _ => directory.refuse(&format!("has a file {PLAN_NAME} that is not a whole plan")),
        };
        if header.k != k {
            directory.refuse(&format!("is for k = {}, not {k}", header.k));
        }
        directory.plan_id = header.plan_id;
        let plan = decode(&words).unwrap_or_else(|| directory.refuse("has a plan that makes no sense"));
        (directory, plan)
    }

    /// Writes the plan where there is none, or where units show that the damaged one was the same.
    fn start(&mut self, plan_path: &Path, plan: &[u64], is_damaged: bool) {
        fs::create_dir_all(&self.path).unwrap_or_else(|error| io_failure("create", &self.path, &error));
        self.plan_id = record::checksum(plan);
        let entries = fs::read_dir(&self.path).unwrap_or_else(|error| io_failure("read", &self.path, &error));
        let units = entries
            .flatten()
            .map(|entry| entry.path())
            .filter(|path| path.to_string_lossy().ends_with(UNIT_SUFFIX) && path.is_file());
        let witness = units.filter_map(|path| read(&path, usize::MAX)).find_map(|reading| match reading {
            Reading::Whole(header, _) => Some((header.k, header.plan_id) == (self.k, self.plan_id)),
            Reading::OtherVersion { is_whole, .. } => is_whole.then_some(false),
            Reading::Damaged => None,
        });
        let header = self.header(Kind::Plan, 0);
        match (witness, is_damaged) {
            // Another process has just started the directory, and its plan holds.
            (_, false) if plan_path.exists() => {}
            (Some(false), _) => self.refuse("holds units of other work, and no whole plan"),
            (None, true) => {}
            (Some(true), true) => {
                task::notice(format!("{} is damaged, and is written again", plan_path.display()));
                self.publish(plan_path, header, plan, true, |from, to| fs::rename(from, to));
            }
            // A link never replaces, so the first of several processes wins. Where the file
            // system has no links a rename does, since equal versions make equal plans.
            (_, false) => {
                self.publish(plan_path, header, plan, true, |from, to| match fs::hard_link(from, to) {
                    Err(error) if error.kind() != ErrorKind::AlreadyExists => fs::rename(from, to),
                    _ => fs::remove_file(from),
                })
            }
        }
    }

    /// The words of a unit, if it is there, whole, at most `max_words` long, and `fits`.
    pub fn load(
        &self,
        kind: Kind,
        index: usize,
        max_words: usize,
        fits: impl Fn(&[u64]) -> bool,
    ) -> Option<Vec<u64>> {
        let path = self.unit_path(kind, index);
        match read(&path, max_words)? {
            Reading::Whole(header, words) if header == self.header(kind, index) && fits(&words) => {
                return Some(words);
            }
            Reading::Whole(header, _) if (header.k, header.plan_id) != (self.k, self.plan_id) => {
                self.refuse_unit(&path)
            }
            Reading::OtherVersion { is_whole: true, .. } => self.refuse_unit(&path),
            _ => task::notice(format!("{} is damaged, and is computed again", path.display())),
        }
        None
    }

    /// Saves a unit. A `durable` one is on the disk before it gets its name.
    pub fn save(&self, kind: Kind, index: usize, words: &[u64], durable: bool) {
        self.publish(&self.unit_path(kind, index), self.header(kind, index), words, durable, |from, to| {
            fs::rename(from, to)
        });
    }

    fn publish(
        &self,
        path: &Path,
        header: Header,
        words: &[u64],
        durable: bool,
        name: impl Fn(&Path, &Path) -> io::Result<()>,
    ) {
        let random = RandomState::new().hash_one((std::process::id(), path));
        let temporary = self.path.join(format!(".bernmm-{random:016x}.tmp"));
        let mut file = File::create_new(&temporary).unwrap_or_else(|error| io_failure("write", path, &error));
        let written = record::write(&mut file, header, words)
            .and_then(|()| if durable { file.sync_data() } else { Ok(()) });
        drop(file);
        if let Err(error) = written.and_then(|()| name(&temporary, path)) {
            _ = fs::remove_file(&temporary);
            io_failure("write", path, &error);
        }
    }

    fn header(&self, kind: Kind, index: usize) -> Header {
        Header { kind: kind as u64, k: self.k, plan_id: self.plan_id, index: index as u64 }
    }

    fn unit_path(&self, kind: Kind, index: usize) -> PathBuf {
        let stem = if kind == Kind::Euler { "euler" } else { "residues" };
        self.path.join(format!("{stem}-{index:05}{UNIT_SUFFIX}"))
    }

    fn refuse_unit(&self, unit: &Path) -> ! {
        self.refuse(&format!("holds {}, which belongs to other work", unit.display()))
    }

    fn refuse(&self, reason: &str) -> ! {
        task::fail(Error::CheckpointRefused(format!(
            "the checkpoint directory {} {reason}",
            self.path.display()
        )))
    }
}

/// `None` if there is no such file.
fn read(path: &Path, max_words: usize) -> Option<Reading> {
    let attempt = File::open(path).and_then(|mut file| {
        let bytes = file.metadata()?.len();
        record::read(&mut file, bytes, max_words)
    });
    match attempt {
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        other => Some(other.unwrap_or_else(|error| io_failure("read", path, &error))),
    }
}

fn io_failure(verb: &str, path: &Path, error: &io::Error) -> ! {
    task::fail(Error::Io(format!("cannot {verb} {}: {error}", path.display())))
}
