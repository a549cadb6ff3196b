//! One patient's cumulative hazard at some times, and the way back from it to the parameters.
//!
//! At any one time the predictor is linear in the covariates, so a measure's gradient is gathered
//! for each column, and carried over to the parameters at the end. On the log-hazard scale it is
//! gathered for each parameter. Times go eight at once, as a *run*.

use crate::model::basis::covariates::Covariates;
use crate::model::basis::design::Design;
use crate::model::log_hazard::cumulative::{Cumulative, Tables};
use crate::model::log_hazard::nodes::Quadrature;
use crate::numerics::products::mix_columns;
use crate::numerics::simd::{LANES, Lanes, add_scaled, exp, lanes, times};

/// Survival is below 1e-280 here, and stopping keeps its products finite.
pub const MAX_CUMHAZ: f64 = 645.0;

#[derive(Clone, Copy)]
pub struct Model<'a> {
    pub design: &'a Design,
    pub coefficients: &'a [f64],
    pub covariates: Covariates<'a>,
    pub quadrature: Option<&'a Quadrature>,
    /// That of any quadrature that is made for it.
    pub fineness: u32,
}

/// What a derivative is taken in.
#[derive(Clone, Copy, PartialEq)]
pub enum Through {
    /// The predictor of the cumulative hazard.
    Cumhaz,
    /// The linear predictor itself, which on the log-hazard scale is another thing.
    Values,
    /// Its slope in log time.
    Slopes,
}

/// The time functions and the covariates' effects at some times. Index 0 holds values and index 1
/// slopes, one function or column after another.
pub struct Curves<'a> {
    pub model: Model<'a>,
    /// The last is repeated to fill its run.
    pub times: Vec<f64>,
    /// The sums that `gather` keeps for a run: of the values, of the derivatives, and by level.
    pub width: usize,
    functions: [Vec<f64>; 2],
    effects: [Vec<f64>; 2],
    /// On the log-hazard scale, with each column's effect that does not vary with time.
    cumulative: Option<(Cumulative<'a>, Vec<f64>)>,
}

/// One patient at each time.
pub struct Patient {
    row: Vec<f64>,
    levels: Vec<usize>,
    pub predictors: Vec<f64>,
    /// See `Scale::cumhazes`.
    pub cumhazes: [Vec<f64>; 4],
    /// A measure, and its derivative in the predictor.
    pub values: Vec<f64>,
    pub derivatives: Vec<f64>,
    tables: Tables,
    table: usize,
}

impl<'a> Curves<'a> {
    pub fn new(model: Model<'a>, mut times: Vec<f64>) -> Self {
        let Model { design, coefficients, covariates, quadrature, .. } = model;
        times.resize(times.len().next_multiple_of(LANES), times[times.len() - 1]);
        let (count, logs) = (times.len(), times.iter().map(|time| time.ln()).collect::<Vec<_>>());
        let functions = design.time_functions_at(&logs);
        let mut effects = [0, 1].map(|_| vec![0.0; count * covariates.columns()]);
        let mut steady = vec![0.0; covariates.columns()];
        for (parameter, &coefficient) in design.parameters.iter().zip(coefficients) {
            for (effects, functions) in effects.iter_mut().zip(&functions) {
                let function = &functions[parameter.function * count..][..count];
                add_scaled(&mut effects[parameter.column * count..], coefficient, function);
            }
            steady[parameter.column] += if parameter.function == 0 { coefficient } else { 0.0 };
        }
        let cumulative =
            quadrature.map(|nodes| (Cumulative::new(design, nodes, coefficients, &logs), steady));
        let derivatives = if quadrature.is_some() { design.parameters.len() } else { 0 };
        let width = 1 + derivatives.max(covariates.columns()) + design.levels;
        Self { model, times, width, functions, effects, cumulative }
    }

    pub fn runs(&self) -> usize {
        self.times.len() / LANES
    }

    pub fn new_patient(&self) -> Patient {
        let zeros = || vec![0.0; self.times.len()];
        Patient {
            row: vec![0.0; self.model.covariates.columns()],
            levels: Vec::new(),
            predictors: zeros(),
            cumhazes: [0; 4].map(|_| zeros()),
            values: zeros(),
            derivatives: zeros(),
            tables: Tables::default(),
            table: 0,
        }
    }

    #[inline(always)]
    pub fn load(&self, index: usize, patient: &mut Patient) {
        let covariates = self.model.covariates;
        (0..).zip(&mut patient.row).for_each(|(column, x)| *x = covariates.value(index, column));
        patient.levels.clear();
        patient.levels.extend(covariates.levels(index));
    }

    /// Sets the loaded patient's `predictors`.
    #[inline(always)]
    pub fn predict(&self, through: Through, patient: &mut Patient) {
        let Patient { row, levels, predictors, tables, table, .. } = patient;
        let by_level = &self.model.coefficients[self.model.design.parameters.len()..];
        let mut shift: f64 = levels.iter().map(|&level| by_level[level]).sum();
        if let Some((cumulative, steady)) = self.cumulative_for(through) {
            *table = cumulative.find(row, tables);
            predictors.copy_from_slice(&tables.tables[*table][..self.times.len()]);
            shift += row.iter().zip(steady).skip(1).map(|(x, effect)| x * effect).sum::<f64>();
        } else {
            let effects = &self.effects[usize::from(through == Through::Slopes)];
            mix_columns(predictors, effects, row, self.times.len());
        }
        if shift != 0.0 && through != Through::Slopes {
            predictors.iter_mut().for_each(|predictor| *predictor += shift);
        }
    }

