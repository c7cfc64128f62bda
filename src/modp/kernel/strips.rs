//! What the kernels for [`Towers`] share. A rectangle goes in strips, which share one table of their
//! columns' weights, and a strip goes in groups of rows.

use crate::modp::orbit::Orbits;
use crate::modp::towers::{Rectangle, Towers};
use std::ops::Range;

/// The sizes of a kernel, and its overheads counted in terms. Set by `cargo bench --bench kernel`.
pub struct Shape {
    pub group_rows: u64,
    pub step_columns: u64,
    pub most_steps: usize,
    /// For a step of the table, for the end of a group, and for the end of a strip.
    pub table_terms: u64,
    pub group_terms: u64,
    pub strip_terms: u64,
    /// With fewer terms, towers cost more to lay out than they save.
    pub least_terms: u64,
}

impl Shape {
    /// The steps of a strip, where the widest rectangle has so many `columns`.
    fn steps_for(&self, orbits: &Orbits, columns: u64) -> u64 {
        let balanced =
            ((4 * orbits.terms() / self.table_terms) as f64 * 52.0 / self.step_columns as f64).sqrt() as u64;
        let steps = columns.div_ceil(self.step_columns).max(1);
        steps.div_ceil(steps.div_ceil(balanced.clamp(1, self.most_steps as u64)))
    }

    pub fn steps(&self, orbits: &Orbits, towers: &Towers) -> usize {
        self.steps_for(orbits, towers.rectangles[0].columns.max(towers.rectangles[1].columns)) as usize
    }

    /// The work for a rectangle of one orbit that is cut into `pieces`.
    pub fn cost(&self, Rectangle { rows, columns }: Rectangle, orbits: &Orbits, pieces: u64) -> u64 {
        let (groups, steps) = (rows.div_ceil(self.group_rows) + pieces / 2, self.steps_for(orbits, columns));
        let strips = columns.div_ceil(steps * self.step_columns);
        let group = self.group_rows * columns.next_multiple_of(self.step_columns) + strips * self.group_terms;
        groups * group + strips * self.strip_terms + steps * self.table_terms / orbits.count
    }
}

/// A kernel's sums over a strip, as plain numbers, for a first weight of 1.
pub struct Sums {
    /// That of the odd terms' weights, less `offset` times the weight of the strip's first row.
    pub odd: u64,
    pub offset: u64,
    /// 2 to the number of rows.
    pub next_weight: u64,
}

/// The form of the sum of (-1)^y y^(k-1) over some `rows`, which count on from one orbit to the next.
/// Each row is the one before times `step`, a form. `strip` gets a first term, the rows, and at most
/// `width` columns.
#[inline(always)]
pub fn alternating_sum(
    orbits: &Orbits,
    (towers, step): (&Towers, u64),
    rows: Range<u64>,
    width: u64,
    mut strip: impl FnMut(u64, u64, u64) -> Sums,
) -> u64 {
    let (m, widths) = (&orbits.m, towers.rectangles.map(|rectangle| rectangle.columns));
    let is_cut = widths[0].max(widths[1]) > width;
    let [strip_shift, strip_ratio] =
        if is_cut { m.powers([m.form(m.p.div_ceil(2)), orbits.u], width) } else { [0; 2] };
    let row_sums = m.geometric_sums(orbits.u, widths);

    let (height, mut total) = (towers.rows(), 0);
    let touched = rows.start / height..rows.end.div_ceil(height);
    for (orbit, run) in touched.clone().zip(orbits.runs(touched.start * orbits.len..touched.end * orbits.len))
    {
        let mut base = orbit * height;
        for (rectangle, row_sum) in towers.rectangles.iter().zip(row_sums) {
            let own = rows.start.max(base)..rows.end.min(base + rectangle.rows);
            base += rectangle.rows;
            if own.is_empty() {
                continue;
            }
            let [shift, ratio] = m.powers([step, m.add(m.one, m.one)], own.start - orbit * height);
            let (mut start, mut weight) = (m.mul(run.start, shift), m.form(m.mul(run.weight, ratio)));
            for first in (0..rectangle.columns).step_by(width as usize) {
                let sums = strip(start, own.end - own.start, width.min(rectangle.columns - first));
                // What is a multiple of a row's weight is added once, for the whole rectangle.
                let multiple = m.sub(m.sub(sums.next_weight, 1), m.add(sums.offset, sums.offset));
                let constant = if first == 0 { m.mul(multiple, row_sum) } else { 0 };
                total = m.add(total, m.mul(m.sub(constant, m.add(sums.odd, sums.odd)), weight));
                (start, weight) = (m.mul(start, strip_shift), m.mul(weight, strip_ratio));
            }
        }
    }
    m.form(total)
}
