//! The log-rank-type test for net survival of Graffeo, Castell, Belot and Giorgi (2016).

use crate::cohort::Cohort;
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::numerics::simd::{add_scaled, mean_exp};
use crate::risk_set::{
    DAILY, HeavyPatient, Increments, RiskSets, Rule, Sweep, Weighting, integration_grid,
};
use faer::{Mat, Side};
use rayon::prelude::*;

/// Each group's weighted excess deaths less its share of everyone's, with their covariance.
pub struct Scores {
    pub scores: Vec<f64>,
    covariance: Mat<f64>,
    /// The time and share of the weight at risk of a patient who dominates their group.
    pub dominant: Option<(f64, f64)>,
    /// For each group, when its heaviest patient leaves, and what their death would add to its score.
    heaviest: Vec<(f64, f64)>,
}

/// The hypergeometric `(n - d) / (n - 1)`: tied deaths are drawn without replacement.
fn tie_factor(groups: &[RiskSets], point: usize) -> f64 {
    let at_risk: f64 = groups.iter().map(|sets| f64::from(sets.at_risk[point])).sum();
    let deaths: f64 = groups.iter().map(|sets| f64::from(sets.deaths[point])).sum();
    if deaths > 1.0 { (at_risk - deaths) / (at_risk - 1.0) } else { 1.0 }
}

impl Scores {
    pub fn new(groups: usize) -> Self {
        Self {
            scores: vec![0.0; groups],
            covariance: Mat::zeros(groups, groups),
            dominant: None,
            heaviest: vec![(0.0, 0.0); groups],
        }
    }

    /// Adds one stratum, given each group's patients in it.
    pub fn add_stratum(
        &mut self,
        cohort: &Cohort,
        groups: &[Vec<u32>],
        weighting: Weighting,
        monitor: &Monitor,
    ) -> Result<()> {
        let grid = &integration_grid(cohort, &groups.concat(), DAILY, &[]);
        let sweep =
            Sweep { cohort, weighting, grid, rule: Rule::Integrated, ends_gap: &[], monitor };
        let sets = groups.par_iter().map(|patients| sweep.run(patients));
        let sets = sets.collect::<Result<Vec<_>>>()?;
        self.dominant = self.dominant.or(sets.iter().find_map(|sets| sets.dominant_patient(grid)));
        for (own, heaviest) in sets.iter().zip(&mut self.heaviest) {
            for &HeavyPatient { last_point, weight, .. } in &own.heavy {
                let total: f64 = sets.iter().map(|sets| sets.weighted.weight[last_point]).sum();
                let step = weight * (1.0 - own.weighted.weight[last_point] / total);
                if step > heaviest.1 {
                    *heaviest = (grid.at(last_point), step);
                }
            }
        }
        let ties: Vec<_> = (0..grid.points().len()).map(|point| tie_factor(&sets, point)).collect();
        let curves: Vec<_> = sets.into_iter().map(|sets| sets.weighted).collect();
        if !curves.iter().all(Increments::is_finite) {
            return Err(Error::WeightOverflow);
        }
        let mut weights = vec![0.0; groups.len()];
        for (point, tie_factor) in ties.into_iter().enumerate().skip(1) {
            monitor.check()?;
            // Expected deaths accrue over the step, so they are shared by its mean weights.
            for (weight, curve) in weights.iter_mut().zip(&curves) {
                *weight = curve.weight[point] * mean_exp(-curve.expected[point]);
            }
            self.add_events(&weights, |group| -curves[group].expected[point]);
            for (weight, curve) in weights.iter_mut().zip(&curves) {
                *weight = curve.weight[point];
            }
            self.add_events(&weights, |group| curves[group].observed[point]);
            self.add_variance(&weights, |group| tie_factor * curves[group].variance[point]);
        }
        Ok(())
    }

    fn add_events(&mut self, weights: &[f64], increment: impl Fn(usize) -> f64) {
        let total: f64 = weights.iter().sum();
        if total > 0.0 {
            let mut events = 0.0;
            for (group, weight) in weights.iter().enumerate() {
                self.scores[group] += weight * increment(group);
                events += weight * increment(group);
            }
            add_scaled(&mut self.scores, -events / total, weights);
        }
    }

    fn add_variance(&mut self, weights: &[f64], variance: impl Fn(usize) -> f64) {
        let total: f64 = weights.iter().sum();
        for dying in (0..weights.len()).filter(|&group| variance(group) > 0.0) {
            let squares = variance(dying) * weights[dying] * weights[dying];
            let effect =
                |group: usize| f64::from(u8::from(group == dying)) - weights[group] / total;
            for column in 0..weights.len() {
                for row in 0..weights.len() {
                    self.covariance[(row, column)] += squares * effect(row) * effect(column);
                }
            }
        }
    }

    /// The time and the size, in standard errors, of the largest step that one patient could give a
    /// score. A survivor adds as much through their expected deaths, but adds no variance.
    pub fn largest_step(&self) -> Option<(f64, f64)> {
        let steps = self.heaviest.iter().enumerate().filter(|(_, heaviest)| heaviest.1 > 0.0);
        steps
            .map(|(group, &(time, step))| (time, step / self.covariance[(group, group)].sqrt()))
            .max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The chi-squared statistic and its degrees of freedom, the rank of the covariance.
    pub fn chi_squared(&self) -> Result<(f64, usize)> {
        let groups = self.scores.len();
        let scale: Vec<_> =
            (0..groups).map(|g| self.covariance[(g, g)].sqrt().max(1e-150)).collect();
        let correlation =
            Mat::from_fn(groups, groups, |i, j| self.covariance[(i, j)] / scale[i] / scale[j]);
        let eigen =
            correlation.self_adjoint_eigen(Side::Lower).map_err(|_| Error::WeightOverflow)?;
        let informative = (0..groups).filter(|&k| eigen.S()[k] > 1e-9);
        let term = |k: usize| {
            let along: f64 =
                (0..groups).map(|g| eigen.U()[(g, k)] * self.scores[g] / scale[g]).sum();
            along * along / eigen.S()[k]
        };
        Ok((informative.clone().map(term).sum(), informative.count()))
    }
}
