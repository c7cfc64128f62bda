//! Checks the entries that were asked for, and words the outcome.

use super::entry::{Entry, Index};
use super::layout::{Content, HEAD_DIGITS, HEAD_ENTRIES, Layout};
use super::names::Role;
use super::sizes::Shape;
use super::tokens::Digits;
use super::{Place, Unreadable};
use crate::failure::Failure;
use crate::question::Indices;
use bernmm::{Error, Natural, Options, Verdict};
use std::collections::{BTreeMap, BTreeSet};

/// A report names at most this many wrong entries, and as many runs of missing ones.
const MOST_NAMED: usize = 10;

/// What one entry claimed, and the cause if that is wrong.
struct Finding {
    k: u64,
    content: Content,
    reading: String,
    fault: Option<&'static str>,
}

impl Finding {
    fn subject(&self) -> String {
        let part = match self.content {
            Content::Fractions => "",
            Content::Numerators => "the numerator of ",
            Content::Denominators => "the denominator of ",
        };
        format!("{part}B_{}", self.k)
    }
}

pub struct Judge<'a> {
    indices: &'a Indices,
    options: &'a Options<'a>,
    quiet: &'a Options<'a>,
    /// The entries that wait for the layout.
    head: Vec<Entry>,
    layout: Option<Layout>,
    /// The first and the last k of the whole file, and whether any is odd and above 1.
    extent: Option<(u64, u64)>,
    has_odd: bool,
    /// For even and for odd k, the last of each run of checked indices by its first.
    seen: [BTreeMap<u64, u64>; 2],
    lines: Option<(u64, u64)>,
    right: Option<Finding>,
    wrong: Vec<Finding>,
    wrong_indices: BTreeSet<u64>,
    counts: [u64; 3],
}

impl<'a> Judge<'a> {
    pub fn new(indices: &'a Indices, options: &'a Options<'a>, quiet: &'a Options<'a>) -> Self {
        Self {
            indices,
            options,
            quiet,
            head: Vec::new(),
            layout: None,
            extent: None,
            has_odd: false,
            seen: Default::default(),
            lines: None,
            right: None,
            wrong: Vec::new(),
            wrong_indices: BTreeSet::new(),
            counts: [0; 3],
        }
    }

    /// Takes a reading of the whole file as the verdict, if it is certain or right.
    pub fn accepts(&mut self, entry: &Entry, is_certain: bool) -> Result<bool, Unreadable> {
        let finding = self.check(*self.indices.all.start(), entry, content_of(entry, Content::Numerators))?;
        let counts = is_certain || finding.fault.is_none();
        if counts {
            self.record(finding, entry.value.place)?;
        }
        Ok(counts)
    }

    pub fn take(&mut self, entry: Entry) -> Result<(), Unreadable> {
        let Some(layout) = self.layout else {
            self.head.push(entry);
            let digits: u64 = self.head.iter().map(|entry| entry.value.above.text.len() as u64).sum();
            let is_full = self.head.len() == HEAD_ENTRIES || self.head.len() > 1 && digits > HEAD_DIGITS;
            return if is_full { self.settle() } else { Ok(()) };
        };
        let place = entry.value.place;
        if matches!(entry.index, Index::Position(_)) != layout.is_list
            && !matches!(entry.index, Index::Named(_))
        {
            return Err(place.error(
                "some numbers have an index and some have none. A wrapped line must end in a backslash",
            ));
        }
        let Some(k) = layout.k(entry.index) else { return Ok(()) };
        self.extent = Some(self.extent.map_or((k, k), |(first, last)| (first.min(k), last.max(k))));
        self.has_odd |= k > 1 && k % 2 == 1;
        if !self.indices.all.contains(&k) {
            return Ok(());
        }
        let finding = self.check(k, &entry, content_of(&entry, layout.content))?;
        if finding.fault.is_some() && layout.is_doubtful {
            return Err(place.error(format!(
                "this is not {}, but too few entries show that it is meant to be",
                finding.subject()
            )));
        }
        self.refuse_half_truth(&entry, &finding, layout.content)?;
        self.record(finding, place)
    }

    fn settle(&mut self) -> Result<(), Unreadable> {
        self.layout = Some(Layout::choose(&self.head)?);
        std::mem::take(&mut self.head).into_iter().try_for_each(|entry| self.take(entry))
    }

