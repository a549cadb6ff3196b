//! A registry's report: many small analyses of one checked cohort, in parallel.
//!
//! The patients are packed once, by group and date of diagnosis, so that a cell is a few runs of
//! them. `cell` gathers those as one design sees them, `bands` merges sparse age bands, and this
//! module reads each band's curve at the report's times and stores none.

pub mod bands;
pub mod cell;

use crate::error::{Error, Result};
use crate::grid::Grid;
use crate::interval::{self, Intervals, Method};
use crate::monitor::Monitor;
use crate::nonparametric::Estimator;
use crate::nonparametric::measures::{Measure, Question};
use crate::nonparametric::reader::Reader;
use crate::nonparametric::reading::{Point, Reading, average};
use crate::risk_set::Weighting;
use bands::{Failures, Rules, merge_bands};
use cell::{Cell, Design, Registry};
use rayon::prelude::*;
use std::ops::Range;

pub enum Analysis<'a> {
    Continuous(Estimator, Weighting<'a>),
    /// Without a method, each cell takes the one that its entry times allow.
    Intervals(interval::Estimator, Option<Method>, &'a Grid),
}

/// A group of the report: some of the registry's groups, and its standard.
pub struct Group<'a> {
    pub parts: &'a [u32],
    /// The inner cut points, and a share for each band.
    pub breaks: &'a [f64],
    pub shares: &'a [f64],
}

pub struct Report<'a> {
    pub registry: &'a Registry<'a>,
    pub analysis: Analysis<'a>,
    pub question: Question,
    pub rules: Rules,
    pub by_strata: bool,
    pub by_age: bool,
    pub monitor: &'a Monitor,
}

/// One row of the report.
pub struct Outcome {
    /// The age band that it is about, if it is about one alone.
    pub band: Option<usize>,
    /// Its place among its design's times.
    pub time: usize,
    /// The population, the deaths so far, and those at risk.
    pub counts: [usize; 3],
    pub point: Point,
    /// The runs of bands that are left, and each run that failed on the way there.
    pub runs: Vec<Range<usize>>,
    pub failures: Failures,
    /// The first time with nobody at risk in one of the runs, if it is before `time`.
    pub gap: Option<f64>,
    pub is_dominated: bool,
}

/// The curve of some runs of bands. It is `None` if their weights overflow.
struct Part {
    runs: Vec<Range<usize>>,
    reading: Option<Reading>,
    gap: Option<f64>,
    dominant: Option<f64>,
}

