//! Gives the shared library its soname, and computes the first limbs of (2 pi)^2.

use std::path::PathBuf;
use std::{env, fs, io};

/// The table's limbs, enough for k up to about 11000. Beyond that its use would save under a fifth.
const TABLE_LIMBS: usize = 1536;
/// The working limbs, of which the last stands before the point. The guard limbs absorb the
/// roundings of the 30000 terms.
const LIMBS: usize = TABLE_LIMBS + 2;

fn main() -> io::Result<()> {
    // The Makefile's SOVERSION holds the same number.
    println!("cargo::rustc-link-arg-cdylib=-Wl,-soname,libbernmm.so.2");
    println!("cargo::rerun-if-changed=build.rs");

    // Machin's formula: 2 pi = 32 arctan(1/5) - 8 arctan(1/239).
    let mut sums = vec![0i128; LIMBS];
    add_arctangent(&mut sums, 32, 5);
    add_arctangent(&mut sums, -8, 239);
    let two_pi = carry(&sums);

    let mut sums = vec![0i128; 2 * LIMBS];
    for (i, &a) in two_pi.iter().enumerate() {
        for (j, &b) in two_pi.iter().enumerate() {
            let product = u128::from(a) * u128::from(b);
            sums[i + j] += i128::from(product as u64);
            sums[i + j + 1] += (product >> 64) as i128;
        }
    }
    let table = &carry(&sums)[2 * LIMBS - 1 - TABLE_LIMBS..][..TABLE_LIMBS];
    let folder = PathBuf::from(env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?);
    fs::write(folder.join("two_pi_squared.rs"), format!("&{table:?}"))
}

/// Adds `factor` arctan(1/x) limb by limb, without carrying.
fn add_arctangent(sums: &mut [i128], factor: i128, x: u128) {
    let mut power = vec![0; LIMBS];
    power[LIMBS - 1] = x as u64;
    let (mut odd, mut factor) = (1, factor);
    while !power.is_empty() {
        let (mut power_rest, mut term_rest) = (0, 0);
        for (limb, sum) in power.iter_mut().zip(&mut *sums).rev() {
            *limb = divide(&mut power_rest, *limb, x * x);
            *sum += factor * i128::from(divide(&mut term_rest, *limb, odd));
        }
        power.pop_if(|top| *top == 0);
        (odd, factor) = (odd + 2, -factor);
    }
}

/// One step of a long division.
fn divide(rest: &mut u128, limb: u64, divisor: u128) -> u64 {
    let dividend = *rest << 64 | u128::from(limb);
    *rest = dividend % divisor;
    (dividend / divisor) as u64
}

fn carry(sums: &[i128]) -> Vec<u64> {
    let mut rest = 0;
    let limb = |sum: &i128| {
        let total = rest + sum;
        rest = total >> 64;
        total as u64
    };
    sums.iter().map(limb).collect()
}
