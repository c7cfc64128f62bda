//! Tests of checkpoint directories through the Rust API: old formats, shards, damaged files and refusals.

mod support;

use bernmm::*;
use std::cell::RefCell;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};
use support::{assert_fingerprint, snapshot, units};
use tempfile::{TempDir, tempdir};

const K: u64 = 31_622;
/// The index of the fixture `v2-pi`. The release that wrote it had too few tabulated digits of pi for this k,
/// so the fixture has a file for pi.
const PI_K: u64 = 316_228;

/// Computes B_k with a checkpoint `directory`, and returns the result and the notices.
fn resume(k: u64, directory: &Path) -> (Result<Fraction, Error>, Vec<String>) {
    let notices = RefCell::new(Vec::new());
    let note = |text: &str| notices.borrow_mut().push(text.to_owned());
    (bernoulli(k, &Options::new().checkpoint(directory).notices(&note)), notices.take())
}

/// Returns the checkpoint of a finished run for B_K.
fn finished() -> TempDir {
    let directory = tempdir().unwrap();
    assert_fingerprint(K, &resume(K, directory.path()).0.unwrap());
    directory
}

/// Returns a checkpoint for B_K in which all `count` shards have run, but the numerator is not assembled.
fn unassembled(count: usize) -> TempDir {
    let directory = tempdir().unwrap();
    (0..count)
        .for_each(|i| compute_shard(K, i, count, &Options::new().checkpoint(directory.path())).unwrap());
    directory
}

/// Returns the path of the first file in `directory` whose name begins with `stem`.
fn file(directory: &Path, stem: &str) -> PathBuf {
    directory
        .join(snapshot(directory).into_keys().find(|name| name.to_str().unwrap().starts_with(stem)).unwrap())
}

fn copy(from: &Path, to: &Path) {
    snapshot(from).into_iter().for_each(|(name, bytes)| fs::write(to.join(name), bytes).unwrap());
}

fn edit(path: &Path, change: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = fs::read(path).unwrap();
    change(&mut bytes);
    fs::write(path, bytes).unwrap();
}

/// Applies `change` to the low byte of word number `word` in a checkpoint file, and corrects the checksum.
fn forge(path: &Path, word: usize, change: impl FnOnce(u8) -> u8) {
    edit(path, |bytes| {
        bytes[8 * word] = change(bytes[8 * word]);
        let end = bytes.len() - 8;
        let checksum = u64::from(crc32fast::hash(&bytes[..end]));
        bytes[end..].copy_from_slice(&checksum.to_le_bytes());
    });
}

/// Asserts that the `directory` is refused for B_k with a message that contains `reason`, and is left
/// unchanged.
fn assert_refused(k: u64, directory: &Path, reason: &str) {
    let before = snapshot(directory);
    let result = resume(k, directory).0;
    assert!(matches!(&result, Err(Error::CheckpointRefused(text)) if text.contains(reason)), "{result:?}");
    assert!(snapshot(directory) == before);
}

/// Returns a copy of `tests/data/checkpoint-NAME`, a partly finished directory of an earlier release.
fn fixture(name: &str) -> TempDir {
    let directory = tempdir().unwrap();
    copy(Path::new(&format!("tests/data/checkpoint-{name}")), directory.path());
    directory
}

/// Returns the name and the modification time of each file, after setting that time far back. A file that is
/// written again gets the current time.
fn age(directory: &Path) -> Vec<(OsString, SystemTime)> {
    for entry in fs::read_dir(directory).unwrap().flatten() {
        let file = fs::File::options().write(true).open(entry.path()).unwrap();
        file.set_modified(SystemTime::UNIX_EPOCH + Duration::from_secs(1 << 30)).unwrap();
    }
    identities(directory)
}

/// Returns the name and the modification time of each file.
fn identities(directory: &Path) -> Vec<(OsString, SystemTime)> {
    let entries = fs::read_dir(directory).unwrap().flatten();
    entries.map(|entry| (entry.file_name(), entry.metadata().unwrap().modified().unwrap())).collect()
}

#[test]
fn a_directory_of_each_format_version_resumes_in_that_version() {
    for (name, version, k) in [("v1", 1, 10_000), ("v2", 2, 10_000), ("v2-folded", 2, K), ("v2-pi", 2, PI_K)]
    {
        let directory = fixture(name);
        let before = age(directory.path());
        for _ in 0..2 {
            let (result, notices) = resume(k, directory.path());
            assert!(result.unwrap() == bernoulli(k, &Options::new()).unwrap());
            let after = identities(directory.path());
            assert!(notices.is_empty() && (version > 1 || before.iter().all(|file| after.contains(file))));
        }
        assert!(snapshot(directory.path()).values().all(|bytes| bytes[8] == version));
    }
}

