//! The command on a disk that fails, and under signals that would leave files behind.
#![cfg(feature = "cli")]

mod support;

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use support::{run, snapshot};
use tempfile::{TempDir, tempdir};

const FAULTY: &str = "LD_PRELOAD=$PWD/faulty.so";

fn with_faulty_disk() -> TempDir {
    let (directory, source) = (tempdir().unwrap(), fs::canonicalize("tests/support/faulty_disk.c").unwrap());
    let line =
        format!("cc -Wall -Wextra -Werror -shared -fPIC '{}' -o faulty.so && mkdir out", source.display());
    assert_eq!(run(directory.path(), &line), (0, String::new(), String::new()));
    directory
}

fn has_draft(folder: &Path) -> bool {
    fs::read_dir(folder).unwrap().any(|entry| entry.unwrap().file_name().to_string_lossy().ends_with(".tmp"))
}

#[test]
fn an_error_from_close_fails_the_run() {
    let directory = with_faulty_disk();
    for (good, arguments) in [
        (0, "1e4 --checkpoint a --shard 0/2"),
        (3, "1e4 --checkpoint b --shard 0/2 -t 1"),
        (0, "1e4 -o out/b"),
        (0, "1e4 > redirected"),
    ] {
        let (status, _, error) =
            run(directory.path(), &format!("GOOD_CLOSES={good} {FAULTY} bernmm {arguments}"));
        assert!(status == 1 && error.contains("quota"), "{arguments}: {status} {error}");
    }
    let files = |name: &str| snapshot(&directory.path().join(name));
    assert!(files("a").is_empty() && files("out").is_empty());
    assert!(files("b").len() == 3 && files("b").values().all(|bytes| !bytes.is_empty()));
}

#[test]
fn every_new_name_is_followed_by_a_sync_of_its_directory() {
    let directory = with_faulty_disk();
    let (status, _, log) = run(directory.path(), &format!("{FAULTY} bernmm 1e4 --checkpoint new/c -o out/b"));
    let lines: Vec<&str> = log.lines().collect();
    let sync =
        |folder: &Path| format!("synced {}", fs::metadata(directory.path().join(folder)).unwrap().ino());
    assert!(
        status == 0 && [".", "new", "out"].iter().all(|name| lines.contains(&&*sync(Path::new(name)))),
        "{log}"
    );
    let names: Vec<_> =
        (0..lines.len()).filter_map(|i| Some((i, lines[i].strip_prefix("named ")?))).collect();
    assert!(names.len() > 5);
    for (i, name) in names {
        assert!(lines[i..].contains(&&*sync(Path::new(name).parent().unwrap())), "{name}");
    }
}

#[test]
fn no_signal_that_can_be_caught_leaves_a_draft() {
    let directory = tempdir().unwrap();
    let start = "bernmm 0..1e5 -t 1 -o b & until [ -s .bernmm-*.tmp ]; do sleep 0.01; done 2>/dev/null";
    for signal in [libc::SIGHUP, libc::SIGTERM, libc::SIGQUIT, libc::SIGUSR1, libc::SIGXCPU] {
        // With job control, the shell does not make its background jobs ignore SIGQUIT.
        let line = format!("set -m; env --default-signal {start}; kill -{signal} $!; wait $!");
        assert_eq!(run(directory.path(), &line).0, 128 + signal);
        assert!(snapshot(directory.path()).is_empty());
    }
    let line = format!("nohup {start}; kill -HUP $!; sleep 0.3; kill -TERM $!; wait $!");
    assert_eq!(run(directory.path(), &line).0, 128 + libc::SIGTERM);
    assert!(!has_draft(directory.path()));
}

#[test]
fn the_output_may_lie_in_a_new_checkpoint() {
    let directory = tempdir().unwrap();
    assert_eq!(run(directory.path(), "bernmm 1e4 --checkpoint new/c -o other/b").0, 2);
    assert!(snapshot(directory.path()).is_empty());
    for (checkpoint, output) in [("new", "new/b"), ("deep/c", "deep/b")] {
        let line =
            format!("bernmm 1e4 --checkpoint {checkpoint} -o {output} && bernmm 1e4 --verify {output}");
        assert_eq!(run(directory.path(), &line).0, 0);
    }
}

#[test]
fn a_read_only_directory_is_a_bad_argument_unless_its_work_is_done() {
    let directory = tempdir().unwrap();
    let line = "mkdir empty && bernmm 1e4 --checkpoint part --shard 0/2 && bernmm 1e4 --checkpoint done && chmod a-w *";
    assert_eq!(run(directory.path(), line).0, 0);
    // Root first gives up its right to write anywhere.
    let as_user = "$([ $UID = 0 ] && echo setpriv --bounding-set=-dac_override --inh-caps=-dac_override)";
    for (arguments, expected) in [
        ("-o empty/b", 2),
        ("--checkpoint empty", 2),
        ("--checkpoint empty/c", 2),
        ("--checkpoint part", 2),
        ("--checkpoint done", 0),
    ] {
        let (status, _, error) = run(directory.path(), &format!("{as_user} bernmm 1e4 {arguments}"));
        assert!(
            status == expected && error.contains("denied") == (expected == 2),
            "{arguments}: {status} {error}"
        );
    }
    run(directory.path(), "chmod u+w *");
}
