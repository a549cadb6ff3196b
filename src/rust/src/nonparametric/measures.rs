//! Turns hazard increments into curves and their variances, in one pass.

use super::Integration;
use crate::grid::TOLERANCE;
use crate::risk_set::Increments;
use crate::simd::{exp, mean_exp};
use serde::Deserialize;

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Measure {
    Survival,
    Cumhaz,
    Rmst,
    Allcause,
    CrudeDisease,
    CrudeOther,
}

impl Measure {
    pub fn is_net(self) -> bool {
        matches!(self, Self::Survival | Self::Cumhaz | Self::Rmst)
    }
}

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Transform {
    ProductLimit,
    FlemingHarrington,
}

/// The increments behind one measure, and the rules that join them.
pub struct Curve<'a> {
    pub times: &'a [f64],
    pub increments: Increments<&'a [f64]>,
    pub measure: Measure,
    pub integration: Integration,
    pub transform: Transform,
}

/// `sum(v (a - x)^2)` for an `x` that is known only later.
#[derive(Clone, Copy, Default)]
struct SquaredDistance([f64; 3]);

impl SquaredDistance {
    fn add(&mut self, v: f64, a: f64) {
        self.0 = [self.0[0] + v, self.0[1] + v * a, self.0[2] + v * a * a];
    }

    fn to(&self, x: f64) -> f64 {
        (self.0[2] - 2.0 * x * self.0[1] + x * x * self.0[0]).max(0.0)
    }
}

/// Everything accumulated up to some time.
#[derive(Clone, Copy)]
pub struct State {
    pub survival: f64,
    cumhaz: f64,
    area: f64,
    disease: f64,
    pub other: f64,
    log_variance: f64,
    /// The delta-method variance of the area or of the disease's crude probability.
    spread: SquaredDistance,
}

impl State {
    pub const AT_DIAGNOSIS: Self = Self {
        survival: 1.0,
        cumhaz: 0.0,
        area: 0.0,
        disease: 0.0,
        other: 0.0,
        log_variance: 0.0,
        spread: SquaredDistance([0.0; 3]),
    };
}

impl Curve<'_> {
    /// `e` and `r` of the step that ends at `point`. Net measures have no other causes.
    #[inline(always)]
    pub fn expected_and_other(&self, point: usize) -> (f64, f64) {
        let expected = self.increments.expected[point];
        let other = *self.increments.reference.get(point).unwrap_or(&expected);
        (expected, if self.measure.is_net() { 0.0 } else { other })
    }

    /// Moves `length` years into the step that ends at `point`, short of its deaths.
    #[inline(always)]
    fn drift(&self, state: &mut State, point: usize, length: f64) {
        if self.integration == Integration::EventTimes || point == self.times.len() {
            state.area += state.survival * length;
            return;
        }
        let share = length / (self.times[point] - self.times[point - 1]);
        let (expected, other) = self.expected_and_other(point);
        let (expected, other) = (share * expected, share * other);
        let mean_survival = state.survival * mean_exp(expected - other);
        state.area += mean_survival * length;
        state.disease -= mean_survival * expected;
        state.other += mean_survival * other;
        state.cumhaz += other - expected;
        state.survival += mean_survival * (expected - other);
    }

    /// Moves from the previous grid point through `point`.
    #[inline(always)]
    pub fn step(&self, state: &mut State, point: usize) {
        self.drift(state, point, self.times[point] - self.times[point - 1]);
        let (expected, mut other) = match self.integration {
            Integration::EventTimes => self.expected_and_other(point),
            Integration::Exact => (0.0, 0.0),
        };
        let excess = self.increments.observed[point] - expected;
        if self.transform == Transform::ProductLimit {
            // When the last at risk die, a higher reference rate must not take survival below 0.
            other = other.min(1.0 - excess);
        }
        let variance = self.increments.variance[point];
        state.disease += state.survival * excess;
        state.other += state.survival * other;
        state.cumhaz += excess + other;
        state.log_variance += variance;
        match self.measure {
            Measure::Rmst => state.spread.add(variance, state.area),
            Measure::CrudeDisease => state.spread.add(variance, state.survival + state.disease),
            _ => {}
        }
        state.survival *= match self.transform {
            Transform::ProductLimit => (1.0 - excess - other).max(0.0),
            Transform::FlemingHarrington => exp(-excess - other),
        };
    }

    /// About how much of `CrudeOther` a curve that is flat between deaths has yet to count at
    /// `time`. Unlike the other measures, it is known so precisely that this can matter.
    fn uncounted(&self, state: &State, next: usize, time: f64) -> f64 {
        let point = next.min(self.times.len() - 1);
        if self.integration == Integration::Exact || point == 0 {
            return 0.0;
        }
        let rate = self.expected_and_other(point).1 / (self.times[point] - self.times[point - 1]);
        state.survival * (rate * (time - self.times[next - 1])).min(1.0)
    }

    /// The estimate and its variance at each of the ascending `times`.
    /// `CrudeOther` has what is uncounted in place of its variance, which `influence` provides.
    pub fn at<'a>(&'a self, times: &'a [f64]) -> impl Iterator<Item = (f64, f64)> + 'a {
        let mut state = State::AT_DIAGNOSIS;
        let mut next = 1;
        times.iter().map(move |&time| {
            while next < self.times.len() && self.times[next] <= time + TOLERANCE {
                self.step(&mut state, next);
                next += 1;
            }
            let mut now = state;
            if time > self.times[next - 1] {
                self.drift(&mut now, next, time - self.times[next - 1]);
            }
            match self.measure {
                Measure::Survival | Measure::Allcause => {
                    (now.survival, now.survival * now.survival * now.log_variance)
                }
                Measure::Cumhaz => (now.cumhaz, now.log_variance),
                Measure::Rmst => (now.area, now.spread.to(now.area)),
                Measure::CrudeDisease => (now.disease, now.spread.to(now.disease)),
                Measure::CrudeOther => (now.other, self.uncounted(&now, next, time)),
            }
        })
    }
}
