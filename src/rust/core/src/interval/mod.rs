//! Interval life tables, as in Stata's strs and stnet.
//!
//! An interval is `[a, z)`. A patient's rate is looked up at `a` and held. `sums` adds the patients
//! up, a row of intervals at a time, so no table of patients by intervals is ever stored. `rows`
//! turns the sums into each interval's survival, and `measures` joins those into curves.

pub mod measures;
mod rows;
mod sums;
#[cfg(test)]
mod tests;

use crate::cohort::Cohort;
use crate::life_table::Expected;
use crate::monitor::Monitor;
use crate::numerics::grid::Grid;
use serde::Deserialize;

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Estimator {
    PoharPerme,
    Ederer2,
    Ederer1,
    Hakulinen,
}

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    Actuarial,
    Hazard,
}

#[derive(Clone, Copy, Deserialize)]
pub struct Rules {
    pub estimator: Estimator,
    pub method: Method,
}

pub struct Intervals<'a> {
    pub cohort: &'a Cohort<'a>,
    pub expected: &'a Expected<'a>,
    /// They start at 0.
    pub breaks: &'a Grid,
    /// Hakulinen's potential follow-up, in years.
    pub potential: Option<&'a [f64]>,
    pub rules: Rules,
    pub monitor: &'a Monitor,
}

/// One interval. Every survival is from its start to its end.
#[derive(Clone, Copy, Default)]
pub struct Row {
    /// Patients: those who count, die and are censored.
    pub counts: [f64; 3],
    /// The fixed weight of those who count, and what a death is a share of.
    pub weight: f64,
    pub exposed: f64,
    pub observed: f64,
    /// Of the log of `observed`.
    pub observed_variance: f64,
    /// The mean expected survival of those who count, which is Ederer II's.
    pub mean_expected: f64,
    pub expected: f64,
    pub relative: f64,
    pub relative_variance: f64,
}

impl Row {
    pub const FIELDS: usize = 11;

    /// In the order in which a fit stores them.
    fn fields(&mut self) -> [&mut f64; Self::FIELDS] {
        let [alive, deaths, withdrawals] = &mut self.counts;
        [
            alive,
            deaths,
            withdrawals,
            &mut self.weight,
            &mut self.exposed,
            &mut self.observed,
            &mut self.observed_variance,
            &mut self.mean_expected,
            &mut self.expected,
            &mut self.relative,
            &mut self.relative_variance,
        ]
    }

    pub fn to_array(mut self) -> [f64; Self::FIELDS] {
        self.fields().map(|field| *field)
    }

    pub fn from_slice(values: &[f64]) -> Self {
        let mut row = Self::default();
        row.fields().into_iter().zip(values).for_each(|(field, &value)| *field = value);
        row
    }
}

/// A row for each interval that follow-up reaches.
pub struct Table {
    pub rows: Vec<Row>,
    /// Whether the last patients all died, so that survival is 0 after the last row.
    pub died_out: bool,
    /// The time and share of the weight at risk of a patient who dominates it.
    pub dominant: Option<(f64, f64)>,
}

impl Table {
    /// The first interval in which too many die for the hazard method, which takes the hazard as
    /// constant. Its bias goes as the square of the share who die, times the share who reach the
    /// interval, and is about a point when 30% die in the first.
    pub fn first_wide_interval(&self) -> Option<usize> {
        let mut reaching = 1.0;
        self.rows.iter().position(|row| {
            let harm = reaching * (1.0 - row.observed).powi(2);
            reaching *= row.observed;
            row.counts[1] >= 10.0 && harm > 0.09
        })
    }
}

impl Intervals<'_> {
    fn count(&self) -> usize {
        self.breaks.points().len() - 1
    }

    /// The interval that holds `time`; `count()` if that is at or past the last break.
    #[inline(always)]
    fn holding(&self, time: f64) -> usize {
        self.breaks.first_after(time) - 1
    }
}
