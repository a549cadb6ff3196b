//! Where a patient stands between two blocks, alone and as one of a party.
//!
//! A party holds each field as a column, and every step is a short loop over its members. The
//! arithmetic is then vectorised, and one member's look-ups need not wait on another's.

use super::Sweep;
use crate::grid::TOLERANCE;
use crate::life_table::{LifeTable, Position};

pub const PARTY: usize = 64;

pub type Column<T = f64> = [T; PARTY];

/// A patient's place in one table. Their cumulative hazard is `intercept + rate * time`.
#[derive(Clone, Copy, Default)]
struct Track {
    position: Position,
    intercept: f64,
}

#[derive(Clone, Copy)]
pub struct Walker<const TABLES: usize> {
    /// The life table, then the reference table.
    tracks: [Track; TABLES],
    fixed_weight: f64,
    /// The first grid point at which the patient is at risk.
    first: u32,
    /// Twice the point after their last, plus 1 if they die.
    end_and_death: u32,
}

impl<const TABLES: usize> Walker<TABLES> {
    /// `end` is the first point after the patient's exit.
    #[inline(always)]
    pub fn new(sweep: &Sweep, patient: usize, end: usize) -> Self {
        let Sweep { cohort, grid, weighting, .. } = sweep;
        let first = cohort.entry.map_or(1, |entry| grid.first_after(entry[patient]));
        let mut tracks = [Track::default(); TABLES];
        for (track, table) in tracks.iter_mut().zip(weighting.tables()) {
            track.position = table.start(patient);
        }
        let end_and_death = 2 * end as u32 + u32::from(cohort.died(patient));
        Self {
            tracks,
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

/// A party's places in one table.
pub struct Tracks<'a> {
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

impl<'a> Tracks<'a> {
    fn new(table: &'a LifeTable<'a>) -> Self {
        let (zeros, indices) = ([0.0; PARTY], [0; PARTY]);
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
        let mut cells = [0; PARTY];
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
        for (k, change) in changes.iter().enumerate().take(PARTY) {
            self.age_indices[k] += u32::from(self.birthdays[k] <= change + TOLERANCE);
            self.period_indices[k] += u32::from(self.new_years[k] <= change + TOLERANCE);
        }
        let old_rates = self.rates;
        self.look_up(changes.len());
        for (k, intercept) in self.intercepts.iter_mut().enumerate() {
            *intercept += (old_rates[k] - self.rates[k]) * times[k];
        }
    }
}

pub struct Party<'a, const TABLES: usize> {
    pub size: usize,
    pub tracks: [Tracks<'a>; TABLES],
    pub fixed_weights: Column,
    pub firsts: Column<u32>,
    pub ends: Column<u32>,
}

impl<'a, const TABLES: usize> Party<'a, TABLES> {
    pub fn new(sweep: &'a Sweep) -> Self {
        Self {
            size: 0,
            tracks: std::array::from_fn(|k| Tracks::new(&sweep.weighting.tables()[k].table)),
            fixed_weights: [0.0; PARTY],
            firsts: [0; PARTY],
            ends: [0; PARTY],
        }
    }

    #[inline(always)]
    pub fn load(&mut self, walkers: &[Walker<TABLES>]) {
        self.size = walkers.len();
        for (k, walker) in walkers.iter().enumerate().take(PARTY) {
            self.fixed_weights[k] = walker.fixed_weight;
            (self.firsts[k], self.ends[k]) = (walker.first, walker.end() as u32);
            for (tracks, Track { position, intercept }) in self.tracks.iter_mut().zip(walker.tracks)
            {
                tracks.ages[k] = position.age_at_diagnosis;
                tracks.dates[k] = position.date_of_diagnosis;
                tracks.age_indices[k] = position.age_index.into();
                tracks.period_indices[k] = position.period_index.into();
                tracks.first_periods[k] = position.first_period;
                tracks.intercepts[k] = intercept;
            }
        }
        for tracks in &mut self.tracks {
            tracks.look_up(walkers.len());
        }
    }

    /// When each member next changes cell, in any table.
    #[inline(always)]
    pub fn next_changes(&self) -> Column {
        let earlier = |a: f64, b: f64| if a < b { a } else { b };
        let mut changes = [0.0; PARTY];
        for (k, change) in changes.iter_mut().enumerate() {
            let next = |tracks: &Tracks| earlier(tracks.birthdays[k], tracks.new_years[k]);
            *change = earlier(next(&self.tracks[0]), next(&self.tracks[TABLES - 1]));
        }
        changes
    }

    /// Writes the progress of one member back to their walker.
    #[inline(always)]
    pub fn store(&self, member: usize, walker: &mut Walker<TABLES>) {
        for (track, tracks) in walker.tracks.iter_mut().zip(&self.tracks) {
            track.position.age_index = tracks.age_indices[member] as u16;
            track.position.period_index = tracks.period_indices[member] as u16;
            track.intercept = tracks.intercepts[member];
        }
    }
}
