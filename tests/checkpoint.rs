//! Checkpoints through the Rust API.

mod support;

use bernmm::*;
use std::cell::RefCell;
use std::fs;
use std::path::Path;
use support::{assert_fingerprint, snapshot};
use tempfile::{TempDir, tempdir};

const K: u64 = 31_622;

/// The result, and the notices.
fn resume(k: u64, directory: &Path) -> (Result<Fraction, Error>, Vec<String>) {
    let notices = RefCell::new(Vec::new());
    let note = |text: &str| notices.borrow_mut().push(text.to_owned());
    (bernoulli(k, &Options::new().checkpoint(directory).notices(&note)), notices.take())
}

fn finished() -> TempDir {
    let directory = tempdir().unwrap();
    assert_fingerprint(K, &resume(K, directory.path()).0.unwrap());
    directory
}

fn edit(path: &Path, change: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = fs::read(path).unwrap();
    change(&mut bytes);
    fs::write(path, bytes).unwrap();
}

/// Changes a word of a record, and mends its checksum.
fn forge(path: &Path, word: usize, change: impl FnOnce(u8) -> u8) {
    edit(path, |bytes| {
        bytes[8 * word] = change(bytes[8 * word]);
        let end = bytes.len() - 8;
        let checksum = u64::from(crc32fast::hash(&bytes[..end]));
        bytes[end..].copy_from_slice(&checksum.to_le_bytes());
    });
}

fn assert_refused(k: u64, directory: &Path, reason: &str) {
    let before = snapshot(directory);
    let result = resume(k, directory).0;
    assert!(matches!(&result, Err(Error::CheckpointRefused(text)) if text.contains(reason)), "{result:?}");
    assert!(snapshot(directory) == before);
}

#[test]
fn a_directory_of_format_version_1_resumes() {
    let (fixture, directory) = (snapshot(Path::new("tests/data/checkpoint-v1")), tempdir().unwrap());
    fixture.iter().for_each(|(name, bytes)| fs::write(directory.path().join(name), bytes).unwrap());
    let (result, notices) = resume(10_000, directory.path());
    assert_fingerprint(10_000, &result.unwrap());
    let after = snapshot(directory.path());
    assert!(
        notices.is_empty()
            && after.len() > fixture.len()
            && fixture.iter().all(|(name, bytes)| after[name] == *bytes)
    );
}

#[test]
fn saved_units_are_used_and_still_checked() {
    for (name, word) in [("residues-00003.bernmm", 9), ("euler-00002.bernmm", 30)] {
        let directory = finished();
        forge(&directory.path().join(name), word, |byte| byte ^ 1);
        assert_eq!(resume(K, directory.path()).0, Err(Error::CheckFailed));
    }
}

#[test]
fn the_recorded_plan_outranks_the_options() {
    let directory = tempdir().unwrap();
    let options = Options::new().checkpoint(directory.path());
    compute_shard(K, 0, 2, &options.clone().algorithm(Algorithm::Multimodular).threads(1)).unwrap();
    assert_fingerprint(K, &bernoulli(K, &options.algorithm(Algorithm::Zeta).threads(3)).unwrap());
    assert!(!directory.path().join("euler-00001.bernmm").exists());
}

#[test]
fn shards_that_start_together_or_twice_cover_every_unit() {
    let (directory, whole) = (tempdir().unwrap(), finished());
    let path = directory.path().join("new/folder");
    std::thread::scope(|scope| {
        for index in [0, 1, 2, 3, 4, 2, 4] {
            let path = &path;
            scope.spawn(move || compute_shard(K, index, 5, &Options::new().checkpoint(path)).unwrap());
        }
    });
    assert!(snapshot(&path).keys().eq(snapshot(whole.path()).keys()));
    assert_fingerprint(K, &resume(K, &path).0.unwrap());
}

#[test]
fn damaged_files_are_reported_and_made_again() {
    let (directory, mut rng) = (finished(), fastrand::Rng::with_seed(21));
    let whole = snapshot(directory.path());
    for round in 0..20 {
        let name =
            if round < 2 { Path::new("bernmm.plan") } else { rng.choice(whole.keys().skip(1)).unwrap() };
        edit(&directory.path().join(name), |bytes| {
            // Another version in the plan is a refusal, not damage.
            let at = rng.usize(if round < 2 { 16 } else { 0 }..bytes.len());
            if round % 2 == 0 { bytes.truncate(at) } else { bytes[at] ^= 1 << rng.u8(..8) }
        });
        let (result, notices) = resume(K, directory.path());
        assert_fingerprint(K, &result.unwrap());
        assert!(notices.len() == 1 && notices[0].contains(name.to_str().unwrap()), "{notices:?}");
        assert_eq!(resume(K, directory.path()).1, [""; 0]);
    }
}

#[test]
fn other_work_is_refused_and_left_untouched() {
    let directory = finished();
    let (path, plan) = (directory.path(), directory.path().join("bernmm.plan"));
    assert_refused(K + 2, path, "is for k = 31622");
    forge(&path.join("euler-00001.bernmm"), 3, |k| k + 2);
    fs::remove_file(path.join("residues-00000.bernmm")).unwrap();
    assert_refused(K, path, "belongs to other work");
    forge(&plan, 1, |_| 2);
    assert_refused(K, path, "version 2");
    fs::remove_file(&plan).unwrap();
    assert_refused(1000, path, "units of other work");

    let foreign = tempdir().unwrap();
    fs::write(foreign.path().join("bernmm.plan"), "1. compute B_k\n").unwrap();
    assert_refused(K, foreign.path(), "not a whole plan");
}

#[test]
fn files_that_are_not_ours_stay() {
    let directory = tempdir().unwrap();
    for name in ["notes.txt", "plan", "mine.bernmm", ".bernmm-0.tmp"] {
        fs::write(directory.path().join(name), name).unwrap();
    }
    let before = snapshot(directory.path());
    assert_fingerprint(K, &resume(K, directory.path()).0.unwrap());
    let after = snapshot(directory.path());
    assert!(before.iter().all(|(name, bytes)| after[name] == *bytes));
}
