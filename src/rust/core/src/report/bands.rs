//! Merges the age bands that cannot carry an estimate.

use crate::nonparametric::reading::End;
use crate::numerics::grid::TOLERANCE;
use crate::rules::standardising_factors;
use serde::Deserialize;
use std::ops::Range;

/// Each run of bands that failed, and why.
pub type Failures = Vec<(Range<usize>, Failure)>;

#[derive(Clone, Copy, Deserialize)]
pub struct Rules {
    pub min_patients: f64,
    pub min_per_band: f64,
    pub merge: bool,
}

/// The rows of one age band of a cell.
#[derive(Clone)]
pub struct Band {
    pub rows: Vec<u32>,
    /// Those followed from diagnosis, and their fixed weight.
    pub population: usize,
    pub weight: f64,
    pub last_exit: f64,
    pub last_censored: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Failure {
    TooFew,
    /// The last patient is censored at this time.
    CensoredAt(f64),
}

fn population(bands: &[Band]) -> usize {
    bands.iter().map(|band| band.population).sum()
}

/// What multiplies the fixed weights of each band, once the `runs` are merged.
pub fn band_factors(bands: &[Band], shares: &[f64], runs: &[Range<usize>]) -> Vec<f64> {
    let of_run = |run: &Range<usize>| {
        (
            shares[run.clone()].iter().sum::<f64>(),
            bands[run.clone()].iter().map(|band| band.weight).sum::<f64>(),
        )
    };
    let (shares, totals): (Vec<_>, Vec<_>) = runs.iter().map(of_run).unzip();
    let factors = standardising_factors(&shares, &totals).into_iter().zip(runs);
    factors.flat_map(|(factor, run)| vec![factor; run.len()]).collect()
}

/// The share of the standard's weight that merging moves to another band, counted once for each
/// cut point that it crosses. The bias is about this times the step in survival between bands.
pub fn moved_weight(bands: &[Band], shares: &[f64], runs: &[Range<usize>]) -> f64 {
    let (all, mut surplus) = (bands.iter().map(|band| band.weight).sum::<f64>(), 0.0);
    let crossing = |((band, share), factor): ((&Band, &f64), f64)| {
        surplus += share - factor * band.weight / all;
        f64::abs(surplus)
    };
    let factors = if runs.len() > 1 { band_factors(bands, shares, runs) } else { Vec::new() };
    bands.iter().zip(shares).zip(factors).map(crossing).sum()
}

impl Default for Band {
    fn default() -> Self {
        let never = f64::NEG_INFINITY;
        Self {
            rows: Vec::new(),
            population: 0,
            weight: 0.0,
            last_exit: never,
            last_censored: never,
        }
    }
}

pub fn end_of(bands: &[Band]) -> End {
    let latest = |time: fn(&Band) -> f64| bands.iter().map(time).fold(f64::NEG_INFINITY, f64::max);
    let time = latest(|band| band.last_exit);
    End { time, died_out: latest(|band| band.last_censored) + TOLERANCE < time }
}

fn failure(bands: &[Band], time: f64, fewest: f64) -> Option<Failure> {
    if (population(bands) as f64) < fewest.max(1.0) {
        return Some(Failure::TooFew);
    }
    let end = end_of(bands);
    end.is_unknown(time).then_some(Failure::CensoredAt(end.time))
}

/// The runs of the `wanted` bands that are left when none fails, and each run that failed on the
/// way. There are no runs if the row must be suppressed.
pub fn merge_bands(
    bands: &[Band],
    wanted: Range<usize>,
    time: f64,
    rules: &Rules,
) -> (Vec<Range<usize>>, Failures) {
    let fewest = if wanted.len() > 1 { rules.min_per_band } else { 1.0 };
    let mut runs: Vec<_> = wanted.map(|band| band..band + 1).collect();
    let mut failures = Vec::new();
    loop {
        let size = |&run: &usize| population(&bands[runs[run].clone()]);
        let fault = |run: usize| {
            failure(&bands[runs[run].clone()], time, fewest).map(|failure| (run, failure))
        };
        // The first of equal ones is taken, which is the younger.
        let Some((run, failure)) =
            (0..runs.len()).filter_map(fault).min_by_key(|fault| size(&fault.0))
        else {
            return (runs, failures);
        };
        failures.push((runs[run].clone(), failure));
        if runs.len() <= 2 || !rules.merge {
            return (Vec::new(), failures);
        }
        let neighbours =
            [run.wrapping_sub(1), run + 1].into_iter().filter(|&other| other < runs.len());
        let younger = neighbours.min_by_key(size).map_or(run, |other| other.min(run));
        runs[younger].end = runs.remove(younger + 1).end;
    }
}
