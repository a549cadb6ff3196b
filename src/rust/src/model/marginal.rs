//! The marginal model of Lambert, Syriopoulou and Rutherford (2021).
//!
//! The data are reduced once to each cell's deaths and its weights on the panels' nodes, so the
//! cost of a Newton step does not grow with the patients who survive.

use super::design::{Covariates, Design, Request};
use super::exposure::{
    Antiderivatives, Exposure, Four, Integrals, Terms, exact_terms, split_terms,
};
use super::likelihood::{BLOCK, Likelihood, Row, Workspace};
use super::panels::{NODES, Panels};
use super::sandwich::{Meat, sandwich};
use super::spline::DeathTimes;
use super::{Fit, maximise};
use crate::cohort::{Cohort, Groups, indices, task_size};
use crate::error::{Error, Result};
use crate::follow_up::for_each_patient;
use crate::grid::Grid;
use crate::life_table::Expected;
use crate::monitor::Monitor;
use crate::simd::{exp, vectorised};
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
        let deaths = Deaths {
            hazards: MeanHazard::of_groups(self.cohort, self.expected, &self.groups, monitor)?,
            weights: for_each_patient(self.cohort.size(), monitor, |patient| {
                self.death_weight(patient)
            })?,
        };
        let cells = || (0..self.cells.count()).into_par_iter();
        let mut rows = concatenate(cells().map(|cell| self.death_rows(cell, &deaths)).collect());
        let death_times =
            DeathTimes::new(rows.iter().map(|row| (row.log_time, row.deaths)).collect());
        let design = Design::from_deaths(request, &death_times)?;
        drop(death_times);
        let panels = self.panels(&design);
        let node_rows = cells().map(|cell| self.node_rows(cell, &panels, monitor));
        rows.extend(concatenate(node_rows.collect::<Result<_>>()?));

        let likelihood = Likelihood { design: &design, covariates: self.covariates, rows: &rows };
        let maximum = maximise(&likelihood, None, monitor)?;
        let negative_hazard = likelihood.negative_hazard(&maximum.coefficients, monitor)?;
        drop(rows);
        let scores = Scores {
            marginal: self,
            design: &design,
            coefficients: &maximum.coefficients,
            panels: &panels,
            deaths: &deaths,
        };
        let covariance = sandwich(&maximum.inverse_information, scores.meats(monitor)?);
        let dominant = deaths.hazards.iter().find_map(|hazard| hazard.dominant);
        Ok(Fit { design, maximum, covariance, negative_hazard, dominant })
    }

    #[inline(always)]
    fn split(&self) -> Option<Split<'_>> {
        self.breaks.as_ref().map(|breaks| Split {
            cohort: self.cohort,
            expected: self.expected,
            breaks,
        })
    }

    #[inline(always)]
    fn terms(&self, patient: usize, terms: &mut impl Terms) {
        match self.split() {
            Some(split) => split_terms(&split, patient, terms),
            None => exact_terms(self.cohort, self.expected, patient, terms),
        }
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
        let each = indices(patients)
            .map(|patient| (hazard.point_of(self.cohort.exit[patient]), deaths.weights[patient]));
        let row = |(point, weight): (usize, f64)| {
            (weight > 0.0).then(|| death_row(cell, hazard, point, weight))
        };
        if patients.len() < hazard.rates.len() / 2 {
            return each.filter_map(row).collect();
        }
        let mut totals = vec![0.0; hazard.rates.len()];
        each.for_each(|(point, weight)| totals[point] += weight);
        totals.into_iter().enumerate().filter_map(row).collect()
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
        Panels::new(last, design.knot_times().chain([start]))
    }

    fn node_rows(&self, cell: usize, panels: &Panels, monitor: &Monitor) -> Result<Vec<Row>> {
        let task = |patients: &[u32]| {
            let mut exposure = Exposure::new(panels);
            for patients in patients.chunks(BLOCK) {
                vectorised(
                    #[inline(always)]
                    || {
                        for patient in indices(patients) {
                            self.terms(patient, &mut exposure);
                        }
                    },
                );
                monitor.check()?;
            }
            monitor.advance(patients.len()).map(|()| exposure)
        };
        let patients = self.cells.members(cell);
        let parts =
            patients.par_chunks(task_size(patients.len())).map(task).collect::<Result<Vec<_>>>()?;
        let nodes =
            parts.into_iter().reduce(Exposure::add).map_or(Vec::new(), Exposure::node_weights);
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
fn death_row(cell: usize, hazard: &MeanHazard, point: usize, deaths: f64) -> Row {
    Row {
        unit: cell as u32,
        log_time: hazard.death_times.at(point).ln(),
        deaths,
        rate: hazard.rates[point],
        exposure: 0.0,
    }
}

fn node_row(cell: usize, time: f64, exposure: f64) -> Row {
    Row { unit: cell as u32, log_time: time.ln(), deaths: 0.0, rate: 0.0, exposure }
}

/// The patients' scores at the estimate.
struct Scores<'a> {
    marginal: &'a Marginal<'a>,
    design: &'a Design,
    coefficients: &'a [f64],
    panels: &'a Panels,
    deaths: &'a Deaths,
}

