//! Checkpoints through the Rust API.

mod support;

use bernmm::*;
use std::cell::RefCell;
use std::ffi::OsString;
use std::fs;
use std::os::unix::fs::DirEntryExt;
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

/// A copy of a partly finished directory for k = 10000.
fn fixture(version: u32) -> TempDir {
    let directory = tempdir().unwrap();
    for (name, bytes) in snapshot(Path::new(&format!("tests/data/checkpoint-v{version}"))) {
        fs::write(directory.path().join(name), bytes).unwrap();
    }
    directory
}

/// The number of the file behind each name, which changes when it is written again.
fn identities(directory: &Path) -> Vec<(OsString, u64)> {
    fs::read_dir(directory).unwrap().flatten().map(|entry| (entry.file_name(), entry.ino())).collect()
}

#[test]
fn a_directory_of_each_format_version_resumes_in_that_version() {
    for version in [1, 2] {
        let directory = fixture(version);
        let before = identities(directory.path());
        for _ in 0..2 {
            let (result, notices) = resume(10_000, directory.path());
            assert_fingerprint(10_000, &result.unwrap());
            let after = identities(directory.path());
            assert!(
                notices.is_empty()
                    && after.len() > before.len()
                    && before.iter().all(|file| after.contains(file))
            );
        }
        assert!(snapshot(directory.path()).values().all(|bytes| u32::from(bytes[8]) == version));
    }
}

#[test]
fn a_lost_plan_loses_no_unit() {
    let harms: [fn(&Path); 5] = [
        |plan| fs::remove_file(plan).unwrap(),
        |plan| edit(plan, Vec::clear),
        |plan| edit(plan, |bytes| bytes.truncate(70)),
        |plan| edit(plan, |bytes| bytes[8] = 77),
        |plan| edit(plan, |bytes| bytes.fill(b'x')),
    ];
    for (harm, algorithm) in
        harms.into_iter().zip([Algorithm::Zeta, Algorithm::Multimodular].into_iter().cycle())
    {
        let directory = tempdir().unwrap();
        let (path, plan) = (directory.path(), directory.path().join("bernmm.plan"));
        compute_shard(10_000, 0, 2, &Options::new().checkpoint(path).algorithm(algorithm)).unwrap();
        let (before, whole_plan) = (identities(path), fs::read(&plan).unwrap());
        harm(&plan);
        let (result, notices) = resume(10_000, path);
        assert_fingerprint(10_000, &result.unwrap());
        assert!(
            notices.len() == 1
                && notices[0].contains("bernmm.plan")
                && fs::read(&plan).unwrap() == whole_plan
        );
        let after = identities(path);
        assert!(
            before.len() > 2 && before.iter().all(|file| file.0 == "bernmm.plan" || after.contains(file))
        );
    }
}

#[test]
fn a_damaged_plan_with_no_units_is_made_again() {
    for remains in [&b""[..], b"bernmmCP\x02", &[0; 200]] {
        let directory = tempdir().unwrap();
        fs::write(directory.path().join("bernmm.plan"), remains).unwrap();
        assert_fingerprint(10_000, &resume(10_000, directory.path()).0.unwrap());
    }
}

#[test]
fn format_1_without_its_plan_says_what_to_do() {
    let directory = fixture(1);
    fs::remove_file(directory.path().join("bernmm.plan")).unwrap();
    assert_refused(10_000, directory.path(), "Restore that file");
}

#[test]
fn saved_units_are_used_and_still_checked() {
    for (name, from_end) in [("residues-00003.bernmm", 3), ("euler-00002.bernmm", 30)] {
        let directory = finished();
        let path = directory.path().join(name);
        // Clearing a bit keeps a residue below its prime.
        forge(&path, fs::read(&path).unwrap().len() / 8 - from_end, |byte| byte & byte.wrapping_sub(1));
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
            let at = rng.usize(..bytes.len());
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
    forge(&plan, 1, |_| 3);
    assert_refused(K, path, "version 3");
    fs::remove_file(&plan).unwrap();
    assert_refused(1000, path, "is for k = 3162");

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
