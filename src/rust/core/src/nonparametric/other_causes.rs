//! The variance of the crude probability of death from other causes.
//!
//! Most of it comes from the sampling of the patients' ages, which the delta method on the
//! deaths leaves out, so it is the sum of the patients' squared influence functions. With
//! `F(t) = sum(A r)`, a patient's influence is `P(t) - F(t) Q(t)`, where `Q` is their influence
//! on the all-cause cumulative hazard and `P` sums `A dr + F dQ`. It is evaluated at a fixed
//! number of nodes, which keeps the cost linear; between them the relative error is interpolated.

use super::measures::{Curve, State};
use super::reading::Point;
use crate::cohort::{Cohort, in_tasks, indices};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numerics::grid::Grid;
use crate::numerics::simd::{add_scaled, exp};
use crate::risk_set::Weighting;

const NODES: usize = 20;

/// Running sums over the grid, each term divided by the weight at risk. With `y` the step and
/// `a` the all-cause increment: `A y`, `A r + F a`, `F y`, `y` and `a`. Then, not summed, a
/// death's effect on `P` and `Q` per unit of weight, and the time.
type Prefix = [f64; 8];

/// Sums over patients of `P^2`, `P Q`, `Q^2`, `P`, `Q`, `b P`, `b Q` and 0.
pub type Products = [f64; 8];

#[inline(always)]
pub fn products(p: f64, q: f64, fixed: f64) -> Products {
    [p * p, p * q, q * q, p, q, fixed * p, fixed * q, 0.0]
}

/// At each node, the sum of the squares of `P - F Q`. `sums` gives some patients' `Products` there,
/// and `crude` is `F`. An age standard fixes the share of each of its `bands`, so influence is
/// centred within each.
pub fn influence_variance(
    cohort: &Cohort,
    bands: &[Vec<u32>],
    crude: &[f64],
    sums: impl Fn(&[u32]) -> Result<Vec<Products>> + Sync,
) -> Result<Vec<f64>> {
    let mut variances = vec![0.0; crude.len()];
    for band in bands.iter().filter(|band| !band.is_empty()) {
        let parts = in_tasks(band, &sums)?;
        let weights = indices(band).map(|patient| cohort.weight(patient));
        let (total, squares) = weights.fold((0.0, 0.0), |sums, b| (sums.0 + b, sums.1 + b * b));
        for (node, &f) in crude.iter().enumerate() {
            let mut s: Products = [0.0; 8];
            parts.iter().for_each(|part| add_scaled(&mut s, 1.0, &part[node]));
            let mean = (s[3] - f * s[4]) / total;
            let centring = mean * (mean * squares - 2.0 * (s[5] - f * s[6]));
            variances[node] += s[0] - 2.0 * f * s[1] + f * f * s[2] + centring;
        }
    }
    Ok(variances)
}

struct Influence<'a> {
    cohort: &'a Cohort<'a>,
    weighting: Weighting<'a>,
    grid: Grid,
    prefixes: Vec<Prefix>,
    /// The last point that is taken as survived.
    start: usize,
    nodes: Vec<usize>,
}

/// The curve's relative standard error as a function of time. `bands` partition its patients.
pub fn relative_error(
    curve: &Curve,
    cohort: &Cohort,
    weighting: Weighting,
    bands: &[Vec<u32>],
    monitor: &Monitor,
) -> Result<impl Fn(f64) -> f64> {
    let (prefixes, crude) = prefixes(curve);
    let grid = Grid::new(curve.times.to_vec());
    let start = curve.first_after(curve.question.given) - 1;
    let nodes = nodes(&grid, start);
    let at_nodes: Vec<_> = nodes.iter().map(|&point| crude[point]).collect();
    let influence = Influence { cohort, weighting, nodes, grid, prefixes, start };
    let sums = |patients: &[u32]| influence.sums(patients, monitor);
    let variances = influence_variance(cohort, bands, &at_nodes, sums)?;
    let known = influence.nodes.iter().zip(variances).filter(|&(&point, _)| crude[point] > 0.0);
    let (times, errors): (Vec<_>, Vec<_>) =
        known.map(|(&point, v)| (curve.times[point], v.max(0.0).sqrt() / crude[point])).unzip();
    Ok(move |time| interpolate(&times, &errors, time))
}

/// The same for the area under the curve, which is what `curve` reads. The curve's errors at
/// different times are nearly one, so the area's is taken as their integral: a close upper bound.
pub fn relative_error_of_area(curve: &Curve, error_at: impl Fn(f64) -> f64) -> impl Fn(f64) -> f64 {
    const STEPS: u32 = 200;
    let (from, span) = (curve.question.given, (curve.end.time - curve.question.given).max(0.0));
    let time = |step: u32| from + span * (f64::from(step) / f64::from(STEPS)).powi(2);
    let times: Vec<_> = (1..=STEPS).map(time).collect();
    let (mut area, mut error) = (0.0, 0.0);
    let relative = |(point, &time): (&Point, &f64)| {
        error += (point.estimate - area) * error_at(time);
        area = point.estimate;
        if area > 0.0 { error / area } else { 0.0 }
    };
    let errors: Vec<_> = curve.read(&times).points.iter().zip(&times).map(relative).collect();
    move |time| interpolate(&times, &errors, time)
}

/// Flat beyond the first and last of the `times`, and 0 without any.
pub fn interpolate(times: &[f64], values: &[f64], time: f64) -> f64 {
    let next = times.partition_point(|&node| node < time);
    if next == 0 || next == times.len() {
        return values.get(next.saturating_sub(1)).copied().unwrap_or(0.0);
    }
    let share = (time - times[next - 1]) / (times[next] - times[next - 1]);
    values[next - 1] + share * (values[next] - values[next - 1])
}

