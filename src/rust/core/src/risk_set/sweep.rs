//! What a sweep is asked for.

use super::weighting::Weighting;
use crate::cohort::Cohort;
use crate::monitor::Monitor;
use crate::numerics::grid::Grid;

/// How expected mortality enters each step of the grid.
#[derive(Clone, Copy, PartialEq)]
pub enum Rule {
    /// Each rate is looked up at the start of a step and held over it. A step that ends a gap in
    /// the risk set is crossed at the true rates.
    EventTimes,
    /// True weights, and the integral over each step. The grid must hold every entry and exit.
    Integrated,
    /// True weights. It gives only those at risk, their weight and their mean expected rate.
    Instant,
}

pub struct Sweep<'a> {
    pub cohort: &'a Cohort<'a>,
    pub weighting: Weighting<'a>,
    /// Starts at 0, and holds the patients' death times.
    pub grid: &'a Grid,
    pub rule: Rule,
    /// Whether each point ends a gap in the risk set. It may be empty if none does.
    pub ends_gap: &'a [bool],
    pub monitor: &'a Monitor,
}

impl Sweep<'_> {
    /// Whether sums for every point are small enough to stay in the cache.
    pub fn is_coarse(&self) -> bool {
        self.grid.points().len() <= 1 << 14
    }
}