    pub fn finish(&mut self, end: Place) -> Result<(), Unreadable> {
        let (first, last) = self.indices.all.clone().into_inner();
        match &mut self.head[..] {
            [] if self.layout.is_none() => {
                return Err(end.error("the file ends, and has no integer or fraction"));
            }
            [] => return Ok(()),
            [only] if only.index == Index::Position(0) && first == last => only.index = Index::Named(first),
            [only] if only.index == Index::Position(0) => {
                return Err(only.value.place.error("this is one number, and no table"));
            }
            [first, second] if [first.index, second.index] == [Index::Position(0), Index::Position(1)] => {
                return Err(second
                    .value
                    .place
                    .error("another number follows, and it is not clear how the two belong together"));
            }
            _ => {}
        }
        self.settle()
    }

    /// An integer that is right as one part of B_k, where the file does not say that it is that part.
    fn refuse_half_truth(
        &self,
        entry: &Entry,
        finding: &Finding,
        content: Content,
    ) -> Result<(), Unreadable> {
        let (value, k) = (&entry.value, finding.k);
        let is_named_integer =
            value.below.is_none() && content == Content::Numerators && matches!(entry.index, Index::Named(_));
        let shape = is_named_integer.then(|| Shape::of(k)).flatten();
        let Some(shape) = shape.filter(|shape| shape.denominator != "1") else { return Ok(()) };
        let cause = match (entry.role, finding.fault) {
            (Role::Whole, None) => format!("this is the numerator of B_{k}, but the file calls it the value"),
            (Role::Plain, Some(_))
                if !value.negative && k % 2 == 0 && shape.has_denominator(&value.above) =>
            {
                format!("this is the denominator of B_{k}, but the file does not say so")
            }
            _ => return Ok(()),
        };
        Err(value.place.error(cause))
    }

    fn check(&self, k: u64, entry: &Entry, content: Content) -> Result<Finding, Unreadable> {
        let value = &entry.value;
        let verdict = || {
            let above = natural(&value.above, self.quiet)?;
            if content == Content::Denominators {
                let is_right = !value.negative && above == bernmm::denominator(k, self.quiet)?;
                return Ok(if is_right { Verdict::Right } else { Verdict::WrongDenominator });
            }
            let below = value.below.as_ref().map(|below| natural(below, self.quiet)).transpose()?;
            let below = below.or((content == Content::Fractions).then(|| 1.into()));
            bernmm::verify(k, value.negative, &above, below.as_ref(), self.options)
        };
        if let Some(long) = [Some(&value.above), value.below.as_ref()]
            .into_iter()
            .flatten()
            .find(|digits| digits.len > digits.text.len() as u64)
        {
            return Err(value
                .place
                .error(format!("a number of {} digits is far larger than B_{k} could be", long.len)));
        }
        let fault = match verdict().map_err(|error: Error| value.place.error(error))? {
            Verdict::Right => None,
            Verdict::WrongDenominator => Some("the denominator is wrong"),
            Verdict::WrongSign if k == 1 => {
                Some("the sign is wrong, or is that of the other convention: see --plus")
            }
            Verdict::WrongSign => Some("the sign is wrong"),
            Verdict::WrongSize => Some("the numerator has the wrong size"),
            _ => Some("some digits are wrong"),
        };
        let below = value.below.as_ref().map_or(String::new(), |below| format!("/{}", abridge(below)));
        let reading = format!(
            "{}{}{below} from line {}",
            if value.negative { "-" } else { "" },
            abridge(&value.above),
            value.place.line
        );
        Ok(Finding { k, content, reading, fault })
    }

    fn record(&mut self, finding: Finding, place: Place) -> Result<(), Unreadable> {
        let (k, runs) = (finding.k, &mut self.seen[(finding.k % 2) as usize]);
        let before = runs.range(..=k).next_back().map(|(&first, &last)| (first, last));
        if before.is_some_and(|(_, last)| k <= last) {
            if self.wrong_indices.contains(&k) != finding.fault.is_some() {
                return Err(place.error(format!(
                    "this entry for k = {k} differs from an earlier one, and only one of them is right"
                )));
            }
            return Ok(());
        }
        let last = k.checked_add(2).and_then(|next| runs.remove(&next)).unwrap_or(k);
        runs.insert(before.filter(|&(_, last)| last + 2 == k).map_or(k, |(first, _)| first), last);
        self.lines = Some((self.lines.map_or(place.line, |lines| lines.0), place.line));
        self.counts[finding.content as usize] += 1;
        if finding.fault.is_none() {
            self.right = Some(finding);
        } else if self.wrong_indices.insert(k) && self.wrong.len() < MOST_NAMED {
            self.wrong.push(finding);
        }
        Ok(())
    }

