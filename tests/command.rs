//! Tests of the `bernmm` command, run from Bash scripts as a user would run it.
#![cfg(feature = "cli")]

mod support;

use std::path::Path;
use std::time::Instant;
use support::{snapshot, units};
use tempfile::tempdir;

const B_60: &str = "-1215233140483755572040304994079820246041491/56786730";

/// A shell script that runs for longer fails its test. This is generous even under an emulator.
const DEADLINE_SECONDS: u64 = 600;

/// Defines `await CONDITION`, which polls a shell condition. After two minutes it kills the script's
/// background jobs and exits with [`GAVE_UP`].
const AWAIT: &str = r#"await() {
    local deadline=$((SECONDS + 120))
    until eval "$1"; do
        ((SECONDS < deadline)) || { echo "gave up waiting for: $1" >&2; kill -KILL $(jobs -p); exit 124; }
        sleep 0.01
    done
}"#;
const GAVE_UP: i32 = 124;

/// Runs a Bash `script` in `directory`, and returns its exit status, standard output and standard error.
/// Panics if an `await` gives up or the script reaches the deadline, at which `timeout` kills its whole
/// process group.
fn run(directory: &Path, script: &str) -> (i32, String, String) {
    let quoted = format!("{AWAIT}\n{script}").replace('\'', r"'\''");
    let start = Instant::now();
    let outcome = support::run(
        directory,
        &format!("timeout -s KILL {DEADLINE_SECONDS} bash -o pipefail -c '{quoted}'; exit $?"),
    );
    assert!(start.elapsed().as_secs() < DEADLINE_SECONDS, "no end after {DEADLINE_SECONDS} s: {script}");
    assert!(outcome.0 != GAVE_UP, "{script}: {}", outcome.2);
    outcome
}

/// Returns one `field` of the command's estimate for `arguments`, on one thread.
fn estimated(arguments: &str, field: &str) -> f64 {
    let (_, text, error) =
        run(tempdir().unwrap().path(), &format!("bernmm {arguments} -t 1 --estimate -f json"));
    let estimate: serde_json::Value =
        serde_json::from_str(&text).unwrap_or_else(|_| panic!("{arguments}: {error}"));
    estimate[field].as_f64().unwrap()
}

/// Like [`run`], but kills any process that uses 10 s of CPU time, which does not depend on the machine's
/// load. It is for commands that need 3 s at most. There is no such limit under an emulator.
fn run_briefly(script: &str) -> (i32, String, String) {
    let limit = if std::env::var_os("BERNMM_PROGRAM").is_some() { "" } else { "ulimit -t 10; " };
    run(tempdir().unwrap().path(), &format!("{limit}{script}"))
}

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
        ("1.2e1 -t 1e3", "-691/2730\n"),
        ("2**3+4 --numerator", "-691\n"),
        ("0..2 --plus", "0 1\n1 1/2\n2 1/6\n"),
        ("0..6 --mod 7", "0 1\n1 3\n2 6\n3 0\n4 3\n5 0\n6 pole\n"),
        ("1 --plus --mod 1e9+7", "500000004\n"),
        ("14 --mod 35", "7\n"),
        ("14 --mod 5^2*7", "147\n"),
        ("2 --mod 5^2 -f json", "{\"k\": 2, \"p\": 5, \"s\": 2, \"residue\": \"21\"}\n"),
        ("12 --numerator --mod 1000000", "999309\n"),
        ("562 --numerator --denominator --mod 563^2", "3372/3378\n"),
        // The denominator of B_(2^64) is 2 (2^32 - 1), and 3 B_k = -1 mod 3 by von Staudt and Clausen.
        ("2^64 --numerator --mod 3", "1\n"),
        ("2^64 --denominator --mod 10^10", "8589934590\n"),
        ("36*10^30+32 --mod 37", "0\n"),
        ("--irregular 3..70", "37 32\n59 44\n67 58\n"),
        ("12 --digits 4", "-2.531e-1\n"),
        ("3 --polynomial", "0 0\n1 1/2\n2 -3/2\n3 1\n"),
    ] {
        assert_eq!(
            run(directory.path(), &format!("bernmm {arguments}")),
            (0, expected.into(), String::new())
        );
    }
}

