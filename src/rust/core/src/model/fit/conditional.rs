//! The conditional model: each record is a row for its exit, and one for a delayed entry.

use super::block::Workspace;
use super::estimate::{Fit, maximise};
use super::likelihood::Likelihood;
use super::optimiser::Maximum;
use super::rows::{BLOCK, Layout, Row};
use super::sandwich::{Meat, sandwich};
use crate::cohort::{Cohort, Groups, indices, task_size};
use crate::error::{Error, Result};
use crate::model::basis::covariates::Covariates;
use crate::model::basis::design::{Design, Request};
use crate::model::basis::knots::DeathTimes;
use crate::model::log_hazard::nodes::Quadrature;
use crate::monitor::Monitor;
use crate::numerics::simd::vectorised;
use faer::Mat;
use faer::linalg::solvers::Solve;
use rayon::prelude::*;
use std::ops::Range;

/// Records for the first, rough fit of a large cohort.
const PILOT_SIZE: usize = 4000;

/// Rows are put in order within runs of this many, whose covariates then stay in the cache.
const RUN: usize = 8192;

pub struct Conditional<'a> {
    pub cohort: &'a Cohort<'a>,
    pub covariates: Covariates<'a>,
    /// The expected rate at each record's exit. Only the deaths' are read.
    pub rates: &'a [f64],
    /// The clusters of a robust variance.
    pub clusters: Option<Groups>,
}

/// A block is integrated as far as its latest row, so nearby rows should have nearby times.
fn order_for(design: &Design, rows: &mut [Row]) {
    if design.is_log_hazard() {
        let key =
            |row: &Row| (row.log_time * 8.0) as i16 as i32 + (i32::from(row.deaths == 0.0) << 16);
        rows.par_chunks_mut(RUN).for_each(|rows| rows.sort_by_cached_key(key));
    }
}

