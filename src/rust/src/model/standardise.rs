//! Weighted means of a model's predictions, with their gradients. One patient's prediction is
//! the mean of one.
//!
//! At any one time the log cumulative hazard is linear in the covariates, so a measure's
//! gradient is gathered in those few effects and carried over to the parameters at the end.

use super::design::{Covariates, Design};
use super::panels::{GAUSS_WEIGHTS, NODES, Panels};
use super::survival_weights::survival_weights;
use crate::cohort::{indices, task_size};
use crate::error::Result;
use crate::life_table::Expected;
use crate::monitor::Monitor;
use crate::simd::{add_scaled, dot, exp, vectorised};
use rayon::prelude::*;
use serde::Deserialize;

/// Survival is below 1e-280 here, and stopping keeps its products finite.
const MAX_LOG_CUMHAZ: f64 = 6.47;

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
    pub monitor: &'a Monitor,
}

/// For each time, the estimate and then its gradient.
pub type Curve = Vec<Vec<f64>>;

/// The time functions at some times, with the covariates' effects there. Index 0 holds values
/// and index 1 slopes in log time, one function or column after another.
struct Effects {
    count: usize,
    functions: [Vec<f64>; 2],
    effects: [Vec<f64>; 2],
}

/// Sums over patients at each time: of their values, and of the values' derivatives in the
/// two kinds of effect.
struct Sums {
    values: Vec<f64>,
    derivatives: [Vec<f64>; 2],
}

/// One patient at each time: the log cumulative hazard and its slope going in, and a value and
/// its derivatives in those two coming out.
struct Terms {
    predictors: [Vec<f64>; 2],
    values: Vec<f64>,
    derivatives: [Vec<f64>; 2],
}

impl Terms {
    /// Multiplies the values, which the caller has set, by relative survival.
    #[inline(always)]
    fn times_survival(&mut self) {
        for ((value, derivative), eta) in
            self.values.iter_mut().zip(&mut self.derivatives[0]).zip(&self.predictors[0])
        {
            let cumhaz = exp(if *eta < MAX_LOG_CUMHAZ { *eta } else { MAX_LOG_CUMHAZ });
            *value *= exp(-cumhaz);
            *derivative = -cumhaz * *value;
        }
    }
}

/// What an integral over time weights relative survival by.
#[derive(Clone, Copy, PartialEq)]
enum Against {
    Time,
    ExpectedSurvival,
    ExpectedDeaths,
}

