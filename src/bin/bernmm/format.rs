//! The forms in which results are printed.

use crate::failure::Failure;
use crate::files::SYNC_BYTES;
use crate::monitor::Monitor;
use crate::output::Output;
use crate::units::{duration, memory};
use bernmm::{Error, Estimate, Fraction, Natural, Options};
use clap::ValueEnum;
use std::fmt::Write;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Decimal,
    Hex,
    Json,
}

pub struct Printer<'a> {
    output: Output,
    format: Format,
    options: &'a Options<'a>,
    monitor: &'a Monitor,
}

impl<'a> Printer<'a> {
    pub fn new(output: Output, format: Format, options: &'a Options<'a>, monitor: &'a Monitor) -> Self {
        Self { output, format, options, monitor }
    }

    pub fn finish(self) -> Result<(), Failure> {
        self.output.finish()
    }

    fn write(&mut self, pieces: &[&str]) -> Result<(), Failure> {
        if self.output.is_terminal() {
            self.monitor.clear();
        }
        for piece in pieces.iter().flat_map(|text| text.as_bytes().chunks(SYNC_BYTES)) {
            self.proceed()?;
            self.output.write(piece)?;
        }
        Ok(())
    }

    fn proceed(&self) -> Result<(), Failure> {
        if self.monitor.flow().is_break() { Err(Error::Cancelled.into()) } else { Ok(()) }
    }

    pub fn line(&mut self, text: &str) -> Result<(), Failure> {
        self.write(&[text, "\n"])
    }

    fn digits(&self, n: &Natural) -> Result<String, Failure> {
        if self.format != Format::Hex {
            return Ok(n.to_decimal(self.options)?);
        }
        let (top, rest) = n.limbs().split_last().unwrap_or((&0, &[]));
        let mut digits = format!("{top:#x}");
        digits.try_reserve_exact(16 * rest.len()).map_err(|_| Error::OutOfMemory)?;
        for piece in rest.rchunks(1 << 18) {
            self.proceed()?;
            piece.iter().rev().for_each(|limb| _ = write!(digits, "{limb:016x}"));
        }
        Ok(digits)
    }

    fn fraction(&mut self, before: &str, k: u64, value: &Fraction, after: &str) -> Result<(), Failure> {
        let sign = if value.is_negative() { "-" } else { "" };
        let (numerator, denominator) = (self.digits(value.numerator())?, self.digits(value.denominator())?);
        match self.format {
            Format::Json => {
                let head = format!(r#"{{"k": {k}, "numerator": "{sign}"#);
                self.write(&[
                    before,
                    &head,
                    &numerator,
                    r#"", "denominator": ""#,
                    &denominator,
                    r#""}"#,
                    after,
                ])
            }
            _ if value.denominator().limbs() == [1] => self.write(&[before, sign, &numerator, after]),
            _ => self.write(&[before, sign, &numerator, "/", &denominator, after]),
        }
    }

    pub fn value(&mut self, k: u64, value: &Fraction) -> Result<(), Failure> {
        self.fraction("", k, value, "\n")
    }

    /// A line of an OEIS b-file, or of a JSON array.
    pub fn range_entry(
        &mut self,
        k: u64,
        value: &Fraction,
        is_first: bool,
        is_last: bool,
    ) -> Result<(), Failure> {
        match self.format {
            Format::Json => self.fraction(
                if is_first { "[\n" } else { "" },
                k,
                value,
                if is_last { "\n]\n" } else { ",\n" },
            ),
            _ => self.fraction(&format!("{k} "), k, value, "\n"),
        }
    }

    /// An integer, which JSON gives under `name` after the `inputs`.
    pub fn integer(&mut self, inputs: &[(&str, u64)], name: &str, value: &Natural) -> Result<(), Failure> {
        let digits = self.digits(value)?;
        if self.format != Format::Json {
            return self.line(&digits);
        }
        let inputs: Vec<String> =
            inputs.iter().map(|(key, input)| format!(r#""{key}": {}"#, json_integer(*input))).collect();
        self.line(&format!(r#"{{{}, "{name}": "{digits}"}}"#, inputs.join(", ")))
    }

    pub fn indices(&mut self, p: u64, indices: &[u64]) -> Result<(), Failure> {
        match self.format {
            Format::Json => self.line(&format!(r#"{{"p": {p}, "irregular_indices": {indices:?}}}"#)),
            Format::Hex => indices.iter().try_for_each(|k| self.line(&format!("{k:#x}"))),
            Format::Decimal => indices.iter().try_for_each(|k| self.line(&k.to_string())),
        }
    }

    pub fn estimate(&mut self, k: u64, estimate: &Estimate) -> Result<(), Failure> {
        let Estimate { digits, bytes, shard_bytes, available_bytes, seconds, threads, .. } = *estimate;
        if self.format == Format::Json {
            let times = format!(r#""seconds": {seconds:.6}, "threads": {threads}"#);
            let room = format!(r#""shard_bytes": {shard_bytes}, "available_bytes": {available_bytes}"#);
            return self
                .line(&format!(r#"{{"k": {k}, "digits": {digits}, "bytes": {bytes}, {times}, {room}}}"#));
        }
        self.line(&format!("digits: {digits}\nmemory: at most {}", memory(bytes)))?;
        self.line(&format!(
            "time:   about {} on {threads} thread{}",
            duration(seconds),
            if threads == 1 { "" } else { "s" }
        ))?;
        self.line(&format!("shard:  at most {}", memory(shard_bytes)))?;
        if bytes > available_bytes {
            self.line(&format!(
                "This machine has too little memory: {} is available.",
                memory(available_bytes)
            ))?;
        }
        Ok(())
    }
}

/// Many readers of JSON round numbers above 2^53, so those are strings.
fn json_integer(n: u64) -> String {
    if n <= 1 << 53 { n.to_string() } else { format!(r#""{n}""#) }
}
