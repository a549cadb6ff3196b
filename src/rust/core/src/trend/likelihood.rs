//! What one cell says about its excess hazard.

use super::cells::Cell;
use crate::numerics::simd::{exp, ln};
use serde::Deserialize;

/// An empty cell then needs no branch of its own.
const LEAST_MEAN: f64 = 1e-100;

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Family {
    /// Deaths in person-years. The hazard is a rate.
    Poisson,
    /// Deaths among those at risk. The hazard is that of the whole interval.
    Binomial,
}

/// A log-likelihood, its slope in the hazard, and the observed and expected information.
pub struct Terms {
    pub loglik: f64,
    pub slope: f64,
    pub observed: f64,
    pub expected: f64,
}

#[inline(always)]
fn positive(mean: f64) -> f64 {
    if mean > LEAST_MEAN { mean } else { LEAST_MEAN }
}

#[inline(always)]
pub fn poisson(deaths: f64, expected: f64, years: f64, hazard: f64) -> Terms {
    let mean = positive(expected + years * hazard);
    let ratio = years / mean;
    Terms {
        loglik: deaths * ln(mean) - mean,
        slope: deaths * ratio - years,
        observed: deaths * ratio * ratio,
        expected: years * ratio,
    }
}

/// `spared` is the expected survival. The log-likelihood lacks `Family::constant`.
#[inline(always)]
pub fn binomial(deaths: f64, spared: f64, at_risk: f64, hazard: f64) -> Terms {
    let survival = spared * exp(-hazard);
    let risk = positive(1.0 - survival);
    let inverse = 1.0 / risk;
    let odds = survival * inverse;
    Terms {
        loglik: deaths * ln(risk) - (at_risk - deaths) * hazard,
        slope: deaths * odds - (at_risk - deaths),
        observed: deaths * odds * inverse,
        expected: at_risk * odds,
    }
}

impl Family {
    /// The first three arguments of its function.
    pub fn arguments(self, [deaths, expected, size, _]: Cell) -> [f64; 3] {
        match self {
            Self::Binomial if size > 0.0 => [deaths, 1.0 - expected / size, size],
            _ => [deaths, expected, size],
        }
    }

    /// What makes a table's log-likelihood relative to the saturated model's.
    pub fn constant(self, [deaths, spared, size]: [f64; 3]) -> f64 {
        let term = |count: f64, of: f64| if count > 0.0 { count * ln(of / count) } else { 0.0 };
        match self {
            Self::Poisson => 0.0,
            Self::Binomial => term(deaths, size) + term(size - deaths, size * spared),
        }
    }

    /// The square of Pearson's residual.
    pub fn pearson(self, [deaths, background, size]: [f64; 3], hazard: f64) -> f64 {
        let terms = match self {
            Self::Poisson => poisson(deaths, background, size, hazard),
            Self::Binomial => binomial(deaths, background, size, hazard),
        };
        terms.slope * terms.slope / positive(terms.expected)
    }
}