impl Scores<'_> {
    fn meats(&self, monitor: &Monitor) -> Result<Vec<Meat>> {
        // A task is a run of patients in cell order, so many small cells share one.
        let size = task_size(self.marginal.cohort.size()).max(4096);
        let (mut tasks, mut load) = (Vec::<Vec<(usize, &[u32])>>::new(), size);
        for cell in 0..self.marginal.cells.count() {
            for patients in self.marginal.cells.members(cell).chunks(size) {
                if load >= size {
                    tasks.push(Vec::new());
                    load = 0;
                }
                tasks.last_mut().into_iter().for_each(|task| task.push((cell, patients)));
                load += patients.len();
            }
        }
        let run = |task: &Vec<(usize, &[u32])>| {
            let mut meat = Meat::new(self.design.size());
            let mut workspace = Workspace::new(self.design, self.marginal.covariates);
            for &(cell, patients) in task {
                let gradients = self.cumhaz_gradients(cell, &mut workspace);
                for block in patients.chunks(BLOCK) {
                    vectorised(
                        #[inline(always)]
                        || self.add_block(cell, block, &gradients, &mut workspace, &mut meat),
                    );
                    monitor.check()?;
                }
                monitor.advance(patients.len())?;
            }
            Ok(meat)
        };
        tasks.par_iter().map(run).collect()
    }

    /// Minus the gradient of the cell's cumulative hazard, as functions of time.
    fn cumhaz_gradients(&self, cell: usize, workspace: &mut Workspace) -> Antiderivatives<'_> {
        let nodes = (0..self.panels.count()).flat_map(|panel| self.panels.nodes(panel));
        let rows: Vec<_> = nodes.map(|time| node_row(cell, time, 1.0)).collect();
        let mut values = vec![Vec::new(); self.design.size()];
        for rows in rows.chunks(BLOCK) {
            let scores = workspace.scores(rows, self.coefficients).chunks(rows.len());
            values
                .iter_mut()
                .zip(scores)
                .for_each(|(values, scores)| values.extend_from_slice(scores));
        }
        Antiderivatives::new(self.panels, &values)
    }

    #[inline(always)]
    fn add_block(
        &self,
        cell: usize,
        patients: &[u32],
        functions: &Antiderivatives,
        workspace: &mut Workspace,
        meat: &mut Meat,
    ) {
        let Self { marginal, deaths, .. } = self;
        let hazard = marginal.hazard(cell, deaths);
        let dead = indices(patients).filter(|&patient| deaths.weights[patient] > 0.0);
        let row = |i: usize| {
            death_row(cell, hazard, hazard.point_of(marginal.cohort.exit[i]), deaths.weights[i])
        };
        let rows: Vec<_> = dead.map(row).collect();
        let death_scores =
            if rows.is_empty() { &[] } else { workspace.scores(&rows, self.coefficients) };
        let mut score: Vec<Four> = vec![[0.0; 4]; self.design.size().div_ceil(4)];
        let mut death = 0;
        for patient in indices(patients) {
            score.fill([0.0; 4]);
            if deaths.weights[patient] > 0.0 {
                let columns = death_scores.chunks(rows.len());
                score
                    .as_flattened_mut()
                    .iter_mut()
                    .zip(columns)
                    .for_each(|(score, column)| *score = column[death]);
                death += 1;
            }
            marginal.terms(patient, &mut Integrals { functions, sums: &mut score });
            meat.add(score.as_flattened());
        }
    }
}
