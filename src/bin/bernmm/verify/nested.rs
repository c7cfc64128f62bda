//! Entries in brackets: JSON, and the lists, tuples and dictionaries of other languages.

use super::Unreadable;
use super::entry::{Fields, Index, Sink};
use super::names::{self, Role};
use super::tokens::{Kind, Token, Tokens};
use super::value::{Joining, MOST_DEPTH, Parser, Value, closing};

/// An inner list of at most this many numbers is a row.
const ROW_CELLS: usize = 3;

/// Reads the list or the object that opens at the next token.
pub fn read(tokens: &mut Tokens, position: &mut u64, sink: Sink<'_>) -> Result<(), Unreadable> {
    container(tokens, 0, false, None, position, sink)
}

/// The tokens up to the next comma, colon or closing bracket that is not within them.
fn scalar(tokens: &mut Tokens) -> Result<Vec<Token>, Unreadable> {
    let (mut depth, mut quote) = (0, None);
    let mut found = tokens.until(|kind| {
        match *kind {
            Kind::Quote(mark) if quote.is_none_or(|open| open == mark) => quote = quote.xor(Some(mark)),
            _ if quote.is_some() => {}
            Kind::Open(_) => depth += 1,
            Kind::Close(_) if depth > 0 => depth -= 1,
            Kind::Close(_) | Kind::Comma | Kind::Equals => return depth == 0,
            _ => {}
        }
        false
    })?;
    let last_line = found.iter().rposition(|token| !matches!(token.kind, Kind::Newline | Kind::Wall));
    found.truncate(last_line.map_or(0, |i| i + 1));
    Ok(found)
}

fn opens(tokens: &mut Tokens) -> Result<bool, Unreadable> {
    while matches!(tokens.peek(0)?.kind, Kind::Newline | Kind::Wall) {
        tokens.take()?;
    }
    Ok(matches!(tokens.peek(0)?.kind, Kind::Open(_)))
}

/// Within an element, line ends and spaces can only wrap a number.
fn value(tokens: &[Token]) -> Result<Value, Unreadable> {
    let has_wall = tokens.iter().any(|token| token.kind == Kind::Wall);
    Parser::new(tokens, if has_wall { Joining::Thousands } else { Joining::Any }).whole()
}

/// A member of a list may be a row. One under a key that is a number has that `index`.
fn container(
    tokens: &mut Tokens,
    depth: usize,
    is_member: bool,
    index: Option<Index>,
    position: &mut u64,
    sink: Sink<'_>,
) -> Result<(), Unreadable> {
    let start = tokens.take()?;
    let Kind::Open(open) = start.kind else { return Err(start.place.error("a bracket is missing")) };
    if depth == MOST_DEPTH {
        return Err(start.place.error(format!("brackets are nested more than {MOST_DEPTH} deep")));
    }
    let (mut fields, mut cells, mut count) = (Fields::default(), Vec::new(), 0);
    fields.index = index;
    loop {
        if opens(tokens)? {
            container(tokens, depth + 1, true, None, position, sink)?;
        } else {
            let first = scalar(tokens)?;
            if tokens.peek(0)?.kind == Kind::Equals {
                tokens.take()?;
                member(tokens, depth, &first, &mut fields, position, sink)?;
            } else if !first.is_empty() {
                match value(&first) {
                    Ok(value) => cells.push(value),
                    // A number that cannot be read still takes its place in a list.
                    Err(error)
                        if !is_member && first.iter().any(|token| matches!(token.kind, Kind::Digits(_))) =>
                    {
                        return Err(error);
                    }
                    Err(_) => *position += u64::from(!is_member),
                }
                count += 1;
            }
        }
        if !is_member && index.is_none() || count > ROW_CELLS {
            cells.drain(..).try_for_each(|cell| Fields::of_row(vec![cell])?.emit(position, sink))?;
        }
        opens(tokens)?;
        let next = tokens.take()?;
        match next.kind {
            Kind::Comma => {}
            Kind::Close(close) if close == closing(open) => break,
            _ => {
                return Err(next.place.error(format!(
                    "a comma or the end of the bracket from line {} is missing",
                    start.place.line
                )));
            }
        }
    }
    if let (Some(_), [above, below]) = (index, &cells[..]) {
        fields.add(Role::Whole, above.clone().over(below.clone())?, true)?;
    } else if !cells.is_empty() {
        Fields::of_row(cells)?.emit(position, sink)?;
    }
    fields.emit(position, sink)
}

/// Reads what follows a `key`.
fn member(
    tokens: &mut Tokens,
    depth: usize,
    key: &[Token],
    fields: &mut Fields,
    position: &mut u64,
    sink: Sink<'_>,
) -> Result<(), Unreadable> {
    let name = names::read(key);
    let index = name.k.map(Index::Named).or_else(|| value(key).ok()?.to_index().map(Index::Column));
    if opens(tokens)? {
        let place = tokens.peek(0)?.place;
        return match name.role {
            Role::Numerator | Role::Denominator => {
                Err(place.error("a numerator or a denominator must be one number"))
            }
            // What stands beside a value is about it, and is no value itself.
            _ if fields.has_value() || name.role == Role::Other => {
                container(tokens, depth + 1, false, None, &mut 0, &mut |_| Ok(()))
            }
            _ => container(tokens, depth + 1, false, index, position, sink),
        };
    }
    let found = scalar(tokens)?;
    if index.is_some() && name.role != Role::Other {
        let mut own = Fields::default();
        own.index = index;
        own.add(name.role, value(&found)?, true)?;
        return own.emit(position, sink);
    }
    let is_rounded = found.iter().any(|token| token.kind == Kind::Rounded);
    match name.role {
        Role::Index { .. } | Role::Numerator | Role::Denominator => {
            fields.add(name.role, value(&found)?, true)
        }
        Role::Whole if !is_rounded => {
            value(&found).map_or(Ok(()), |value| fields.add(Role::Whole, value, true))
        }
        Role::Unknown | Role::Plain => {
            value(&found).map_or(Ok(()), |value| fields.add(Role::Unknown, value, true))
        }
        _ => Ok(()),
    }
}
