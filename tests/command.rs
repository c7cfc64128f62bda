//! The command, as a shell runs it.
#![cfg(feature = "cli")]

mod support;

use std::fs;
use std::process::Stdio;
use std::time::Duration;
use support::{outcome, run, shell, snapshot};
use tempfile::tempdir;

const B_60: &str = "-1215233140483755572040304994079820246041491/56786730";

#[test]
fn results() {
    let directory = tempdir().unwrap();
    for (arguments, expected) in [
        ("0", "1\n"),
        ("1", "-1/2\n"),
        ("1,000,000,001", "0\n"),
        ("6e1 --threads 3 --algorithm multimodular", &format!("{B_60}\n")),
        ("12 --format hex", "-0x2b3/0xaaa\n"),
        ("12 -f json", "{\"k\": 12, \"numerator\": \"-691\", \"denominator\": \"2730\"}\n"),
        ("0..4", "0 1\n1 -1/2\n2 1/6\n3 0\n4 -1/30\n"),
        ("3..3 -f json", "[\n{\"k\": 3, \"numerator\": \"0\", \"denominator\": \"1\"}\n]\n"),
        ("12 --mod 691", "0\n"),
        ("2 --mod 5^2", "21\n"),
        ("2^62 --denominator -f json", "{\"k\": \"4611686018427387904\", \"denominator\": \"8589934590\"}\n"),
        ("--irregular 157", "62\n110\n"),
        ("--irregular 31 -f json", "{\"p\": 31, \"irregular_indices\": []}\n"),
        ("1e4 --estimate | sed -n 1p", "digits: 27691\n"),
        ("12 -o /dev/stdout", "-691/2730\n"),
    ] {
        assert_eq!(
            run(directory.path(), &format!("bernmm {arguments}")),
            (0, expected.into(), String::new())
        );
    }
}

#[test]
fn failures_name_their_cause_and_print_no_result() {
    let directory = tempdir().unwrap();
    for (arguments, status, cause) in [
        ("-4", 2, "negative"),
        ("1.5", 2, "whole"),
        ("1e10", 2, "10^9"),
        ("10 --threads -1", 2, "negative"),
        ("10 --mod 15", 2, "not a prime"),
        ("10 --mod 7^0", 2, "exponent"),
        ("10 --mod 11", 1, "divides the denominator"),
        ("1..5 --mod 7", 2, "not a range"),
        ("10 --shard 0/2", 2, "--checkpoint"),
        ("10 --shard 0/2 --denominator", 2, "--checkpoint"),
        ("10 --checkpoint c --shard 2/2", 2, "count from 0"),
        ("1e8 --output missing/file", 2, "cannot write missing/file"),
        ("1e8 --output .", 2, "cannot write ."),
        ("1e8 --checkpoint /dev/null/c", 2, "/dev/null/c"),
        ("1000 >/dev/full", 1, "No space left"),
    ] {
        let (found, out, error) = run(directory.path(), &format!("bernmm {arguments}"));
        assert!(found == status && out.is_empty() && error.contains(cause), "{arguments}: {found} {error}");
    }
    assert!(snapshot(directory.path()).is_empty());
}

#[test]
fn a_small_address_space_means_fewer_threads_or_a_clear_refusal() {
    let directory = tempdir().unwrap();
    assert_eq!(run(directory.path(), "ulimit -v 150000; bernmm 2e5 -t 8 | bernmm 2e5 --verify -").0, 0);
    let (status, _, error) = run(directory.path(), "ulimit -v 150000; bernmm 1e7");
    assert!(status == 1 && error.contains("more memory"), "{error}");
}

#[test]
fn the_memory_check_is_the_estimate_of_the_recorded_plan() {
    let directory = tempdir().unwrap();
    let figure = |arguments: &str, name: &str| {
        let text = run(directory.path(), &format!("bernmm 4e6 -t 1 --estimate -f json {arguments}")).1;
        serde_json::from_str::<serde_json::Value>(&text).unwrap()[name].as_u64().unwrap()
    };
    assert_eq!(
        run(directory.path(), "bernmm 4e6 --algorithm multimodular --checkpoint c --shard 9999/10000").0,
        0
    );
    let (whole, shard) = (figure("--checkpoint c", "bytes"), figure("--checkpoint c", "shard_bytes"));
    assert!(whole > figure("", "bytes") / 4 * 5 && shard < whole / 4);
    for (arguments, bytes) in [("", whole), ("--shard 0/1", shard)] {
        let line = format!("ulimit -d {}; bernmm 4e6 -t 1 --checkpoint c {arguments}", bytes / 1024);
        let (status, _, error) = run(directory.path(), &line);
        assert!(status == 1 && error.contains(&format!("needs up to {bytes} bytes")), "{error}");
    }
    let line = format!("ulimit -d {}; bernmm 4e6 -t 1 --checkpoint c", whole / 2048);
    assert_eq!(run(directory.path(), &format!("{line} --shard 0/10000")).0, 0);
    assert!(run(directory.path(), &format!("{line} --estimate")).1.contains("too little memory"));
    assert!(figure("--checkpoint unborn", "bytes") > 0 && !directory.path().join("unborn").exists());
}