#[test]
fn both_residues_are_those_of_each_flag() {
    let line = "part() { bernmm 5..9000 --mod 1009*1013 \"$@\"; }
        paste -d/ <(part --numerator) <(part --denominator | cut -d' ' -f2) | cmp - <(part --numerator --denominator)";
    assert_eq!(run(tempdir().unwrap().path(), line), (0, String::new(), String::new()));
}

#[test]
fn failures_name_their_cause_and_print_no_result() {
    let directory = tempdir().unwrap();
    for (arguments, status, cause) in [
        ("-4", 2, "negative"),
        ("1.5", 2, "whole"),
        ("1e10", 2, "10^9"),
        ("10 --threads -1", 2, "negative"),
        ("10 --mod 15", 1, "--numerator"),
        ("10 --mod 1", 2, "modulus"),
        ("10^10001 --mod 7", 2, "10^10000"),
        ("10^20", 2, "--mod"),
        ("'2*(2^127-1)*(2^89-1)' --numerator --mod 3", 2, "hard to find"),
        ("10^5000 --numerator --mod 3", 2, "too many"),
        ("10^5000 --numerator --mod 3", 2, "k = 10000000000000000000...00000000000000000000 (5001 digits)"),
        ("10^10001 --digits 3", 2, "10^10000"),
        ("12 --digits 0", 2, "digits"),
        ("1e18 --mod 2^61-1", 2, "2305843009213693951 is above 2^44"),
        ("1e9-9..1e9+9 --mod 2^61-1", 2, "2^44"),
        ("0..1e10", 2, "10000000000 is above 10^9"),
        ("--irregular 3..2^32", 2, "4294967296 is too large"),
        ("--irregular 2^64", 2, "primes below 2^32"),
        ("--irregular 91", 2, "91 is not a prime"),
        ("10 --mod 7^0", 2, "exponent"),
        ("10 --mod '(7^1e19)^10'", 2, "from 1 to 50000\n"),
        ("10 --mod 11", 1, "divides the denominator"),
        ("1..5 --polynomial", 2, "not a range"),
        ("10 --shard 0/2", 2, "--checkpoint"),
        ("10 --shard 0/2 --denominator", 2, "--checkpoint"),
        ("10 --checkpoint c --shard 2/2", 2, "count from 0"),
        ("1e8 --output missing/file", 2, "cannot write missing/file"),
        ("1e8 --output .", 2, "cannot write ."),
        ("1e8 --checkpoint /dev/null/c", 2, "/dev/null/c"),
    ] {
        let (found, out, error) = run(directory.path(), &format!("bernmm {arguments}"));
        assert!(found == status && out.is_empty() && error.contains(cause), "{arguments}: {found} {error}");
    }
    assert!(snapshot(directory.path()).is_empty());
}

#[test]
fn devices_are_written_in_place() {
    let directory = tempdir().unwrap();
    assert_eq!(run(directory.path(), "bernmm 12 -o /dev/stdout"), (0, "-691/2730\n".into(), String::new()));
    let (status, _, error) = run(directory.path(), "bernmm 1000 >/dev/full");
    assert!(status == 1 && error.contains("No space left"), "{status} {error}");
}

#[test]
fn a_small_address_space_means_fewer_threads_or_a_clear_refusal() {
    let directory = tempdir().unwrap();
    assert_eq!(run(directory.path(), "ulimit -v 150000; bernmm 2e5 -t 8 | bernmm 2e5 --verify -").0, 0);
    let (status, _, error) = run(directory.path(), "ulimit -v 150000; bernmm 1e7");
    assert!(status == 1 && error.contains(" MB of memory, and ") && error.lines().count() == 1, "{error}");
}