    /// The runs of indices that were asked for and not found. A table of even k need have no odd one.
    fn missing(&self) -> Vec<(u64, u64)> {
        let (first, last) = self.indices.all.clone().into_inner();
        let mut gaps = Vec::new();
        for parity in
            (0..2).filter(|&parity| parity == 0 || self.has_odd || self.lines.is_none() || first == last)
        {
            let mut next = u128::from(first) + u128::from(first % 2 != parity);
            let runs = self.seen[parity as usize].iter().map(|(&from, &to)| (from.into(), to.into()));
            let end = u128::from(last) + 1 + u128::from(last % 2 == parity);
            for (from, to) in runs.chain([(end, end)]) {
                gaps.extend((next < from).then(|| (next as u64, (from - 2) as u64)));
                next = to + 2;
            }
        }
        gaps.sort_unstable();
        // Gaps of even and of odd k that interleave are one.
        let mut merged: Vec<(u64, u64)> = Vec::new();
        for (from, to) in gaps {
            match merged.last_mut() {
                Some(last) if from == last.0 + 1 && to.abs_diff(last.1) == 1 => last.1 = last.1.max(to),
                _ => merged.push((from, to)),
            }
        }
        merged
    }

    pub fn conclude(self, file: &str) -> Result<String, Failure> {
        let (remark, missing) = (self.layout.map_or(String::new(), |layout| layout.remark()), self.missing());
        let name = |&(from, to): &(u64, u64)| match to - from {
            0 => format!("B_{from}"),
            length if length % 2 == 0 && self.lines.is_some() && self.has_odd => {
                format!("entries from B_{from} to B_{to}")
            }
            _ => format!("B_{from} to B_{to}"),
        };
        let more = |count: usize| {
            if count > MOST_NAMED { format!(" and {} more", count - MOST_NAMED) } else { String::new() }
        };
        let gaps = format!(
            "missing from {file}: {}{}",
            missing.iter().take(MOST_NAMED).map(name).collect::<Vec<_>>().join(", "),
            more(missing.len())
        );
        if !self.wrong.is_empty() {
            let report = |finding: &Finding| {
                format!(
                    "{file} does not hold {}: {}. It read {}{remark}",
                    finding.subject(),
                    finding.fault.unwrap_or_default(),
                    finding.reading
                )
            };
            let mut lines: Vec<String> = self.wrong.iter().map(report).collect();
            lines.extend(
                (self.wrong_indices.len() > MOST_NAMED)
                    .then(|| format!("{} entries are wrong in all", self.wrong_indices.len())),
            );
            lines.extend((!missing.is_empty()).then_some(gaps));
            return Err(Failure::Run(lines.join("\nbernmm: ")));
        }
        let checked: u64 = self.counts.iter().sum();
        let (Some(finding), Some((from, to)), []) = (&self.right, self.lines, &missing[..]) else {
            let extent = self.extent.map_or(String::new(), |(first, last)| {
                format!(". It has entries from k = {first} to {last}{remark}")
            });
            let rest = if checked > 0 {
                format!(". The {checked} that were asked for and are there are right")
            } else {
                String::new()
            };
            return Err(Failure::Input(gaps + &extent + &rest));
        };
        let only = match self.counts {
            [_, 0, 0] => "",
            [0, _, 0] => ". Only the numerator was checked",
            [0, 0, _] => ". Only the denominator was checked",
            _ => ". Of some entries only the numerator or the denominator was checked",
        };
        let (first, last) = self.indices.all.clone().into_inner();
        Ok(match self.indices.is_range {
            false => format!(
                "right: {file} holds {}. It read {}{remark}{only}",
                finding.subject(),
                finding.reading
            ),
            true => {
                let evens = if checked <= last - first { " with even k" } else { "" };
                format!(
                    "right: {file} holds B_{first} to B_{last}{evens}. It read {checked} entries from lines {from} to {to}{remark}{only}"
                )
            }
        })
    }
}

/// What an entry is, where the table's integers are of this `content`.
fn content_of(entry: &Entry, content: Content) -> Content {
    match entry.role {
        _ if entry.value.below.is_some() => Content::Fractions,
        Role::Numerator => Content::Numerators,
        Role::Denominator => Content::Denominators,
        _ => content,
    }
}

fn natural(digits: &Digits, options: &Options<'_>) -> Result<Natural, Error> {
    if !digits.is_hex {
        return Natural::from_decimal(&digits.text, options);
    }
    let limb = |group: &[u8]| {
        group
            .iter()
            .fold(0, |limb, &digit| limb << 4 | u64::from(char::from(digit).to_digit(16).unwrap_or(0)))
    };
    Ok(Natural::from_limbs(digits.text.as_bytes().rchunks(16).map(limb).collect()))
}

fn abridge(Digits { text, len, is_hex, .. }: &Digits) -> String {
    let prefix = if *is_hex { "0x" } else { "" };
    if text.len() <= 30 {
        format!("{prefix}{text}")
    } else {
        format!("{prefix}{}...{} ({len} digits)", &text[..10], &text[text.len() - 10..])
    }
}
