//! Expected mortality: the table, and a patient's path through its cells.

use crate::numerics::grid::{Grid, TOLERANCE};

pub const DAYS_PER_YEAR: f64 = 365.241;

/// Whether the cell that starts at `boundary` applies at `time`. On the boundary it does.
#[inline(always)]
pub fn has_crossed(boundary: f64, time: f64) -> bool {
    boundary <= time + TOLERANCE
}

/// Rates by age, then calendar period, then stratum. A missing rate is NaN.
/// The first and last age and period are open-ended.
#[derive(Clone)]
pub struct LifeTable<'a> {
    age_ends: Grid,
    /// In years since 1970.
    period_ends: Grid,
    ages: usize,
    periods: usize,
    rates: &'a [f64],
}

impl<'a> LifeTable<'a> {
    /// Takes the start of each age, in years, and of each period, in days since 1970.
    pub fn new(age_starts: &[f64], period_starts: &[f64], rates: &'a [f64]) -> Self {
        let period_ends = period_starts[1..].iter().map(|day| day / DAYS_PER_YEAR);
        Self {
            age_ends: Grid::new(age_starts[1..].to_vec()),
            period_ends: Grid::new(period_ends.collect()),
            ages: age_starts.len(),
            periods: period_starts.len(),
            rates,
        }
    }

    pub fn has_missing_rates(&self) -> bool {
        self.rates.iter().any(|rate| rate.is_nan())
    }

    /// The start of each age up to `oldest`, and its highest rate in any period or stratum.
    pub fn highest_rates(&self, oldest: f64) -> impl Iterator<Item = (f64, f64)> + '_ {
        let mut highest = vec![0.0; self.age_ends.first_after(oldest) + 1];
        for rates in self.rates.chunks(self.ages) {
            for (highest, &rate) in highest.iter_mut().zip(rates) {
                *highest = if rate > *highest { rate } else { *highest };
            }
        }
        [0.0].into_iter().chain(self.age_ends.points().iter().copied()).zip(highest)
    }

    /// The end of each age and of each period, the last being infinite, and the rates.
    #[inline(always)]
    pub fn columns(&self) -> (&[f64], &[f64], &[f64]) {
        (self.age_ends.padded(), self.period_ends.padded(), self.rates)
    }

    /// An index into the rates. `period` counts on through the strata.
    #[inline(always)]
    pub fn cell(&self, age: u32, period: u32) -> u32 {
        age + self.ages as u32 * period
    }

    #[inline(always)]
    fn cell_at(&self, position: &Position) -> usize {
        let period = position.first_period + u32::from(position.period_index);
        self.cell(position.age_index.into(), period) as usize
    }

    #[inline(always)]
    fn rate(&self, position: &Position) -> f64 {
        self.rates[self.cell_at(position)]
    }

    #[inline(always)]
    fn changes(&self, position: &Position) -> (f64, f64) {
        (
            self.age_ends.at(position.age_index.into()) - position.age_at_diagnosis,
            self.period_ends.at(position.period_index.into()) - position.date_of_diagnosis,
        )
    }

    /// The time at which the patient leaves their cell, which may be infinite.
    #[inline(always)]
    fn next_change(&self, position: &Position) -> f64 {
        let (birthday, new_year) = self.changes(position);
        if birthday < new_year { birthday } else { new_year }
    }

    /// Crosses the boundaries that lie at `time`, if any do.
    #[inline(always)]
    fn cross(&self, position: &mut Position, time: f64) {
        let (birthday, new_year) = self.changes(position);
        position.age_index += u16::from(has_crossed(birthday, time));
        position.period_index += u16::from(has_crossed(new_year, time));
    }
}

/// Where a patient stands in a life table.
#[derive(Clone, Copy, Default)]
pub struct Position {
    pub age_at_diagnosis: f64,
    pub date_of_diagnosis: f64,
    /// The periods of all earlier strata.
    pub first_period: u32,
    pub age_index: u16,
    pub period_index: u16,
}

