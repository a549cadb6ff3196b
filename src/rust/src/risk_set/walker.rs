//! Walks patients through one block of time, and books each piece of their follow-up.

use super::block::{Block, Ledger, Line};
use super::{HeavyPatient, Rule, Sweep};
use crate::error::Result;
use crate::life_table::{LifeTable, Position};
use crate::simd::vectorised;

/// A patient's place in one table. Their cumulative hazard is `intercept + rate * time`.
#[derive(Clone, Copy)]
struct Track {
    position: Position,
    intercept: f64,
}

#[derive(Clone, Copy)]
struct Walker<const TABLES: usize> {
    /// The life table, then the reference table.
    tracks: [Track; TABLES],
    fixed_weight: f64,
    /// The first grid point at which the patient is at risk.
    first: u32,
    /// Twice the point after their last, plus 1 if they die. Packing saves a sixth of the size.
    end_and_death: u32,
}

/// A share of the patients, with its own ledger, so that threads never write to one place.
pub struct Lane<const TABLES: usize, const SERIES: usize> {
    walkers: Vec<Walker<TABLES>>,
    pub ledger: Ledger<SERIES>,
    pub heavy: Vec<HeavyPatient>,
}

/// Patients between two looks at the interrupt flag.
const STRIDE: usize = 1 << 14;

impl<const TABLES: usize, const SERIES: usize> Lane<TABLES, SERIES> {
    pub fn new(
        sweep: &Sweep,
        patients: impl Iterator<Item = usize>,
        points: usize,
    ) -> Result<Self> {
        let Sweep { cohort, grid, weighting, .. } = sweep;
        let tables = [weighting.expected, weighting.reference.unwrap_or(weighting.expected)];
        let mut walkers = Vec::with_capacity(patients.size_hint().0);
        for (seen, patient) in patients.enumerate() {
            if seen % STRIDE == 0 {
                sweep.monitor.check()?;
            }
            let first = cohort.entry.map_or(1, |entry| grid.first_after(entry[patient]));
            let end = grid.first_after(cohort.exit[patient]);
            if first < end {
                walkers.push(Walker {
                    tracks: std::array::from_fn(|table| Track {
                        position: tables[table].start(patient),
                        intercept: 0.0,
                    }),
                    fixed_weight: cohort.weight(patient),
                    first: first as u32,
                    end_and_death: 2 * end as u32 + u32::from(cohort.died(patient)),
                });
            }
        }
        Ok(Self { walkers, ledger: Ledger::new(points, sweep.rule), heavy: Vec::new() })
    }

    /// Books the block's pieces, and lets go of the patients whose follow-up ends in it.
    pub fn walk(&mut self, sweep: &Sweep, block: &Block) -> Result<()> {
        let weighting = &sweep.weighting;
        let tables = [weighting.expected, weighting.reference.unwrap_or(weighting.expected)];
        let tables: [&LifeTable; TABLES] = std::array::from_fn(|table| &tables[table].table);
        vectorised(
            #[inline(always)]
            || {
                let mut kept = 0;
                for index in 0..self.walkers.len() {
                    if index % STRIDE == 0 {
                        sweep.monitor.check()?;
                    }
                    let mut walker = self.walkers[index];
                    let line = walker.cross(sweep, block, &tables, &mut self.ledger);
                    let end = walker.end();
                    self.walkers[kept] = walker;
                    kept += usize::from(end > block.points.end);
                    if block.points.contains(&(end - 1)) {
                        self.book_exit(&walker, &line, sweep, block);
                    }
                }
                self.walkers.truncate(kept);
                self.ledger.flush();
                Ok(())
            },
        )
    }

    #[inline(always)]
    fn book_exit(&mut self, walker: &Walker<TABLES>, line: &Line, sweep: &Sweep, block: &Block) {
        let last_point = walker.end() - 1;
        let log_factor = line.log_factor(sweep.grid.at(last_point));
        let died = walker.end_and_death % 2 == 1;
        self.ledger.book_exit(last_point - block.points.start, died, line.fixed, log_factor);
        if log_factor >= std::f64::consts::LN_10 {
            self.heavy.push(HeavyPatient { last_point, weight: line.fixed * log_factor.exp() });
        }
    }
}

impl<const TABLES: usize> Walker<TABLES> {
    #[inline(always)]
    fn end(&self) -> usize {
        self.end_and_death as usize / 2
    }

    /// The weight in the current cells, before any floor on expected survival.
    #[inline(always)]
    fn line(&self, tables: &[&LifeTable; TABLES]) -> Line {
        let expected = tables[0].rate(&self.tracks[0].position);
        let (reference, reference_intercept) = match self.tracks.get(1) {
            Some(track) => (tables[TABLES - 1].rate(&track.position), track.intercept),
            None => (0.0, 0.0),
        };
        Line {
            fixed: self.fixed_weight,
            intercept: self.tracks[0].intercept - reference_intercept,
            growth: expected - reference,
            expected,
            reference,
        }
    }

    /// The same once `S*` has met its floor.
    #[inline(always)]
    fn floored(&self, line: Line, max_cumhaz: f64) -> Line {
        let intercept = line.intercept - self.tracks[0].intercept + max_cumhaz;
        Line { intercept, growth: -line.reference, ..line }
    }

    /// Walks to the end of the block or of follow-up, and returns the line that holds there.
    #[inline(always)]
    fn cross<const SERIES: usize>(
        &mut self,
        sweep: &Sweep,
        block: &Block,
        tables: &[&LifeTable; TABLES],
        ledger: &mut Ledger<SERIES>,
    ) -> Line {
        let grid = sweep.grid;
        let max_cumhaz = sweep.weighting.max_cumhaz;
        let first = block.points.start.max(self.first as usize);
        let end = block.points.end.min(self.end());
        let mut from = first;
        let mut line = self.line(tables);
        let mut is_floored = false;
        // Books `old` up to `point`, where `new` takes over; they meet at `time`.
        let mut hand_over = |old: &Line, new: &Line, point: usize, time: f64| {
            ledger.book_piece(block, from..point, old);
            from = from.max(point);
            if sweep.rule == Rule::Integrated && point >= first {
                ledger.book_change(point - block.points.start, grid.at(point - 1), time, old, new);
            }
        };
        loop {
            let mut change = tables[0].next_change(&self.tracks[0].position);
            if TABLES == 2 {
                change =
                    change.min(tables[TABLES - 1].next_change(&self.tracks[TABLES - 1].position));
            }
            let next = grid.first_from(change);
            let (point, time) = match sweep.rule {
                Rule::EventTimes => (next + 1, grid.at(next)),
                _ => (next, change),
            };
            if SERIES == 3 && !is_floored {
                // A floor met in an earlier block is found again here, at a time long past.
                let floor_time = (max_cumhaz - self.tracks[0].intercept) / line.expected;
                let floor_point = grid.first_from(floor_time);
                if floor_time < time && floor_point < end {
                    let floored = self.floored(line, max_cumhaz);
                    hand_over(&line, &floored, floor_point, floor_time);
                    (line, is_floored) = (floored, true);
                }
            }
            if point >= end {
                ledger.book_piece(block, from..end, &line);
                return line;
            }
            for (track, table) in self.tracks.iter_mut().zip(tables) {
                let old_rate = table.rate(&track.position);
                table.cross(&mut track.position, change);
                track.intercept += (old_rate - table.rate(&track.position)) * time;
            }
            let mut new = self.line(tables);
            if is_floored {
                new = self.floored(new, max_cumhaz);
            }
            hand_over(&line, &new, point, time);
            line = new;
        }
    }
}