/// The command cannot tell a notice about a checkpoint from one about memory, so it must end with the error
/// itself.
#[test]
fn a_small_address_space_is_the_last_word_of_a_run_with_a_checkpoint() {
    let line = "ulimit -v 150000; bernmm 1e7 --checkpoint 'out of memory'";
    let (status, _, error) = run(tempdir().unwrap().path(), line);
    assert!(status == 1 && error.ends_with(&format!("bernmm: {}\n", bernmm::Error::OutOfMemory)), "{error}");
}

/// The portable kernel and the multimodular algorithm make the trials of an estimate as slow as they can be.
#[test]
fn a_small_address_space_is_reported_promptly_at_the_largest_index() {
    let command = "ulimit -v 2000000; BERNMM_KERNEL=portable bernmm 1e9 --euler --algorithm multimodular";
    for (flags, expected) in [("", 1), ("--estimate", 0), ("--checkpoint c --shard 0/9", 1)] {
        let (status, out, error) = run_briefly(&format!("{command} {flags}"));
        assert!(status == expected && (out + &error).contains("is available"), "{flags}: {status} {error}");
    }
}

#[test]
fn the_memory_check_is_the_estimate_of_the_recorded_plan() {
    let directory = tempdir().unwrap();
    let figure = |arguments: &str, name: &str| {
        let text = run(directory.path(), &format!("bernmm 6e6 -t 1 --estimate -f json {arguments}")).1;
        serde_json::from_str::<serde_json::Value>(&text).unwrap()[name].as_u64().unwrap()
    };
    assert_eq!(
        run(directory.path(), "bernmm 6e6 --algorithm multimodular --checkpoint c --shard 9999/10000").0,
        0
    );
    let whole = figure("--checkpoint c", "bytes");
    let shard = figure("--checkpoint c", "shard_bytes");
    assert!(whole > figure("", "bytes") / 4 * 5 && shard < whole / 4);
    for (arguments, bytes) in [("", whole), ("--shard 0/1", shard)] {
        let line = format!("ulimit -d {}; bernmm 6e6 -t 1 --checkpoint c {arguments}", bytes / 1024);
        let (status, _, error) = run(directory.path(), &line);
        assert!(
            status == 1 && error.contains(&format!("needs up to {} MB", bytes.div_ceil(1_000_000))),
            "{error}"
        );
    }
    let line = format!("ulimit -d {}; bernmm 6e6 -t 1 --checkpoint c", whole / 2048);
    assert_eq!(run(directory.path(), &format!("{line} --shard 0/10000")).0, 0);
    assert!(run(directory.path(), &format!("{line} --estimate")).1.contains("too little memory"));
    assert!(figure("--checkpoint unborn", "bytes") > 0 && !directory.path().join("unborn").exists());
}

#[test]
fn a_shard_is_refused_only_for_its_own_memory() {
    let directory = tempdir().unwrap();
    let line =
        |index: usize| format!("ulimit -d 60000; bernmm 4e6 -t 1 --checkpoint c --shard {index}/10000");
    // Shard 0 computes pi at full precision, but shard 60 only a part of the Euler product at low precision.
    let (status, _, error) = run(directory.path(), &line(0));
    assert!(status == 1 && error.contains("needs up to") && !directory.path().join("c").exists(), "{error}");
    assert_eq!(run(directory.path(), &line(60)).0, 0);
    assert_eq!(units(&directory.path().join("c")), [("euler".into(), 1)].into());
}

#[test]
fn a_shard_says_which_share_it_took_and_why() {
    let directory = tempdir().unwrap();
    let line =
        "SLURM_PROCID=0 SLURM_NTASKS=4 bernmm 1e4 --checkpoint c --shard auto && bernmm 1e4 --checkpoint d";
    let (status, _, error) = run(directory.path(), line);
    assert_eq!(units(&directory.path().join("c")), units(&directory.path().join("d")));
    assert!(status == 0 && error.contains("share 0/1, as the only process"), "{error}");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let directory = tempdir().unwrap();
    assert_eq!(run(directory.path(), "bernmm 0..3e4 | head -n 1"), (0, "0 1\n".into(), String::new()));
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
    assert_eq!(run(directory.path(), "ulimit -f 8; bernmm 5000 -o b").0, 1);
    assert!(snapshot(directory.path()) == before && before.len() == 2);
}