    #[inline(always)]
    fn cumulative_for(&self, through: Through) -> Option<&(Cumulative<'a>, Vec<f64>)> {
        self.cumulative.as_ref().filter(|_| through == Through::Cumhaz)
    }

    /// Loads a patient, with `constant + factor * R` as their `values`, for relative survival `R`.
    #[inline(always)]
    pub fn survival(&self, index: usize, [constant, factor]: [f64; 2], patient: &mut Patient) {
        self.load(index, patient);
        self.predict(Through::Cumhaz, patient);
        self.model.design.form.scale.cumhazes(&patient.predictors, &mut patient.cumhazes);
        let [cumhazes, slopes, ..] = &patient.cumhazes;
        let each = patient.values.iter_mut().zip(&mut patient.derivatives);
        for ((value, derivative), (&cumhaz, &slope)) in each.zip(cumhazes.iter().zip(slopes)) {
            let survival = factor * exp(-capped(cumhaz));
            (*value, *derivative) = (constant + survival, -survival * capped(slope));
        }
    }

    /// What the hazard depends on: the cumulative hazard's predictor, and one more thing.
    #[inline(always)]
    pub fn routes(&self) -> [Through; 2] {
        let is_log_hazard = self.model.quadrature.is_some();
        [Through::Cumhaz, if is_log_hazard { Through::Values } else { Through::Slopes }]
    }

    /// Multiplies a patient's survival by their hazard. `by_rest` gets the derivatives along the
    /// second of the `routes`.
    #[inline(always)]
    pub fn death_density(&self, patient: &mut Patient, by_rest: &mut [f64]) {
        let through = self.routes()[1];
        self.predict(through, patient);
        let Patient { predictors, cumhazes, values, derivatives, .. } = patient;
        for (k, time) in self.times.iter().enumerate() {
            let (survival, slope) = (values[k], cumhazes[1][k]);
            let (hazard, through_cumhaz, through_rest) = match through {
                Through::Values => (exp(predictors[k]), 0.0, exp(predictors[k])),
                _ => (
                    slope * predictors[k] / time,
                    cumhazes[2][k] * predictors[k] / time,
                    slope / time,
                ),
            };
            values[k] = survival * hazard;
            derivatives[k] = survival * (through_cumhaz - hazard * capped(slope));
            by_rest[k] = survival * through_rest;
        }
    }

    /// Adds some of the patient's `[values, derivatives]` at one `run` to its `sums`.
    #[inline(always)]
    pub fn gather(
        &self,
        patient: &Patient,
        (through, run): (Through, usize),
        [values, derivatives]: [Lanes; 2],
        sums: &mut [Lanes],
    ) {
        add_scaled(&mut sums[0], 1.0, &values);
        if self.cumulative_for(through).is_some() {
            let (table, runs) = (&patient.tables.tables[patient.table], self.runs());
            for (sum, parameter) in sums[1..].iter_mut().zip(&self.model.design.parameters) {
                let means = lanes(table, (parameter.function + 1) * runs + run);
                add_scaled(sum, patient.row[parameter.column], &times(derivatives, means));
            }
        } else {
            for (sum, &x) in sums[1..].iter_mut().zip(&patient.row) {
                add_scaled(sum, x, &derivatives);
            }
        }
        for level in &patient.levels {
            add_scaled(&mut sums[sums.len() - self.model.design.levels + level], 1.0, &derivatives);
        }
    }

    /// Adds the `gradient` of every run's `sums` to `points`, which has `size` numbers for each
    /// time. The derivatives go after those in this many `earlier` parameters.
    pub fn add_points(
        &self,
        through: Through,
        sums: &[Lanes],
        (points, size): (&mut [f64], usize),
        earlier: usize,
    ) {
        let runs = points.chunks_mut(LANES * size).zip(sums.chunks(self.width));
        for (run, (points, sums)) in runs.enumerate() {
            for (place, values) in self.gradient((through, run), sums).enumerate() {
                let place = if place == 0 { 0 } else { earlier + place };
                points[place..].iter_mut().step_by(size).zip(values).for_each(|(to, x)| *to += x);
            }
        }
    }

    /// From the `sums` of one `run`: the values, and then their derivatives in each parameter.
    pub fn gradient(
        &self,
        (through, run): (Through, usize),
        sums: &[Lanes],
    ) -> impl Iterator<Item = Lanes> {
        let functions = &self.functions[usize::from(through == Through::Slopes)];
        let function = move |function: usize| lanes(functions, function * self.runs() + run);
        let parameters = self.model.design.parameters.iter().enumerate();
        let own = parameters.map(move |(place, parameter)| match self.cumulative_for(through) {
            Some(_) => sums[1 + place],
            None => times(sums[1 + parameter.column], function(parameter.function)),
        });
        let by_level = sums[self.width - self.model.design.levels..].iter();
        [sums[0]].into_iter().chain(own).chain(by_level.map(move |&sum| times(sum, function(0))))
    }
}

/// A comparison, unlike `min`, lets a NaN through.
#[inline(always)]
pub fn capped(cumhaz: f64) -> f64 {
    if cumhaz > MAX_CUMHAZ { MAX_CUMHAZ } else { cumhaz }
}

/// Adds up one measure over the patients of a task.
pub trait Summation {
    /// Writes the patient's own weighted value at each time too, unless `own` is empty.
    fn add(&mut self, patient: usize, weight: f64, own: &mut [f64]);

    /// For each time, the sum and then its gradient.
    fn finish(self) -> Vec<f64>;
}
