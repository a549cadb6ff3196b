//! Weighted means of a model's predictions, with their gradients. One patient's prediction is
//! the mean of one.

use super::close_times::{Instants, NarrowPanels};
use super::design::{Covariates, Design};
use super::panels::{FEW_NODES, NODES, Panels};
use super::predictor::{Predictor, Terms};
use super::survival_weights::survival_weights;
use crate::cohort::{indices, task_size};
use crate::error::Result;
use crate::life_table::Expected;
use crate::monitor::Monitor;
use crate::simd::{add_scaled, exp, short_exp, vectorised};
use rayon::prelude::*;
use serde::Deserialize;

/// Survival is below 1e-280 here, and stopping keeps its products finite.
const MAX_LOG_CUMHAZ: f64 = 6.47;

/// In years.
const NARROW_PANEL: f64 = 0.251;

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Measure {
    Survival,
    Cumhaz,
    Hazard,
    Rmst,
    Allcause,
    CrudeDisease,
    CrudeOther,
    LifeExpectancy,
    ExpectedLife,
    LifeLost,
}

pub struct Standardiser<'a> {
    pub design: &'a Design,
    pub coefficients: &'a [f64],
    pub covariates: Covariates<'a>,
    pub weights: Option<&'a [f64]>,
    /// The life table or the reference table. The net measures need none.
    pub expected: Option<&'a Expected<'a>>,
    /// Ascending, distinct and positive.
    pub times: &'a [f64],
    /// Whether the gradient goes on with each row's influence as a term of the mean.
    pub with_influence: bool,
    pub monitor: &'a Monitor,
}

/// For each time, the estimate and then its gradient.
pub type Curve = Vec<Vec<f64>>;

impl Terms {
    /// Multiplies the values, which the caller has set, by relative survival, or with `is_lost` by
    /// one minus it; and by the survival of any `others`, which are cumulative hazards.
    /// `IS_ROUGH` is for a rule whose own error is far above that of `short_exp`.
    #[inline(always)]
    fn times_survival<const IS_ROUGH: bool>(&mut self, others: Option<&[f64]>, is_lost: bool) {
        // In several loops, so that no `exp` waits for another.
        let (values, cumhazes) = (&mut self.values, &mut self.derivatives[0]);
        for (cumhaz, &eta) in cumhazes.iter_mut().zip(&self.predictors[0]) {
            *cumhaz = exp_for::<IS_ROUGH>(if eta > MAX_LOG_CUMHAZ { MAX_LOG_CUMHAZ } else { eta });
        }
        if let Some(others) = others.filter(|_| !is_lost) {
            for ((value, derivative), other) in values.iter_mut().zip(cumhazes).zip(others) {
                *value *= exp_for::<IS_ROUGH>(-*derivative - other);
                *derivative *= -*value;
            }
            return;
        }
        times_exp::<IS_ROUGH>(values, others.unwrap_or_default());
        let (whole, sign) = if is_lost { (1.0, -1.0) } else { (0.0, 1.0) };
        for (value, derivative) in values.iter_mut().zip(cumhazes) {
            let surviving = sign * *value * exp_for::<IS_ROUGH>(-*derivative);
            (*value, *derivative) = (whole * *value + surviving, -*derivative * surviving);
        }
    }
}

#[inline(always)]
fn exp_for<const IS_ROUGH: bool>(x: f64) -> f64 {
    if IS_ROUGH { short_exp(x) } else { exp(x) }
}

#[inline(always)]
fn times_exp<const IS_ROUGH: bool>(values: &mut [f64], cumhazes: &[f64]) {
    for (value, cumhaz) in values.iter_mut().zip(cumhazes) {
        *value *= exp_for::<IS_ROUGH>(-cumhaz);
    }
}

/// The nodes of an integral over time, and how many of them lie before each of the times.
struct Nodes<'a, const N: usize> {
    panels: Panels<N>,
    predictor: Predictor<'a>,
    ends: Vec<usize>,
}

