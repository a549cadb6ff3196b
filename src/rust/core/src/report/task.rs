//! Estimates the rows of one cell from the curves of its age bands, and keeps none afterwards.

use super::bands::{band_factors, end_of};
use super::cell::Cell;
use super::outcome::Outcome;
use super::overlap::BandTerms;
use super::request::Analysis;
use super::settings::Report;
use crate::error::{Error, Result};
use crate::interval::{self, Intervals, Method};
use crate::nonparametric::estimate::Estimate;
use crate::nonparametric::influence::{Influence, Stratum};
use crate::nonparametric::measures::Measure;
use crate::nonparametric::reader::Reader;
use crate::nonparametric::reading::{Point, Reading, VarianceCurve, average_at};
use crate::nonparametric::score::Starters;
use std::ops::Range;

/// The curve of some runs of bands.
struct Part {
    runs: Vec<Range<usize>>,
    patients: Vec<u32>,
    /// For several runs: each row's weight, and its run.
    standardised: Option<(Vec<f64>, Vec<i32>)>,
    /// `None` if the weights overflow.
    reading: Option<Reading>,
    /// An interval table has none.
    increments: Option<Estimate>,
    gap: Option<f64>,
    dominant: Option<f64>,
    /// The end of the first interval that is too wide.
    wide: Option<f64>,
}

pub struct Task<'a> {
    report: &'a Report<'a>,
    pub cell: Cell,
    shares: &'a [f64],
    times: &'a [f64],
    /// Those of each band.
    pub starters: Vec<Starters>,
    /// The curves so far, since most of the rows need the same ones.
    parts: Vec<Part>,
}

impl<'a> Task<'a> {
    pub fn new(
        report: &'a Report<'a>,
        cell: Cell,
        shares: &'a [f64],
        times: &'a [f64],
        starters: Vec<Starters>,
    ) -> Self {
        Self { report, cell, shares, times, starters, parts: Vec::new() }
    }

    /// Completes a `row` that has its runs of bands.
    pub fn estimate(&mut self, row: &mut Outcome) -> Result<()> {
        let runs = row.runs.chunks(if self.report.by_strata { 1 } else { row.runs.len() });
        let places = runs.map(|runs| self.place_of(runs)).collect::<Result<Vec<_>>>()?;
        let has_score = self.report.question.measure.has_score();
        if has_score && !row.failures.is_empty() {
            row.unmerged = self.unmerged(row.time)?;
        }
        let used: Vec<_> = places.iter().map(|&place| &self.parts[place]).collect();
        let is_before = |time: &f64| *time <= self.times[row.time];
        row.gap = used.iter().filter_map(|part| part.gap).filter(is_before).reduce(f64::min);
        row.is_dominated =
            used.iter().filter_map(|part| part.dominant).any(|time| is_before(&time));
        row.has_wide_interval =
            used.iter().filter_map(|part| part.wide).any(|time| is_before(&time));
        let with_share = |part: &&'_ Part| self.shares[part.runs[0].clone()].iter().sum::<f64>();
        let shares: Vec<_> = used.iter().map(with_share).collect();
        let Some(readings) =
            used.iter().map(|part| part.reading.as_ref()).collect::<Option<Vec<_>>>()
        else {
            return Ok(());
        };
        let readings: Vec<_> = shares.iter().copied().zip(readings).collect();
        let point = |readings: &[(f64, &Reading)]| {
            let point = average_at(readings, row.time);
            if has_score {
                point
            } else {
                Point { variance_curve: VarianceCurve::UNKNOWN, ..point }
            }
        };
        row.point = point(&readings);
        let total: f64 = readings.iter().map(|(share, own)| share * own.survivors.estimate).sum();
        let (measure, z, mut wider) = (self.report.question.measure, self.report.z, 0.0);
        for (part, &(share, own)) in used.iter().zip(&readings) {
            let weight = share * own.survivors.estimate / total;
            let bands = self.bands_of(&part.runs).map(|(band, factor)| (band.weights(), factor));
            let (own, patients) = (point(&[(1.0, own)]), own.terms[row.time].patients);
            row.terms.extend(BandTerms::of_curve(bands, weight, own));
            // A tiny band shows too little variance, so take that of its own lower limit.
            let variance = match has_score {
                true => ((own.estimate - own.limits(z)[0]) / z).powi(2),
                false => own.variance * patients / (patients - 1.0).max(1.0),
            };
            wider += if weight > 0.0 { weight * weight * variance } else { 0.0 };
        }
        if row.point.needs_influence() {
            self.add_influence(&used, &shares, row)?;
        }
        let is_sparse = measure == Measure::CrudeOther || (has_score && !row.failures.is_empty());
        if is_sparse && used.len() > 1 {
            row.point.wider = row.point.wider.max(wider);
        }
        Ok(())
    }

    fn add_influence(&self, used: &[&Part], shares: &[f64], row: &mut Outcome) -> Result<()> {
        let Report { analysis, question, monitor, registry, .. } = self.report;
        let (Analysis::Continuous(_, weighting), Some(weights)) = (analysis, question.score) else {
            return Ok(());
        };
        let strata = used.iter().zip(shares).filter_map(|(part, &share)| {
            let curve = part.increments.as_ref()?.curve(*question);
            Some(Stratum { share, curve, patients: &part.patients })
        });
        let (standardised, places) = (used[0].standardised.as_ref(), self.cell.places(registry));
        let influence = Influence {
            cohort: &self.cell.cohort(standardised.map(|parts| &parts.0[..])),
            weighting: weighting.of_gathered(&places.0, places.1.as_ref()),
            weights,
            bands: standardised.map(|parts| &parts.1[..]),
            clusters: None,
            monitor,
        };
        let point = std::slice::from_mut(&mut row.point);
        influence.repair(&strata.collect::<Vec<_>>(), &[self.times[row.time]], point)
    }