/// Every point of a short grid; otherwise points that crowd towards `start`.
fn nodes(grid: &Grid, start: usize) -> Vec<usize> {
    let last = grid.points().len() - 1;
    if last <= start + NODES {
        return (start + 1..=last).collect();
    }
    let span = grid.at(last) - grid.at(start);
    let time = |node: usize| grid.at(start) + span * (node as f64 / NODES as f64).powf(1.5);
    let mut nodes: Vec<_> =
        (1..=NODES).map(|node| grid.first_from(time(node)).clamp(start + 1, last)).collect();
    nodes.dedup();
    nodes
}

fn prefixes(curve: &Curve) -> (Vec<Prefix>, Vec<f64>) {
    let mut prefixes = vec![[0.0; 8]; curve.times.len()];
    let mut crude = vec![0.0; curve.times.len()];
    let mut state = State::starting_at(curve.question.given);
    let first = curve.first_after(curve.question.given);
    prefixes[first - 1][7] = curve.times[first - 1];
    for point in first..curve.times.len() {
        let alive = state.survival;
        curve.step(&mut state, point);
        let (expected, other) = curve.expected_and_other(point);
        let increment = curve.increments.observed[point] - expected + other;
        let step = curve.times[point] - curve.times[point - 1];
        let weight = curve.increments.weight[point];
        let inverse = if weight > 0.0 { 1.0 / weight } else { 0.0 };
        let f = state.other;
        let mut prefix = prefixes[point - 1];
        let terms = [alive * step, alive * other + f * increment, f * step, step, increment];
        add_scaled(&mut prefix, inverse, &terms);
        prefix[5..].copy_from_slice(&[f * inverse, inverse, curve.times[point]]);
        (prefixes[point], crude[point]) = (prefix, f);
    }
    (prefixes, crude)
}

impl Influence<'_> {
    fn sums(&self, patients: &[u32], monitor: &Monitor) -> Result<Vec<Products>> {
        let mut at_risk = vec![[0.0; 8]; self.nodes.len()];
        // A patient's influence is constant once they have left.
        let mut departed = at_risk.clone();
        // A fine grid is far from the cache, so a batch's look-ups are made together.
        const BATCH: usize = 64;
        let (mut exits, mut ends, mut lasts) = ([0.0; BATCH], [0; BATCH], [[0.0; 8]; BATCH]);
        for batch in patients.chunks(BATCH) {
            monitor.check()?;
            for (exit, patient) in exits.iter_mut().zip(indices(batch)) {
                *exit = self.cohort.exit[patient];
            }
            self.grid.first_after_each(&exits[..batch.len()], &mut ends);
            for (last, &end) in lasts.iter_mut().zip(&ends[..batch.len()]) {
                *last = self.prefixes[end as usize - 1];
            }
            for ((patient, end), last) in indices(batch).zip(ends).zip(&lasts) {
                self.add_patient(patient, (end as usize - 1, last), &mut at_risk, &mut departed);
            }
        }
        let mut gone: Products = [0.0; 8];
        for (sums, departed) in at_risk.iter_mut().zip(&departed) {
            add_scaled(&mut gone, 1.0, departed);
            add_scaled(sums, 1.0, &gone);
        }
        Ok(at_risk)
    }

    /// Between two nodes the patient's weight and rates are taken at their means. `last` is their
    /// last point at risk.
    fn add_patient(
        &self,
        patient: usize,
        (last, at_last): (usize, &Prefix),
        at_risk: &mut [Products],
        departed: &mut [Products],
    ) {
        let Self { cohort, weighting, grid, prefixes, nodes, start } = self;
        let from = (grid.first_after(cohort.entry(patient)) - 1).max(*start);
        if from >= last {
            return;
        }
        let fixed = cohort.weight(patient);
        let mut path = weighting.expected.path(patient);
        let mut reference_path = weighting.reference.map(|reference| reference.path(patient));
        let mut cumhazes = |time: f64| {
            let cumhaz = path.cumhaz(time);
            match &mut reference_path {
                Some(reference_path) => {
                    let other = reference_path.cumhaz(time);
                    (cumhaz, other, weighting.log_factor(cumhaz, other))
                }
                None => (cumhaz, cumhaz, 0.0),
            }
        };
        let mut at_from = &prefixes[from];
        let mut before = cumhazes(at_from[7]);
        let (mut p, mut q) = (0.0, 0.0);
        for node in nodes.partition_point(|&point| point <= from)..nodes.len() {
            let is_last = last <= nodes[node];
            let at_to = if is_last { at_last } else { &prefixes[nodes[node]] };
            let sum: Prefix = std::array::from_fn(|k| at_to[k] - at_from[k]);
            let (after, per_year) = (cumhazes(at_to[7]), 1.0 / sum[7]);
            let other_rate = (after.1 - before.1) * per_year;
            let extra_rate = other_rate - (after.0 - before.0) * per_year;
            let weight = fixed * exp((before.2 + after.2) / 2.0);
            p += weight * (other_rate * sum[0] - sum[1] + extra_rate * sum[2]);
            q += weight * (extra_rate * sum[3] - sum[4]);
            if is_last {
                let death = f64::from(cohort.dead[patient]) * fixed * exp(after.2);
                let (p, q) = (p + death * at_to[5], q + death * at_to[6]);
                return add_scaled(&mut departed[node], 1.0, &products(p, q, fixed));
            }
            add_scaled(&mut at_risk[node], 1.0, &products(p, q, fixed));
            (at_from, before) = (at_to, after);
        }
    }
}
