//! A fitted model as survival needs it, and estimates with limits from a set of such models.

use super::fit::{Design, Fit};
use super::series::Stage;
use super::slopes::{Lines, MOST, Matrix, Slopes, inner, whiten};
use crate::numerics::simd::{add_scaled, exp, ln};
use serde::Deserialize;

/// A band's cumulative baseline hazard in one stage.
#[derive(Clone, Default)]
struct Band {
    cumhaz: f64,
    /// If the slopes were known.
    variance: f64,
    /// How the estimate moves with each slope.
    drift: Slopes,
}

pub(super) struct Trend {
    slopes: Slopes,
    /// The Cholesky factor of their information.
    lower: Matrix,
    bands: Vec<Band>,
}

impl Trend {
    pub(super) fn new(lines: Lines, stage: &Stage, fit: &Fit, bands: usize) -> Option<Self> {
        let at = Design::new(lines).derivatives(stage, fit, true);
        let is_free = |k: usize| fit.baselines[k] > 0.0 && at.baselines[k].information > 0.0;
        let mut bands = vec![Band::default(); bands];
        for (k, stratum) in stage.strata.iter().enumerate() {
            let (band, own) = (&mut bands[stratum.band], &at.baselines[k]);
            band.cumhaz += stratum.width * fit.baselines[k];
            if is_free(k) {
                band.variance += stratum.width * stratum.width / own.information;
                add_scaled(&mut band.drift, -stratum.width / own.information, &own.shared);
            }
        }
        Some(Self { slopes: fit.slopes, lower: at.profile(lines.slopes(), is_free)?, bands })
    }

    pub(super) fn has_excess(&self) -> bool {
        self.bands.iter().any(|band| band.cumhaz > 0.0)
    }
}

pub struct Model {
    /// How many standard errors its limits lie from its estimate.
    pub(super) reach: f64,
    /// What its variances are multiplied by.
    pub(super) dispersion: f64,
    pub joinpoints: Vec<usize>,
    /// One for each stage.
    pub(super) trends: Vec<Trend>,
}

impl Model {
    /// Adds its numbers to those that a result stores. Saved results depend on this order.
    pub fn pack(&self, numbers: &mut Vec<f64>) {
        let size = self.joinpoints.len() + 1;
        numbers.extend([self.reach, self.dispersion, self.trends.len() as f64, size as f64 - 1.0]);
        numbers.extend(self.joinpoints.iter().map(|&year| year as f64));
        for trend in &self.trends {
            numbers.extend(&trend.slopes[..size]);
            (0..size).for_each(|row| numbers.extend(&trend.lower[row][..=row]));
            for band in &trend.bands {
                numbers.extend([band.cumhaz, band.variance].iter().chain(&band.drift[..size]));
            }
        }
    }

    fn unpack(numbers: &mut &[f64], bands: usize) -> Option<Self> {
        let mut take = |count: usize| {
            let (own, rest) = numbers.split_at_checked(count)?;
            *numbers = rest;
            let mut padded = [0.0; MOST];
            padded.get_mut(..count)?.copy_from_slice(own);
            Some(padded)
        };
        let [reach, dispersion, stages, count, ..] = take(4)?;
        let count = count as usize;
        let joinpoints = take(count)?[..count].iter().map(|&year| year as usize).collect();
        let trend = |_| {
            let (slopes, mut lower) = (take(count + 1)?, [[0.0; MOST]; MOST]);
            for (row, values) in lower[..=count].iter_mut().enumerate() {
                *values = take(row + 1)?;
            }
            let band = |_| {
                let [cumhaz, variance, ..] = take(2)?;
                Some(Band { cumhaz, variance, drift: take(count + 1)? })
            };
            Some(Trend { slopes, lower, bands: (0..bands).map(band).collect::<Option<_>>()? })
        };
        let trends = (0..stages as usize).map(trend).collect::<Option<_>>()?;
        Some(Self { reach, dispersion, joinpoints, trends })
    }
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Quantity {
    /// In the later year.
    Survival,
    /// The annual change in survival.
    Change,
    /// The annual relative change in the cumulative hazard.
    HazardChange,
}

/// The models that a group keeps. The one that is shown comes first.
pub struct Models<'a> {
    models: Vec<Model>,
    shares: &'a [f64],
    years: usize,
}