#[test]
fn only_a_result_replaces_the_output_file() {
    let directory = tempdir().unwrap();
    assert_eq!(run(directory.path(), "bernmm 1e4 -o b").0, 0);
    let before = snapshot(directory.path());
    for (arguments, expected) in [
        ("1e4 -o b --estimate", 0),
        ("0..1e4 -o new --estimate -f json", 0),
        ("1e4 -o c/b --checkpoint c --estimate", 0),
        ("1e4 -o b --verify b", 2),
        ("1e4 -o b --checkpoint c --shard 0/2", 2),
        ("1e4 -o b --help", 0),
        ("1e10 -o b", 2),
        ("10 -o b --mod 11", 1),
        ("-o b --irregular 91", 2),
    ] {
        let (status, out, error) = run(directory.path(), &format!("bernmm {arguments}"));
        assert!(status == expected && out.contains("digits") == (status == 0), "{arguments}: {error}");
        assert!(snapshot(directory.path()) == before, "{arguments}");
    }
}

#[test]
fn progress_goes_to_a_log_as_plain_lines() {
    let (status, out, error) = run(tempdir().unwrap().path(), "bernmm 60 --progress");
    assert!(status == 0 && out.trim() == B_60 && error.contains("100.0%") && !error.contains(['\r', '\x1b']));
}

/// Runs the command on a pseudo-terminal until `words` appear, and returns all that the terminal has shown.
fn screen_with(arguments: &str, words: &str) -> String {
    let line = format!(
        "touch screen; TERM=xterm script -qfc 'echo $$ > pid; exec bernmm {arguments}' /dev/null > screen &
        await \"grep -qF -e '{words}' screen\"
        kill $(cat pid); wait; cat screen"
    );
    run(tempdir().unwrap().path(), &line).1
}

#[test]
fn a_terminal_gets_a_bar() {
    let screen = screen_with("1e18 --mod 17592186044399^50 -t 2 -o b", "computing, ");
    assert!(screen.contains("computing, ") && screen.contains('\x1b'), "{screen}");
}

/// Also checks that `--help` wraps to a narrow terminal.
#[test]
fn a_terminal_gets_costs_and_hints() {
    for (arguments, words) in [
        ("1e18 --mod 17592186044399^2 -t 1", "this will take about"),
        ("1e4", "--digits"),
        ("--irregular 31", "31 is regular"),
    ] {
        let screen = screen_with(arguments, words);
        assert!(screen.contains(words), "{screen}");
    }
    let help =
        run(tempdir().unwrap().path(), "script -qec 'stty cols 60 rows 24; bernmm --help' /dev/null").1;
    let plain = |line: &str| {
        line.split('\x1b').map(|part| part.split_once('m').map_or(part, |cut| cut.1).len()).sum()
    };
    assert!(help.contains("Examples") && help.lines().map(plain).all(|width: usize| width <= 60), "{help}");
}

#[test]
fn work_of_days_says_so_in_a_log() {
    for arguments in [
        "1e18 --mod 17592186044399^50",
        "1e12..1.001e12 --euler --mod 1e12+39",
        "--irregular 3..1e7",
        "0..1e15 --denominator",
        "1e7..2e7",
    ] {
        let line =
            format!("bernmm {arguments} -t 1 >/dev/null 2>log & await '[ -s log ]'; kill -KILL $!; cat log");
        let (_, log, _) = run(tempdir().unwrap().path(), &line);
        assert!(log.starts_with("bernmm: this will take about"), "{arguments}: {log}");
    }
}