    /// Merging young bands into older ones lowers the estimate, so the upper limit must also hold
    /// for the bands as they were. This gives their mean, and its upper margin over `z`.
    fn unmerged(&mut self, time: usize) -> Result<[f64; 2]> {
        // For each band with an estimate: its survivors, that estimate and its upper limit.
        let mut known = Vec::new();
        for band in 0..self.shares.len() {
            let (run, bands) = (band..band + 1, &self.cell.bands);
            let is_known = bands[band].population > 0
                && !end_of(&bands[run.clone()]).is_unknown(self.times[time]);
            let place = if is_known { Some(self.place_of(&[run])?) } else { None };
            let reading = place.and_then(|place| self.parts[place].reading.as_ref());
            let own = reading
                .map(|reading| (reading.survivors.estimate, average_at(&[(1.0, reading)], time)));
            let own = own.filter(|(_, point)| point.estimate.is_finite());
            known.push(
                own.map(|(alive, point)| [alive, point.estimate, point.limits(self.report.z)[1]]),
            );
        }
        let (mut total, mut mean, mut squares) = (0.0, 0.0, 0.0);
        for (band, share) in self.shares.iter().enumerate() {
            // A band with no estimate may do far better than an older one, but not than a younger.
            let younger = known[..band].iter().flatten().last().copied();
            let most = younger.map_or(1.0, |[_, _, upper]| upper);
            let older = known[band..].iter().flatten().next();
            let older = older.map(|&[alive, estimate, _]| [alive, estimate, estimate.max(most)]);
            let [alive, estimate, upper] =
                known[band].or(older).or(younger).unwrap_or([f64::NAN; 3]);
            total += share * alive;
            mean += share * alive * estimate;
            squares += (share * alive * (upper - estimate)).powi(2);
        }
        Ok([mean / total, squares.sqrt() / total / self.report.z])
    }

    /// The starters of each band of these `runs`, and what multiplies its weights in their curve.
    fn bands_of(&self, runs: &[Range<usize>]) -> impl Iterator<Item = (&Starters, f64)> + Clone {
        let bands = &self.starters[runs[0].start..runs[runs.len() - 1].end];
        let factors = (runs.len() > 1).then(|| band_factors(&self.cell.bands, self.shares, runs));
        bands.iter().zip(factors.unwrap_or(vec![1.0; bands.len()]))
    }

    /// The place among the `parts` of the curve of these `runs`, which is made if it is new.
    fn place_of(&mut self, runs: &[Range<usize>]) -> Result<usize> {
        if let Some(place) = self.parts.iter().position(|part| part.runs == runs) {
            return Ok(place);
        }
        self.parts.push(self.part(runs)?);
        Ok(self.parts.len() - 1)
    }

    fn part(&self, runs: &[Range<usize>]) -> Result<Part> {
        let Self { report, cell, shares, times, .. } = self;
        let patients = cell.patients(runs[0].start..runs[runs.len() - 1].end);
        let standardised = (runs.len() > 1).then(|| cell.standardised(runs, shares));
        let cohort = &cell.cohort(standardised.as_ref().map(|parts| &parts.0[..]));
        let bands = standardised.as_ref().map(|parts| &parts.1[..]);
        let places = cell.places(report.registry);
        let (expected, reference) = &places;
        let Report { question, monitor, .. } = **report;
        let (mut wide, mut dominant, mut increments) = (None, None, None);
        let outcome = match report.analysis {
            Analysis::Continuous(estimator, weighting) => {
                let weighting = weighting.of_gathered(expected, reference.as_ref());
                let reader = Reader { cohort, estimator, question, monitor };
                reader.sweep_and_read(&patients, bands, weighting, times).map(|(reading, own)| {
                    (dominant, increments) = (own.dominant, Some(own));
                    reading
                })
            }
            Analysis::Intervals(estimator, methods, breaks) => {
                let method = methods[usize::from(cohort.entry.is_some())];
                let (rules, potential) = (interval::Rules { estimator, method }, cell.potential());
                let intervals = Intervals { cohort, expected, breaks, potential, rules, monitor };
                intervals.table(&patients).and_then(|table| {
                    let first = table.first_wide_interval().filter(|_| method == Method::Hazard);
                    (wide, dominant) =
                        (first.map(|interval| breaks.at(interval + 1)), table.dominant);
                    intervals.read(
                        &table,
                        &patients,
                        bands,
                        question.measure,
                        question.given,
                        times,
                    )
                })
            }
        };
        let mut reading = match outcome {
            Ok(reading) => Some(reading),
            Err(Error::WeightOverflow) => None,
            Err(error) => return Err(error),
        };
        if let (Some(score), Some(reading)) = (report.score(cohort, &places), &mut reading) {
            let starters = Starters::total(times.len(), self.bands_of(runs));
            score.add_terms_from(starters, reading, &patients, times)?;
        }
        let gaps = crate::follow_up::gaps(cohort, &patients);
        let gap = gaps.iter().find(|gap| gap.1 > question.given).map(|gap| gap.0);
        let (runs, dominant) = (runs.to_vec(), dominant.map(|dominant| dominant.0));
        Ok(Part { runs, patients, standardised, reading, increments, gap, dominant, wide })
    }
}
