//! One claim of a file, and how the fields of a row or an object make one.

use super::names::Role;
use super::value::Value;
use super::{Place, Unreadable};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Index {
    /// The file says that this is k.
    Named(u64),
    /// A number beside the value, or its place in a list from 0. The table's entries show what it counts.
    Column(u64),
    Position(u64),
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub index: Index,
    pub value: Value,
    /// What the file says that the value is.
    pub role: Role,
    /// Whether only its place in the row makes a number the denominator.
    pub is_split: bool,
}

pub type Sink<'a> = &'a mut dyn FnMut(Entry) -> Result<(), Unreadable>;

#[derive(Default)]
pub struct Fields {
    pub index: Option<Index>,
    whole: Option<(Value, Role)>,
    numerator: Option<Value>,
    denominator: Option<Value>,
    is_split: bool,
    /// Where it has a number whose meaning is not known.
    pub unread: Option<Place>,
}

fn set<T>(slot: &mut Option<T>, value: T, place: Place) -> Result<(), Unreadable> {
    slot.replace(value).map_or(Ok(()), |_| Err(place.error("one entry has two numbers for the same thing")))
}

impl Fields {
    pub fn has(&self, role: Role) -> bool {
        match role {
            Role::Index { .. } => self.index.is_some(),
            Role::Numerator => self.numerator.is_some() || self.whole.is_some(),
            Role::Denominator => self.denominator.is_some() || self.whole.is_some(),
            _ => self.has_value(),
        }
    }

    pub fn has_value(&self) -> bool {
        self.whole.is_some() || self.numerator.is_some() || self.denominator.is_some()
    }

    /// An index that is called k is k if `trusts_k`. In a table it is often half of it.
    pub fn add(&mut self, role: Role, value: Value, trusts_k: bool) -> Result<(), Unreadable> {
        let place = value.place;
        match role {
            Role::Index { is_k } => {
                let n = value.to_index().ok_or_else(|| place.error("that is no index"))?;
                // Beside k, another index only counts the entries.
                match (is_k && trusts_k, self.index) {
                    (true, Some(Index::Named(_))) => return Err(place.error("one entry has two indices")),
                    (true, _) => self.index = Some(Index::Named(n)),
                    (false, Some(_)) if !is_k => self.unread = Some(place),
                    (false, _) => self.index = Some(Index::Column(n)),
                }
                Ok(())
            }
            Role::Numerator => set(&mut self.numerator, value, place),
            Role::Denominator => set(&mut self.denominator, value, place),
            Role::Whole | Role::Plain => set(&mut self.whole, (value, role), place),
            Role::Unknown => {
                self.unread = Some(place);
                Ok(())
            }
            Role::Other => Ok(()),
        }
    }

    /// A row without a header: a value alone, or an index and then a value or its two parts.
    pub fn of_row(cells: Vec<Value>) -> Result<Self, Unreadable> {
        let (mut fields, index) =
            (Self { is_split: cells.len() == 3, ..Self::default() }, Role::Index { is_k: false });
        let roles: &[Role] = match cells.len() {
            0 | 1 => &[Role::Plain],
            2 => &[index, Role::Plain],
            3 => &[index, Role::Numerator, Role::Denominator],
            _ => {
                return Err(cells[3]
                    .place
                    .error("a row of more than three numbers needs a header that names its columns"));
            }
        };
        if cells.len() > 1 && cells[0].to_index().is_none() {
            return Err(cells[1]
                .place
                .error("another number follows, and it is not clear how the two belong together"));
        }
        roles.iter().zip(cells).try_for_each(|(&role, cell)| fields.add(role, cell, false))?;
        Ok(fields)
    }

    /// Hands over the entry, if there is one. One without an index takes the next `position`.
    pub fn emit(self, position: &mut u64, sink: Sink<'_>) -> Result<(), Unreadable> {
        let parts = match (self.numerator, self.denominator) {
            (Some(above), Some(below)) => Some((above.over(below)?, Role::Whole)),
            (above, below) => {
                above.map(|value| (value, Role::Numerator)).or(below.map(|value| (value, Role::Denominator)))
            }
        };
        if let Some((value, Role::Numerator | Role::Denominator)) =
            parts.as_ref().filter(|(value, _)| value.below.is_some())
        {
            return Err(value.place.error("that is called a numerator or a denominator, but is a fraction"));
        }
        if let (None, Some((_, Role::Denominator)), Some(place)) = (&self.whole, &parts, self.unread) {
            return Err(place.error("it is not clear whether this number is the numerator"));
        }
        if self.whole.is_none() && parts.is_none() {
            return Ok(());
        }
        let index = self.index.unwrap_or(Index::Position(*position));
        *position += u64::from(self.index.is_none());
        self.whole
            .into_iter()
            .chain(parts)
            .try_for_each(|(value, role)| sink(Entry { index, value, role, is_split: self.is_split }))
    }
}