#[test]
fn every_mode_has_an_estimate() {
    let directory = tempdir().unwrap();
    let seconds = |arguments: &str| {
        let text = run(directory.path(), &format!("bernmm {arguments} --estimate -f json")).1;
        serde_json::from_str::<serde_json::Value>(&text).unwrap()["seconds"].as_f64().unwrap()
    };
    for form in [
        "#",
        "0..#",
        "# --polynomial",
        "1e18 --digits #",
        "0..# --mod 1e9+7",
        "1e18 --mod 7^#",
        "--irregular 3..#",
        "0..# --verify x",
        "0..# --denominator",
    ] {
        let [less, more] = ["2000", "40000"].map(|size| seconds(&form.replace('#', size)));
        assert!(more > 4.0 * less && more > 0.0, "{form}: {less} {more}");
    }
    let whole = seconds("1e5 --checkpoint c");
    assert_eq!(run(directory.path(), "bernmm 1e5 --checkpoint c -o b").0, 0);
    assert!(seconds("1e5 --checkpoint c") < whole / 2.0);
}

/// At this precision B_2000000 is computed exactly, which takes more memory than the method for B_4000000.
#[test]
fn the_memory_of_a_rounded_range_covers_its_middle() {
    let range = estimated("0..4e6 --digits 1e7", "bytes");
    for k in ["1e6", "2e6", "3e6"] {
        assert!(range >= estimated(&format!("{k} --digits 1e7"), "bytes"), "{k}");
    }
}

/// 897612484786617600 has 103680 divisors, and so a far longer denominator than its neighbours.
#[test]
fn no_single_index_stands_for_a_range_of_denominators() {
    let range = |last: &str| format!("897612484786617600-1e4..897612484786617600{last} --denominator");
    let ratio = estimated(&range(""), "seconds") / estimated(&range("+2"), "seconds");
    assert!((0.5..2.0).contains(&ratio), "{ratio}");
    assert_eq!(estimated(&range("+2"), "digits"), estimated("897612484786617600 --denominator", "digits"));
}

#[test]
fn an_estimate_counts_both_parts_and_long_indices() {
    let seconds = |arguments: &str| estimated(arguments, "seconds");
    let numerators = "2^40..2^40+1e4 --mod 101 --numerator";
    assert!(seconds(&format!("{numerators} --denominator")) > 1.5 * seconds(numerators));
    assert!(seconds("1e3000..1e3000+1e4 --mod 41") > 10.0 * seconds("1e18..1e18+1e4 --mod 41"));
}

#[test]
fn an_estimate_has_the_length_of_the_whole_output() {
    let directory = tempdir().unwrap();
    for arguments in [
        "3e4",
        "2000..3000 --numerator -f hex",
        "0..2000",
        "0..30000 --denominator",
        "0..2000 --digits 40",
        "0..50000 --mod 1e9+7",
        "0..1000 --mod 10^100",
        "0..1000 --mod 7^100 --numerator --denominator",
        "1e100..1e100+5000 --mod 1009",
        "2000 --polynomial",
        "--irregular 3..8000",
    ] {
        let text = run(directory.path(), &format!("bernmm {arguments} --estimate")).1;
        let length = run(directory.path(), &format!("bernmm {arguments}")).1.len() as f64;
        assert!(text.contains(&format!("output: about {} MB", (length / 1e6).ceil())), "{arguments}: {text}");
        if !arguments.contains("-f") {
            let text = run(directory.path(), &format!("bernmm {arguments} --estimate -f json")).1;
            let length = run(directory.path(), &format!("bernmm {arguments} -f json")).1.len() as f64;
            let bytes =
                serde_json::from_str::<serde_json::Value>(&text).unwrap()["output_bytes"].as_f64().unwrap();
            assert!((0.7..1.1).contains(&(bytes / length)), "{arguments}: {bytes} for {length}");
        }
    }
}

#[test]
fn a_file_that_cannot_fit_is_refused() {
    let directory = tempdir().unwrap();
    // This output has over 20 exabytes, which no disk can hold.
    for line in ["bernmm 0..1e18 --denominator -o r", "bernmm 0..1e18 --denominator >> r"] {
        let (status, _, error) = run(directory.path(), &format!("echo kept > r; timeout 20 {line}"));
        assert!(status == 1 && error.contains("TB, and the disk of"), "{error}");
        assert!(snapshot(directory.path()).into_values().eq([b"kept\n"]));
    }
}

