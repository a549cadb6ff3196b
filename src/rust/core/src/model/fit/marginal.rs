//! The marginal model of Lambert, Syriopoulou and Rutherford (2021).
//!
//! The data are reduced once to each cell's deaths and its weights on the panels' nodes, so the
//! cost of a Newton step does not grow with the patients who survive.

use super::block::Workspace;
use super::estimate::Fit;
use super::exposure::{
    Antiderivatives, Exposure, Four, Terms, exact_terms, split_terms, time_panels,
};
use super::rows::{BLOCK, Row};
use super::sandwich::{Meat, sandwich};
use crate::cohort::{Cohort, Groups, in_tasks, indices, task_size};
use crate::error::{Error, Result};
use crate::follow_up::for_each_patient;
use crate::life_table::Expected;
use crate::model::basis::covariates::Covariates;
use crate::model::basis::design::{Design, Request};
use crate::model::basis::knots::DeathTimes;
use crate::monitor::Monitor;
use crate::numerics::grid::Grid;
use crate::numerics::panels::{NODES, Panels};
use crate::numerics::simd::{exp, vectorised};
use crate::split::{MeanHazard, Split};
use rayon::prelude::*;

/// The most nodes over all cells. Each is a row of the likelihood.
const MAX_NODE_ROWS: usize = 25_000_000;

pub struct Marginal<'a> {
    pub cohort: &'a Cohort<'a>,
    pub expected: &'a Expected<'a>,
    /// Without them the fit is exact.
    pub breaks: Option<Grid>,
    /// The groups of Eq. 4.
    pub groups: Groups,
    /// Patients who share both a group and a row of the covariates.
    pub cells: Groups,
    /// Each cell's group, counted from 1.
    pub cell_groups: &'a [i32],
    pub covariates: Covariates<'a>,
    /// Each row's cluster in the sandwich, counted from 1. By default each is its own.
    pub clusters: Option<&'a [i32]>,
}

/// Each patient's weight in the death term, 0 if they survive, and each group's Eq. 4.
struct Deaths {
    weights: Vec<f64>,
    hazards: Vec<MeanHazard>,
}

