//! The influence variance: how far an estimate moves with each patient's weight.
//!
//! `prefixes` sums what every point of a curve adds to a patient's influence, `walk` reads those
//! sums along each patient's pieces of follow-up, and `units` turns the influences into variances.
//! `vignette("validation")` has the definition, and docs/internals.md the derivation.

mod prefixes;
#[cfg(test)]
mod tests;
mod units;
mod walk;

use super::Estimator;
use super::measures::{Curve, Measure};
use super::other_causes::interpolate;
use super::reading::{Point, Reading, average};
use crate::cohort::{Cohort, task_size};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::risk_set::Weighting;
use prefixes::Prefixes;
use rayon::prelude::*;
use units::Units;
use walk::{Mix, Walk};

/// Beyond this many patients times times, the variance is interpolated between fewer times.
const MOST_VALUES: usize = 10_000_000;
const FEWEST_NODES: usize = 40;

/// One of the curves whose mean is the estimate.
pub struct Stratum<'a> {
    pub share: f64,
    pub curve: Curve<'a>,
    pub patients: &'a [u32],
}

#[derive(Clone, Copy)]
pub struct Influence<'a> {
    pub cohort: &'a Cohort<'a>,
    pub weighting: Weighting<'a>,
    /// Whose weights the curves have.
    pub weights: Estimator,
    /// Everyone's band, counted from 1, if standardisation has fixed the bands' shares.
    pub bands: Option<&'a [i32]>,
    pub clusters: Option<&'a [i32]>,
    pub monitor: &'a Monitor,
}

/// The errors of one estimate at each of some times.
pub struct Errors {
    pub variances: Vec<f64>,
    pub df: Vec<f64>,
    /// The influences at the times whose places are the `nodes`, and the sums of their squares.
    units: Units,
    nodes: Vec<usize>,
    squares: Vec<f64>,
}

impl Errors {
    /// For each time, the column of the `units` that stands for it, and the factor that gives it
    /// that time's variance.
    fn columns(&self) -> impl Iterator<Item = Option<(usize, f64)>> + Clone {
        self.variances.iter().enumerate().map(|(place, variance)| {
            let node = self.nodes.partition_point(|&node| node < place);
            let factor = (variance / self.squares.get(node)?).sqrt();
            factor.is_finite().then_some((node, factor))
        })
    }

    /// 1 at each time whose variance rests on a few clusters, and else 0.
    pub fn lopsided(&self) -> Vec<f64> {
        let is_so =
            |place| self.units.lopsided.get(self.nodes.partition_point(|&node| node < place));
        let places = 0..self.variances.len();
        places.map(|place| f64::from(is_so(place).is_some_and(Option::is_some))).collect()
    }

    /// Between every two times.
    pub fn covariance(&self) -> Vec<f64> {
        let (sums, size) = (self.units.covariance(), self.nodes.len());
        let pairs = self.columns().flat_map(|one| self.columns().map(move |other| one.zip(other)));
        pairs.map(|pair| pair.map_or(0.0, |(a, b)| a.1 * b.1 * sums[a.0 * size + b.0])).collect()
    }

    /// Each time's influence of each of all the `clusters`.
    pub fn of_clusters(&self, clusters: usize) -> Vec<f64> {
        let mut values = vec![0.0; clusters * self.variances.len()];
        for (values, column) in values.chunks_mut(clusters).zip(self.columns()) {
            let Some((node, factor)) = column else { continue };
            for (&cluster, row) in
                self.units.clusters.iter().zip(self.units.values.chunks(self.nodes.len()))
            {
                values[cluster as usize - 1] = factor * row[node];
            }
        }
        values
    }
}