#[test]
fn a_size_above_2_to_the_64_bytes_does_not_saturate() {
    let directory = tempdir().unwrap();
    // Returns the figure before " TB". Each range has 2^63 lines of over 20 bytes, which is over 1.8e8 TB.
    let terabytes = |text: &str| {
        let figure = text.split_once(" TB").unwrap().0.rsplit(' ').next().unwrap();
        figure.parse::<f64>().unwrap()
    };
    for arguments in ["0..2^63 --euler --mod 7", "0..2^63 --mod 7", "0..2^63-1 --digits 9"] {
        let (status, _, error) = run(directory.path(), &format!("bernmm {arguments} -o x"));
        assert!(status == 1 && terabytes(&error) > 1.8e8, "{arguments}: {error}");
        assert_eq!(
            terabytes(&run(directory.path(), &format!("bernmm {arguments} --estimate")).1),
            terabytes(&error)
        );
        assert!(estimated(arguments, "output_bytes") > 1.8e20, "{arguments}");
    }
}

/// Factoring all of these indices takes over an hour.
#[test]
fn a_range_of_long_indices_is_not_factored_in_advance() {
    for flags in ["--numerator", "--numerator --denominator"] {
        let command = format!("bernmm 2^96+2..2^96+1e6 --mod 101 {flags} -t 1");
        let (status, out, error) = run_briefly(&format!("{command} --estimate"));
        assert!(status == 0 && out.contains("time:"), "{flags}: {status} {error}");
        let (_, out, error) = run_briefly(&format!("{command} | head -n 1"));
        assert!(out.starts_with("79228162514264337593543950338 "), "{flags}: {error}");
    }
}

/// Filling the output buffer would take minutes here, since each residue is a sum of 5 * 10^9 terms.
#[test]
fn a_slow_range_of_residues_writes_its_lines_without_delay() {
    for flag in ["", "--euler"] {
        let (_, out, error) =
            run_briefly(&format!("bernmm 3e9+1..5e9 {flag} --mod 1e10+19 -t 1 | head -n 1"));
        assert_eq!(out, "3000000001 0\n", "{error}");
    }
}

#[test]
fn a_range_stops_at_an_index_that_is_hard_to_factor_and_names_it() {
    let directory = tempdir().unwrap();
    // This is twice a product of two primes of 56 bits. Its even neighbours are quick to factor.
    let hard: u128 = 2 * 36_028_797_018_963_971 * 36_028_797_018_963_979;
    let cause = format!("at k = {hard}, a numerator or a denominator needs the factors of k");
    let range = |last: u128| {
        run(directory.path(), &format!("bernmm {}..{last} --mod 101 --numerator --denominator", hard - 2))
    };
    let (status, out, error) = range(hard + 2);
    assert!(status == 2 && error.contains(&cause) && error.lines().count() == 1, "{error}");
    assert_eq!(range(hard - 1), (0, out, String::new()));
    // An end of the range is checked before the first line.
    let (status, out, error) = range(hard);
    assert!(status == 2 && out.is_empty() && error.contains(&cause), "{error}");
}

#[test]
fn a_range_that_cannot_end_does_not_begin() {
    let (status, out, error) = run(tempdir().unwrap().path(), "ulimit -d 200000; bernmm 0..1e8");
    assert!(status == 1 && out.is_empty() && error.contains("B of memory, and"), "{error}");
}

