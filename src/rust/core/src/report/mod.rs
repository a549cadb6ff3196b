//! A registry's report: many small analyses of one checked cohort, in parallel.
//!
//! The patients are packed once, by group and date of diagnosis, so that a cell is a few runs of
//! them. `cell` gathers those as one design sees them, `bands` merges sparse age bands, and this
//! module reads each band's curve at the report's times and stores none.

pub mod bands;
pub mod cell;
pub mod request;

use crate::cohort::Cohort;
use crate::error::{Error, Result};
use crate::interval::{self, Intervals, Method};
use crate::life_table::Expected;
use crate::monitor::Monitor;
use crate::nonparametric::measures::Question;
use crate::nonparametric::reader::Reader;
use crate::nonparametric::reading::{Point, Reading, average};
use crate::nonparametric::score::{Score, Starters};
use bands::{Failures, Rules, band_factors, merge_bands, moved_weight};
use cell::{Cell, Registry};
use rayon::prelude::*;
use request::{Analysis, Design, Group};
use std::collections::HashMap;
use std::ops::Range;

pub struct Report<'a> {
    pub registry: &'a Registry<'a>,
    pub analysis: Analysis<'a>,
    pub question: Question,
    pub min_expected: f64,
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
    /// See `Table::first_wide_interval`.
    pub has_wide_interval: bool,
    /// See `moved_weight`.
    pub moved_weight: f64,
}

/// The curve of some runs of bands. It is `None` if their weights overflow.
struct Part {
    runs: Vec<Range<usize>>,
    reading: Option<Reading>,
    gap: Option<f64>,
    dominant: Option<f64>,
    /// The end of the first interval that is too wide.
    wide: Option<f64>,
}

/// Each band's starters, by the registry's group, the standard and the design.
type KnownStarters = HashMap<(u32, usize, usize), Vec<Starters>>;

/// A cell whose rows are being estimated.
struct Task<'a> {
    cell: Cell,
    shares: &'a [f64],
    times: &'a [f64],
    /// For a score interval, those of each band.
    starters: Vec<Starters>,
    /// The curves so far, since most of the rows need the same ones.
    parts: Vec<Part>,
}

