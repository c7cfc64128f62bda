//! Everything that goes to standard error: the progress bar or progress lines, and messages. The progress
//! callback also tells the library when a signal has asked the run to stop.

use crate::sys::reaction::Reaction;
use crate::sys::signals::Stop;
use crate::units::duration;
use bernmm::{Phase, Progress};
use indicatif::{ProgressBar, ProgressStyle};
use std::cell::{Cell, RefCell};
use std::io::{IsTerminal, Write};
use std::ops::ControlFlow;
use std::time::Instant;

/// The bar appears only after this many seconds, so that short runs do not flicker.
const BAR_AFTER_SECONDS: f64 = 0.3;
const BAR_STEPS: f64 = 1000.0;

pub struct Monitor {
    start: Instant,
    has_bar: bool,
    /// Whether `--progress` asked for plain lines where there is no bar.
    logs: bool,
    bar: RefCell<Option<ProgressBar>>,
    /// When the next progress line is due, in seconds after `start`.
    next_line: Cell<f64>,
    /// Whether the progress has reached 100%.
    has_ended: Cell<bool>,
    /// The seconds elapsed and the fraction done when computing began. The time left is extrapolated from
    /// here, since work loaded from a checkpoint took no time.
    baseline: Cell<Option<(f64, f64)>>,
    has_noticed: Cell<bool>,
    pub stop: Stop,
}

impl Monitor {
    pub fn new(logs: bool, reaction: Reaction) -> Self {
        Self {
            start: Instant::now(),
            // A Windows console sets no TERM.
            has_bar: std::io::stderr().is_terminal()
                && std::env::var_os("TERM").map_or(cfg!(windows), |term| term != "dumb"),
            logs,
            bar: RefCell::new(None),
            next_line: Cell::new(0.0),
            has_ended: Cell::new(false),
            baseline: Cell::new(None),
            has_noticed: Cell::new(false),
            stop: Stop::new(reaction),
        }
    }

    /// Returns the number of the signal that asked the run to stop, if any.
    pub fn signal(&self) -> Option<u8> {
        self.stop.signal()
    }

    /// Returns `Break` once a signal has asked the run to stop.
    pub fn flow(&self) -> ControlFlow<()> {
        self.signal().map_or(ControlFlow::Continue(()), |_| ControlFlow::Break(()))
    }

    /// Returns whether standard error is a terminal.
    pub fn is_terminal(&self) -> bool {
        std::io::stderr().is_terminal()
    }

    /// Prints a notice from the library.
    pub fn notice(&self, text: &str) {
        self.has_noticed.set(true);
        self.say(text);
    }

    /// Returns whether the library has sent any notice.
    pub fn has_noticed(&self) -> bool {
        self.has_noticed.get()
    }

    /// Prints the line `bernmm: text` to standard error.
    pub fn say(&self, text: &str) {
        self.clear();
        _ = writeln!(std::io::stderr(), "bernmm: {text}");
    }

    /// Removes the progress bar from the screen until the next report.
    pub fn clear(&self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }

    /// The library's progress callback. It updates the bar, or prints a line at intervals that grow from a
    /// second to a minute.
    pub fn report(&self, progress: Progress) -> ControlFlow<()> {
        let now = self.start.elapsed().as_secs_f64();
        if progress.phase != Phase::Prepare && self.baseline.get().is_none() {
            self.baseline.set(Some((now, progress.fraction)));
        }
        // Report 100% only once. The fraction can stay at 1 for a long time, as during the repair of a
        // checkpoint.
        let has_just_ended = progress.fraction == 1.0 && !self.has_ended.replace(true);
        if self.has_bar && now >= BAR_AFTER_SECONDS {
            let mut bar = self.bar.borrow_mut();
            let bar = bar.get_or_insert_with(|| {
                let style = ProgressStyle::with_template("{bar:30} {msg}").expect("the template is valid");
                ProgressBar::new(BAR_STEPS as u64).with_style(style)
            });
            bar.set_position((progress.fraction * BAR_STEPS) as u64);
            bar.set_message(self.describe(progress, now));
        } else if !self.has_bar && self.logs && (now >= self.next_line.get() || has_just_ended) {
            self.say(&self.describe(progress, now));
            self.next_line.set(now + (now / 4.0).clamp(1.0, 60.0));
        }
        self.flow()
    }

    /// Returns the text of a report at `now` seconds, such as
    /// `computing, 40.0% after 2.0 s, about 3.0 s left`.
    fn describe(&self, progress: Progress, now: f64) -> String {
        let phase = match progress.phase {
            Phase::Prepare => "preparing",
            Phase::Combine => "combining",
            Phase::Check => "checking",
            _ => "computing",
        };
        let mut text = format!("{phase}, {:.1}% after {}", 100.0 * progress.fraction, duration(now));
        // The time left is shown only after 2% of the work or a minute, since an earlier guess would mislead.
        let is_telling = |&(since, from): &(f64, f64)| {
            progress.fraction < 1.0
                && (progress.fraction - from > 0.02 || now - since > 60.0 && progress.fraction > from)
        };
        if let Some((since, from)) = self.baseline.get().filter(is_telling) {
            text += &format!(
                ", about {} left",
                duration((now - since) * (1.0 - progress.fraction) / (progress.fraction - from))
            );
        }
        text
    }
}