/// The rule that suits any times, and the quicker one if these are close together.
struct Rules<'a> {
    wide: Nodes<'a, NODES>,
    narrow: Option<Nodes<'a, FEW_NODES>>,
}

impl Standardiser<'_> {
    /// Each group's curve.
    pub fn curves(&self, measure: Measure, groups: &[&[u32]]) -> Result<Vec<Curve>> {
        let passes = if matches!(measure, Measure::Hazard | Measure::CrudeDisease) { 2 } else { 1 };
        self.monitor.plan(passes * self.covariates.rows);
        let at_times = self.predictor(self.times);
        let is_integral = !matches!(
            measure,
            Measure::Survival | Measure::Allcause | Measure::Cumhaz | Measure::Hazard
        );
        let rules = is_integral.then(|| self.rules());
        let curve = |patients: &&[u32]| {
            let survival = |expected| self.survival(patients, &at_times, expected);
            Ok(match (measure, &rules) {
                // By parts, which avoids the hazard's singularity at 0.
                (Measure::CrudeDisease, Some(rules)) => {
                    let mut curve = self.integral(patients, rules, Measure::CrudeOther)?;
                    for (point, alive) in curve.iter_mut().zip(survival(self.expected)?) {
                        point
                            .iter_mut()
                            .zip(alive)
                            .for_each(|(value, alive)| *value = -*value - alive);
                        point[0] += 1.0;
                    }
                    curve
                }
                (_, Some(rules)) => self.integral(patients, rules, measure)?,
                (Measure::Cumhaz, _) => self.cumhaz(patients, &at_times)?,
                (Measure::Hazard, _) => {
                    ratio(self.death_density(patients, &at_times)?, &survival(None)?)
                }
                _ => survival(self.expected.filter(|_| measure == Measure::Allcause))?,
            })
        };
        groups.par_iter().map(curve).collect()
    }

    fn predictor(&self, times: &[f64]) -> Predictor<'_> {
        Predictor::new(self.design, self.coefficients, self.covariates.columns() + 1, times)
    }

    fn rules(&self) -> Rules<'_> {
        // Each time ends a panel, so close times leave no wide one.
        let is_close = |pair: &[f64]| pair[1] - pair[0] <= NARROW_PANEL;
        let are_close = self.times.len() > 10
            && self.times[0] <= NARROW_PANEL
            && self.times.windows(2).all(is_close);
        Rules { wide: self.nodes(), narrow: are_close.then(|| self.nodes()) }
    }

    fn nodes<const N: usize>(&self) -> Nodes<'_, N> {
        let end = self.times[self.times.len() - 1];
        let panels = Panels::new(end, self.times.iter().copied().chain(self.design.knot_times()));
        let nodes: Vec<_> = (0..panels.count()).flat_map(|panel| panels.nodes(panel)).collect();
        let ends = self.times.iter().map(|&time| panels.edges.first_from(time) * N).collect();
        Nodes { predictor: self.predictor(&nodes), panels, ends }
    }

    /// The weighted mean over patients of what `fill` makes of their predictors. It uses the
    /// first `kinds` of those: the log cumulative hazard alone, or its slope too. With `ends`, each
    /// result is the sum of the values before one of them. Each task gets a `fill` of its own.
    fn mean<Fill: FnMut(usize, &mut Terms)>(
        &self,
        patients: &[u32],
        at: &Predictor,
        kinds: usize,
        ends: Option<&[usize]>,
        new_fill: impl Fn() -> Fill + Sync,
    ) -> Result<Curve> {
        let weight = |patient: usize| self.weights.map_or(1.0, |weights| weights[patient]);
        let span = |time: usize| {
            ends.map_or(time..time + 1, |ends| {
                time.checked_sub(1).map_or(0, |before| ends[before])..ends[time]
            })
        };
        let task = |patients: &[u32]| {
            let (mut sums, mut terms, mut own) = (at.new_sums(), at.new_terms(), Vec::new());
            let (mut row, mut fill) = (vec![1.0; self.covariates.columns() + 1], new_fill());
            vectorised(
                #[inline(always)]
                || {
                    for patient in indices(patients) {
                        self.monitor.check()?;
                        for (column, x) in row[1..].iter_mut().enumerate() {
                            *x = self.covariates.column(column)[patient];
                        }
                        at.predict(&row, kinds, &mut terms);
                        fill(patient, &mut terms);
                        at.gather(&row, weight(patient), kinds, &mut terms, &mut sums);
                        if self.with_influence {
                            own.extend(
                                (0..self.times.len())
                                    .map(|time| terms.values[span(time)].iter().sum::<f64>()),
                            );
                        }
                    }
                    self.monitor.advance(patients.len())
                },
            )?;
            Ok((sums, own))
        };
        let parts =
            patients.par_chunks(task_size(patients.len())).map(task).collect::<Result<Vec<_>>>()?;
        let share = 1.0 / indices(patients).map(weight).sum::<f64>();
        let mut mean = at.new_sums();
        parts.iter().for_each(|part| mean.add(share, &part.0));
        let size = self.design.size() + 1;
        let mut curve: Curve = Vec::new();
        for time in 0..self.times.len() {
            let mut point =
                vec![0.0; size + if self.with_influence { self.covariates.rows } else { 0 }];
            for node in span(time) {
                point.iter_mut().zip(at.point(&mean, node)).for_each(|(sum, value)| *sum += value);
            }
            let own =
                parts.iter().flat_map(|part| part.1.iter().skip(time).step_by(self.times.len()));
            for (patient, value) in indices(patients).zip(own) {
                point[size + patient] = share * weight(patient) * (value - point[0]);
            }
            if let Some(before) = curve.last().filter(|_| ends.is_some()) {
                add_scaled(&mut point, 1.0, before);
            }
            curve.push(point);
        }
        Ok(curve)
    }

    /// Relative survival, times expected survival if there is a table.
    fn survival(
        &self,
        patients: &[u32],
        at: &Predictor,
        expected: Option<&Expected>,
    ) -> Result<Curve> {
        let instants = &Instants::new(self.times);
        self.mean(patients, at, 1, None, || {
            let mut hazards = instants.new_hazards();
            #[inline(always)]
            move |patient, terms: &mut Terms| {
                terms.values.fill(1.0);
                if let Some(expected) = expected {
                    instants.fill(expected.path(patient), &mut hazards);
                }
                terms.times_survival::<false>(expected.map(|_| &hazards.cumhazes[..]), false);
            }
        })
    }

    fn cumhaz(&self, patients: &[u32], at: &Predictor) -> Result<Curve> {
        self.mean(patients, at, 1, None, || {
            |_, terms: &mut Terms| {
                terms
                    .values
                    .iter_mut()
                    .zip(&terms.predictors[0])
                    .for_each(|(value, &eta)| *value = exp(eta));
                terms.derivatives[0].copy_from_slice(&terms.values);
            }
        })
    }

    /// Relative survival times the excess hazard: the numerator of Eq. 2.
    fn death_density(&self, patients: &[u32], at: &Predictor) -> Result<Curve> {
        self.mean(patients, at, 2, None, || {
            |_, terms: &mut Terms| {
                for (k, time) in self.times.iter().enumerate() {
                    let cumhaz = exp(terms.predictors[0][k]);
                    let capped = exp(terms.predictors[0][k].min(MAX_LOG_CUMHAZ));
                    terms.derivatives[1][k] = exp(-capped) * cumhaz / time;
                    terms.values[k] = terms.derivatives[1][k] * terms.predictors[1][k];
                    terms.derivatives[0][k] = terms.values[k] * (1.0 - capped);
                }
            }
        })
    }

    /// The integral from 0 to each time of relative survival, against time, expected survival or
    /// expected deaths, as `measure` has it.
    fn integral(&self, patients: &[u32], rules: &Rules, measure: Measure) -> Result<Curve> {
        match &rules.narrow {
            Some(narrow) if self.may_use(narrow, &rules.wide, patients)? => {
                self.narrow_integral(patients, narrow, measure)
            }
            _ => self.wide_integral(patients, &rules.wide, measure),
        }
    }

    /// Whether the `narrow` rule is accurate enough. It must agree with the `wide` on a sample's net
    /// survival, and have patients enough to average out its errors at large steps of a life table.
    fn may_use(
        &self,
        narrow: &Nodes<FEW_NODES>,
        wide: &Nodes<NODES>,
        patients: &[u32],
    ) -> Result<bool> {
        const FEWEST_PATIENTS: usize = 500;
        const SAMPLE_SIZE: usize = 32;
        const TOLERANCE: f64 = 2e-7;
        if patients.len() < FEWEST_PATIENTS {
            return Ok(false);
        }
        let sample: Vec<_> =
            patients.iter().copied().step_by(patients.len() / SAMPLE_SIZE).collect();
        let plain = Self { weights: None, with_influence: false, ..*self };
        let rough = plain.narrow_integral(&sample, narrow, Measure::Rmst)?;
        let exact = plain.wide_integral(&sample, wide, Measure::Rmst)?;
        Ok(rough.iter().zip(exact).all(|(rough, exact)| (rough[0] - exact[0]).abs() < TOLERANCE))
    }

    fn narrow_integral(
        &self,
        patients: &[u32],
        nodes: &Nodes<FEW_NODES>,
        measure: Measure,
    ) -> Result<Curve> {
        let expected = self.expected.filter(|_| measure != Measure::Rmst);
        let (is_relative, narrow) =
            (measure != Measure::ExpectedLife, &NarrowPanels::new(&nodes.panels));
        let times_rate = measure == Measure::CrudeOther;
        self.mean(patients, &nodes.predictor, usize::from(is_relative), Some(&nodes.ends), || {
            let mut hazards = narrow.new_hazards();
            #[inline(always)]
            move |patient, terms: &mut Terms| {
                let weights = &mut terms.values;
                match expected {
                    Some(table) => {
                        narrow.survival_weights((table, patient), times_rate, &mut hazards, weights)
                    }
                    None => weights.copy_from_slice(&narrow.gauss_weights),
                }
                if is_relative {
                    terms.times_survival::<true>(
                        Some(&hazards.cumhazes),
                        measure == Measure::LifeLost,
                    );
                } else {
                    times_exp::<true>(weights, &hazards.cumhazes);
                }
            }
        })
    }

    fn wide_integral(
        &self,
        patients: &[u32],
        nodes: &Nodes<NODES>,
        measure: Measure,
    ) -> Result<Curve> {
        let expected = self.expected.filter(|_| measure != Measure::Rmst);
        let (is_relative, times_rate) =
            (measure != Measure::ExpectedLife, measure == Measure::CrudeOther);
        self.mean(patients, &nodes.predictor, usize::from(is_relative), Some(&nodes.ends), || {
            #[inline(always)]
            |patient, terms: &mut Terms| {
                let mut path = expected.map(|expected| expected.path(patient));
                for (panel, weights) in terms.values.chunks_exact_mut(NODES).enumerate() {
                    weights.copy_from_slice(&match &mut path {
                        Some(path) => survival_weights(&nodes.panels, panel, path, times_rate),
                        None => nodes.panels.weights(panel),
                    });
                }
                if is_relative {
                    terms.times_survival::<false>(None, measure == Measure::LifeLost);
                }
            }
        })
    }
}

fn ratio(mut curve: Curve, divisor: &Curve) -> Curve {
    for (point, divisor) in curve.iter_mut().zip(divisor) {
        let estimate = point[0] / divisor[0];
        add_scaled(&mut point[1..], -estimate, &divisor[1..]);
        point.iter_mut().for_each(|value| *value /= divisor[0]);
    }
    curve
}
