//! The first limbs of (2 pi)^2, (2 pi)^4, (2 pi)^8 and so on.

/// The table's size, enough for k up to about 15000. `src/zeta/pi.rs` has the same numbers.
const POWERS: usize = 13;
const TABLE_LIMBS: usize = 1536;
/// The working limbs, of which the last stands before the point. The guard limbs absorb the
/// roundings of the 30000 terms, and their growth in the squarings.
const LIMBS: usize = TABLE_LIMBS + 3;

/// The limbs of 2 pi, by Machin's formula: 32 arctan(1/5) - 8 arctan(1/239).
pub fn two_pi() -> Vec<u64> {
    let mut sums = vec![0i128; LIMBS];
    add_arctangent(&mut sums, 32, 5);
    add_arctangent(&mut sums, -8, 239);
    carry(&sums)
}

/// The table as a Rust expression.
pub fn powers(two_pi: Vec<u64>) -> String {
    let (mut power, mut top, mut table) = (two_pi, 1, Vec::new());
    for _ in 0..POWERS {
        (power, top) = square(&power, top);
        table.push(format!("({top}, {:?})", &power[LIMBS - TABLE_LIMBS..]));
    }
    format!("[{}]", table.join(",\n"))
}

/// The square of the number below 2^(64 `top`) that has these leading limbs, in the same form.
fn square(limbs: &[u64], top: i64) -> (Vec<u64>, i64) {
    let mut sums = vec![0i128; 2 * LIMBS];
    for (i, &a) in limbs.iter().enumerate() {
        // Columns this far down cannot reach the limbs that are kept.
        for (j, &b) in limbs.iter().enumerate().skip(LIMBS.saturating_sub(i + 4)) {
            let product = u128::from(a) * u128::from(b);
            sums[i + j] += i128::from(product as u64);
            sums[i + j + 1] += (product >> 64) as i128;
        }
    }
    let mut product = carry(&sums);
    let shrinks = product.last() == Some(&0);
    product.truncate(product.len() - usize::from(shrinks));
    (product.split_off(product.len() - LIMBS), 2 * top - i64::from(shrinks))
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
        power.truncate(power.len() - usize::from(power.last() == Some(&0)));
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