impl Influence<'_> {
    /// `points` are the mean of the `strata` at the ascending `times`, with the usual variance.
    pub fn errors(&self, strata: &[Stratum], times: &[f64], points: &[Point]) -> Result<Errors> {
        let patients = strata.iter().map(|stratum| stratum.patients.len()).sum::<usize>();
        let nodes = nodes(points, (MOST_VALUES / patients.max(1)).max(FEWEST_NODES));
        let node_times: Vec<_> = nodes.iter().map(|&node| times[node]).collect();
        let units = self.units(strata, &node_times)?;
        let (squares, df) = units.variances_and_df();
        let at_nodes = || nodes.iter().map(|&node| points[node]);
        let variance = |((sum, least), point): ((&f64, &Option<f64>), Point)| {
            sum.max(least.unwrap_or(0.0)) + point.uncounted.powi(2)
        };
        let variances: Vec<_> =
            squares.iter().zip(&units.lopsided).zip(at_nodes()).map(variance).collect();
        // The ratio to the usual variance changes slowly, where the variance itself has steps.
        let ratios: Vec<_> =
            variances.iter().zip(at_nodes()).map(|(own, usual)| own / usual.variance).collect();
        let at = |(place, (&time, point)): (usize, (&f64, &Point))| {
            if point.estimate.is_nan() {
                return (f64::NAN, f64::NAN);
            }
            if let Ok(node) = nodes.binary_search(&place) {
                return (variances[node], df[node]);
            }
            let between = |values: &[f64]| interpolate(&node_times, values, time);
            let variance = between(&ratios) * point.variance;
            (if variance.is_finite() { variance } else { between(&variances) }, between(&df))
        };
        let (variances, df) = times.iter().zip(points).enumerate().map(at).unzip();
        Ok(Errors { variances, df, units, nodes, squares })
    }

    /// Gives each of the `points` that needs it the variance that repairs its lower score limit.
    pub fn repair(&self, strata: &[Stratum], times: &[f64], points: &mut [Point]) -> Result<()> {
        let places: Vec<_> = (0..times.len()).filter(|&k| points[k].needs_influence()).collect();
        let (times, own): (Vec<_>, Vec<_>) = places.iter().map(|&k| (times[k], points[k])).unzip();
        let variances = self.errors(strata, &times, &own)?.variances;
        places.iter().zip(variances).for_each(|(&k, variance)| points[k].wider = variance);
        Ok(())
    }

    fn units(&self, strata: &[Stratum], times: &[f64]) -> Result<Units> {
        let patients: Vec<_> =
            strata.iter().flat_map(|stratum| stratum.patients).copied().collect();
        let mut values = self.derivatives(strata, times)?;
        let mut rest = &mut values[..];
        for Stratum { patients, .. } in strata.iter().filter(|_| !times.is_empty()) {
            let (own, later) = rest.split_at_mut(patients.len() * times.len());
            units::centre(own, self.cohort, patients, self.bands);
            rest = later;
        }
        Ok(Units::new(values, &patients, self.clusters))
    }

    /// The derivative of the estimate in the log of each patient's weight: a row for each patient
    /// of each stratum, and a column for each time.
    fn derivatives(&self, strata: &[Stratum], times: &[f64]) -> Result<Vec<f64>> {
        let rows = strata.iter().map(|stratum| stratum.patients.len()).sum::<usize>();
        let mut values = vec![0.0; rows * times.len()];
        if times.is_empty() {
            return Ok(values);
        }
        let readings: Vec<_> = strata.iter().map(|stratum| stratum.curve.read(times)).collect();
        let shares: Vec<_> = strata.iter().map(|stratum| stratum.share).zip(&readings).collect();
        let total: f64 = shares.iter().map(|(share, own)| share * own.survivors.estimate).sum();
        let (means, mut rest) = (average(&shares), &mut values[..]);
        let mut jobs = Vec::new();
        for (stratum, reading) in strata.iter().zip(&readings) {
            let (own, later) = rest.split_at_mut(stratum.patients.len() * times.len());
            let weight = stratum.share * reading.survivors.estimate / total;
            if weight > 0.0 {
                let mixes = mixes(stratum.curve.question.measure, reading, &means, times, weight);
                jobs.push((stratum, mixes, own));
            }
            rest = later;
        }
        jobs.into_par_iter().try_for_each(|(stratum, mixes, own)| {
            let fill = match stratum.curve.question.measure {
                Measure::Survival | Measure::Allcause | Measure::Cumhaz => Self::fill::<1>,
                Measure::Rmst | Measure::CrudeDisease | Measure::CrudeOther => Self::fill::<2>,
                Measure::YearsLostDisease | Measure::YearsLostOther => Self::fill::<3>,
            };
            fill(self, stratum, times, &mixes, own)
        })?;
        Ok(values)
    }

    fn fill<const CHANNELS: usize>(
        &self,
        Stratum { curve, patients, .. }: &Stratum,
        times: &[f64],
        mixes: &[Mix],
        values: &mut [f64],
    ) -> Result<()> {
        let weighting = match self.weights {
            Estimator::SasieniBrentnall => self.weighting,
            Estimator::PoharPerme => self.weighting.without_reference(),
            // With a floor of 1 on expected survival, no weight ever grows.
            Estimator::Ederer2 => {
                Weighting { max_cumhaz: 0.0, ..self.weighting.without_reference() }
            }
        };
        let stops = [curve.question.given].into_iter().chain(times.iter().copied());
        let stops: Vec<_> = stops.map(|time| curve.first_after(time)).collect();
        let prefixes = &Prefixes::<CHANNELS>::new(curve, &weighting, stops[times.len()]);
        let walk = Walk { cohort: self.cohort, weighting, curve, prefixes, stops: &stops, mixes };
        let size = task_size(patients.len());
        let tasks = patients.par_chunks(size).zip(values.par_chunks_mut(size * times.len()));
        tasks.try_for_each(|(patients, values)| walk.run(patients, values, self.monitor))
    }
}

/// How the channels of one stratum, whose `reading` has this `weight` in the `means`, make up a
/// patient's influence at each time.
fn mixes(
    measure: Measure,
    reading: &Reading,
    means: &[Point],
    times: &[f64],
    weight: f64,
) -> Vec<Mix> {
    let mix = |((own, mean), &time): ((&Point, &Point), &f64)| {
        let value = own.estimate;
        let channels = match measure {
            Measure::Cumhaz => [1.0, 0.0, 0.0],
            Measure::Survival | Measure::Allcause => [-value, 0.0, 0.0],
            Measure::Rmst | Measure::CrudeDisease | Measure::CrudeOther => [-value, 1.0, 0.0],
            Measure::YearsLostDisease | Measure::YearsLostOther => [-value, time, -1.0],
        };
        // More survivors to `given` raise the stratum's weight, except in a cumulative hazard.
        let survivors = if measure == Measure::Cumhaz { 0.0 } else { mean.estimate - value };
        Mix { channels: channels.map(|channel| weight * channel), before: weight * survivors }
    };
    reading.points.iter().zip(means).zip(times).map(mix).collect()
}

/// The places of the known `points`, or of at `most` some that crowd towards both ends.
fn nodes(points: &[Point], most: usize) -> Vec<usize> {
    let known: Vec<_> = (0..points.len()).filter(|&k| !points[k].estimate.is_nan()).collect();
    if known.len() <= most {
        return known;
    }
    let share = |node: usize| (node as f64 / (most - 1) as f64 * std::f64::consts::FRAC_PI_2).sin();
    let place = |node| known[(share(node).powi(2) * (known.len() - 1) as f64).round() as usize];
    let mut nodes: Vec<_> = (0..most).map(place).collect();
    nodes.dedup();
    nodes
}
