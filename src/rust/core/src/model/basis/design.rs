//! The model's parameters: each is a covariate column times a function of log time.

use super::knots::{DeathTimes, between};
use super::scale::Scale;
use super::spline::Spline;
use crate::error::{Error, Result};
use serde::Deserialize;

#[derive(Clone, Copy, Deserialize)]
pub struct Form {
    /// How many covariates, from the first, have a main effect. The rest only vary in time.
    pub main_columns: u32,
    /// The indicators of the factors that are given by their codes.
    pub levels: u32,
    pub scale: Scale,
    /// Whether the cumulative hazard is constant after the last knot.
    pub cure: bool,
}

/// The splines that a user asks for.
#[derive(Deserialize)]
pub struct Request {
    form: Form,
    df: u32,
    /// In years.
    knots: Option<Vec<f64>>,
    /// The outer knots of every spline, in years.
    boundary: Option<Vec<f64>>,
    varying: Vec<Varying>,
}

#[derive(Deserialize)]
struct Varying {
    /// Counted from 1.
    column: u32,
    df: u32,
    knots: Option<Vec<f64>>,
}

/// Column 0 and function 0 are the constant 1.
#[derive(Clone, Copy)]
pub struct Parameter {
    pub column: usize,
    pub function: usize,
}

/// The parameters are the intercept, the baseline's terms, the covariates, and then the terms
/// of each time-varying column. After these `parameters` comes one for each of the `levels`, which
/// acts as the intercept does for the rows of that level.
#[derive(Clone)]
pub struct Design {
    pub form: Form,
    pub levels: usize,
    pub parameters: Vec<Parameter>,
    /// The log knots of the baseline, then of each time-varying column.
    pub knots: Vec<Vec<f64>>,
    /// Without repeats: columns with the same knots share their functions.
    splines: Vec<Spline>,
}

impl Design {
    pub fn new(knots: Vec<Vec<f64>>, varying_columns: &[usize], form: Form) -> Self {
        let mut splines: Vec<Spline> = Vec::new();
        let mut parameters = vec![Parameter { column: 0, function: 0 }];
        for (knots, &column) in knots.iter().zip([0].iter().chain(varying_columns)) {
            let index =
                splines.iter().position(|spline| spline.knots() == knots).unwrap_or_else(|| {
                    splines.push(Spline::new(knots.clone(), form.cure));
                    splines.len() - 1
                });
            let first = 1 + splines[..index].iter().map(Spline::terms).sum::<usize>();
            parameters.extend(
                (first..first + splines[index].terms())
                    .map(|function| Parameter { column, function }),
            );
            if column == 0 {
                parameters.extend(
                    (1..=form.main_columns as usize)
                        .map(|column| Parameter { column, function: 0 }),
                );
            }
        }
        Self { form, levels: form.levels as usize, parameters, knots, splines }
    }

    pub fn from_deaths(request: &Request, deaths: &DeathTimes) -> Result<Self> {
        let logs = |years: &[f64]| years.iter().map(|time| time.ln()).collect::<Vec<_>>();
        let boundary = request.boundary.as_deref().map(logs);
        let placed = |df: u32, given: &Option<Vec<f64>>| match (given, &boundary) {
            (Some(years), Some(boundary)) => between(logs(years), boundary),
            (Some(years), None) => deaths.given_knots(logs(years)),
            (None, _) => {
                let own = match request.form.cure {
                    true => deaths.cure_knots(df as usize),
                    false => deaths.centile_knots(df as usize),
                };
                match &boundary {
                    Some(boundary) if own.len() > 1 => {
                        between(own[1..own.len() - 1].to_vec(), boundary)
                    }
                    _ => own,
                }
            }
        };
        let mut knots = vec![placed(request.df, &request.knots)];
        knots.extend(request.varying.iter().map(|varying| placed(varying.df, &varying.knots)));
        if knots.iter().any(|knots| knots.len() < 2 + usize::from(request.form.cure)) {
            return Err(Error::TooFewDeaths);
        }
        let varying: Vec<_> =
            request.varying.iter().map(|varying| varying.column as usize).collect();
        Ok(Self::new(knots, &varying, request.form))
    }

    pub fn is_log_hazard(&self) -> bool {
        self.form.scale == Scale::LogHazard
    }

    pub fn size(&self) -> usize {
        self.parameters.len() + self.levels
    }

    /// The number of time functions, the constant included.
    pub fn functions(&self) -> usize {
        1 + self.splines.iter().map(Spline::terms).sum::<usize>()
    }

    /// Every knot, in years.
    pub fn knot_times(&self) -> impl Iterator<Item = f64> + '_ {
        self.splines.iter().flat_map(|spline| spline.knots()).map(|knot| knot.exp())
    }

    /// The coefficients of a hazard that is `rate` for everyone at all times, or roughly so.
    pub fn constant_hazard(&self, rate: f64) -> Vec<f64> {
        let (slope, constant) =
            if self.is_log_hazard() { (0.0, 0.0) } else { self.splines[0].log_time() };
        let stretch = if self.form.scale == Scale::Probit { 0.5 } else { 1.0 };
        let mut coefficients = vec![0.0; self.size()];
        coefficients[..2].copy_from_slice(&[stretch * (rate.ln() + constant), stretch * slope]);
        coefficients
    }

    /// The values and the slopes of `time_functions`.
    pub fn time_functions_at(&self, log_times: &[f64]) -> [Vec<f64>; 2] {
        let [mut values, mut slopes] =
            [0; 2].map(|_| vec![0.0; log_times.len() * self.functions()]);
        self.time_functions(log_times, &mut values, &mut slopes);
        [values, slopes]
    }

    /// Writes the time functions and their slopes in log time, one function after another.
    #[inline(always)]
    pub fn time_functions(&self, log_times: &[f64], values: &mut [f64], slopes: &mut [f64]) {
        let mut start = log_times.len();
        values[..start].fill(1.0);
        slopes[..start].fill(0.0);
        for spline in &self.splines {
            let end = start + spline.terms() * log_times.len();
            spline.evaluate(log_times, &mut values[start..end], &mut slopes[start..end]);
            start = end;
        }
    }
}
