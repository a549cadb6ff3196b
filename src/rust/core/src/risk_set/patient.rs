//! Where a patient stands between two blocks, alone and as one of a batch.
//!
//! A batch holds each field as a column, and every step is a short loop over its members. The
//! arithmetic is then vectorised, and one member's look-ups need not wait on another's.

use super::sweep::Sweep;
use crate::life_table::{LifeTable, Position, has_crossed};

pub const BATCH: usize = 64;

pub type Column<T = f64> = [T; BATCH];

/// A patient's place in one table. Their cumulative hazard is `intercept + rate * time`.
#[derive(Clone, Copy, Default)]
struct Place {
    position: Position,
    intercept: f64,
}

#[derive(Clone, Copy)]
pub struct Patient<const TABLES: usize> {
    /// The life table, then the reference table.
    places: [Place; TABLES],
    fixed_weight: f64,
    /// The first grid point at which the patient is at risk.
    first: u32,
    /// Twice the point after their last, plus 1 if they die.
    end_and_death: u32,
}

impl<const TABLES: usize> Patient<TABLES> {
    /// `end` is the first point after the patient's exit.
    #[inline(always)]
    pub fn new(sweep: &Sweep, patient: usize, end: usize) -> Self {
        let Sweep { cohort, grid, weighting, .. } = sweep;
        let first = cohort.entry.map_or(1, |entry| grid.first_after(entry[patient]));
        let mut places = [Place::default(); TABLES];
        for (place, table) in places.iter_mut().zip(weighting.tables()) {
            place.position = table.start(patient);
        }
        let end_and_death = 2 * end as u32 + u32::from(cohort.died(patient));
        Self {
            places,
            fixed_weight: cohort.weight(patient),
            first: first as u32,
            end_and_death: if first < end { end_and_death } else { 2 },
        }
    }

    /// The point after the last at which the patient is at risk; 1 if there is none.
    #[inline(always)]
    pub fn end(&self) -> usize {
        self.end_and_death as usize / 2
    }

    #[inline(always)]
    pub fn dies(&self) -> bool {
        self.end_and_death % 2 == 1
    }
}

/// A batch's places in one table.
pub struct Cells<'a> {
    table: &'a LifeTable<'a>,
    ages: Column,
    dates: Column,
    age_indices: Column<u32>,
    period_indices: Column<u32>,
    first_periods: Column<u32>,
    /// The times at which each member's age and period next change.
    birthdays: Column,
    new_years: Column,
    pub rates: Column,
    pub intercepts: Column,
}

impl<'a> Cells<'a> {
    fn new(table: &'a LifeTable<'a>) -> Self {
        let (zeros, indices) = ([0.0; BATCH], [0; BATCH]);
        Self {
            table,
            ages: zeros,
            dates: zeros,
            age_indices: indices,
            period_indices: indices,
            first_periods: indices,
            birthdays: zeros,
            new_years: zeros,
            rates: zeros,
            intercepts: zeros,
        }
    }

    #[inline(always)]
    fn look_up(&mut self, size: usize) {
        let (age_ends, period_ends, rates) = self.table.columns();
        let mut cells = [0; BATCH];
        for (k, cell) in cells.iter_mut().enumerate().take(size) {
            let period = self.first_periods[k] + self.period_indices[k];
            *cell = self.table.cell(self.age_indices[k], period);
        }
        for (k, &cell) in cells.iter().enumerate().take(size) {
            self.birthdays[k] = age_ends[self.age_indices[k] as usize] - self.ages[k];
            self.new_years[k] = period_ends[self.period_indices[k] as usize] - self.dates[k];
            self.rates[k] = rates[cell as usize];
        }
    }

    /// Crosses the boundaries that lie at `changes`. The new rates hold from `times`.
    #[inline(always)]
    pub fn cross(&mut self, changes: &[f64], times: &Column) {
        for (k, &change) in changes.iter().enumerate().take(BATCH) {
            self.age_indices[k] += u32::from(has_crossed(self.birthdays[k], change));
            self.period_indices[k] += u32::from(has_crossed(self.new_years[k], change));
        }
        let old_rates = self.rates;
        self.look_up(changes.len());
        for (k, intercept) in self.intercepts.iter_mut().enumerate() {
            *intercept += (old_rates[k] - self.rates[k]) * times[k];
        }
    }
}

pub struct Batch<'a, const TABLES: usize> {
    pub size: usize,
    pub cells: [Cells<'a>; TABLES],
    pub fixed_weights: Column,
    pub firsts: Column<u32>,
    pub ends: Column<u32>,
}

impl<'a, const TABLES: usize> Batch<'a, TABLES> {
    pub fn new(sweep: &'a Sweep) -> Self {
        Self {
            size: 0,
            cells: std::array::from_fn(|k| Cells::new(&sweep.weighting.tables()[k].table)),
            fixed_weights: [0.0; BATCH],
            firsts: [0; BATCH],
            ends: [0; BATCH],
        }
    }

    #[inline(always)]
    pub fn load(&mut self, followed: &[Patient<TABLES>]) {
        self.size = followed.len();
        for (k, patient) in followed.iter().enumerate().take(BATCH) {
            self.fixed_weights[k] = patient.fixed_weight;
            (self.firsts[k], self.ends[k]) = (patient.first, patient.end() as u32);
            for (cells, Place { position, intercept }) in self.cells.iter_mut().zip(patient.places)
            {
                cells.ages[k] = position.age_at_diagnosis;
                cells.dates[k] = position.date_of_diagnosis;
                cells.age_indices[k] = position.age_index.into();
                cells.period_indices[k] = position.period_index.into();
                cells.first_periods[k] = position.first_period;
                cells.intercepts[k] = intercept;
            }
        }
        for cells in &mut self.cells {
            cells.look_up(followed.len());
        }
    }

    /// When each member next changes cell, in any table.
    #[inline(always)]
    pub fn next_changes(&self, changes: &mut Column) {
        let earlier = |a: f64, b: f64| if a < b { a } else { b };
        for (k, change) in changes.iter_mut().enumerate() {
            let next = |cells: &Cells| earlier(cells.birthdays[k], cells.new_years[k]);
            *change = earlier(next(&self.cells[0]), next(&self.cells[TABLES - 1]));
        }
    }

    /// Writes the progress of one member back to their patient.
    #[inline(always)]
    pub fn store(&self, member: usize, patient: &mut Patient<TABLES>) {
        for (place, cells) in patient.places.iter_mut().zip(&self.cells) {
            place.position.age_index = cells.age_indices[member] as u16;
            place.position.period_index = cells.period_indices[member] as u16;
            place.intercept = cells.intercepts[member];
        }
    }
}
