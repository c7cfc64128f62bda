//! What the words of a label, a title, a header or a key say about a number.

use super::tokens::{Kind, Token};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// It is k, and not another count, if the name is "k".
    Index {
        is_k: bool,
    },
    Numerator,
    Denominator,
    /// B_k as a whole.
    Whole,
    /// A variable or a prompt, which says nothing.
    Plain,
    /// Something else about it, such as its digits or a residue.
    Other,
    Unknown,
}

#[derive(Clone, Copy)]
pub struct Name {
    pub role: Role,
    /// The k of `B_12`, `bernfrac(12)` and the like, if it names just one.
    pub k: Option<u64>,
}

fn is_bernoulli(word: &str) -> bool {
    word == "b" || word.starts_with("bern")
}

/// The index that follows the name of the function.
fn argument(tokens: &[Token]) -> Option<u64> {
    let opens = tokens.iter().take_while(|token| matches!(token.kind, Kind::Open(_))).count();
    let (Kind::Digits(digits), rest) = (&tokens.get(opens)?.kind, &tokens[opens + 1..]) else { return None };
    let ends = match rest.first() {
        Some(next) if opens > 0 => matches!(next.kind, Kind::Close(_)),
        Some(next) => next.is_spaced || !matches!(next.kind, Kind::Word(_) | Kind::Other('^' | '*')),
        None => true,
    };
    digits.to_word().filter(|_| ends && (opens > 0 || !tokens[0].is_spaced))
}

pub fn read(tokens: &[Token]) -> Name {
    let word = |(i, token): (usize, &'_ Token)| {
        if let Kind::Word(word) = &token.kind { Some((i, word.clone())) } else { None }
    };
    let words: Vec<(usize, String)> = tokens.iter().enumerate().filter_map(word).collect();
    let has = |suits: &dyn Fn(&str) -> bool| words.iter().any(|(_, word)| suits(word));
    let mut indices =
        words.iter().filter(|(_, word)| is_bernoulli(word)).filter_map(|(i, _)| argument(&tokens[i + 1..]));
    let k = indices.next().filter(|&first| indices.all(|other| other == first));
    let above = has(&|word| word.starts_with("numer") && !word.starts_with("numeric") || word == "num");
    let below = has(&|word| word.starts_with("den") || ["below", "bottom", "divisor"].contains(&word));
    let others = [
        "abs", "approx", "bits", "decimal", "digit", "factor", "float", "length", "log", "mod", "poly",
        "resid", "round", "sign", "size", "time",
    ];
    let role = match &words[..] {
        _ if has(&|word| others.iter().any(|other| word.starts_with(other))) => Role::Other,
        _ if above != below => {
            if above {
                Role::Numerator
            } else {
                Role::Denominator
            }
        }
        _ if has(&|word| {
            is_bernoulli(word) || ["bk", "bn", "exact", "fraction", "val", "value"].contains(&word)
        }) =>
        {
            Role::Whole
        }
        [(_, only)] if ["i", "idx", "index", "k", "m", "n"].contains(&&**only) => {
            Role::Index { is_k: only == "k" }
        }
        [(_, only)] if only == "d" => Role::Denominator,
        [] => Role::Plain,
        [(_, first), ..]
            if first.len() == 1 && words.len() == 1
                || ["ans", "out", "res", "result"].contains(&&**first) =>
        {
            Role::Plain
        }
        _ => Role::Unknown,
    };
    Name { role, k }
}