impl Marginal<'_> {
    pub fn fit(&self, request: &Request, monitor: &Monitor) -> Result<Fit> {
        const FEWEST_PANELS: usize = 25;
        if self.cells.count() * FEWEST_PANELS * NODES > MAX_NODE_ROWS {
            return Err(Error::TooManyRows);
        }
        monitor.plan(2 * self.cohort.size());
        let (hazards, weights) = rayon::join(
            || MeanHazard::of_groups(self.cohort, self.expected, &self.groups, monitor),
            || for_each_patient(self.cohort.size(), monitor, |patient| self.death_weight(patient)),
        );
        let deaths = Deaths { hazards: hazards?, weights: weights? };
        let cells = || (0..self.cells.count()).into_par_iter();
        let mut rows = concatenate(cells().map(|cell| self.death_rows(cell, &deaths)).collect());
        let design = Design::from_deaths(request, &DeathTimes::of_rows(&rows, Row::death))?;
        let panels = self.panels(&design);
        let node_rows = cells().map(|cell| self.node_rows(cell, &panels, monitor));
        rows.extend(concatenate(node_rows.collect::<Result<_>>()?));

        let mut fit =
            Fit::new((design, self.covariates), (&rows, self.cohort.last_exit()), None, monitor)?;
        drop(rows);
        let scores = Scores { marginal: self, fit: &fit, panels: &panels, deaths: &deaths };
        fit.covariance = sandwich(&fit.covariance, scores.meats(monitor)?);
        fit.dominant = deaths.hazards.iter().find_map(|hazard| hazard.dominant);
        Ok(fit)
    }

    #[inline(always)]
    fn split(&self) -> Option<Split<'_>> {
        self.breaks.as_ref().map(|breaks| Split {
            cohort: self.cohort,
            expected: self.expected,
            breaks,
        })
    }

    #[inline(never)]
    fn gather(&self, panels: &Panels, patients: &[u32], terms: &mut Terms) {
        let Self { cohort, expected, .. } = self;
        vectorised(
            #[inline(always)]
            || match self.split() {
                Some(split) => terms.gather(panels, patients, |i, to| split_terms(&split, i, to)),
                None => terms.gather(
                    panels,
                    patients,
                    #[inline(always)]
                    |patient, terms| exact_terms(cohort, expected, patient, terms),
                ),
            },
        );
    }

    /// Patients whose terms are gathered at once. Fine breaks give each patient very many.
    fn batch(&self) -> usize {
        self.breaks.as_ref().map_or(BLOCK, |breaks| (8192 / breaks.points().len()).clamp(1, BLOCK))
    }

    fn death_weight(&self, patient: usize) -> f64 {
        if !self.cohort.died(patient) {
            return 0.0;
        }
        match self.split() {
            Some(split) => split.rows(patient).last().map_or(0.0, |row| row.weight),
            None => {
                self.cohort.weight(patient)
                    * exp(self.expected.path(patient).cumhaz(self.cohort.exit[patient]))
            }
        }
    }

    fn hazard<'a>(&self, cell: usize, deaths: &'a Deaths) -> &'a MeanHazard {
        &deaths.hazards[self.cell_groups[cell] as usize - 1]
    }

    /// A row for each death, or for each death time where that is fewer.
    fn death_rows(&self, cell: usize, deaths: &Deaths) -> Vec<Row> {
        let (patients, hazard) = (self.cells.members(cell), self.hazard(cell, deaths));
        let point_of = |&patient: &u32| hazard.point_of(self.cohort.exit[patient as usize]) as u32;
        let points: Vec<_> = patients.par_iter().with_min_len(1 << 12).map(point_of).collect();
        let each = indices(&points).zip(indices(patients).map(|patient| deaths.weights[patient]));
        let row = |(point, weight): (usize, f64)| {
            (weight > 0.0)
                .then(|| death_row(cell, hazard.death_times.at(point), weight, hazard.rates[point]))
        };
        if patients.len() < hazard.rates.len() / 2 {
            return each.filter_map(row).collect();
        }
        let mut totals = vec![0.0; hazard.rates.len()];
        each.for_each(|(point, weight)| totals[point] += weight);
        totals.into_par_iter().enumerate().with_min_len(1 << 12).filter_map(row).collect()
    }

    /// The first panel must end by the earliest entry, exit or break.
    fn panels(&self, design: &Design) -> Panels {
        let breaks = self.breaks.as_ref().map(|breaks| breaks.at(1));
        let entries =
            self.cohort.entry.unwrap_or_default().iter().copied().filter(|&entry| entry > 0.0);
        let times = self.cohort.exit.iter().copied().chain(entries);
        let (first, last) =
            times.fold((f64::INFINITY, 0.0_f64), |span, time| (span.0.min(time), span.1.max(time)));
        let start = breaks.map_or(first, |time| time.min(first)) / 2.0;
        time_panels(last, design.knot_times().chain([start]))
    }

    fn node_rows(&self, cell: usize, panels: &Panels, monitor: &Monitor) -> Result<Vec<Row>> {
        let task = |patients: &[u32]| {
            let (mut exposure, mut terms) = (Exposure::new(panels), Terms::default());
            for patients in patients.chunks(self.batch()) {
                self.gather(panels, patients, &mut terms);
                vectorised(
                    #[inline(always)]
                    || exposure.add_terms(&terms),
                );
                monitor.check()?;
            }
            monitor.advance(patients.len()).map(|()| exposure)
        };
        let total = in_tasks(self.cells.members(cell), task)?.into_iter().reduce(Exposure::add);
        let nodes = total.map_or(Vec::new(), Exposure::node_weights);
        Ok(nodes.into_iter().map(|(time, weight)| node_row(cell, time, weight)).collect())
    }
}

/// Joins the parts, and frees each as it goes.
fn concatenate(parts: Vec<Vec<Row>>) -> Vec<Row> {
    let append = |mut all: Vec<Row>, part| {
        all.extend(part);
        all
    };
    parts.into_iter().reduce(append).unwrap_or_default()
}

#[inline(always)]
fn death_row(cell: usize, time: f64, deaths: f64, rate: f64) -> Row {
    Row { unit: cell as u32, log_time: time.ln(), deaths, rate, exposure: 0.0 }
}

fn node_row(cell: usize, time: f64, exposure: f64) -> Row {
    Row { unit: cell as u32, log_time: time.ln(), deaths: 0.0, rate: 0.0, exposure }
}

/// The patients' scores at the estimate.
struct Scores<'a> {
    marginal: &'a Marginal<'a>,
    fit: &'a Fit,
    panels: &'a Panels,
    deaths: &'a Deaths,
}

