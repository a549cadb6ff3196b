//! Fits every set of joinpoints, and keeps the models that the limits need.

use super::fit::{Design, Fit, first_guess};
use super::model::{Model, Trend};
use super::series::{Reason, Series};
use super::slopes::Lines;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numerics::simd::ln;
use rayon::prelude::*;
use serde::Deserialize;

/// A fit that moves a log hazard further may be running off, and is no start for the next.
const FURTHEST_START: f64 = 4.0;

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Selection {
    Plausible,
    Bic,
}

#[derive(Deserialize)]
pub struct Search {
    pub max_joinpoints: u32,
    /// The fewest years before the first joinpoint, between two, and after the last.
    pub before: u32,
    pub between: u32,
    pub after: u32,
    pub selection: Selection,
    /// The greatest excess of a plausible candidate.
    pub threshold: f64,
    /// The normal quantile, for the limits of a model that BIC chose.
    pub z: f64,
}

struct Candidate {
    joinpoints: Vec<usize>,
    /// One for each stage.
    fits: Vec<Fit>,
    loglik: f64,
}

pub struct Found {
    /// The one that is shown comes first.
    pub models: Vec<Model>,
    /// The earliest and latest year for each of its joinpoints.
    pub ranges: Vec<(usize, usize)>,
    /// The joinpoints and log-likelihood of the best candidate with none, one and so on.
    pub best: Vec<(Vec<usize>, f64)>,
    pub candidates: usize,
}

impl Search {
    /// All the sets of one or more joinpoints, the smaller first. A year with no follow-up is in
    /// none, so that each segment has data at both ends.
    fn sets(&self, is_seen: &[bool]) -> Vec<Vec<usize>> {
        let end = is_seen.len().saturating_sub(self.after as usize);
        let (mut sets, mut shorter) = (Vec::new(), vec![Vec::new()]);
        for _ in 0..self.max_joinpoints {
            let extend = |set: Vec<usize>| {
                let first =
                    set.last().map_or(self.before as usize, |last| last + self.between as usize);
                (first..end)
                    .filter(|&year| is_seen[year])
                    .map(move |year| [&set[..], &[year]].concat())
            };
            shorter = shorter.into_iter().flat_map(extend).collect();
            sets.extend(shorter.iter().cloned());
        }
        sets
    }

    pub fn run(
        &self,
        series: &Series,
        monitor: &Monitor,
    ) -> Result<std::result::Result<Found, Reason>> {
        let years = series.is_seen.len();
        let straight = Design::new(Lines { joinpoints: &[], years });
        let line: Vec<_> =
            series.stages.iter().map(|own| straight.fit(own, &first_guess(own))).collect();
        let sets = self.sets(&series.is_seen);
        monitor.plan(sets.len());
        // Sets that differ only in their last joinpoint have much the same fits.
        let chains: Vec<_> = sets.chunk_by(|a, b| a[..a.len() - 1] == b[..b.len() - 1]).collect();
        let chains = chains.into_par_iter().map(|chain| {
            let mut done: Vec<Candidate> = Vec::with_capacity(chain.len());
            for joinpoints in chain {
                let design = Design::new(Lines { joinpoints, years });
                let fit_stage = |k: usize| {
                    let (stage, line) = (&series.stages[k], &line[k]);
                    let start = match &done[..] {
                        [] => return design.fit(stage, line),
                        [last] => last.fits[k].clone(),
                        [.., before, last] => last.fits[k].continued(&before.fits[k]),
                    };
                    let is_near = design.reach(&start.slopes) < FURTHEST_START;
                    // Every candidate holds the straight line, so it cannot truly fit worse.
                    let is_sound = |fit: &Fit| fit.is_converged && fit.loglik >= line.loglik - 1e-4;
                    let fit = is_near.then(|| design.fit(stage, &start)).filter(is_sound);
                    fit.unwrap_or_else(|| design.fit(stage, line))
                };
                let fits = (0..line.len()).map(fit_stage).collect();
                done.push(Candidate::new(joinpoints.clone(), fits));
                monitor.advance(1)?;
            }
            Ok(done)
        });
        let chains = chains.collect::<Result<Vec<_>>>()?;
        let mut candidates = vec![Candidate::new(Vec::new(), line)];
        candidates.extend(chains.into_iter().flatten());
        Ok(self.choose(series, &candidates))
    }

