//! Numbers as people type them.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Indices {
    One(u64),
    Range(u64, u64),
}

const TOO_LARGE: &str = "the number is too large: it must be below 2^64";

/// `K` or `A..B`.
pub fn indices(text: &str) -> Result<Indices, String> {
    let Some((first, last)) = text.split_once("..") else { return number(text).map(Indices::One) };
    let (first, last) = (number(first)?, number(last)?);
    if first > last {
        return Err(format!("the range ends at {last}, before its start at {first}"));
    }
    Ok(Indices::Range(first, last))
}

/// `P` or `P^S`.
pub fn prime_power(text: &str) -> Result<(u64, u64), String> {
    match text.split_once('^') {
        Some((p, s)) => Ok((number(p)?, digits(s)?)),
        None => Ok((number(text)?, 1)),
    }
}

pub fn count(text: &str) -> Result<usize, String> {
    digits(text.trim()).map(|count| count as usize)
}

/// `1000000`, `1e6`, `10^6`, `1_000_000` or `1,000,000`.
pub fn number(text: &str) -> Result<u64, String> {
    let power = |base: u64, exponent: &str| -> Result<Option<u64>, String> {
        Ok(base.checked_pow(digits(exponent)?.min(64) as u32))
    };
    let text = text.trim();
    let value = if let Some((base, exponent)) = text.split_once('^') {
        power(digits(base)?, exponent)?
    } else if let Some((factor, exponent)) =
        text.split_once(['e', 'E']).filter(|(factor, _)| factor.ends_with(|c: char| c.is_ascii_digit()))
    {
        let factor = digits(factor)?;
        power(10, exponent.strip_prefix('+').unwrap_or(exponent))?.and_then(|scale| factor.checked_mul(scale))
    } else {
        Some(digits(text)?)
    };
    value.ok_or_else(|| TOO_LARGE.to_owned())
}

/// Digits, with optional separators.
fn digits(text: &str) -> Result<u64, String> {
    match text.chars().find(|c| !matches!(c, '0'..='9' | '_' | ',')) {
        _ if text.is_empty() => return Err("a number is missing".to_owned()),
        Some('-') if text.starts_with('-') => return Err("the number must not be negative".to_owned()),
        Some('.') => {
            return Err(
                "the number must be whole, with no point: write 2500000 or 25e5, not 2.5e6".to_owned()
            );
        }
        Some(other) => {
            return Err(format!("{other:?} is not a digit: write a number like 1000000, 1e6 or 10^6"));
        }
        None => {}
    }
    if text.split('_').any(str::is_empty) {
        return Err("an underscore must stand between digits".to_owned());
    }
    // In much of the world 1,5 is a fraction.
    let is_odd = |(first, rest): (&str, &str)| {
        text.contains('_') || !(1..=3).contains(&first.len()) || rest.split(',').any(|group| group.len() != 3)
    };
    if text.split_once(',').is_some_and(is_odd) {
        return Err("commas must separate groups of three digits".to_owned());
    }
    text.replace(['_', ','], "").parse().map_err(|_| TOO_LARGE.to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_million() {
        for text in ["1000000", "1e6", "1E+6", "10^6", "1000^2", "1_000_000", "1,000,000", " 100e4 "] {
            assert_eq!(number(text), Ok(1_000_000), "{text}");
        }
        assert_eq!(indices("0..2^20"), Ok(Indices::Range(0, 1 << 20)));
        assert_eq!(prime_power("10,007^50"), Ok((10_007, 50)));
    }

    #[test]
    fn refusals_name_their_cause() {
        for (text, cause) in [
            ("", "missing"),
            ("1e", "missing"),
            ("..5", "missing"),
            ("-4", "negative"),
            ("1e-3", "negative"),
            ("1.5", "whole"),
            ("1.000.000", "whole"),
            ("1,5", "three digits"),
            ("1000,000", "three digits"),
            ("1__0", "underscore"),
            ("ten", "not a digit"),
            ("2^3^2", "not a digit"),
            ("1 000", "not a digit"),
            ("2^64", "too large"),
            ("1e99999999999", "too large"),
            ("18446744073709551616", "too large"),
            ("9..3", "before its start"),
        ] {
            assert!(indices(text).unwrap_err().contains(cause), "{text}");
        }
    }
}
