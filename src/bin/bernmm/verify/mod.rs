//! `--verify`. A verdict is given only where it is certain which number the file claims for k.
//!
//! Characters become tokens, and tokens become entries: as one value in pieces, or as lines and lists.
//! The first entries show a table's layout. Only then is anything checked, one entry at a time.

mod entry;
mod joined;
mod judge;
mod layout;
mod lines;
mod names;
mod nested;
mod sizes;
mod source;
mod tokens;
mod value;

use crate::failure::Failure;
use crate::question::Indices;
use bernmm::{Options, Work};
use judge::Judge;
use sizes::Shape;
use source::Source;
use std::fmt::Display;
use std::path::Path;
use tokens::Tokens;

#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub line: u64,
    pub column: u64,
}

impl Place {
    pub fn error(self, cause: impl Display) -> Unreadable {
        Unreadable(format!("line {}, column {}: {cause}", self.line, self.column))
    }
}

/// Why there is no verdict.
pub struct Unreadable(String);

/// The line that says that all is right. A wrong value is a failed run, and nothing else is.
pub fn run(
    indices: &Indices,
    path: &Path,
    options: &Options<'_>,
    quiet: &Options<'_>,
) -> Result<String, Failure> {
    let (first, last) = indices.all.clone().into_inner();
    let largest = if first < last { last & !1 } else { last * (1 - last % 2) };
    if largest > bernmm::MAX_K {
        bernmm::estimate_work(&Work::Verify(largest), quiet)?;
    }
    let most_digits = sizes::most_digits(largest);
    let mut judge = Judge::new(indices, if indices.is_range { quiet } else { options }, quiet);
    let source =
        Source::open(path, (4 * most_digits).max(1 << 20)).map_err(|error| Unreadable(error.to_string()));
    let outcome = source.and_then(|source| {
        read(&mut Tokens::new(source, most_digits), first, first == last, most_digits, &mut judge)
    });
    outcome
        .map_err(|Unreadable(cause)| Failure::Input(format!("cannot read {}: {cause}", path.display())))?;
    judge.conclude(&path.display().to_string())
}

fn read(
    tokens: &mut Tokens,
    k: u64,
    is_single: bool,
    most_digits: u64,
    judge: &mut Judge<'_>,
) -> Result<(), Unreadable> {
    if let Some(shape) = Shape::of(k).filter(|_| is_single) {
        for reading in
            tokens.rest(most_digits)?.and_then(|all| joined::readings(all, k, &shape)).into_iter().flatten()
        {
            if judge.accepts(&reading.entry, reading.is_certain)? {
                return Ok(());
            }
        }
    }
    lines::read(tokens, &mut |entry| judge.take(entry))?;
    judge.finish(tokens.peek(0)?.place)
}
