//! Entries on lines: rows with or without a header, labelled values, and transcripts.

use super::entry::{Fields, Index, Sink};
use super::names::{self, Name, Role};
use super::tokens::{Kind, Token, Tokens};
use super::value::{Joining, Parser, Value};
use super::{Unreadable, nested};

/// What parts the cells of a line.
#[derive(Clone, Copy, PartialEq)]
enum Delimiter {
    Wall,
    Comma,
    Space,
}

fn split(line: &[Token], delimiter: Delimiter) -> Vec<&[Token]> {
    let (mut cells, mut start, mut depth, mut is_quoted) = (Vec::new(), 0, 0, false);
    for (i, token) in line.iter().enumerate() {
        // A sign or a bar holds on to its number across a space.
        let is_bound = token.kind == Kind::Bar
            || i == 0
            || matches!(line[i - 1].kind, Kind::Bar | Kind::Minus | Kind::Plus);
        match (delimiter, &token.kind) {
            _ if depth > 0 || is_quoted => {}
            (Delimiter::Wall, Kind::Wall) | (Delimiter::Comma, Kind::Comma) => {
                cells.push(&line[std::mem::replace(&mut start, i + 1)..i])
            }
            (Delimiter::Space, _) if token.is_spaced && !is_bound => {
                cells.push(&line[std::mem::replace(&mut start, i)..i])
            }
            _ => {}
        }
        match token.kind {
            Kind::Quote('"') => is_quoted = !is_quoted,
            Kind::Open(_) => depth += 1,
            Kind::Close(_) => depth -= 1,
            _ => {}
        }
    }
    cells.push(&line[start..]);
    cells
}

fn filled(cells: Vec<&[Token]>) -> Vec<&[Token]> {
    cells
        .into_iter()
        .filter(|cell| cell.iter().any(|token| !matches!(token.kind, Kind::Quote(_) | Kind::Wall)))
        .collect()
}

/// The strongest delimiter that the line has.
fn delimiter(line: &[Token]) -> Delimiter {
    let parts = |&delimiter: &Delimiter| filled(split(line, delimiter)).len() > 1;
    [Delimiter::Wall, Delimiter::Comma].into_iter().find(parts).unwrap_or(Delimiter::Space)
}

fn cell_value(cell: &[Token]) -> Result<Value, Unreadable> {
    let inner = cell
        .iter()
        .position(|token| token.kind != Kind::Wall)
        .zip(cell.iter().rposition(|token| token.kind != Kind::Wall));
    Parser::new(inner.map_or(cell, |(first, last)| &cell[first..=last]), Joining::Thousands).whole()
}

/// Whether the line begins as a number does, and not as a word or a prompt.
pub fn begins_with_number(line: &[Token]) -> bool {
    let is_lead = |token: &&Token| {
        matches!(
            token.kind,
            Kind::Wall
                | Kind::Comma
                | Kind::Quote(_)
                | Kind::Equals
                | Kind::Minus
                | Kind::Plus
                | Kind::Open('(' | '{')
                | Kind::Other('\\')
        )
    };
    let rest = &line[line.iter().take_while(is_lead).count()..];
    match rest {
        // "12th" and "2n" are words.
        [Token { kind: Kind::Digits(_), .. }, Token { kind: Kind::Word(word), is_spaced: false, .. }, ..]
            if word.len() <= 2 =>
        {
            !["k", "n", "nd", "rd", "st", "th"].contains(&&**word)
        }
        [Token { kind: Kind::Digits(_) | Kind::Rounded | Kind::Bar, .. }, ..] => true,
        [Token { kind: Kind::Word(_), .. }, ..] => Parser::new(rest, Joining::None).value().is_ok(),
        _ => false,
    }
}

