//! One checkpoint file: little-endian words, with a header before and a checksum after.

use crate::task;
use crc32fast::Hasher;
use std::io::{self, Read, Write};

const MAGIC: u64 = u64::from_le_bytes(*b"bernmmCP");
const VERSION: u64 = 1;
const HEADER_WORDS: usize = 7;

/// Words in one system call.
const BUFFER_WORDS: usize = 1 << 13;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Plan = 0,
    Residues = 1,
    Euler = 2,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Header {
    pub kind: u64,
    pub k: u64,
    pub plan_id: u64,
    pub index: u64,
}

#[derive(Debug, PartialEq)]
pub enum Reading {
    Whole(Header, Vec<u64>),
    /// `is_whole` tells whether the checksum holds as it would in this version.
    OtherVersion {
        version: u64,
        is_whole: bool,
    },
    Damaged,
}

fn to_bytes(words: &[u64]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

pub fn checksum(words: &[u64]) -> u64 {
    crc32fast::hash(&to_bytes(words)).into()
}

pub fn write(out: &mut impl Write, header: Header, words: &[u64]) -> io::Result<()> {
    let head = [MAGIC, VERSION, header.kind, header.k, header.plan_id, header.index, words.len() as u64];
    let mut hasher = Hasher::new();
    for bytes in [&head[..]].into_iter().chain(words.chunks(BUFFER_WORDS)).map(to_bytes) {
        hasher.update(&bytes);
        out.write_all(&bytes)?;
    }
    out.write_all(&u64::from(hasher.finalize()).to_le_bytes())
}

/// Reads a file of `bytes` bytes. It keeps no more than `max_words`, whatever the file claims.
pub fn read(input: &mut impl Read, bytes: u64, max_words: usize) -> io::Result<Reading> {
    let mut hasher = Hasher::new();
    let mut left = (bytes / 8) as usize;
    let mut take = |count: usize, hasher: &mut Hasher| -> io::Result<Vec<u64>> {
        let mut buffer = vec![0; 8 * count.min(left)];
        left -= buffer.len() / 8;
        input.read_exact(&mut buffer)?;
        hasher.update(&buffer);
        Ok(buffer.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)).collect())
    };
    let (version, header, len) = match take(HEADER_WORDS, &mut hasher)?[..] {
        [MAGIC, version, kind, k, plan_id, index, len] => (version, Header { kind, k, plan_id, index }, len),
        [MAGIC, version, ..] if version != VERSION => {
            return Ok(Reading::OtherVersion { version, is_whole: false });
        }
        _ => return Ok(Reading::Damaged),
    };
    let mut words = Vec::new();
    let mut is_whole =
        bytes.is_multiple_of(8) && (bytes / 8).checked_sub(HEADER_WORDS as u64 + 1) == Some(len);
    if is_whole {
        let len = len as usize;
        // A record that is too long is still checked, to tell other work from damage.
        let keeps = len <= max_words;
        task::reserve(&mut words, if keeps { len } else { 0 });
        for start in (0..len).step_by(BUFFER_WORDS) {
            task::poll();
            let piece = take(BUFFER_WORDS.min(len - start), &mut hasher)?;
            words.extend(piece.into_iter().filter(|_| keeps));
        }
        is_whole = take(1, &mut Hasher::new())? == [u64::from(hasher.finalize())];
    }
    Ok(match (version, is_whole) {
        (VERSION, true) if words.len() as u64 == len => Reading::Whole(header, words),
        // The header tells whose it is, and no unit has this index.
        (VERSION, true) => Reading::Whole(Header { index: u64::MAX, ..header }, words),
        (VERSION, false) => Reading::Damaged,
        _ => Reading::OtherVersion { version, is_whole },
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(bytes: &[u8]) -> Reading {
        read(&mut &bytes[..], bytes.len() as u64, 20_000).unwrap()
    }

    #[test]
    fn records_round_trip_and_no_damage_passes() {
        let mut rng = fastrand::Rng::with_seed(13);
        for len in [0, 1, 5, BUFFER_WORDS, BUFFER_WORDS + 1] {
            let header = Header { kind: 1, k: rng.u64(..), plan_id: rng.u64(..), index: rng.u64(..) };
            let words: Vec<u64> = (0..len).map(|_| rng.u64(..)).collect();
            let mut bytes = Vec::new();
            write(&mut bytes, header, &words).unwrap();
            assert_eq!(parse(&bytes), Reading::Whole(header, words));
            for _ in 0..400 {
                let mut damaged = bytes.clone();
                let at = if rng.bool() { rng.usize(..64) } else { rng.usize(..bytes.len()) };
                match rng.u8(..4) {
                    0 => damaged.truncate(at),
                    1 => damaged[at] ^= rng.u8(1..),
                    2 => damaged.insert(at, rng.u8(..)),
                    _ => damaged.extend((0..rng.usize(1..20)).map(|_| rng.u8(..))),
                }
                assert!(matches!(
                    parse(&damaged),
                    Reading::Damaged | Reading::OtherVersion { is_whole: false, .. }
                ));
            }
        }
    }
}