#[test]
fn a_shard_says_which_share_it_took_and_why() {
    let directory = tempdir().unwrap();
    let line = "SLURM_PROCID=0 SLURM_NTASKS=4 bernmm 1e4 --checkpoint c --shard auto && ls c > before &&
        bernmm 1e4 --checkpoint c > /dev/null && ls c | cmp - before";
    let (status, _, error) = run(directory.path(), line);
    assert!(status == 0 && error.contains("share 0/1, as the only process"), "{error}");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let directory = tempdir().unwrap();
    assert_eq!(run(directory.path(), "bernmm 0..1e9 | head -n 1"), (0, "0 1\n".into(), String::new()));
    assert_eq!(run(directory.path(), "bernmm 1e5 | head -c 1"), (0, "-".into(), String::new()));
}

#[test]
fn an_output_file_appears_whole_or_not_at_all() {
    let directory = tempdir().unwrap();
    assert_eq!(
        run(directory.path(), "bernmm 2 -o b && ln -s b link && bernmm 60 -o link && cat b").1,
        format!("{B_60}\n")
    );
    let before = snapshot(directory.path());
    assert_eq!(run(directory.path(), "ulimit -f 1; bernmm 5000 -o b").0, 1);
    assert!(snapshot(directory.path()) == before && before.len() == 2);
}

#[test]
fn progress_goes_to_a_log_as_plain_lines() {
    let (status, out, error) = run(tempdir().unwrap().path(), "bernmm 60 --progress");
    assert!(status == 0 && out.trim() == B_60 && error.contains("100.0%") && !error.contains(['\r', '\x1b']));
}

#[test]
fn a_terminal_gets_a_bar() {
    let (status, screen, _) = run(
        tempdir().unwrap().path(),
        "TERM=xterm script -qec 'timeout --foreground 1.5 bernmm 3e6 -o b' /dev/null",
    );
    assert!(status == 124 && screen.contains("computing, ") && screen.contains('\x1b'), "{screen}");
}

#[test]
fn claims_in_every_form() {
    let directory = tempdir().unwrap();
    let verify = |bytes: &[u8]| {
        fs::write(directory.path().join("claim"), bytes).unwrap();
        run(directory.path(), "bernmm 60 --verify claim").0
    };
    let (numerator, denominator) = B_60[1..].split_once('/').unwrap();
    let (head, tail) = B_60.split_at(20);
    for text in [
        B_60.to_owned(),
        format!("\r\n\r\n  -{numerator} / {denominator} \r\n\r\n"),
        format!("-{numerator}\n"),
        format!("%1 = {head}\n{tail}\n"),
        format!("Out[7]= {head}\\\n \n>    {tail}"),
        format!("{head}\\\r\n{tail};"),
        format!("-({numerator}/{denominator})"),
        format!("Rational[\u{2212}{numerator}, {denominator}]"),
    ] {
        let units: Vec<u16> = format!("\u{feff}{text}").encode_utf16().collect();
        let little: Vec<u8> = units.iter().flat_map(|unit| unit.to_le_bytes()).collect();
        let big: Vec<u8> = units.iter().flat_map(|unit| unit.to_be_bytes()).collect();
        for bytes in
            [text.as_bytes(), format!("\u{feff}{text}").as_bytes(), &little, &little[2..], &big, &big[2..]]
        {
            assert_eq!(verify(bytes), 0, "{text}");
        }
        assert_eq!(verify(text.replace("3755", "3765").replace("1215", "1216").as_bytes()), 1, "{text}");
    }
    for arguments in ["60", "60 -f hex", "60 -f json", "58..61", "58..61 -f json"] {
        assert_eq!(
            run(directory.path(), &format!("bernmm {arguments} | bernmm 60 --verify -")).0,
            0,
            "{arguments}"
        );
    }
    for wrong in [numerator, "0", "-1/0", &format!("{B_60}0")] {
        assert_eq!(verify(wrong.as_bytes()), 1, "{wrong}");
    }
    for unreadable in
        [&b""[..], b"-", b"1/", b"--1", b"1/2/3", b"-2.1e34", b"{", b"{}", b"\xff\xfe1", &[b'7'; 100_000]]
    {
        assert_eq!(verify(unreadable), 2);
    }
    for file in ["missing", ".", "/dev/zero"] {
        assert_eq!(run(directory.path(), &format!("bernmm 60 --verify {file}")).0, 2);
    }
}