#[test]
fn a_stopped_range_keeps_its_lines_and_says_what_is_left() {
    let directory = tempdir().unwrap();
    for (form, first, last) in [
        ("#", 0, 30_000),
        ("#", 16_000, 30_000),
        ("# --denominator", 0, 1_000_000_000),
        ("# --mod 1009", 0, 1_000_000_000),
        ("--irregular #", 3, 1_000_000),
    ] {
        let command =
            |first: u64, last: u64| format!("bernmm {}", form.replace('#', &format!("{first}..{last}")));
        let line = format!("rm -f r; {} -t 2 > r & await '[ -s r ]'; kill $!; wait $!", command(first, last));
        let (status, _, error) = run(directory.path(), &line);
        let rest = error.split_once("left is ").unwrap_or_else(|| panic!("{form}: {error}")).1;
        let (next, end) = rest.lines().next().unwrap().split_once("..").unwrap();
        assert!(status == 128 + libc::SIGTERM && end == last.to_string(), "{form}: {status} {error}");
        let done = command(first, next.parse::<u64>().unwrap() - 1);
        assert_eq!(run(directory.path(), &format!("{done} | cmp - r")).0, 0, "{done}");
    }
    let line = "bernmm 0..30000 -t 2 -o b & await '[ -s .bernmm-*.tmp ]'; kill $!; wait $!";
    assert!(run(directory.path(), line).2.contains("all of 0..30000 is left"));
    // A signal must end the command even if the reader of its pipe has stopped reading.
    let line =
        "mkfifo f; exec 3<>f; bernmm 0..30000 > f & await 'read -t 1 -u 3'; sleep 0.3; kill $!; wait $!";
    assert_eq!(run(directory.path(), line).0, 128 + libc::SIGTERM);
}

#[test]
fn a_full_disk_keeps_what_was_saved() {
    let directory = tempdir().unwrap();
    let (status, _, error) = run(
        directory.path(),
        "bernmm 31622 --checkpoint c --shard 4/6 && ulimit -f 8 && bernmm 31622 -t 1 --checkpoint c",
    );
    assert!(status == 1 && error.contains("cannot write c/power-"), "{error}");
    let saved = snapshot(&directory.path().join("c"));
    assert!(saved.len() > 2 && saved.keys().all(|name| name.extension().unwrap() != "tmp"));
    let (status, _, error) = run(directory.path(), "bernmm 31622 --checkpoint c | bernmm 31622 --verify -");
    assert_eq!((status, error.as_str()), (0, ""));
}

#[test]
fn the_man_page_has_every_flag() {
    let help = run(tempdir().unwrap().path(), "bernmm --help").1;
    let page = include_str!("../docs/bernmm.1").replace("\\-", "-");
    let flags: Vec<&str> = help.split([' ', '\n', ',']).filter(|word| word.starts_with("--")).collect();
    assert!(flags.len() > 10 && flags.iter().all(|flag| page.contains(flag)));
}

/// The instruction sets of the target architecture, from the narrowest to the widest.
const SETS: &[&str] =
    if cfg!(target_arch = "aarch64") { &["portable", "neon"] } else { &["portable", "avx2", "avx512"] };

#[test]
fn the_variable_is_a_ceiling_on_the_instruction_set() {
    let directory = tempdir().unwrap();
    let shown = |ceiling: &str| {
        let (_, text, _) = run(directory.path(), &format!("BERNMM_KERNEL={ceiling} bernmm --version"));
        let set =
            text.strip_prefix(concat!("bernmm ", env!("CARGO_PKG_VERSION"), "\ninstruction set: ")).unwrap();
        SETS.iter().position(|&name| name == set.trim_end()).unwrap()
    };
    let best = shown("");
    assert!(SETS.iter().enumerate().all(|(place, name)| shown(name) == best.min(place)));
    assert_eq!(shown("other"), best);
}

#[test]
fn instruction_sets_share_a_directory() {
    let directory = tempdir().unwrap();
    let line = "i=0; for set in portable avx2 avx512; do export BERNMM_KERNEL=$set
            bernmm 55440 --checkpoint own-$set --shard 0/300 && cmp own-{portable,$set}/bernmm.plan &&
            bernmm 55440 --checkpoint shared --shard $((i++))/3 || exit
        done
        cp -r shared before && bernmm 55440 --checkpoint shared | cmp - <(bernmm 55440)";
    assert_eq!(run(directory.path(), line), (0, String::new(), String::new()));
    assert_eq!(units(&directory.path().join("shared")), units(&directory.path().join("before")));
}