impl Report<'_> {
    /// The rows of each group in each design.
    pub fn run(&self, groups: &[Group], designs: &[Design]) -> Result<Vec<Vec<Outcome>>> {
        let tasks = || {
            (0..groups.len() * designs.len())
                .into_par_iter()
                .map(|task| (&groups[task / designs.len()], &designs[task % designs.len()]))
        };
        let visits = tasks().map(|(group, design)| {
            self.registry.runs(group, design).map(<[_]>::len).sum::<usize>()
        });
        self.monitor.plan(visits.sum::<usize>() * (1 + usize::from(self.by_age)));
        // Cells differ a thousandfold in size, so each is a task of its own.
        tasks().with_max_len(1).map(|(group, design)| self.cell_rows(group, design)).collect()
    }

    fn cell_rows(&self, group: &Group, design: &Design) -> Result<Vec<Outcome>> {
        self.monitor.check()?;
        let cell = &self.registry.gather(group, design, &self.analysis, self.question.measure);
        let (mut parts, mut rows) = (Vec::new(), Vec::new());
        let single = (0..group.shares.len()).filter(|_| self.by_age).map(Some);
        for band in single.chain([None]) {
            let bands = band.map_or(0..group.shares.len(), |band| band..band + 1);
            for (place, &time) in design.times.iter().enumerate() {
                let counts = cell.counts(bands.clone(), time);
                let (runs, failures) = merge_bands(&cell.bands, bands.clone(), time, &self.rules);
                let mut row = Outcome {
                    band,
                    time: place,
                    counts,
                    point: Point::UNKNOWN,
                    runs,
                    failures,
                    gap: None,
                    is_dominated: false,
                };
                if !row.runs.is_empty() && counts[0] as f64 >= self.rules.min_patients {
                    self.estimate(cell, group, &design.times, &mut parts, &mut row)?;
                }
                rows.push(row);
            }
        }
        Ok(rows)
    }

    /// `parts` keeps the cell's curves, since most of its rows need the same ones.
    fn estimate(
        &self,
        cell: &Cell,
        group: &Group,
        times: &[f64],
        parts: &mut Vec<Part>,
        row: &mut Outcome,
    ) -> Result<()> {
        let mut places = Vec::new();
        for runs in row.runs.chunks(if self.by_strata { 1 } else { row.runs.len() }) {
            let place = parts.iter().position(|part| part.runs == runs).unwrap_or(parts.len());
            if place == parts.len() {
                parts.push(self.part(cell, group, runs, times)?);
            }
            places.push(place);
        }
        let used = || places.iter().map(|&place| &parts[place]);
        let share = |part: &Part| group.shares[part.runs[0].clone()].iter().sum::<f64>();
        let readings: Option<Vec<_>> = used()
            .map(|part| part.reading.as_ref().map(|reading| (share(part), reading)))
            .collect();
        let is_before = |time: &f64| *time <= times[row.time];
        row.point = readings.map_or(Point::UNKNOWN, |readings| average(&readings)[row.time]);
        row.gap = used().filter_map(|part| part.gap).filter(is_before).reduce(f64::min);
        row.is_dominated = used().filter_map(|part| part.dominant).any(|time| is_before(&time));
        Ok(())
    }

    fn part(
        &self,
        cell: &Cell,
        group: &Group,
        runs: &[Range<usize>],
        times: &[f64],
    ) -> Result<Part> {
        let patients: Vec<_> =
            cell.rows(runs[0].start..runs[runs.len() - 1].end).map(|row| row as u32).collect();
        let standardised = (runs.len() > 1).then(|| cell.standardised(runs, group.shares));
        let cohort = &cell.cohort(standardised.as_ref().map(|parts| &parts.0[..]));
        let bands = standardised.as_ref().map(|parts| &parts.1[..]);
        let (expected, reference) = cell.places(self.registry);
        let Self { question, monitor, .. } = *self;
        let outcome = match self.analysis {
            Analysis::Continuous(estimator, weighting) => {
                let weighting = weighting.of_gathered(&expected, reference.as_ref());
                Reader { cohort, estimator, question, monitor }
                    .sweep_and_read(&patients, bands, weighting, times)
            }
            Analysis::Intervals(estimator, method, breaks) => {
                let method = method.unwrap_or(if cohort.entry.is_some() {
                    Method::Hazard
                } else {
                    Method::Actuarial
                });
                let rules = interval::Rules { estimator, method };
                let intervals = Intervals {
                    cohort,
                    expected: &expected,
                    breaks,
                    potential: cell.potential(),
                    rules,
                    monitor,
                };
                let read = |table: interval::Table| {
                    intervals
                        .read(&table, &patients, bands, question.measure, question.given, times)
                        .map(|reading| (reading, table.dominant.map(|dominant| dominant.0)))
                };
                intervals.table(&patients).and_then(read)
            }
        };
        let (reading, dominant) = match outcome {
            Ok((reading, dominant)) => (Some(reading), dominant),
            Err(Error::WeightOverflow) => (None, None),
            Err(error) => return Err(error),
        };
        let gaps = crate::follow_up::gaps(cohort, &patients);
        let gap = gaps.iter().find(|gap| gap.1 > question.given).map(|gap| gap.0);
        Ok(Part { runs: runs.to_vec(), reading, gap, dominant })
    }
}

impl Analysis<'_> {
    /// Follow-up after this changes nothing up to `last_time`.
    fn horizon(&self, last_time: f64, measure: Measure) -> f64 {
        // The error for other causes is interpolated along the whole curve.
        let can_cut = matches!(self, Self::Continuous(..)) && measure != Measure::CrudeOther;
        if can_cut { last_time * 1.01 + 0.01 } else { f64::INFINITY }
    }
}