impl Report<'_> {
    /// The rows of each group in each design.
    pub fn run(&self, groups: &[Group], designs: &[Design]) -> Result<Vec<Vec<Outcome>>> {
        let place = |task: usize| (&groups[task / designs.len()], task % designs.len());
        let tasks = 0..groups.len() * designs.len();
        let visits = tasks.clone().into_par_iter().map(place).map(|(group, design)| {
            self.registry.runs(group, &designs[design]).map(<[_]>::len).sum::<usize>()
        });
        self.monitor.plan(visits.sum::<usize>() * (1 + usize::from(self.by_age)));
        let mut rows: Vec<_> = tasks.clone().map(|_| Vec::new()).collect();
        let mut known = KnownStarters::new();
        // Totals come second, and add up the starters of their parts.
        let (totals, singles): (Vec<_>, _) = tasks.partition(|&task| place(task).0.parts.len() > 1);
        for tasks in [singles, totals] {
            // Cells differ a thousandfold in size, so each is a task of its own.
            let results = tasks.par_iter().with_max_len(1).map(|&task| {
                let (group, design) = place(task);
                let of_part = |&part: &u32| known.get(&(part, group.standard, design));
                self.cell_rows(group, &designs[design], group.parts.iter().map(of_part).collect())
            });
            for (&task, (own, starters)) in tasks.iter().zip(results.collect::<Result<Vec<_>>>()?) {
                rows[task] = own;
                if let (Group { parts: [part], standard, .. }, design) = place(task) {
                    known.insert((*part, *standard, design), starters);
                }
            }
        }
        Ok(rows)
    }

    /// `known` are the starters of each of the group's parts.
    fn cell_rows(
        &self,
        group: &Group,
        design: &Design,
        known: Option<Vec<&Vec<Starters>>>,
    ) -> Result<(Vec<Outcome>, Vec<Starters>)> {
        self.monitor.check()?;
        let cell = self.registry.gather(group, design, &self.analysis, self.question.measure);
        let (shares, times) = (group.shares, &design.times[..]);
        let starters = self.band_starters(&cell, times, known)?;
        let mut task = Task { cell, shares, times, starters, parts: Vec::new() };
        let mut rows = Vec::new();
        let single = (0..shares.len()).filter(|_| self.by_age).map(Some);
        for band in single.chain([None]) {
            let bands = band.map_or(0..shares.len(), |band| band..band + 1);
            for (place, &time) in times.iter().enumerate() {
                let cell = &task.cell;
                let counts = cell.counts(bands.clone(), time, self.analysis.is_table());
                let (runs, failures) = merge_bands(&cell.bands, bands.clone(), time, &self.rules);
                let mut row = Outcome {
                    band,
                    time: place,
                    counts,
                    point: Point::UNKNOWN,
                    moved_weight: moved_weight(&cell.bands, shares, &runs),
                    runs,
                    failures,
                    gap: None,
                    is_dominated: false,
                    has_wide_interval: false,
                };
                if !row.runs.is_empty() && counts[0] as f64 >= self.rules.min_patients {
                    self.estimate(&mut task, &mut row)?;
                }
                rows.push(row);
            }
        }
        Ok((rows, task.starters))
    }

    fn score<'a>(
        &'a self,
        cohort: &'a Cohort,
        (expected, reference): &'a (Expected, Option<Expected>),
    ) -> Option<Score<'a>> {
        let Self { question: Question { measure, given, .. }, min_expected, monitor, .. } = *self;
        let (reference, is_table) = (reference.as_ref(), self.analysis.is_table());
        self.question.score.map(|weights| Score {
            cohort,
            expected,
            reference,
            min_expected,
            weights,
            is_table,
            measure,
            given,
            monitor,
        })
    }

    fn band_starters(
        &self,
        cell: &Cell,
        times: &[f64],
        known: Option<Vec<&Vec<Starters>>>,
    ) -> Result<Vec<Starters>> {
        let (cohort, places) = (cell.cohort(None), cell.places(self.registry));
        let Some(score) = self.score(&cohort, &places) else { return Ok(Vec::new()) };
        let of_band = |band: usize| match &known {
            Some(parts) => {
                Ok(Starters::total(times.len(), parts.iter().map(|part| (&part[band], 1.0))))
            }
            None => score.starters(&cell.patients(band..band + 1), times),
        };
        (0..cell.bands.len()).map(of_band).collect()
    }

    fn estimate(&self, task: &mut Task, row: &mut Outcome) -> Result<()> {
        let mut places = Vec::new();
        for runs in row.runs.chunks(if self.by_strata { 1 } else { row.runs.len() }) {
            let place = task.parts.iter().position(|part| part.runs == runs);
            places.push(place.unwrap_or(task.parts.len()));
            if place.is_none() {
                let part = self.part(task, runs)?;
                task.parts.push(part);
            }
        }
        let used = || places.iter().map(|&place| &task.parts[place]);
        let share = |part: &Part| task.shares[part.runs[0].clone()].iter().sum::<f64>();
        let readings: Option<Vec<_>> = used()
            .map(|part| part.reading.as_ref().map(|reading| (share(part), reading)))
            .collect();
        let is_before = |time: &f64| *time <= task.times[row.time];
        row.point = readings.map_or(Point::UNKNOWN, |readings| average(&readings)[row.time]);
        row.gap = used().filter_map(|part| part.gap).filter(is_before).reduce(f64::min);
        row.is_dominated = used().filter_map(|part| part.dominant).any(|time| is_before(&time));
        row.has_wide_interval = used().filter_map(|part| part.wide).any(|time| is_before(&time));
        Ok(())
    }

    fn part(&self, task: &Task, runs: &[Range<usize>]) -> Result<Part> {
        let Task { cell, shares, times, .. } = task;
        let patients = cell.patients(runs[0].start..runs[runs.len() - 1].end);
        let standardised = (runs.len() > 1).then(|| cell.standardised(runs, shares));
        let cohort = &cell.cohort(standardised.as_ref().map(|parts| &parts.0[..]));
        let bands = standardised.as_ref().map(|parts| &parts.1[..]);
        let places = cell.places(self.registry);
        let (expected, reference) = &places;
        let Self { question, monitor, .. } = *self;
        let mut wide = None;
        let outcome = match self.analysis {
            Analysis::Continuous(estimator, weighting) => {
                let weighting = weighting.of_gathered(expected, reference.as_ref());
                Reader { cohort, estimator, question, monitor }
                    .sweep_and_read(&patients, bands, weighting, times)
            }
            Analysis::Intervals(estimator, methods, breaks) => {
                let method = methods[usize::from(cohort.entry.is_some())];
                let rules = interval::Rules { estimator, method };
                let intervals = Intervals {
                    cohort,
                    expected,
                    breaks,
                    potential: cell.potential(),
                    rules,
                    monitor,
                };
                let read = |table: interval::Table| {
                    let first = table.first_wide_interval().filter(|_| method == Method::Hazard);
                    wide = first.map(|interval| breaks.at(interval + 1));
                    intervals
                        .read(&table, &patients, bands, question.measure, question.given, times)
                        .map(|reading| (reading, table.dominant.map(|dominant| dominant.0)))
                };
                intervals.table(&patients).and_then(read)
            }
        };
        let (mut reading, dominant) = match outcome {
            Ok((reading, dominant)) => (Some(reading), dominant),
            Err(Error::WeightOverflow) => (None, None),
            Err(error) => return Err(error),
        };
        if let (Some(score), Some(reading)) = (self.score(cohort, &places), &mut reading) {
            score.add_terms_from(task.starters_of(runs), reading, &patients, times)?;
        }
        let gaps = crate::follow_up::gaps(cohort, &patients);
        let gap = gaps.iter().find(|gap| gap.1 > question.given).map(|gap| gap.0);
        Ok(Part { runs: runs.to_vec(), reading, gap, dominant, wide })
    }
}

impl Task<'_> {
    /// With the weights that `Report::part` gives these `runs`.
    fn starters_of(&self, runs: &[Range<usize>]) -> Starters {
        let bands = &self.starters[runs[0].start..runs[runs.len() - 1].end];
        let factors = (runs.len() > 1).then(|| band_factors(&self.cell.bands, self.shares, runs));
        Starters::total(
            self.times.len(),
            bands.iter().zip(factors.unwrap_or(vec![1.0; bands.len()])),
        )
    }
}