impl<'a> Models<'a> {
    /// `None` if the numbers are not from `Model::pack`.
    pub fn unpack(mut numbers: &[f64], shares: &'a [f64], years: usize) -> Option<Self> {
        let mut models = Vec::new();
        while models.is_empty() || !numbers.is_empty() {
            models.push(Model::unpack(&mut numbers, shares.len())?);
        }
        Some(Self { models, shares, years })
    }

    /// The estimate, its standard error in the model that is shown, and the limits over them all.
    pub fn figures(&self, quantity: Quantity, from: f64, to: f64) -> [f64; 4] {
        let each: Vec<_> =
            self.models.iter().map(|own| self.estimate(own, quantity, from, to)).collect();
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        for (&(estimate, error), model) in each.iter().zip(&self.models) {
            let margin = if error.is_nan() { f64::INFINITY } else { error * model.reach };
            (low, high) = (low.min(estimate - margin), high.max(estimate + margin));
        }
        let (estimate, error) = each[0];
        match quantity {
            Quantity::Survival => {
                let survival = |log_cumhaz: f64| exp(-exp(log_cumhaz));
                let error = error * exp(estimate) * survival(estimate);
                [survival(estimate), error, survival(high), survival(low)]
            }
            Quantity::Change => {
                // Survival cannot move by more than 1 in all.
                let most = 1.0 / (to - from);
                [estimate, error, low.max(-most), high.min(most)]
            }
            Quantity::HazardChange => {
                [estimate.exp_m1(), error * exp(estimate), low.exp_m1(), high.exp_m1()]
            }
        }
    }

    /// The estimate and its standard error, on the scale of the limits.
    fn estimate(&self, model: &Model, quantity: Quantity, from: f64, to: f64) -> (f64, f64) {
        let lines = Lines { joinpoints: &model.joinpoints, years: self.years };
        let ends = match quantity {
            Quantity::Survival => &[(to, 1.0)][..],
            _ => &[(to, 1.0 / (to - from)), (from, -1.0 / (to - from))][..],
        };
        let mut estimate = 0.0;
        // The derivatives by each stage's slopes, and by its bands' baselines.
        let mut gradients = vec![([0.0; MOST], vec![0.0; self.shares.len()]); model.trends.len()];
        for &(year, weight) in ends {
            let basis = lines.basis(year);
            let ratios: Vec<_> =
                model.trends.iter().map(|own| exp(inner(&basis, &own.slopes))).collect();
            let of_band = |(band, share): (usize, &f64)| {
                let stages = model.trends.iter().zip(&ratios);
                share * exp(-stages.map(|(own, ratio)| own.bands[band].cumhaz * ratio).sum::<f64>())
            };
            let parts: Vec<_> = self.shares.iter().enumerate().map(of_band).collect();
            let survival: f64 = parts.iter().sum();
            let (value, slope) = match quantity {
                Quantity::Change => (survival, 1.0),
                _ => {
                    // Rounding may leave no hazard at all, which has no logarithm.
                    let cumhaz = (-ln(survival)).max(f64::EPSILON);
                    (ln(cumhaz), -1.0 / (survival * cumhaz))
                }
            };
            estimate += weight * value;
            for ((trend, ratio), gradient) in model.trends.iter().zip(&ratios).zip(&mut gradients) {
                for ((band, part), by_band) in trend.bands.iter().zip(&parts).zip(&mut gradient.1) {
                    let own = -weight * slope * part * ratio;
                    *by_band += own;
                    add_scaled(&mut gradient.0, own * band.cumhaz, &basis);
                }
            }
        }
        let mut variance = 0.0;
        for (trend, (mut by_slopes, by_bands)) in model.trends.iter().zip(gradients) {
            for (band, by_band) in trend.bands.iter().zip(by_bands) {
                variance += by_band * by_band * band.variance;
                add_scaled(&mut by_slopes, by_band, &band.drift);
            }
            let white = whiten(&trend.lower, &by_slopes, lines.slopes());
            variance += inner(&white, &white);
        }
        (estimate, (variance * model.dispersion).sqrt())
    }
}
