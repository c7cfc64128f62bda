//! Tests the parsing, the order and the rounding to `f64` of `Integer` and `Fraction`.

use bernmm::*;

fn fraction(text: &str) -> Fraction {
    text.parse().unwrap()
}

/// Returns `m` * 2^`shift` in decimal.
fn shifted(m: u64, shift: usize) -> String {
    let wide = u128::from(m) << (shift % 64);
    Natural::from_limbs([vec![0; shift / 64], vec![wide as u64, (wide >> 64) as u64]].concat()).to_string()
}

#[test]
fn parsing_gives_lowest_terms_and_one_zero() {
    for (text, printed) in [("-6/4", "-3/2"), ("+06/03", "2"), ("-0/7", "0"), ("-0", "0"), ("12", "12")] {
        assert_eq!((fraction(text), fraction(text).to_string()), (fraction(printed), printed.to_owned()));
    }
    assert_eq!(fraction(&format!("{}/{}", shifted(15, 4000), shifted(35, 3999))), fraction("6/7"));
    for text in ["", "-", "/", "1/", "/2", "1/0", "1/00", "1/-2", "1/+2", "--1", "+-1", " 1", "1.5", "1/2/3"]
    {
        assert!(matches!(text.parse::<Fraction>(), Err(Error::InvalidArgument(_))), "{text}");
        assert!(text.parse::<Integer>().is_err(), "{text}");
    }
    for k in [0, 1, 3, 12, 1000, 20000] {
        let (b, e) = (bernoulli(k, &Options::new()).unwrap(), euler(k, &Options::new()).unwrap());
        assert_eq!((b.to_string().parse(), e.to_string().parse()), (Ok(b), Ok(e)));
    }
}

#[test]
fn the_order_is_that_of_cross_products() {
    let mut random = fastrand::Rng::with_seed(41);
    let mut draw = || (random.i64(..) >> random.u32(0..64), (random.i64(1..) >> random.u32(0..63)).max(1));
    for _ in 0..20_000 {
        let [(a, b), (c, d)] = [draw(), draw()];
        let expected = (i128::from(a) * i128::from(d)).cmp(&(i128::from(c) * i128::from(b)));
        assert_eq!(
            fraction(&format!("{a}/{b}")).cmp(&fraction(&format!("{c}/{d}"))),
            expected,
            "{a}/{b} {c}/{d}"
        );
        let [x, y] = [a, c].map(|n| n.to_string().parse::<Integer>().unwrap());
        assert_eq!(x.partial_cmp(&y), Some(a.cmp(&c)));
    }
    // 1 + 1/n falls as n grows, and these two agree in their first 200000 bits.
    let ending_in = |last: u32| fraction(&format!("1{0}{1}/1{0}{last}", "0".repeat(30_000), last + 1));
    assert!(ending_in(1) > ending_in(2) && ending_in(2) > fraction("1"));
}

#[test]
fn rounding_agrees_with_the_division_and_the_parser_of_f64() {
    let mut random = fastrand::Rng::with_seed(42);
    for _ in 0..5000 {
        let (n, d) = (random.i64(..) >> random.u32(11..64), (random.u64(..) >> random.u32(11..64)).max(1));
        assert_eq!(fraction(&format!("{n}/{d}")).to_f64(), n as f64 / d as f64, "{n}/{d}");
        let (n, exponent) = (random.i128(..) >> random.u32(0..128), random.i32(-370..320));
        let zeros = "0".repeat(exponent.unsigned_abs() as usize);
        let text = if exponent < 0 { format!("{n}/1{zeros}") } else { format!("{n}{zeros}") };
        let expected: f64 = format!("{n}e{exponent}").parse().unwrap();
        assert_eq!(fraction(&text).to_f64().to_bits(), expected.to_bits(), "{n}e{exponent}");
    }
}

#[test]
fn ties_go_to_even_at_each_end_of_the_range() {
    for n in (0..8).map(|i| (1u64 << 54) + i) {
        assert_eq!(Natural::from(n).to_f64(), n as f64);
    }
    // These are multiples of a quarter of the smallest subnormal number.
    for (quarters, bits) in [(1, 0), (2, 0), (3, 1), (6, 2), (10, 2), (11, 3), ((1u64 << 54) - 2, 1 << 52)] {
        assert_eq!(fraction(&format!("{quarters}/{}", shifted(1, 1076))).to_f64().to_bits(), bits);
    }
    // f64::MAX is (2^55 - 4) * 2^969, and the tie above it rounds to infinity.
    let near_the_top = |less: u64| fraction(&shifted((1 << 55) - less, 969)).to_f64();
    assert_eq!([4, 3, 2, 0].map(near_the_top), [f64::MAX, f64::MAX, f64::INFINITY, f64::INFINITY]);
    let [b, e] = [258, 186].map(|k| [k, k + 2]);
    assert_eq!(b.map(|k| bernoulli(k, &Options::new()).unwrap().to_f64().is_finite()), [true, false]);
    assert_eq!(e.map(|k| euler(k, &Options::new()).unwrap().to_f64().is_finite()), [true, false]);
}
