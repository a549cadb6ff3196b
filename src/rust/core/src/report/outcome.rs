//! What the core finds for one row of a report.

use super::bands::Failures;
use super::overlap::BandTerms;
use crate::nonparametric::reading::Point;
use std::ops::Range;

/// One row of the report.
pub struct Outcome {
    /// The age band that it is about, if it is about one alone.
    pub band: Option<usize>,
    /// Its place among its design's times.
    pub time: usize,
    /// The population, the deaths so far, and those at risk.
    pub counts: [usize; 3],
    /// The population's fixed weight.
    pub weight: f64,
    pub point: Point,
    /// If bands were merged: the mean of the unmerged ones, and its upper margin over `z`.
    pub unmerged: [f64; 2],
    /// For each of its age bands. It is empty without an estimate.
    pub terms: Vec<BandTerms>,
    /// The runs of bands that are left, and each run that failed on the way there.
    pub runs: Vec<Range<usize>>,
    pub failures: Failures,
    /// The first time with nobody at risk in one of the runs, if it is before `time`.
    pub gap: Option<f64>,
    pub is_dominated: bool,
    /// See `Table::first_wide_interval`.
    pub has_wide_interval: bool,
    /// See `moved_weight`.
    pub moved_weight: f64,
}