impl Conditional<'_> {
    /// How much each record moves the `coefficients`, as a matrix by columns.
    pub fn influence(
        &self,
        design: &Design,
        coefficients: &[f64],
        fineness: u32,
        monitor: &Monitor,
    ) -> Result<Mat<f64>> {
        let (rows, covariates) = (&self.sorted_rows(1), self.covariates);
        let quadrature = Quadrature::of(design, self.cohort.last_exit(), fineness);
        let layout = Layout { design, covariates, quadrature: quadrature.as_ref() };
        let at = Likelihood { layout, rows }.evaluate(coefficients, monitor)?;
        let (mut workspace, dense) =
            (Workspace::new(layout, coefficients), design.parameters.len());
        let mut scores = Mat::zeros(design.size(), self.cohort.size());
        for rows in rows.chunks(BLOCK) {
            monitor.check()?;
            let block = workspace.scores(rows);
            for (k, unit) in rows.iter().map(|row| row.unit as usize).enumerate() {
                (0..dense).for_each(|j| scores[(j, unit)] += block[j * rows.len() + k]);
                covariates.levels(unit).for_each(|level| scores[(dense + level, unit)] += block[k]);
            }
        }
        Ok((-at.hessian).partial_piv_lu().solve(scores).transpose().to_owned())
    }

    pub fn fit(&self, request: &Request, monitor: &Monitor) -> Result<Fit> {
        let mut rows = self.sorted_rows(1);
        let design = Design::from_deaths(request, &DeathTimes::of_rows(&rows, Row::death))?;
        order_for(&design, &mut rows);
        let last_exit = self.cohort.last_exit();
        let start = self.pilot(&design, last_exit, monitor)?;
        let mut fit = Fit::new((design, self.covariates), (&rows, last_exit), start, monitor)?;
        if let Some(clusters) = &self.clusters {
            let size = task_size(clusters.count()).max(64 * fit.design.levels);
            let task = |first| {
                self.meat(&fit, clusters, first..clusters.count().min(first + size), monitor)
            };
            let tasks = (0..clusters.count()).into_par_iter().step_by(size);
            fit.covariance = sandwich(&fit.covariance, tasks.map(task).collect::<Result<_>>()?);
        }
        Ok(fit)
    }

    #[inline(always)]
    fn row(&self, record: usize, time: f64, deaths: f64, exposure: f64) -> Row {
        Row { unit: record as u32, log_time: time.ln(), deaths, rate: self.rates[record], exposure }
    }

    #[inline(always)]
    fn exit_row(&self, record: usize) -> Row {
        let (cohort, weight) = (self.cohort, self.cohort.weight(record));
        self.row(record, cohort.exit[record], weight * f64::from(cohort.dead[record]), weight)
    }

    #[inline(always)]
    fn entry_row(&self, record: usize) -> Option<Row> {
        let entry = self.cohort.entry(record);
        (entry > 0.0).then(|| self.row(record, entry, 0.0, -self.cohort.weight(record)))
    }

    #[inline(always)]
    fn rows(&self, record: usize) -> impl Iterator<Item = Row> {
        [self.exit_row(record)].into_iter().chain(self.entry_row(record))
    }

    /// The rows of every `stride`-th record, with the deaths first in each long run of them.
    fn sorted_rows(&self, stride: usize) -> Vec<Row> {
        let cohort = self.cohort;
        let mut order = vec![0; cohort.size().div_ceil(stride)];
        order.par_chunks_mut(RUN).enumerate().for_each(|(run, order)| {
            let mut deaths = 0;
            for last in 0..order.len() {
                let record = (run * RUN + last) * stride;
                order[last] = order[deaths];
                order[deaths] = record as u32;
                deaths += usize::from(cohort.died(record));
            }
        });
        let records = || order.par_iter().with_min_len(1 << 13).map(|&record| record as usize);
        let mut rows: Vec<_> = records().map(|record| self.exit_row(record)).collect();
        if cohort.entry.is_some() {
            rows.par_extend(records().filter_map(|record| self.entry_row(record)));
        }
        rows
    }

    /// Starting values from a sample, which save most of the passes over a large cohort. It would
    /// hold too few of each level, so those are left out.
    fn pilot(&self, design: &Design, last_exit: f64, monitor: &Monitor) -> Result<Option<Maximum>> {
        let stride = self.cohort.size() / PILOT_SIZE;
        if stride < 8 {
            return Ok(None);
        }
        let (mut rows, mut design) = (self.sorted_rows(stride), design.clone());
        order_for(&design, &mut rows);
        design.levels = 0;
        let quadrature = Quadrature::of(&design, last_exit, 1);
        let layout = Layout {
            design: &design,
            covariates: self.covariates,
            quadrature: quadrature.as_ref(),
        };
        match maximise(&Likelihood { layout, rows: &rows }, None, monitor) {
            Err(Error::Interrupted) => Err(Error::Interrupted),
            pilot => Ok(pilot.ok().filter(|pilot| pilot.converged)),
        }
    }

    fn meat(
        &self,
        fit: &Fit,
        clusters: &Groups,
        range: Range<usize>,
        monitor: &Monitor,
    ) -> Result<Meat> {
        let (mut rows, mut is_last) = (Vec::new(), Vec::new());
        for cluster in range {
            rows.extend(indices(clusters.members(cluster)).flat_map(|record| self.rows(record)));
            is_last.resize(rows.len() - 1, false);
            is_last.push(true);
        }
        let mut workspace = Workspace::new(fit.layout(self.covariates), &fit.maximum.coefficients);
        let mut meat = Meat::new(&fit.design);
        for (rows, is_last) in rows.chunks(BLOCK).zip(is_last.chunks(BLOCK)) {
            monitor.check()?;
            vectorised(
                #[inline(always)]
                || {
                    let scores = workspace.scores(rows);
                    for (k, (row, &is_last)) in rows.iter().zip(is_last).enumerate() {
                        meat.add(
                            |j| scores[j * rows.len() + k],
                            self.covariates.levels(row.unit as usize),
                        );
                        if is_last {
                            meat.close_cluster();
                        }
                    }
                },
            );
        }
        Ok(meat)
    }
}