/// A life table with each patient's place in it at diagnosis.
pub struct Expected<'a> {
    pub table: LifeTable<'a>,
    pub age: &'a [f64],
    /// Days since 1970.
    pub day: &'a [f64],
    /// Counted from 1. A table with one stratum needs none.
    pub stratum: Option<&'a [i32]>,
}

impl Expected<'_> {
    #[inline(always)]
    pub fn start(&self, patient: usize) -> Position {
        self.position_at(patient, 0.0)
    }

    #[inline(always)]
    fn position_at(&self, patient: usize, time: f64) -> Position {
        let table = &self.table;
        let age = self.age[patient];
        let date = self.day[patient] * (1.0 / DAYS_PER_YEAR);
        let age_index = table.age_ends.first_after(age + time);
        let period_index = table.period_ends.first_after(date + time);
        let stratum = self.stratum.map_or(0, |stratum| stratum[patient] as usize - 1);
        Position {
            age_at_diagnosis: age,
            date_of_diagnosis: date,
            first_period: (table.periods * stratum) as u32,
            age_index: age_index as u16,
            period_index: period_index as u16,
        }
    }

    /// The rate at `time`, with no walk to it.
    #[inline(always)]
    pub fn rate_at(&self, patient: usize, time: f64) -> f64 {
        self.table.rate(&self.position_at(patient, time))
    }

    #[inline(always)]
    pub fn path(&self, patient: usize) -> Path<'_> {
        let position = self.start(patient);
        Path {
            table: &self.table,
            position,
            start: 0.0,
            end: self.table.next_change(&position),
            rate: self.table.rate(&position),
            cumhaz_at_start: 0.0,
        }
    }
}

/// A walk, forwards only, over the pieces of follow-up in which a patient's rate is constant.
pub struct Path<'a> {
    table: &'a LifeTable<'a>,
    position: Position,
    pub start: f64,
    pub end: f64,
    pub rate: f64,
    pub cumhaz_at_start: f64,
}

impl Path<'_> {
    /// Moves to the next piece. The current one must have a finite end.
    #[inline(always)]
    pub fn step(&mut self) {
        self.cumhaz_at_start += self.rate * (self.end - self.start);
        self.table.cross(&mut self.position, self.end);
        self.start = self.end;
        self.end = self.table.next_change(&self.position);
        self.rate = self.table.rate(&self.position);
    }

    /// Moves to the piece that holds `time`, and gives the cumulative hazard there.
    #[inline(always)]
    pub fn cumhaz(&mut self, time: f64) -> f64 {
        while has_crossed(self.end, time) {
            self.step();
        }
        self.cumhaz_at_start + self.rate * (time - self.start)
    }

    /// The same where the checks have not been: a missing rate takes the one before it.
    #[inline(always)]
    pub fn cumhaz_past_exit(&mut self, time: f64) -> f64 {
        while has_crossed(self.end, time) {
            let rate = self.rate;
            self.step();
            self.rate = if self.rate.is_nan() { rate } else { self.rate };
        }
        self.cumhaz(time)
    }

    /// The index of the current cell among the table's rates.
    pub fn cell(&self) -> usize {
        self.table.cell_at(&self.position)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RATES: [f64; 4] = [0.1, 0.2, 0.3, 0.4];

    fn patient<'a>(age: &'a [f64], day: &'a [f64]) -> Expected<'a> {
        let table = LifeTable::new(&[60.0, 61.0], &[0.0, DAYS_PER_YEAR], &RATES);
        Expected { table, age, day, stratum: None }
    }

    #[test]
    fn a_path_changes_at_the_birthday_and_the_new_year_then_keeps_the_last_cell() {
        let expected = patient(&[60.75], &[DAYS_PER_YEAR / 2.0]);
        let by_hand = 0.25 * 0.1 + 0.25 * 0.2 + 9.5 * 0.4;
        assert!((expected.path(0).cumhaz(10.0) - by_hand).abs() < 1e-14);
    }

    #[test]
    fn on_a_boundary_the_new_cell_applies() {
        let expected = patient(&[60.0], &[0.0]);
        let mut path = expected.path(0);
        path.cumhaz(1.0 - 1e-12);
        assert_eq!(path.rate, 0.4);
    }
}
