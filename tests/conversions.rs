//! Tests the conversions of bernmm's types to text, to primitive integers, and to the types of `num` and
//! `rug`. Also tests `bernoulli_iter`, and the standard traits of `Options` and `Error`.

use bernmm::*;
use std::io::ErrorKind;

/// Numbers at the limits of the integer types, in increasing order: 0, 1, 2^32, 2^64 - 1, 2^64, 2^65 - 1,
/// 2^128 - 1 and 2^128.
const EDGES: [&str; 8] = [
    "0",
    "1",
    "4294967296",
    "18446744073709551615",
    "18446744073709551616",
    "36893488147419103231",
    "340282366920938463463374607431768211455",
    "340282366920938463463374607431768211456",
];

fn edges() -> impl Iterator<Item = (&'static str, Natural)> {
    EDGES.into_iter().map(|text| (text, text.parse().unwrap()))
}

#[test]
fn an_integer_converts_where_it_fits() {
    let euler = |k| bernmm::euler(k, &bernmm::Options::new()).unwrap();
    assert_eq!(i64::try_from(euler(22)), Ok(-69_348_874_393_137_901));
    assert_eq!(i128::try_from(euler(30)), Ok(-441_543_893_249_023_104_553_682_821));
    assert!(i64::try_from(euler(24)).is_err() && i128::try_from(euler(40)).is_err());
    assert_eq!(
        format!("{:+} {:>5} {}", euler(4), euler(6), bernmm::Fraction::from(euler(6))),
        "+5   -61 -61"
    );
    #[cfg(feature = "num-bigint")]
    assert_eq!(num_bigint::BigInt::from(euler(102)).to_string(), euler(102).to_string());
    #[cfg(feature = "rug")]
    assert_eq!(rug::Integer::from(euler(102)).to_string(), euler(102).to_string());
}

#[test]
fn a_natural_is_read_ordered_and_narrowed_as_a_primitive_is() {
    for (i, (text, n)) in edges().enumerate() {
        assert_eq!(n.to_string(), text);
        assert!(edges().enumerate().all(|(j, (_, other))| n.cmp(&other) == i.cmp(&j)), "{text}");
        assert_eq!(u32::try_from(&n).ok(), text.parse().ok());
        assert_eq!(i64::try_from(&n).ok(), text.parse().ok());
        assert_eq!(u64::try_from(&n).ok(), text.parse().ok());
        assert_eq!(i128::try_from(&n).ok(), text.parse().ok());
        assert_eq!(u128::try_from(n).ok(), text.parse().ok());
    }
    assert!(["", "-1", "1/2", " 1"].iter().all(|text| text.parse::<Natural>().is_err()));
}

#[test]
fn a_rounded_value_prints_in_its_base() {
    let shown = |k: u64, base: u32, digits: u64| {
        bernoulli_rounded(k, base, digits, Rounding::Nearest, &Options::new()).unwrap().to_string()
    };
    assert_eq!([shown(12, 10, 5), shown(12, 10, 1), shown(0, 10, 3)], ["-2.5311e-1", "-3e-1", "1.00e+0"]);
    assert_eq!([shown(12, 2, 9), shown(3, 10, 4), shown(3, 2, 4)], ["-259 * 2^-10", "0", "0"]);
}

#[test]
fn options_show_their_settings() {
    let shown = format!("{:?}", Options::new().threads(3).checkpoint("work").notices(&|_| ()));
    assert!(
        ["threads: 3", "work", "progress: false", "notices: true"].iter().all(|part| shown.contains(part))
    );
}

#[test]
fn an_error_of_the_disk_keeps_its_kind() {
    let error = bernoulli(5000, &Options::new().checkpoint("Cargo.toml/(os error 2)")).unwrap_err();
    let kind = if cfg!(windows) { ErrorKind::AlreadyExists } else { ErrorKind::NotADirectory };
    assert!(matches!(error, Error::Io(_)) && error.io_kind() == Some(kind), "{error}");
    let converted = std::io::Error::from(error.clone());
    assert_eq!((converted.kind(), converted.to_string()), (kind, error.to_string()));
    assert_eq!(Error::NotPrime.io_kind(), None);
    assert_eq!(std::io::Error::from(Error::NotPrime).kind(), ErrorKind::InvalidInput);
}

#[test]
fn an_iterator_gives_a_range_round_by_round_and_ends_after_an_error() {
    let options = Options::new().threads(1);
    let values: Result<Vec<_>, _> = bernoulli_iter(990..=1100, &options).collect();
    assert!(values.unwrap().into_iter().eq((990..=1100).map(|k| (k, bernoulli(k, &options).unwrap()))));
    // The iterator is lazy, so taking an early value of a huge range is quick.
    assert_eq!(bernoulli_iter(0..=MAX_K, &options).nth(1002).unwrap().unwrap().0, 1002);
    assert_eq!(bernoulli_iter(u64::MAX..=u64::MAX, &options).count(), 1);
    assert!(bernoulli_iter(0..=MAX_K + 2, &options).eq([Err(Error::IndexTooLarge)]));
    let cancelled = options.progress(&|_| std::ops::ControlFlow::Break(()));
    assert!(bernoulli_iter(2000..=3000, &cancelled).eq([Err(Error::Cancelled)]));
}

#[cfg(any(feature = "num-rational", feature = "rug"))]
fn values() -> impl Iterator<Item = Fraction> {
    [0, 1, 2, 3, 12, 5000].into_iter().map(|k| bernoulli(k, &Options::new()).unwrap())
}

#[cfg(feature = "num-rational")]
#[test]
fn num_agrees_with_the_text() {
    for (text, n) in edges() {
        let theirs: num_bigint::BigUint = text.parse().unwrap();
        assert!(theirs == (&n).into() && Natural::from(theirs) == n, "{text}");
        assert_eq!(num_bigint::BigInt::from(n).to_string(), text);
    }
    for value in values() {
        assert_eq!(value.to_string(), num_rational::BigRational::from(value).to_string());
    }
}

#[cfg(feature = "rug")]
#[test]
fn rug_agrees_with_the_text() {
    for (text, n) in edges() {
        let theirs: rug::Integer = text.parse().unwrap();
        assert!(Natural::try_from(&theirs).as_ref() == Ok(&n) && theirs == rug::Integer::from(n), "{text}");
    }
    assert!(Natural::try_from(&rug::Integer::from(-1)).is_err());
    for value in values() {
        assert_eq!(value.to_string(), rug::Rational::from(value).to_string());
    }
}