/// Whether a line that is passed over as prose could hold a claim.
pub fn hides_a_claim(line: &[Token]) -> bool {
    let is_long = |token: &Token| matches!(&token.kind, Kind::Digits(digits) if digits.len > 20);
    let is_digits = |token: &Token| matches!(token.kind, Kind::Digits(_));
    let bars = line
        .windows(3)
        .filter(|three| is_digits(&three[0]) && three[1].kind == Kind::Bar && is_digits(&three[2]));
    // A date has two bars, and B_1 = -1/2 is often in a title.
    line.iter().any(is_long)
        || bars.filter(|three| !matches!(&three[2].kind, Kind::Digits(below) if *below.text == "2")).count()
            == 1
}

struct Reader<'a> {
    sink: Sink<'a>,
    header: Option<(Delimiter, Vec<Role>)>,
    /// The fields of an entry that is spread over lines.
    open: Fields,
    /// What the last title or input said about the next value.
    title: Option<Name>,
    position: u64,
    /// Whether the numbers of a line are entries of a list without brackets.
    is_list: bool,
}

pub fn read(tokens: &mut Tokens, sink: Sink<'_>) -> Result<(), Unreadable> {
    let mut reader =
        Reader { sink, header: None, open: Fields::default(), title: None, position: 0, is_list: false };
    while tokens.peek(0)?.kind != Kind::End {
        let mut is_start = true;
        // A list may follow a label, as in `%1 = [`.
        let line = tokens.until(|kind| {
            let opens_list = is_start && matches!(kind, Kind::Open('[' | '{'));
            is_start = *kind == Kind::Equals || is_start && *kind == Kind::Wall;
            opens_list || *kind == Kind::Newline
        })?;
        if matches!(tokens.peek(0)?.kind, Kind::Open(_)) {
            reader.close()?;
            nested::read(tokens, &mut reader.position, reader.sink)?;
        } else {
            tokens.take()?;
            reader.line(&line)?;
        }
    }
    reader.close()
}