#[test]
fn every_file_of_those_directories_is_used_and_mended_if_it_is_wrong() {
    for (name, k) in [("v1", 10_000), ("v2", 10_000), ("v2-folded", K), ("v2-pi", PI_K)] {
        let right = bernoulli(k, &Options::new());
        for (file, bytes) in snapshot(fixture(name).path()).into_iter().skip(1) {
            let directory = fixture(name);
            // Clearing a bit keeps a residue below its prime. In the other kinds, the last words are the most
            // significant.
            let word = (0..bytes.len() / 8 - 2).rfind(|word| bytes[8 * word] != 0).unwrap();
            forge(&directory.path().join(&file), word, |byte| byte & (byte - 1));
            let (result, notices) = resume(k, directory.path());
            assert!(result == right && notices.len() > 2, "{name}: {file:?}: {notices:?}");
            // The repair ends with the step that recomputes this file's kind of work.
            let kind = file.to_str().unwrap().split('-').next().unwrap().replace("sum", "residues");
            assert!(notices[notices.len() - 2].to_lowercase().contains(&kind), "{file:?}: {notices:?}");
        }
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
        let path = directory.path();
        let plan = directory.path().join("bernmm.plan");
        compute_shard(10_000, 0, 2, &Options::new().checkpoint(path).algorithm(algorithm)).unwrap();
        let before = age(path);
        let whole_plan = fs::read(&plan).unwrap();
        harm(&plan);
        let notices = RefCell::new(Vec::new());
        let note = |text: &str| notices.borrow_mut().push(text.to_owned());
        compute_shard(10_000, 0, 2, &Options::new().checkpoint(path).notices(&note)).unwrap();
        let notices = notices.take();
        assert!(
            notices.len() == 1
                && notices[0].contains("bernmm.plan")
                && fs::read(&plan).unwrap() == whole_plan
        );
        let after = identities(path);
        assert!(
            before.len() > 2 && before.iter().all(|file| file.0 == "bernmm.plan" || after.contains(file))
        );
        assert_fingerprint(10_000, &resume(10_000, path).0.unwrap());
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
fn a_lone_plan_with_any_damaged_byte_is_made_again() {
    for name in ["v1", "v2"] {
        let plan = fs::read(fixture(name).path().join("bernmm.plan")).unwrap();
        let one_byte = (0..64).chain([plan.len() - 1]).map(|at| at..at + 1);
        for range in one_byte.chain([0..8, 0..16]) {
            let directory = tempdir().unwrap();
            let mut damaged = plan.clone();
            damaged[range.clone()].iter_mut().for_each(|byte| *byte ^= 0x55);
            fs::write(directory.path().join("bernmm.plan"), damaged).unwrap();
            let (result, notices) = resume(2000, directory.path());
            assert_eq!(result, bernoulli(2000, &Options::new()), "{name}: {range:?}");
            assert!(notices.len() == 1 && notices[0].contains("damaged"), "{notices:?}");
        }
    }
}

#[test]
fn a_lone_plan_that_may_not_be_ours_stays_and_the_refusal_says_what_to_do() {
    let plan = fs::read(fixture("v2").path().join("bernmm.plan")).unwrap();
    let twice_damaged = |first: usize| {
        let mut bytes = plan.clone();
        bytes[first] ^= 0x55;
        bytes[70] ^= 0x55;
        bytes
    };
    for (contents, advice) in [
        (b"1. compute B_k\n".to_vec(), "Move that file away"),
        ([&[0; 70_000][..], b"a user's data"].concat(), "Move that file away"),
        (b"b\0\0\0\0\0\0\0a user's data".to_vec(), "Move that file away"),
        (twice_damaged(0), "Move that file away"),
        (twice_damaged(8), "delete its bernmm.plan"),
    ] {
        let directory = tempdir().unwrap();
        fs::write(directory.path().join("bernmm.plan"), contents).unwrap();
        assert_refused(10_000, directory.path(), advice);
    }
}

#[test]
fn format_1_without_its_plan_says_what_to_do() {
    let directory = fixture("v1");
    fs::remove_file(directory.path().join("bernmm.plan")).unwrap();
    assert_refused(10_000, directory.path(), "Restore that file");
}

#[test]
fn a_saved_numerator_is_used_and_still_checked() {
    for k in [30, K] {
        let directory = tempdir().unwrap();
        resume(k, directory.path()).0.unwrap();
        let path = file(directory.path(), "numerator");
        forge(&path, fs::read(&path).unwrap().len() / 8 - 2, |byte| byte ^ 2);
        for expected in [&["the saved numerator is wrong, and is assembled again"][..], &[]] {
            let (result, notices) = resume(k, directory.path());
            assert!(result == bernoulli(k, &Options::new()) && notices == expected, "{notices:?}");
        }
    }
}

#[test]
fn files_that_overlap_are_not_counted_twice() {
    let mut rng = fastrand::Rng::with_seed(43);
    let sources = [1, 2, 3, 7, 40].map(unassembled);
    let whole = units(finished().path());
    for _ in 0..12 {
        let directory = tempdir().unwrap();
        for (name, bytes) in sources.iter().flat_map(|source| snapshot(source.path())) {
            if name == Path::new("bernmm.plan") || rng.u8(..3) == 0 {
                fs::write(directory.path().join(name), bytes).unwrap();
            }
        }
        compute_shard(K, rng.usize(..4), 4, &Options::new().checkpoint(directory.path())).unwrap();
        let (result, notices) = resume(K, directory.path());
        assert_fingerprint(K, &result.unwrap());
        assert!(notices.is_empty() && units(directory.path())["residues"] == whole["residues"]);
    }
}

#[test]
fn shards_of_another_count_do_only_what_is_missing() {
    let directory = tempdir().unwrap();
    for (index, count) in [(0, 3), (4, 5), (0, 2), (1, 2)] {
        compute_shard(K, index, count, &Options::new().checkpoint(directory.path())).unwrap();
    }
    assert_eq!(units(directory.path()), units(finished().path()));
    assert_fingerprint(K, &resume(K, directory.path()).0.unwrap());
}

#[test]
fn the_recorded_plan_outranks_the_options() {
    let directory = tempdir().unwrap();
    let options = Options::new().checkpoint(directory.path());
    compute_shard(K, 0, 2, &options.clone().algorithm(Algorithm::Multimodular).threads(1)).unwrap();
    assert_fingerprint(K, &bernoulli(K, &options.algorithm(Algorithm::Zeta).threads(3)).unwrap());
    assert_eq!(units(directory.path())["euler"], 1);
}

#[test]
fn shards_that_start_together_or_twice_cover_every_unit() {
    let directory = tempdir().unwrap();
    let whole = finished();
    let path = directory.path().join("new/folder");
    let outcomes = [0, 1, 2, 3, 4, 2, 4].map(|index| {
        let (path, (sender, receiver)) = (path.clone(), std::sync::mpsc::channel());
        std::thread::spawn(move || {
            sender.send(compute_shard(K, index, 5, &Options::new().checkpoint(&path)))
        });
        receiver
    });
    for outcome in outcomes {
        outcome.recv_timeout(Duration::from_secs(300)).expect("a shard did not end in 300 s").unwrap();
    }
    assert_eq!(units(&path), units(whole.path()));
    assert!(snapshot(&path).keys().filter(|name| name.to_str().unwrap().starts_with("euler")).count() <= 5);
    assert_fingerprint(K, &resume(K, &path).0.unwrap());
}

#[test]
fn damaged_files_are_reported_and_made_again() {
    let mut rng = fastrand::Rng::with_seed(21);
    for source in [fixture("v2-folded"), unassembled(2), finished()] {
        let names = snapshot(source.path()).into_keys();
        let is_finished = source.path().join("numerator-00000.bernmm").exists();
        for name in names
            .filter(|name| !is_finished || name.to_str().unwrap().starts_with('n'))
            .flat_map(|name| [name.clone(), name])
        {
            let directory = tempdir().unwrap();
            copy(source.path(), directory.path());
            edit(&directory.path().join(&name), |bytes| {
                let at = [rng.usize(..56), rng.usize(..bytes.len())][rng.usize(..2)];
                if rng.bool() { bytes.truncate(at) } else { bytes[at] ^= 1 << rng.u8(..8) }
            });
            let (result, notices) = resume(K, directory.path());
            assert_fingerprint(K, &result.unwrap());
            assert!(notices.len() == 1 && notices[0].contains(name.to_str().unwrap()), "{notices:?}");
            fs::remove_file(directory.path().join("numerator-00000.bernmm")).unwrap();
            assert_eq!(resume(K, directory.path()).1, [""; 0], "{name:?}");
        }
    }
}

#[test]
fn other_work_is_refused_and_left_untouched() {
    let directory = unassembled(2);
    let path = directory.path();
    let plan = directory.path().join("bernmm.plan");
    assert_refused(K + 2, path, "is for k = 31622");
    forge(&file(path, "euler"), 3, |k| k + 2);
    fs::remove_file(file(path, "power")).unwrap();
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
    for name in
        ["notes.txt", "plan", "mine.bernmm", "euler-1.bernmm", "pi-00000 copy.bernmm", ".bernmm-0.tmp"]
    {
        fs::write(directory.path().join(name), name).unwrap();
    }
    let before = snapshot(directory.path());
    assert_fingerprint(K, &resume(K, directory.path()).0.unwrap());
    let after = snapshot(directory.path());
    assert!(before.iter().all(|(name, bytes)| after[name] == *bytes));
}
