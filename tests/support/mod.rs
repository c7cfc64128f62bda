//! What the integration tests share.
#![allow(dead_code)]

use bernmm::Fraction;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

/// Asserts that `value` matches its row of the reference values.
pub fn assert_fingerprint(k: u64, value: &Fraction) {
    let limbs = value.numerator().limbs();
    let bits = 64 * limbs.len() - limbs[limbs.len() - 1].leading_zeros() as usize;
    let residue = limbs.iter().rfold(0, |sum, &limb| (sum << 64 | u128::from(limb)) % ((1 << 61) - 1));
    let sign = if value.is_negative() { -1 } else { 1 };
    let row = format!("{k}\t{sign}\t{bits}\t{}\t{residue}\t{}", limbs[0], value.denominator());
    assert!(include_str!("../data/fingerprints.tsv").lines().any(|line| line == row), "{row}");
}

/// Every file of a directory, with its contents.
pub fn snapshot(directory: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = std::fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path());
    paths.map(|path| (path.file_name().unwrap().into(), std::fs::read(&path).unwrap())).collect()
}

/// The command. Under an emulator, `BERNMM_PROGRAM` names a script that starts it.
pub fn program() -> PathBuf {
    let built = option_env!("CARGO_BIN_EXE_bernmm").unwrap_or("bin/bernmm");
    std::env::var_os("BERNMM_PROGRAM").map_or_else(|| built.into(), PathBuf::from)
}

/// The exit status, standard output and standard error.
pub fn outcome(output: Output) -> (i32, String, String) {
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

/// The outcome of a shell line that runs in `directory`, with the command on its path.
pub fn run(directory: &Path, line: &str) -> (i32, String, String) {
    let path = format!("{}:{}", program().parent().unwrap().display(), std::env::var("PATH").unwrap());
    let mut shell = Command::new("bash");
    shell.args(["-o", "pipefail", "-c", line]).current_dir(directory).env("PATH", path);
    outcome(shell.output().unwrap())
}

/// The units that the names in a checkpoint claim, for each kind of work. Sums count as their residues.
pub fn units(directory: &Path) -> BTreeMap<String, usize> {
    let mut units = BTreeMap::new();
    for entry in std::fs::read_dir(directory).into_iter().flatten() {
        let name = entry.unwrap().file_name().into_string().unwrap().replace("sum", "residues");
        let fields: Vec<&str> = name.split('-').collect();
        if name.ends_with(".bernmm") && fields[0] != "numerator" {
            *units.entry(fields[0].to_owned()).or_default() +=
                fields.get(2).map_or(1, |n| n.parse().unwrap());
        }
    }
    units
}