    fn choose(&self, series: &Series, all: &[Candidate]) -> std::result::Result<Found, Reason> {
        let cells = || {
            series
                .stages
                .iter()
                .flat_map(|stage| stage.strata.iter().flat_map(|own| stage.cells(own)))
        };
        let is_bic = self.selection == Selection::Bic;
        let penalty = match is_bic {
            true => series.stages.len() as f64 * ln(cells().map(|cell| cell.1[2]).sum()),
            false => 2.0,
        };
        let score = |own: &Candidate| penalty * own.joinpoints.len() as f64 - 2.0 * own.loglik;
        let sizes = || all.chunk_by(|a, b| a.joinpoints.len() == b.joinpoints.len());
        let best =
            sizes().filter_map(|size| size.iter().min_by(|a, b| score(a).total_cmp(&score(b))));
        let best: Vec<_> = best.collect();
        let least = best.iter().map(|own| score(own)).fold(f64::INFINITY, f64::min);
        let room =
            |own: &Candidate| if is_bic { 0.0 } else { self.threshold } - (score(own) - least);
        let shown = *best.iter().find(|own| room(own) >= 0.0).ok_or(Reason::NoFit)?;
        let years = series.is_seen.len();
        let model = |own: &Candidate| {
            let lines = Lines { joinpoints: &own.joinpoints, years };
            let stages = series.stages.iter().zip(&own.fits);
            let trends =
                stages.map(|(stage, fit)| Trend::new(lines, stage, fit, series.shares.len()));
            Some(Model {
                reach: if is_bic { self.z } else { room(own).sqrt() },
                dispersion: if is_bic { own.dispersion(series, cells().count()) } else { 1.0 },
                joinpoints: own.joinpoints.clone(),
                trends: trends.collect::<Option<_>>()?,
            })
        };
        let is_other =
            |own: &&Candidate| !is_bic && room(own) >= 0.0 && own.joinpoints != shown.joinpoints;
        let kept = [shown].into_iter().chain(all.iter().filter(is_other));
        let models: Vec<_> = kept.map(model).collect::<Option<_>>().ok_or(Reason::NoFit)?;
        if !models[0].trends.iter().any(Trend::has_excess) {
            return Err(Reason::NoExcess);
        } else if !shown.fits.iter().all(|fit| fit.is_converged) {
            return Err(Reason::NoFit);
        }
        let count = shown.joinpoints.len();
        let is_near = |own: &&Candidate| {
            own.joinpoints.len() == count && score(own) - score(shown) <= self.threshold
        };
        let range = |k: usize| {
            let years = all.iter().filter(is_near).map(|own| own.joinpoints[k]);
            years.fold((usize::MAX, 0), |(low, high), year| (low.min(year), high.max(year)))
        };
        let family = series.stages[0].family;
        let constant: f64 = cells().map(|cell| family.constant(cell.1)).sum();
        Ok(Found {
            models,
            ranges: (0..count).map(range).collect(),
            best: best.iter().map(|own| (own.joinpoints.clone(), own.loglik + constant)).collect(),
            candidates: all.len(),
        })
    }
}

impl Candidate {
    fn new(joinpoints: Vec<usize>, fits: Vec<Fit>) -> Self {
        Self { joinpoints, loglik: fits.iter().map(|fit| fit.loglik).sum(), fits }
    }

    /// Pearson's, or 1 if the `cells` are too few to give it.
    fn dispersion(&self, series: &Series, cells: usize) -> f64 {
        let lines = Lines { joinpoints: &self.joinpoints, years: series.is_seen.len() };
        let design = Design::new(lines);
        let stages = series.stages.iter().zip(&self.fits);
        let pearson: f64 = stages.map(|(stage, fit)| design.pearson(stage, fit)).sum();
        let parameters: usize =
            self.fits.iter().map(|fit| fit.baselines.len() + lines.slopes()).sum();
        if cells > parameters { pearson / (cells - parameters) as f64 } else { 1.0 }
    }
}
