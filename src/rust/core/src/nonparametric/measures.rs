//! Turns hazard increments into curves and their variances, in one pass.

use super::reading::{Deaths, End, Point, Reading};
use super::{Estimator, Integration};
use crate::numerics::grid::TOLERANCE;
use crate::numerics::simd::{add_scaled, exp, mean_exp};
use crate::risk_set::Increments;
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
    YearsLostDisease,
    YearsLostOther,
}

impl Measure {
    pub fn is_net(self) -> bool {
        matches!(self, Self::Survival | Self::Cumhaz | Self::Rmst)
    }

    pub fn has_score(self) -> bool {
        matches!(self, Self::Survival | Self::Allcause)
    }

    pub fn is_years_lost(self) -> bool {
        matches!(self, Self::YearsLostDisease | Self::YearsLostOther)
    }

    /// Whether its variance needs each patient's influence, and so the patients.
    pub fn is_of_other_causes(self) -> bool {
        matches!(self, Self::CrudeOther | Self::YearsLostOther)
    }
}

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Transform {
    ProductLimit,
    FlemingHarrington,
}

#[derive(Clone, Copy, Deserialize)]
pub struct Question {
    pub measure: Measure,
    pub integration: Integration,
    pub transform: Transform,
    /// The time to which survival is taken as given; 0 for none.
    pub given: f64,
    /// For a score interval or the effective patients: the estimator whose weights the measure has.
    pub score: Option<Estimator>,
}

/// The increments behind one measure, and the rules that join them.
#[derive(Clone, Copy)]
pub struct Curve<'a> {
    pub times: &'a [f64],
    pub increments: Increments<&'a [f64]>,
    pub end: End,
    pub question: Question,
}

/// `sum(v (a - x)^2)` for an `x` that is known only later.
#[derive(Clone, Copy, Default)]
pub struct SquaredDistance([f64; 3]);

impl SquaredDistance {
    pub fn add(&mut self, v: f64, a: f64) {
        self.0 = [self.0[0] + v, self.0[1] + v * a, self.0[2] + v * a * a];
    }

    pub fn to(&self, x: f64) -> f64 {
        (self.0[2] - 2.0 * x * self.0[1] + x * x * self.0[0]).max(0.0)
    }
}

/// `sum(v (p + a t - x)^2)` for a `t` and an `x` that are known only later: the variance of the area
/// under a curve whose own is a `SquaredDistance`.
#[derive(Clone, Copy, Default)]
pub struct SquaredArea([f64; 6]);

impl SquaredArea {
    pub fn add(&mut self, v: f64, p: f64, a: f64) {
        add_scaled(&mut self.0, v, &[1.0, p, a, p * p, p * a, a * a]);
    }

    pub fn to(&self, t: f64, x: f64) -> f64 {
        let [v, p, a, pp, pa, aa] = self.0;
        (pp + 2.0 * t * pa + t * t * aa - 2.0 * x * (p + t * a) + x * x * v).max(0.0)
    }
}

/// Everything accumulated up to `time`.
#[derive(Clone, Copy, Default)]
pub struct State {
    pub time: f64,
    pub survival: f64,
    cumhaz: f64,
    pub area: f64,
    pub disease: f64,
    pub other: f64,
    log_variance: f64,
    /// The delta-method variance of the area or of the disease's crude probability.
    spread: SquaredDistance,
    /// The areas under `disease` and `other`, if one of them is the measure.
    pub lost: [f64; 2],
    lost_spread: SquaredArea,
    deaths: Deaths,
    /// For a score interval: the hazard that thins the weight at risk, but not a net measure.
    thinning: f64,
}

impl State {
    pub fn starting_at(time: f64) -> Self {
        Self { time, survival: 1.0, ..Self::default() }
    }

    fn alive(&self) -> Point {
        Point::new(self.survival, self.survival * self.survival * self.log_variance)
    }

    /// The last death leaves a sliver of survival: the deaths that were expected with it.
    fn die_out(&mut self) {
        self.disease += self.survival;
        (self.survival, self.cumhaz) = (0.0, f64::NAN);
    }
}