impl Standardiser<'_> {
    /// Each group's curve.
    pub fn curves(&self, measure: Measure, groups: &[&[u32]]) -> Result<Vec<Curve>> {
        let passes =
            if matches!(measure, Measure::Hazard | Measure::CrudeDisease | Measure::LifeLost) {
                2
            } else {
                1
            };
        self.monitor.plan(passes * self.covariates.rows);
        let at_times = self.effects(self.times);
        let end = self.times[self.times.len() - 1];
        let panels = Panels::new(end, self.times.iter().copied().chain(self.design.knot_times()));
        let nodes: Vec<_> = (0..panels.count()).flat_map(|panel| panels.nodes(panel)).collect();
        let at_nodes = self.effects(&nodes);
        let curve = |patients: &&[u32]| {
            let survival = |expected| self.survival(patients, &at_times, expected);
            let integral =
                |against, relative| self.integral(patients, &panels, &at_nodes, against, relative);
            Ok(match measure {
                Measure::Survival => survival(None)?,
                Measure::Allcause => survival(self.expected)?,
                Measure::Cumhaz => self.cumhaz(patients, &at_times)?,
                Measure::Hazard => {
                    ratio(self.death_density(patients, &at_times)?, &survival(None)?)
                }
                Measure::Rmst => integral(Against::Time, true)?,
                Measure::CrudeOther => integral(Against::ExpectedDeaths, true)?,
                Measure::LifeExpectancy => integral(Against::ExpectedSurvival, true)?,
                Measure::ExpectedLife => integral(Against::ExpectedSurvival, false)?,
                Measure::LifeLost => less(
                    integral(Against::ExpectedSurvival, false)?,
                    &integral(Against::ExpectedSurvival, true)?,
                ),
                // By parts, which avoids the hazard's singularity at 0.
                Measure::CrudeDisease => {
                    let mut one = vec![0.0; self.design.size() + 1];
                    one[0] = 1.0;
                    let dead = less(vec![one; self.times.len()], &survival(self.expected)?);
                    less(dead, &integral(Against::ExpectedDeaths, true)?)
                }
            })
        };
        groups.par_iter().map(curve).collect()
    }

    fn effects(&self, times: &[f64]) -> Effects {
        let count = times.len();
        let log_times: Vec<_> = times.iter().map(|time| time.ln()).collect();
        let mut functions = [0, 1].map(|_| vec![0.0; count * self.design.functions()]);
        let [values, slopes] = &mut functions;
        self.design.time_functions(&log_times, values, slopes);
        let effects = functions.each_ref().map(|functions| {
            let mut effects = vec![0.0; count * (self.covariates.columns() + 1)];
            for (parameter, &coefficient) in self.design.parameters.iter().zip(self.coefficients) {
                let function = &functions[parameter.function * count..][..count];
                add_scaled(&mut effects[parameter.column * count..], coefficient, function);
            }
            effects
        });
        Effects { count, functions, effects }
    }

    /// The weighted mean over patients of what `fill` makes of their predictors. It uses the
    /// first `kinds` of those: the log cumulative hazard alone, or its slope too.
    fn mean(
        &self,
        patients: &[u32],
        at: &Effects,
        kinds: usize,
        fill: impl Fn(usize, &mut Terms) + Sync,
    ) -> Result<Curve> {
        let zeros = |columns: usize| vec![0.0; at.count * columns];
        let columns = self.covariates.columns() + 1;
        let empty = || Sums { values: zeros(1), derivatives: [zeros(columns), zeros(columns)] };
        let weight = |patient: usize| self.weights.map_or(1.0, |weights| weights[patient]);
        let task = |patients: &[u32]| {
            let mut sums = empty();
            let mut terms = Terms {
                predictors: [zeros(1), zeros(1)],
                values: zeros(1),
                derivatives: [zeros(1), zeros(1)],
            };
            let mut row = vec![1.0; columns];
            for patient in indices(patients) {
                self.monitor.check()?;
                (1..columns)
                    .for_each(|column| row[column] = self.covariates.column(column - 1)[patient]);
                vectorised(
                    #[inline(always)]
                    || {
                        for (predictor, effects) in
                            terms.predictors.iter_mut().zip(&at.effects).take(kinds)
                        {
                            predictor.fill(0.0);
                            for (effect, &x) in effects.chunks_exact(at.count).zip(&row) {
                                add_scaled(predictor, x, effect);
                            }
                        }
                        fill(patient, &mut terms);
                        add_scaled(&mut sums.values, weight(patient), &terms.values);
                        for (sums, derivatives) in
                            sums.derivatives.iter_mut().zip(&terms.derivatives).take(kinds)
                        {
                            for (sums, x) in sums.chunks_exact_mut(at.count).zip(&row) {
                                add_scaled(sums, weight(patient) * x, derivatives);
                            }
                        }
                    },
                );
            }
            self.monitor.advance(patients.len()).map(|()| sums)
        };
        let parts =
            patients.par_chunks(task_size(patients.len())).map(task).collect::<Result<Vec<_>>>()?;
        let share = 1.0 / indices(patients).map(weight).sum::<f64>();
        let mut mean = empty();
        for part in &parts {
            add_scaled(&mut mean.values, share, &part.values);
            (0..kinds).for_each(|kind| {
                add_scaled(&mut mean.derivatives[kind], share, &part.derivatives[kind])
            });
        }
        let at_time = |time: usize| {
            let gradient = self.design.parameters.iter().map(|parameter| {
                let derivatives = mean
                    .derivatives
                    .each_ref()
                    .map(|sums| sums[parameter.column * at.count + time]);
                dot(
                    &derivatives,
                    &at.functions
                        .each_ref()
                        .map(|values| values[parameter.function * at.count + time]),
                )
            });
            [mean.values[time]].into_iter().chain(gradient).collect()
        };
        Ok((0..at.count).map(at_time).collect())
    }

    /// Relative survival, times expected survival if there is a table.
    fn survival(
        &self,
        patients: &[u32],
        at: &Effects,
        expected: Option<&Expected>,
    ) -> Result<Curve> {
        self.mean(
            patients,
            at,
            1,
            #[inline(always)]
            |patient, terms| {
                terms.values.fill(1.0);
                if let Some(mut path) = expected.map(|expected| expected.path(patient)) {
                    terms
                        .values
                        .iter_mut()
                        .zip(self.times)
                        .for_each(|(value, &time)| *value = path.cumhaz(time));
                    terms.values.iter_mut().for_each(|value| *value = exp(-*value));
                }
                terms.times_survival();
            },
        )
    }

    fn cumhaz(&self, patients: &[u32], at: &Effects) -> Result<Curve> {
        self.mean(patients, at, 1, |_, terms| {
            terms
                .values
                .iter_mut()
                .zip(&terms.predictors[0])
                .for_each(|(value, &eta)| *value = exp(eta));
            terms.derivatives[0].copy_from_slice(&terms.values);
        })
    }

    /// Relative survival times the excess hazard: the numerator of Eq. 2.
    fn death_density(&self, patients: &[u32], at: &Effects) -> Result<Curve> {
        self.mean(patients, at, 2, |_, terms| {
            for (k, time) in self.times.iter().enumerate() {
                let cumhaz = exp(terms.predictors[0][k]);
                let capped = exp(terms.predictors[0][k].min(MAX_LOG_CUMHAZ));
                terms.derivatives[1][k] = exp(-capped) * cumhaz / time;
                terms.values[k] = terms.derivatives[1][k] * terms.predictors[1][k];
                terms.derivatives[0][k] = terms.values[k] * (1.0 - capped);
            }
        })
    }

    /// The integral from 0 to each time of `against`, times relative survival if `relative`.
    fn integral(
        &self,
        patients: &[u32],
        panels: &Panels,
        at: &Effects,
        against: Against,
        relative: bool,
    ) -> Result<Curve> {
        let expected = self.expected.filter(|_| against != Against::Time);
        let by_node = self.mean(
            patients,
            at,
            usize::from(relative),
            #[inline(always)]
            |patient, terms| {
                let mut path = expected.map(|expected| expected.path(patient));
                for (panel, weights) in terms.values.chunks_exact_mut(NODES).enumerate() {
                    weights.copy_from_slice(&match &mut path {
                        Some(path) => survival_weights(
                            panels,
                            panel,
                            path,
                            against == Against::ExpectedDeaths,
                        ),
                        None => GAUSS_WEIGHTS.map(|weight| weight * panels.half_width(panel)),
                    });
                }
                if relative {
                    terms.times_survival();
                }
            },
        )?;
        let mut total = vec![0.0; self.design.size() + 1];
        let mut added = 0;
        let up_to = |&time: &f64| {
            let nodes = panels.edges.first_from(time) * NODES;
            by_node[added..nodes].iter().for_each(|node| add_scaled(&mut total, 1.0, node));
            added = nodes;
            total.clone()
        };
        Ok(self.times.iter().map(up_to).collect())
    }
}

fn less(mut curve: Curve, other: &Curve) -> Curve {
    curve.iter_mut().zip(other).for_each(|(point, other)| add_scaled(point, -1.0, other));
    curve
}

fn ratio(mut curve: Curve, divisor: &Curve) -> Curve {
    for (point, divisor) in curve.iter_mut().zip(divisor) {
        let estimate = point[0] / divisor[0];
        add_scaled(&mut point[1..], -estimate, &divisor[1..]);
        point.iter_mut().for_each(|value| *value /= divisor[0]);
    }
    curve
}
