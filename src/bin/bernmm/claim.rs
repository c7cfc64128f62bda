//! Reads a claimed B_k from a file, as this command, gp, Sage, Mathematica or an editor left it.

use crate::failure::Failure;
use bernmm::{Natural, Options};
use serde_json::Value;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

pub struct Claim {
    pub negative: bool,
    pub numerator: Natural,
    pub denominator: Option<Natural>,
}

pub fn read(path: &Path, k: u64, options: &Options<'_>) -> Result<Claim, Failure> {
    let claim = load(path, k).and_then(decode).and_then(|text| parse(text, k, options));
    claim.map_err(|cause| Failure::Input(format!("cannot read {}: {cause}", path.display())))
}

fn load(path: &Path, k: u64) -> Result<Vec<u8>, String> {
    // B_k has fewer than k log10(k) digits. Eight bytes for each allow for UTF-16 and any spacing.
    let digits = if k % 2 == 0 { k as f64 * (k as f64 + 1.0).log10() } else { 0.0 };
    let limit = 8 * digits as u64 + (1 << 16);
    let load = || -> io::Result<Option<Vec<u8>>> {
        let file = File::open(if path.as_os_str() == "-" { Path::new("/dev/stdin") } else { path })?;
        let mut bytes = Vec::new();
        let fits =
            file.metadata()?.len() <= limit && file.take(limit + 1).read_to_end(&mut bytes)? as u64 <= limit;
        Ok(fits.then_some(bytes))
    };
    load().map_err(|error| error.to_string())?.ok_or_else(|| format!("it is far larger than B_{k} could be"))
}

/// UTF-8 or UTF-16, with or without a byte-order mark. Other bytes count as Latin-1.
fn decode(bytes: Vec<u8>) -> Result<String, String> {
    let unit = match bytes[..] {
        [0xff, 0xfe, ..] | [1..=127, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, 1..=127, ..] => u16::from_be_bytes,
        _ => {
            return Ok(String::from_utf8(bytes)
                .unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect()));
        }
    };
    let units = bytes.chunks_exact(2);
    let odd = units.remainder();
    let text: Result<String, _> = char::decode_utf16(units.map(|pair| unit([pair[0], pair[1]]))).collect();
    text.ok().filter(|_| odd.is_empty()).ok_or_else(|| "it starts as UTF-16, but is not".to_owned())
}

/// Spacing, and marks that editors add.
fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
}

fn parse(text: String, k: u64, options: &Options<'_>) -> Result<Claim, String> {
    let trimmed = text.trim_matches(is_blank);
    let compact = match trimmed.starts_with(['{', '[']) {
        true => squeeze(&from_json(trimmed, k)?),
        false => squeeze(b_file_entry(trimmed, k).unwrap_or(trimmed)),
    };
    drop(text);

    // gp starts with `%1 =`, and Mathematica with `Out[1]=`.
    let is_prompt =
        |prompt: &str| prompt.len() < 32 && (prompt.starts_with('%') || prompt.starts_with("Out["));
    let body =
        compact.split_once('=').filter(|(prompt, _)| is_prompt(prompt)).map_or(&*compact, |(_, rest)| rest);
    let body = body.trim_end_matches(';');
    let (outer_minus, body) = signed(between(body, "\"", "\"").unwrap_or(body));
    let body = between(body, "(", ")").unwrap_or(body);
    let (body, bar) = between(body, "Rational[", "]").map_or((body, '/'), |inner| (inner, ','));
    let (numerator, denominator) =
        body.split_once(bar).map_or((body, None), |(above, below)| (above, Some(below)));
    let (inner_minus, numerator) = signed(numerator);
    if outer_minus && inner_minus {
        return Err("it has two minus signs".to_owned());
    }
    let denominator = denominator.map(|digits| natural(digits, options)).transpose()?;
    Ok(Claim { negative: outer_minus || inner_minus, numerator: natural(numerator, options)?, denominator })
}

fn between<'a>(text: &'a str, open: &str, close: &str) -> Option<&'a str> {
    text.strip_prefix(open)?.strip_suffix(close)
}

fn signed(text: &str) -> (bool, &str) {
    text.strip_prefix(['-', '\u{2212}'])
        .map_or((false, text.strip_prefix('+').unwrap_or(text)), |rest| (true, rest))
}

/// Joins wrapped lines, and drops all spacing. Mathematica starts a continued line with `>`.
fn squeeze(text: &str) -> String {
    let mut compact = String::with_capacity(text.len());
    for line in
        text.split(['\n', '\r']).map(|line| line.trim_matches(is_blank)).filter(|line| !line.starts_with('#'))
    {
        let line = line.strip_prefix('>').unwrap_or(line);
        compact.extend(line.strip_suffix('\\').unwrap_or(line).split(is_blank));
    }
    compact
}

/// The value on the line for k, if the text is all `index value` lines with consecutive indices.
fn b_file_entry(text: &str, k: u64) -> Option<&str> {
    let (mut found, mut previous) = (None, None::<u64>);
    for line in text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#')) {
        let (index, value) = line.split_once([' ', '\t'])?;
        let index: u64 = index.parse().ok()?;
        if value.trim().contains(is_blank)
            || value.trim().starts_with('/')
            || previous.is_some_and(|previous| previous.checked_add(1) != Some(index))
        {
            return None;
        }
        (found, previous) = (if index == k { Some(value) } else { found }, Some(index));
    }
    found
}

/// The fraction in a JSON object, or in the entry for k of an array.
fn from_json(text: &str, k: u64) -> Result<String, String> {
    let document: Value =
        serde_json::from_str(text).map_err(|error| format!("it is not valid JSON: {error}"))?;
    let entry = match document.as_array() {
        Some(entries) => entries
            .iter()
            .find(|entry| entry["k"] == k)
            .ok_or_else(|| format!("it has no entry for k = {k}"))?,
        None => &document,
    };
    let field = |name: &str| match &entry[name] {
        Value::String(digits) => Ok(digits.clone()),
        Value::Number(small) if small.is_i64() => Ok(small.to_string()),
        _ => Err(format!("it has no string \"{name}\"")),
    };
    if entry.get("denominator").is_some() {
        Ok(field("numerator")? + "/" + &field("denominator")?)
    } else {
        field("numerator")
    }
}

fn natural(text: &str, options: &Options<'_>) -> Result<Natural, String> {
    let (digits, radix) =
        text.strip_prefix("0x").or(text.strip_prefix("0X")).map_or((text, 10), |digits| (digits, 16));
    if let Some((at, other)) = digits.char_indices().find(|(_, c)| !c.is_digit(radix)) {
        return Err(format!(
            "found {other:?} after {at} digits, where an integer or a fraction such as -691/2730 should be"
        ));
    }
    if digits.is_empty() {
        return Err("a number is missing".to_owned());
    }
    if radix == 10 {
        return Natural::from_decimal(digits, options).map_err(|error| error.to_string());
    }
    let limb = |group: &[u8]| {
        group
            .iter()
            .fold(0, |limb, &digit| limb << 4 | u64::from(char::from(digit).to_digit(16).unwrap_or(0)))
    };
    Ok(Natural::from_limbs(digits.as_bytes().rchunks(16).map(limb).collect()))
}
