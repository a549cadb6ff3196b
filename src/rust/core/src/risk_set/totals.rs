//! From the sums at one point of the grid to its hazard increments.

use super::sets::{Increments, RiskSets};
use super::sweep::Rule;
use crate::numerics::simd::add_scaled;

/// Sums over some patients at one point.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    /// Over those at risk: of 1, `w` and `b`.
    pub at_risk: [f64; 3],
    /// Over the deaths: of 1, `w`, `w^2`, `b` and `b^2`.
    pub deaths: [f64; 5],
    /// Integrals over the step: of `w growth`, `w h*`, `w h**` and `b h*`.
    pub step: [f64; 4],
}

impl Totals {
    #[inline(always)]
    pub fn add(mut self, other: Self) -> Self {
        add_scaled(&mut self.at_risk, 1.0, &other.at_risk);
        add_scaled(&mut self.deaths, 1.0, &other.deaths);
        add_scaled(&mut self.step, 1.0, &other.step);
        self
    }

    #[inline(always)]
    pub fn record(&self, rule: Rule, point: usize, sets: &mut RiskSets) {
        let Self { at_risk: [count, weight, fixed], deaths, step } = *self;
        let [growth, expected, reference, fixed_expected] = step;
        // The logarithmic mean of the weight at both ends makes Pohar Perme's integral exact.
        let mean_weight = if rule == Rule::Integrated && growth != 0.0 {
            -growth / (-growth / weight).ln_1p()
        } else {
            weight
        };
        let rates = [expected / mean_weight, reference / mean_weight];
        if rule == Rule::Instant {
            sets.weighted.weight[point] = weight;
            sets.weighted.expected[point] = rates[0];
        } else {
            sets.deaths[point] = deaths[0] as i32;
            sets.weighted.set(point, weight, [deaths[1], deaths[2]], rates);
            sets.fixed.set(point, fixed, [deaths[3], deaths[4]], [fixed_expected / fixed, 0.0]);
        }
        sets.at_risk[point] = count as i32;
    }
}

impl Increments {
    #[inline(always)]
    fn set(&mut self, point: usize, weight: f64, deaths: [f64; 2], rates: [f64; 2]) {
        let (inverse, rates) = if weight == 0.0 { (0.0, [0.0; 2]) } else { (1.0 / weight, rates) };
        let observed = deaths[0] * inverse;
        self.weight[point] = weight;
        // When all at risk die, the two sums differ only by the series' error.
        self.observed[point] = if observed > 1.0 - 1e-10 { 1.0 } else { observed };
        self.variance[point] = deaths[1] * inverse * inverse;
        self.expected[point] = rates[0];
        if let Some(reference) = self.reference.get_mut(point) {
            *reference = rates[1];
        }
    }
}