impl Scores<'_> {
    fn meats(&self, monitor: &Monitor) -> Result<Vec<Meat>> {
        let (Marginal { cells, covariates, clusters, .. }, design) =
            (self.marginal, &self.fit.design);
        let (size, width) =
            (task_size(self.marginal.cohort.size()), design.parameters.len().div_ceil(4));
        // A task is a run of patients in cell order, so many small cells share one.
        let of_cell = |cell| cells.members(cell).chunks(size).map(move |patients| (cell, patients));
        let parts: Vec<_> = (0..cells.count()).flat_map(of_cell).collect();
        let run = |task: &[(usize, &[u32])]| {
            let (mut meat, mut terms, mut kept) = (Meat::new(design), Terms::default(), Vec::new());
            let mut workspace =
                Workspace::new(self.fit.layout(*covariates), &self.fit.maximum.coefficients);
            for &(cell, patients) in task {
                let gradients = self.cumhaz_gradients(cell, &mut workspace);
                for batch in patients.chunks(self.marginal.batch()) {
                    self.marginal.gather(self.panels, batch, &mut terms);
                    vectorised(
                        #[inline(always)]
                        || {
                            let mut scores = self.death_scores(cell, batch, &mut workspace);
                            gradients.integrate(&terms, &mut scores);
                            if clusters.is_some() {
                                return kept.extend(scores);
                            }
                            for score in scores.chunks(width) {
                                meat.add(|j| score.as_flattened()[j], covariates.levels(cell));
                                meat.close_cluster();
                            }
                        },
                    );
                    monitor.check()?;
                }
                monitor.advance(patients.len())?;
            }
            Ok((meat, kept))
        };
        let tasks = parts.par_chunks(parts.len().div_ceil(64));
        let (meats, kept): (_, Vec<Vec<Four>>) = tasks.map(run).collect::<Result<_>>()?;
        let Some(clusters) = clusters else { return Ok(meats) };
        let rows = parts
            .iter()
            .flat_map(|&(cell, patients)| indices(patients).map(move |i| (clusters[i], cell)));
        let mut scores: Vec<_> =
            rows.zip(kept.iter().flat_map(|scores| scores.chunks(width))).collect();
        scores.sort_by_key(|((cluster, _), _)| *cluster);
        let mut meat = Meat::new(design);
        for cluster in scores.chunk_by(|a, b| a.0.0 == b.0.0) {
            for ((_, cell), score) in cluster {
                meat.add(|j| score.as_flattened()[j], covariates.levels(*cell));
            }
            meat.close_cluster();
        }
        Ok(vec![meat])
    }

    /// Minus the gradient of the cell's cumulative hazard, as functions of time.
    fn cumhaz_gradients(&self, cell: usize, workspace: &mut Workspace) -> Antiderivatives<'_> {
        let rows: Vec<_> =
            self.panels.nodes().into_iter().map(|time| node_row(cell, time, 1.0)).collect();
        let mut values = vec![Vec::new(); self.fit.design.parameters.len()];
        for rows in rows.chunks(BLOCK) {
            let scores = workspace.scores(rows).chunks(rows.len());
            values
                .iter_mut()
                .zip(scores)
                .for_each(|(values, scores)| values.extend_from_slice(scores));
        }
        Antiderivatives::new(self.panels, &values)
    }

    /// The gradient of each patient's death term, as a run of fours.
    #[inline(always)]
    fn death_scores(&self, cell: usize, patients: &[u32], workspace: &mut Workspace) -> Vec<Four> {
        let Self { marginal, deaths, .. } = self;
        let (mut members, mut count) = ([0; BLOCK], 0);
        for (member, patient) in indices(patients).enumerate() {
            members[count % BLOCK] = member;
            count += usize::from(deaths.weights[patient] > 0.0);
        }
        let hazard = marginal.hazard(cell, deaths);
        let dead = members[..count].iter().map(|&member| patients[member] as usize);
        let points: Vec<_> =
            dead.clone().map(|i| hazard.point_of(marginal.cohort.exit[i])).collect();
        let rates: Vec<_> = points.iter().map(|&point| hazard.rates[point]).collect();
        let row = |(i, rate): (usize, f64)| {
            death_row(cell, marginal.cohort.exit[i], deaths.weights[i], rate)
        };
        let rows: Vec<_> = dead.zip(rates).map(row).collect();
        let width = self.fit.design.parameters.len().div_ceil(4);
        let mut scores = vec![[0.0; 4]; patients.len() * width];
        if count > 0 {
            let flat = scores.as_flattened_mut();
            for (parameter, column) in workspace.scores(&rows).chunks(count).enumerate() {
                for (member, &score) in members.iter().zip(column) {
                    flat[4 * width * member + parameter] = score;
                }
            }
        }
        scores
    }
}