impl Curve<'_> {
    /// `e` and `r` of the step that ends at `point`. Net measures have no other causes.
    #[inline(always)]
    pub fn expected_and_other(&self, point: usize) -> (f64, f64) {
        let expected = self.increments.expected[point];
        let other = *self.increments.reference.get(point).unwrap_or(&expected);
        (expected, if self.question.measure.is_net() { 0.0 } else { other })
    }

    /// Moves on to `time`, within the step that ends at `point` and short of its deaths.
    #[inline(always)]
    pub fn drift(&self, state: &mut State, point: usize, time: f64) {
        let length = (time - state.time).max(0.0);
        state.time = time;
        let counts_years = self.question.measure.is_years_lost();
        if counts_years {
            add_scaled(&mut state.lost, length, &[state.disease, state.other]);
        }
        if self.question.integration == Integration::EventTimes || point == self.times.len() {
            state.area += state.survival * length;
            return;
        }
        let share = length / (self.times[point] - self.times[point - 1]);
        let (expected, other) = self.expected_and_other(point);
        let (expected, other) = (share * expected, share * other);
        let mean_survival = state.survival * mean_exp(expected - other);
        if counts_years {
            // Simpson's rule, for what the crude probabilities gain within the step.
            let halfway = state.survival * mean_exp((expected - other) / 2.0) / 2.0;
            let gain = length * (4.0 * halfway + mean_survival) / 6.0;
            add_scaled(&mut state.lost, gain, &[-expected, other]);
        }
        state.area += mean_survival * length;
        state.disease -= mean_survival * expected;
        state.other += mean_survival * other;
        state.cumhaz += other - expected;
        state.survival += mean_survival * (expected - other);
    }

    /// Moves to the end of the step that ends at `point`, and through its deaths.
    #[inline(always)]
    pub fn step(&self, state: &mut State, point: usize) {
        self.drift(state, point, self.times[point]);
        let (expected, mut other) = match self.question.integration {
            Integration::EventTimes => self.expected_and_other(point),
            Integration::Exact => (0.0, 0.0),
        };
        let excess = self.increments.observed[point] - expected;
        if self.question.transform == Transform::ProductLimit {
            // When the last at risk die, a higher reference rate must not take survival below 0.
            other = other.min(1.0 - excess);
        }
        let variance = self.increments.variance[point];
        if let Some(weights) = self.question.score {
            self.count_deaths(state, point, weights);
        }
        state.disease += state.survival * excess;
        state.other += state.survival * other;
        state.cumhaz += excess + other;
        state.log_variance += variance;
        match self.question.measure {
            Measure::Rmst => state.spread.add(variance, state.area),
            Measure::CrudeDisease => state.spread.add(variance, state.survival + state.disease),
            Measure::YearsLostDisease => {
                let a = state.survival + state.disease;
                state.lost_spread.add(variance, state.lost[0] - a * state.time, a);
            }
            _ => {}
        }
        state.survival *= match self.question.transform {
            Transform::ProductLimit => (1.0 - excess - other).max(0.0),
            Transform::FlemingHarrington => exp(-excess - other),
        };
    }

    #[inline(always)]
    fn count_deaths(&self, state: &mut State, point: usize, weights: Estimator) {
        let Increments { weight, observed, expected, reference, variance } = self.increments;
        if self.question.measure.is_net() && weights != Estimator::PoharPerme {
            state.thinning += reference.get(point).unwrap_or(&expected[point]);
        }
        if variance[point] > 0.0 && state.survival > 0.0 {
            let followed = weight[point] * exp(state.thinning) / state.survival;
            let greenwood = variance[point] / (1.0 - observed[point]);
            state.deaths.add(variance[point], followed, greenwood, 1.0);
        }
    }

    /// About how much of `CrudeOther` a curve that is flat between deaths has yet to count at
    /// `time`. Unlike the other measures, it is known so precisely that this can matter.
    fn uncounted(&self, state: &State, next: usize, time: f64) -> f64 {
        let Question { integration, given, .. } = self.question;
        let point = next.min(self.times.len() - 1);
        if integration == Integration::Exact || point == 0 {
            return 0.0;
        }
        let rate = self.expected_and_other(point).1 / (self.times[point] - self.times[point - 1]);
        state.survival * (rate * (time - self.times[next - 1].max(given))).min(1.0)
    }

    /// The state at each of the ascending `times`, starting afresh at `from`, with the next point.
    fn states(&self, from: f64, times: &[f64]) -> impl Iterator<Item = (State, usize)> {
        let mut state = State::starting_at(from);
        let mut next = self.first_after(from);
        times.iter().map(move |&time| {
            while next < self.times.len() && self.times[next] <= time + TOLERANCE {
                self.step(&mut state, next);
                next += 1;
            }
            let mut now = state;
            let is_extinct = self.end.is_extinct(time);
            self.drift(&mut now, next, if is_extinct { self.end.time } else { time });
            if is_extinct {
                now.die_out();
                add_scaled(&mut now.lost, time - now.time.max(from), &[now.disease, now.other]);
            }
            (now, next)
        })
    }

    /// Whether exact integration would have to interpolate, at one of `times` or at `given`.
    pub fn is_between_points(&self, times: &[f64]) -> bool {
        let is_between = |&time: &f64| {
            time < self.end.time && self.times[self.first_after(time) - 1] + TOLERANCE < time
        };
        self.question.integration == Integration::Exact
            && times.iter().chain([&self.question.given]).any(is_between)
    }

    pub fn first_after(&self, time: f64) -> usize {
        self.times.partition_point(|&point| point <= time + TOLERANCE)
    }

    /// The measure at each of the ascending `times`, among those alive at `given`.
    /// Other causes have no variance here: `other_causes` provides it.
    pub fn read(&self, times: &[f64]) -> Reading {
        let Question { measure, given, score, .. } = self.question;
        let point = |((now, next), &time): ((State, usize), &f64)| match measure {
            _ if self.end.is_unknown(time) => Point::UNKNOWN,
            Measure::Survival | Measure::Allcause => now.alive(),
            Measure::Cumhaz => Point::new(now.cumhaz, now.log_variance),
            Measure::Rmst => Point::new(now.area, now.spread.to(now.area)),
            Measure::CrudeDisease => Point::new(now.disease, now.spread.to(now.disease)),
            Measure::YearsLostDisease => {
                Point::new(now.lost[0], now.lost_spread.to(time, now.lost[0]))
            }
            Measure::YearsLostOther => Point::new(now.lost[1], 0.0),
            Measure::CrudeOther => {
                Point { uncounted: self.uncounted(&now, next, time), ..Point::new(now.other, 0.0) }
            }
        };
        let start = self.states(0.0, &[given]).next().filter(|_| measure != Measure::Cumhaz);
        let mut deaths = Vec::new();
        let states = self.states(given, times);
        let states = states.inspect(|(now, _)| deaths.extend(score.map(|_| now.deaths)));
        Reading {
            survivors: start.map_or(Point::new(1.0, 0.0), |(state, _)| state.alive()),
            points: states.zip(times).map(point).collect(),
            deaths,
            terms: Vec::new(),
        }
    }
}