#[test]
fn a_stopped_run_keeps_its_work() {
    let directory = tempdir().unwrap();
    let (line, saved) = ("exec bernmm 199966 -t 2 --checkpoint c -o b", directory.path().join("c"));
    let files = || fs::read_dir(&saved).map_or(0, Iterator::count);
    for signal in [libc::SIGINT, libc::SIGKILL, libc::SIGTERM] {
        let (child, before) =
            (shell(directory.path(), line).stderr(Stdio::piped()).spawn().unwrap(), files());
        while files() < before + 5 {
            std::thread::sleep(Duration::from_millis(1));
        }
        run(directory.path(), &format!("kill -{signal} {}", child.id()));
        let output = child.wait_with_output().unwrap();
        if signal != libc::SIGKILL {
            let (status, _, error) = outcome(output);
            assert!(status == 128 + signal && error.contains("again to resume"), "{status} {error}");
        }
        assert!(!directory.path().join("b").exists());
    }
    let before = snapshot(&saved);
    assert_eq!(run(directory.path(), line), (0, String::new(), String::new()));
    let after = snapshot(&saved);
    assert!(before.iter().all(|(name, bytes)| after[name] == *bytes));
    assert_eq!(run(directory.path(), "bernmm 199966 --verify b").0, 0);
}

#[test]
fn a_full_disk_keeps_what_was_saved() {
    let directory = tempdir().unwrap();
    let (status, _, error) = run(directory.path(), "ulimit -f 8; bernmm 31622 -t 1 --checkpoint c");
    assert!(status == 1 && error.contains("cannot write c/euler-"), "{error}");
    let saved = snapshot(&directory.path().join("c"));
    assert!(saved.len() > 2 && saved.keys().all(|name| name.extension().unwrap() != "tmp"));
    let (status, _, error) = run(directory.path(), "bernmm 31622 --checkpoint c | bernmm 31622 --verify -");
    assert_eq!((status, error.as_str()), (0, ""));
}

#[test]
fn the_man_page_has_every_flag() {
    let (help, page) = (
        run(tempdir().unwrap().path(), "bernmm --help").1,
        include_str!("../docs/bernmm.1").replace("\\-", "-"),
    );
    let flags: Vec<&str> = help.split_whitespace().filter(|word| word.starts_with("--")).collect();
    assert!(flags.len() > 10 && flags.iter().all(|flag| page.contains(flag)));
}

#[test]
fn the_variable_is_a_ceiling_on_the_instruction_set() {
    let directory = tempdir().unwrap();
    let shown = |ceiling: &str| {
        let (_, text, _) = run(directory.path(), &format!("BERNMM_KERNEL={ceiling} bernmm --version"));
        let set =
            text.strip_prefix(concat!("bernmm ", env!("CARGO_PKG_VERSION"), "\ninstruction set: ")).unwrap();
        ["portable\n", "avx2\n", "avx512\n"].iter().position(|&name| name == set).unwrap()
    };
    let best = shown("");
    assert_eq!(["portable", "avx2", "avx512", "other"].map(shown), [0, best.min(1), best, best]);
}

#[test]
fn instruction_sets_share_a_directory() {
    let directory = tempdir().unwrap();
    let line = "i=0; for set in portable avx2 avx512; do export BERNMM_KERNEL=$set
            bernmm 55440 --checkpoint own-$set --shard 0/300 && cmp own-{portable,$set}/bernmm.plan &&
            bernmm 55440 --checkpoint shared --shard $((i++))/3 || exit
        done
        ls shared > before && bernmm 55440 --checkpoint shared | cmp - <(bernmm 55440) && ls shared | cmp - before";
    assert_eq!(run(directory.path(), line), (0, String::new(), String::new()));
}
