//! Running sums of what each point of a curve adds to a patient's influence.
//!
//! A patient with the weight `w` moves a step's `d` by `w (died - d) / W`, its `e` by
//! `w (h* y - e) / W`, and its `r` by `w (h** y - r) / W`. A *channel* sums those moves, each times
//! a factor that is the same for everyone. Within a block of time `w` is a short power series, so
//! the sum over any run of points is the difference of two running sums.

use crate::nonparametric::Integration;
use crate::nonparametric::measures::{Curve, Measure, State, Transform};
use crate::numerics::grid::Grid;
use crate::numerics::simd::{INVERSE_FACTORIALS, add_scaled, exp, powers};
use crate::risk_set::{Block, Weighting};

/// Terms of the series. Its error is under 1e-5 at the table's highest rate, and mostly under 1e-10.
pub const TERMS: usize = 7;

/// The running sums of a series since the start of a block. The last place is not summed: it has
/// the point's own factor, for a death or for a rate that changes within the step.
pub type Row = [f64; TERMS + 1];

/// Each channel's factors on the moves of `d`, `e` and `r`.
type Factors = [[f64; 3]; 3];

pub struct Prefixes<const CHANNELS: usize> {
    pub grid: Grid,
    pub blocks: Vec<Block>,
    /// What multiplies `w`, `w h*` and, with a reference table, `w h**`.
    pub series: usize,
    /// By point, and then by series.
    rows: Vec<[Row; CHANNELS]>,
}

impl<const CHANNELS: usize> Prefixes<CHANNELS> {
    /// For the points before `end`.
    pub fn new(curve: &Curve, weighting: &Weighting, end: usize) -> Self {
        let grid = Grid::new(curve.times[..end].to_vec());
        let blocks = Block::cover(&grid, 1..end, weighting.steep_width, usize::MAX);
        let series = if weighting.reference.is_some() { 3 } else { 2 };
        let mut rows = Vec::with_capacity(end * series);
        rows.resize(series, [[0.0; TERMS + 1]; CHANNELS]);
        let (mut state, restart) =
            (State::starting_at(0.0), curve.first_after(curve.question.given));
        for block in &blocks {
            let mut sums = [[[0.0; TERMS + 1]; CHANNELS]; 3];
            for point in block.points.clone() {
                if point == restart {
                    state = State::starting_at(curve.question.given);
                }
                add_point(&mut sums, (curve, weighting), &mut state, point, block.centre);
                rows.extend_from_slice(&sums[..series]);
            }
        }
        Self { grid, blocks, series, rows }
    }

    /// The rows of the point 0 are all 0.
    #[inline(always)]
    pub fn at(&self, point: usize) -> &[[Row; CHANNELS]] {
        &self.rows[point * self.series..][..self.series]
    }
}

/// Moves `state` through the step that ends at `point`, and adds that step to the `sums`.
fn add_point<const CHANNELS: usize>(
    sums: &mut [[Row; CHANNELS]; 3],
    (curve, weighting): (&Curve, &Weighting),
    state: &mut State,
    point: usize,
    centre: f64,
) {
    let (start, end) = (curve.times[point - 1], curve.times[point]);
    let (observed, weight) = (curve.increments.observed[point], curve.increments.weight[point]);
    let (expected, other) = curve.expected_and_other(point);
    let is_exact = curve.question.integration == Integration::Exact;
    let moved = |time| {
        let mut moved = *state;
        curve.drift(&mut moved, point, time);
        moved
    };
    let (alive, middle) = (moved(end).survival, is_exact.then(|| moved((start + end) / 2.0)));
    curve.step(state, point);
    let jump = if is_exact { observed } else { observed - expected + other };
    let at_deaths = factors(curve, state, alive, jump);
    // Exact integration spreads the expected deaths over the step, for which its middle stands.
    let (time, at_rates, mean_weight) = match middle {
        Some(middle) => {
            let reference = curve.increments.reference.get(point).unwrap_or(&0.0);
            let growth = if weighting.max_cumhaz > 0.0 { expected - reference } else { 0.0 };
            let at_middle = factors(curve, &middle, middle.survival, 0.0);
            ((start + end) / 2.0, at_middle, weight * exp(-growth / 2.0))
        }
        None => (end, at_deaths, weight),
    };
    let over = |weight: f64| if weight > 0.0 { 1.0 / weight } else { 0.0 };
    let (end_terms, terms) = (taylor_terms(end - centre), taylor_terms(time - centre));
    for channel in 0..CHANNELS {
        let death = at_deaths[channel][0] * over(weight);
        let [_, e, r] = at_rates[channel].map(|factor| factor * over(mean_weight));
        add_scaled(&mut sums[0][channel], -death * observed, &end_terms);
        add_scaled(&mut sums[0][channel], -e * expected - r * other, &terms);
        sums[0][channel][TERMS] = death;
        let rates = if weighting.reference.is_some() { [e, r] } else { [e + r, 0.0] };
        for (series, factor) in sums[1..].iter_mut().zip(rates) {
            add_scaled(&mut series[channel], factor * (end - start), &terms);
            series[channel][TERMS] = factor;
        }
    }
}

fn taylor_terms(x: f64) -> Row {
    let mut terms: Row = powers(1.0, x);
    terms.iter_mut().zip(INVERSE_FACTORIALS).for_each(|(term, inverse)| *term *= inverse);
    terms
}

/// For a step that took survival from `alive` to `state`, by the hazard increment `jump`. The
/// channels are `Q`, the move of minus log survival; `P`, so that a sum `F` moves by `P - F Q`; and
/// `R`, so that the area `L` under `F` moves by `t P - R - L Q`.
fn factors(curve: &Curve, state: &State, alive: f64, jump: f64) -> Factors {
    let measure = curve.question.measure;
    let slope = match curve.question.transform {
        Transform::ProductLimit if measure == Measure::Cumhaz => 1.0,
        Transform::ProductLimit if jump >= 1.0 => 0.0,
        Transform::ProductLimit => 1.0 / (1.0 - jump),
        Transform::FlemingHarrington => 1.0,
    };
    let q = [slope, -slope, if measure.is_net() { 0.0 } else { slope }];
    let (mut p, sum, area) = match measure {
        Measure::CrudeDisease | Measure::YearsLostDisease => {
            ([alive, -alive, 0.0], state.disease, state.lost[0])
        }
        Measure::CrudeOther | Measure::YearsLostOther => {
            ([0.0, 0.0, alive], state.other, state.lost[1])
        }
        _ => ([0.0; 3], state.area, 0.0),
    };
    add_scaled(&mut p, sum, &q);
    [q, p, [0, 1, 2].map(|k| state.time * p[k] - area * q[k])]
}