impl Reader<'_> {
    fn close(&mut self) -> Result<(), Unreadable> {
        std::mem::take(&mut self.open).emit(&mut self.position, self.sink)
    }

    fn line(&mut self, line: &[Token]) -> Result<(), Unreadable> {
        let tail = line.rsplit(|token| token.kind == Kind::Equals).next().unwrap_or_default();
        if let [sign @ Token { kind: Kind::Minus, .. }] = tail
            .iter()
            .filter(|token| !matches!(token.kind, Kind::Wall | Kind::Open(_) | Kind::Quote(_)))
            .take(2)
            .collect::<Vec<_>>()[..]
        {
            return Err(sign.place.error("a sign stands alone, and it is not clear to what it belongs"));
        }
        if !line.iter().any(|token| matches!(token.kind, Kind::Digits(_) | Kind::Word(_) | Kind::Rounded)) {
            return Ok(());
        }
        let has_labels = line.iter().skip(1).any(|token| token.kind == Kind::Equals);
        if let Some((delimiter, roles)) = self.header.clone() {
            let mut cells = split(line, delimiter);
            // A data frame prints the number of each row, for which its header has no name.
            if delimiter == Delimiter::Space && cells.len() == roles.len() + 1 {
                cells.remove(0);
            }
            if cells.iter().zip(&roles).any(|(cell, role)| {
                matches!(role, Role::Index { .. } | Role::Numerator) && begins_with_number(cell)
            }) {
                return self.row_under(&roles, &cells);
            }
        }
        if begins_with_number(line) {
            self.row(line)
        } else if has_labels {
            self.labelled(line)
        } else {
            self.prose(line)
        }
    }

    fn prose(&mut self, line: &[Token]) -> Result<(), Unreadable> {
        let delimiter = delimiter(line);
        let cells = split(line, delimiter);
        // A row whose index is a label, as in `B_12  -691/2730`.
        if let [label, rest @ ..] = &filled(cells.clone())[..] {
            if let (Some(k), Some(true)) =
                (names::read(label).k, rest.first().map(|cell| begins_with_number(cell)))
            {
                let values = self.values(rest)?;
                let mut fields = Fields::default();
                fields.index = Some(Index::Named(k));
                values.into_iter().try_for_each(|value| fields.add(names::read(label).role, value, true))?;
                return self.close().and_then(|()| fields.emit(&mut self.position, self.sink));
            }
        }
        if hides_a_claim(line) {
            return Err(line[0]
                .place
                .error("this line has a number among words, and it is not clear what that is"));
        }
        let mut roles: Vec<Role> = cells
            .iter()
            .map(|cell| if filled(vec![cell]).is_empty() { Role::Other } else { names::read(cell).role })
            .collect();
        let count =
            |roles: &[Role], suits: fn(&Role) -> bool| roles.iter().filter(|role| suits(role)).count();
        let is_value = |role: &Role| matches!(role, Role::Whole | Role::Numerator | Role::Denominator);
        let is_vague = |role: &Role| matches!(role, Role::Unknown | Role::Plain);
        if delimiter != Delimiter::Space && count(&roles, is_value) == 0 && count(&roles, is_vague) == 1 {
            roles.iter_mut().filter(|role| is_vague(role)).for_each(|role| *role = Role::Whole);
        }
        let has_key =
            count(&roles, |role| matches!(role, Role::Index { .. })) > 0 || count(&roles, is_value) > 1;
        if has_key
            && count(&roles, is_value) > 0
            && (delimiter != Delimiter::Space
                || count(&roles, is_vague) == 0 && count(&roles, |role| *role == Role::Whole) < 2)
        {
            self.header = Some((
                delimiter,
                roles.iter().map(|&role| if is_vague(&role) { Role::Unknown } else { role }).collect(),
            ));
        } else {
            self.announce(names::read(line));
        }
        Ok(())
    }

    fn announce(&mut self, name: Name) {
        if name.k.is_some() || matches!(name.role, Role::Numerator | Role::Denominator) {
            self.title = Some(name);
        }
    }

    fn row_under(&mut self, roles: &[Role], cells: &[&[Token]]) -> Result<(), Unreadable> {
        let mut fields = Fields::default();
        if let Some(extra) = filled(cells.get(roles.len()..).unwrap_or_default().to_vec()).first() {
            return Err(extra[0].place.error("this row has more cells than its header"));
        }
        let last = cells.iter().rev().find_map(|cell| cell.last()).map(|token| token.place);
        for (i, &role) in roles.iter().enumerate().filter(|(_, role)| **role != Role::Other) {
            let cell = cells.get(i).copied().filter(|cell| !cell.is_empty());
            match cell {
                _ if role == Role::Unknown => {
                    let value = cell.and_then(|cell| cell_value(cell).ok());
                    fields.unread = value.map(|value| value.place).or(fields.unread);
                }
                Some(cell) if role != Role::Whole || cell.iter().all(|token| token.kind != Kind::Rounded) => {
                    fields.add(role, cell_value(cell)?, false)?
                }
                None if role != Role::Whole => {
                    return Err(last.expect("the row has a number").error("a cell of this row is empty"));
                }
                _ => {}
            }
        }
        self.close().and_then(|()| fields.emit(&mut self.position, self.sink))
    }

    /// The exact numbers among `cells`. After the first, a cell may also be a rounded number.
    fn values(&self, cells: &[&[Token]]) -> Result<Vec<Value>, Unreadable> {
        let is_aside = |i: usize, cell: &[Token]| {
            i > 0
                && cell.iter().any(|token| token.kind == Kind::Rounded)
                && cells[1..i]
                    .iter()
                    .chain(&cells[..1])
                    .any(|cell| cell.iter().any(|token| token.kind == Kind::Bar))
                || i > 1 && cell.iter().any(|token| token.kind == Kind::Rounded)
        };
        cells
            .iter()
            .enumerate()
            .filter(|&(i, cell)| !is_aside(i, cell))
            .map(|(_, cell)| cell_value(cell))
            .collect()
    }

    fn row(&mut self, line: &[Token]) -> Result<(), Unreadable> {
        let inner = match line {
            [Token { kind: Kind::Open('('), .. }, inner @ .., Token { kind: Kind::Close(')'), .. }]
                if delimiter(inner) == Delimiter::Comma =>
            {
                inner
            }
            _ => line,
        };
        let steps: Vec<&[Token]> = inner.split(|token| token.kind == Kind::Equals).collect();
        let (walled, mut cells) = (filled(split(inner, delimiter(inner))), filled(steps));
        if cells.len() < 2 {
            cells = walled;
        }
        // After an index and a space, groups of three are one number.
        let spaced = split(inner, Delimiter::Space);
        let grouped = || Some(vec![cell_value(spaced[0]).ok()?, cell_value(&inner[spaced[0].len()..]).ok()?]);
        let is_grouped = cells.len() > 3
            || cells.len() > 1
                && self.values(&cells).map_or(true, |values| values.len() == 3 && values[2].below.is_some());
        let values = if is_grouped {
            grouped().map_or_else(|| self.values(&cells), Ok)?
        } else {
            self.values(&cells)?
        };
        self.is_list |= values.len() > 4;
        if self.is_list {
            self.close()?;
            return values
                .into_iter()
                .try_for_each(|value| Fields::of_row(vec![value])?.emit(&mut self.position, self.sink));
        }
        if let [only] = &values[..] {
            let name = self.title.take().unwrap_or(Name { role: Role::Plain, k: None });
            let role = if matches!(name.role, Role::Numerator | Role::Denominator) && only.below.is_none() {
                name.role
            } else {
                Role::Plain
            };
            return self.field(Name { role, ..name }, only.clone());
        }
        self.close().and_then(|()| Fields::of_row(values)?.emit(&mut self.position, self.sink))
    }

    /// Adds to the open entry, or begins the next.
    fn field(&mut self, name: Name, value: Value) -> Result<(), Unreadable> {
        let index = name.k.map(Index::Named);
        if self.open.has(name.role)
            || index.is_some()
                && self.open.index.is_some()
                && index != self.open.index
                && self.open.has_value()
        {
            self.close()?;
        }
        self.open.index = index.or(self.open.index);
        self.open.add(name.role, value, true)
    }

    /// Pairs of a name and a value, as in `k = 12, B_k = -691/2730 = -0.2531`.
    fn labelled(&mut self, line: &[Token]) -> Result<(), Unreadable> {
        let (mut rest, mut start, mut has_value) = (line, 0, false);
        while let Some(equals) =
            rest[start..].iter().position(|token| token.kind == Kind::Equals).map(|i| start + i)
        {
            let (mut name, mut parser) =
                (names::read(&rest[..equals]), Parser::new(&rest[equals + 1..], Joining::Thousands));
            let Ok(value) = parser.value() else {
                start = equals + 1;
                continue;
            };
            let ends = matches!(
                parser.peek(),
                None | Some(Kind::Comma | Kind::Wall | Kind::Equals | Kind::Other('.'))
            );
            let is_followed = parser.tokens.iter().any(|token| token.kind == Kind::Equals);
            if name.role == Role::Unknown && value.below.is_some() {
                name.role = Role::Plain;
            }
            if !matches!(name.role, Role::Other | Role::Unknown) {
                let is_idle =
                    parser.tokens.iter().all(|token| !matches!(token.kind, Kind::Digits(_) | Kind::Word(_)));
                if !(ends && is_idle || is_followed) {
                    return Err(parser.unexpected());
                }
                if let Some(title) = self.title.take().filter(|_| name.role == Role::Plain) {
                    name = Name {
                        role: if title.role == Role::Whole { Role::Plain } else { title.role },
                        ..title
                    };
                }
                self.field(name, value)?;
                has_value = true;
            }
            (rest, start) = (parser.tokens, 0);
        }
        if !has_value {
            let name = names::read(line);
            if let Some(rounded) = line
                .iter()
                .find(|token| token.kind == Kind::Rounded && name.role == Role::Whole && name.k.is_some())
            {
                return Err(Parser::new(std::slice::from_ref(rounded), Joining::None).unexpected());
            }
            if hides_a_claim(line) && name.role != Role::Other {
                return Err(line[0]
                    .place
                    .error("this line has a number among words, and it is not clear what that is"));
            }
            self.announce(name);
        }
        Ok(())
    }
}
