//! The marginal likelihood's integral of `w(t) * hazard(t)`, reduced to the panels' nodes.
//!
//! By parts, a patient's integral is `[w F] - integral(w h* F)`, with `F` the cumulative hazard.
//! Within a life-table cell `w h*` is nearly a quadratic, so three more integrations by parts
//! leave only `F` and its first three antiderivatives at the cells' ends: the patient's "kinks".
//! That is linear in `F`, so it can be summed over patients once, before `F` is known
//! (`Exposure`), and applied to the gradient of `F` for each patient's score (`Antiderivatives`).

use crate::cohort::{Cohort, indices};
use crate::life_table::Expected;
use crate::numerics::grid::Grid;
use crate::numerics::panels::{NODES, Panels, subdivide};
use crate::numerics::simd::{add_scaled, dot, exp, powers, small_exp};
use crate::split::Split;

/// Room for the third antiderivative of a polynomial through the nodes.
const POWERS: usize = 12;
/// The most that a log weight may grow over a piece that is taken as a quadratic.
const MAX_GROWTH: f64 = 0.25;

/// Panels from 0 to `end` on which `F` is a polynomial to about 1e-9, with an edge at each of the
/// `required` times. `F` is like a power of time near 0, so they shrink geometrically towards it.
pub fn time_panels(end: f64, required: impl Iterator<Item = f64>) -> Panels {
    let required = Grid::of_times(required.chain([5e-4]).filter(|&time| time < end).chain([end]));
    let logs: Vec<_> = required.points()[1..].iter().map(|time| time.ln()).collect();
    let edges = subdivide(&logs, |from, to| (to - from) / 1.5_f64.ln());
    Panels::new([0.0].into_iter().chain(edges.into_iter().map(f64::exp)).collect())
}

/// `weights` times some of `F` and its antiderivatives, at one time.
#[derive(Clone, Copy)]
struct Term<const WEIGHTS: usize> {
    weights: [f64; WEIGHTS],
    time: f64,
    /// The patient's place in the batch.
    owner: u32,
    panel: u32,
}

/// A batch of patients' integrals, term by term. Finding the terms, placing them and using them
/// are separate loops, so that the processor can overlap the steps of each.
#[derive(Default)]
pub struct Terms {
    /// Weights on `F`.
    masses: Vec<Term<1>>,
    /// Weights on the first three antiderivatives of `F`.
    kinks: Vec<Term<3>>,
    patients: u32,
}

impl Terms {
    /// Collects the terms that `add` gives for each of `patients`.
    #[inline(always)]
    pub fn gather(&mut self, panels: &Panels, patients: &[u32], add: impl Fn(usize, &mut Self)) {
        self.masses.clear();
        self.kinks.clear();
        self.patients = 0;
        for patient in indices(patients) {
            add(patient, self);
            self.patients += 1;
        }
        for mass in &mut self.masses {
            mass.panel = panels.holding(mass.time) as u32;
        }
        for kink in &mut self.kinks {
            kink.panel = panels.holding(kink.time) as u32;
        }
    }

    #[inline(always)]
    fn mass(&mut self, time: f64, weight: f64) {
        self.masses.push(Term { weights: [weight], time, owner: self.patients, panel: 0 });
    }

    #[inline(always)]
    fn kink(&mut self, time: f64, weights: [f64; 3]) {
        self.kinks.push(Term { weights, time, owner: self.patients, panel: 0 });
    }
}

/// Eq. 5: the weight `b / S*(t)` in continuous time.
#[inline(always)]
pub fn exact_terms(cohort: &Cohort, expected: &Expected, patient: usize, terms: &mut Terms) {
    let (mut time, exit) = (cohort.entry(patient), cohort.exit[patient]);
    let mut path = expected.path(patient);
    let mut weight = cohort.weight(patient);
    if time > 0.0 {
        weight *= exp(path.cumhaz(time));
        terms.mass(time, -weight);
    }
    let mut behind = [0.0; 3];
    while time < exit {
        let rate = path.rate;
        let mut end = if path.end < exit { path.end } else { exit };
        if rate * (end - time) > MAX_GROWTH {
            end = end.min(time + MAX_GROWTH / rate);
        }
        let z = rate * (end - time) / 2.0;
        let growth = small_exp(z);
        let density = weight * growth * rate;
        // The least-squares quadratic to exp(z x) on -1..1 is `level + z tilt x + z^2 bend x^2 / 2`.
        let level = density * (1.0 - z * z * z * z * (1.0 / 280.0));
        let (tilt, bend) = (density * (1.0 + z * z * 0.1), density * (1.0 + z * z * (1.0 / 14.0)));
        // Its value and derivatives are the even parts, plus or minus the odd, at the two ends.
        let even = [level + z * z * bend / 2.0, -rate * tilt, rate * rate * bend];
        let odd = [z * tilt, -rate * z * bend];
        if time > 0.0 {
            let ahead = [even[0] - odd[0], even[1] - odd[1], even[2]];
            terms.kink(time, [ahead[0] - behind[0], ahead[1] - behind[1], ahead[2] - behind[2]]);
        }
        behind = [even[0] + odd[0], even[1] + odd[1], even[2]];
        (weight, time) = (weight * growth * growth, end);
        if end == path.end {
            path.step();
        }
    }
    terms.mass(exit, weight);
    terms.kink(exit, [-behind[0], -behind[1], -behind[2]]);
}

/// Eq. 6: the weight is constant over each row.
#[inline(always)]
pub fn split_terms(split: &Split, patient: usize, terms: &mut Terms) {
    let mut behind = 0.0;
    for row in split.rows(patient) {
        if row.start > 0.0 {
            terms.mass(row.start, behind - row.weight);
        }
        behind = row.weight;
    }
    terms.mass(split.cohort.exit[patient], behind);
}

/// A mass's weights on the powers of `x` in its panel.
#[inline(always)]
fn mass_moments(panels: &Panels, mass: &Term<1>) -> [f64; NODES] {
    powers(mass.weights[0], panels.local(mass.panel as usize, mass.time))
}

/// A kink's weights on the powers of `x` in the third antiderivative. The other two
/// antiderivatives are that polynomial's derivatives.
#[inline(always)]
fn kink_moments(panels: &Panels, kink: &Term<3>) -> [f64; POWERS] {
    let (panel, weights) = (kink.panel as usize, kink.weights);
    let (x, scale) = (panels.local(panel, kink.time), panels.scale(panel));
    let (second, first) = (weights[0] * scale * scale, weights[1] * scale);
    let (x2, x3) = (x * x, x * x * x);
    let mut lowered = [[1.0, x, x2, x3], [0.0, 1.0, x, x2], [0.0, 0.0, 1.0, x]];
    let mut moments = [0.0; POWERS];
    for (four, moments) in moments.chunks_exact_mut(4).enumerate() {
        for (lane, moment) in moments.iter_mut().enumerate() {
            let k = (4 * four + lane) as f64;
            *moment = weights[2] * lowered[0][lane]
                + first * k * lowered[1][lane]
                + second * (k * (k - 1.0)) * lowered[2][lane];
        }
        let [plain, ..] = lowered;
        for lane in 0..4 {
            (lowered[0][lane], lowered[1][lane], lowered[2][lane]) =
                (plain[lane] * (x2 * x2), plain[lane] * x3, plain[lane] * x2);
        }
    }
    moments
}

/// For each panel and each of `F` and its antiderivatives, the weights on the powers of `x`.
pub struct Exposure<'a> {
    panels: &'a Panels,
    moments: Vec<[[f64; POWERS]; 4]>,
}

fn sign(power: usize) -> f64 {
    if power % 2 == 0 { 1.0 } else { -1.0 }
}

impl<'a> Exposure<'a> {
    pub fn new(panels: &'a Panels) -> Self {
        Self { panels, moments: vec![[[0.0; POWERS]; 4]; panels.count()] }
    }

    #[inline(always)]
    pub fn add_terms(&mut self, terms: &Terms) {
        let (panels, moments) = (self.panels, &mut self.moments[..]);
        for mass in &terms.masses {
            add_scaled(&mut moments[mass.panel as usize][0], 1.0, &mass_moments(panels, mass));
        }
        for kink in &terms.kinks {
            add_scaled(&mut moments[kink.panel as usize][3], 1.0, &kink_moments(panels, kink));
        }
    }

    pub fn add(mut self, other: Self) -> Self {
        let sums = self.moments.as_flattened_mut().as_flattened_mut();
        add_scaled(sums, 1.0, other.moments.as_flattened().as_flattened());
        self
    }

    /// Each node's time and weight, up to the panel of the last exit.
    /// This is `Antiderivatives::new` transposed: the same steps, backwards.
    pub fn node_weights(mut self) -> Vec<(f64, f64)> {
        let used = self
            .moments
            .iter()
            .rposition(|moments| moments[0][0] != 0.0)
            .map_or(0, |last| last + 1);
        for order in (1..4).rev() {
            let mut later = 0.0;
            for panel in (0..used).rev() {
                let moments = self.moments[panel][order].map(|moment| moment + later);
                later = moments[0];
                for k in 1..POWERS {
                    let share = self.panels.half_width(panel) / k as f64;
                    self.moments[panel][order - 1][k - 1] +=
                        share * (moments[k] - sign(k) * moments[0]);
                }
            }
        }
        let of_panel = |panel: usize| self.panels.node_weights(&self.moments[panel][0]);
        self.panels.nodes().into_iter().zip((0..used).flat_map(of_panel)).collect()
    }
}

/// Four functions side by side, as one vector register holds them.
pub type Four = [f64; 4];

/// Functions known at the nodes, and their antiderivatives, as polynomials on each panel.
pub struct Antiderivatives<'a> {
    panels: &'a Panels,
    fours: usize,
    /// By panel, then by each four of the functions.
    coefficients: Vec<[[Four; POWERS]; 4]>,
}

impl<'a> Antiderivatives<'a> {
    /// `values` holds each function's values at all the nodes.
    pub fn new(panels: &'a Panels, values: &[Vec<f64>]) -> Self {
        let fours = values.len().div_ceil(4);
        let mut coefficients = vec![[[[0.0; 4]; POWERS]; 4]; panels.count() * fours];
        for (function, values) in values.iter().enumerate() {
            let mut at_edge = [0.0; 4];
            for (panel, values) in values.chunks(NODES).enumerate() {
                let mut polynomial = [0.0; POWERS];
                (0..NODES).for_each(|k| polynomial[k] = dot(values, &panels.lagrange[k]));
                for (order, stored) in
                    coefficients[panel * fours + function / 4].iter_mut().enumerate()
                {
                    if order > 0 {
                        let term =
                            |k: usize| panels.half_width(panel) * polynomial[k - 1] / k as f64;
                        let constant =
                            at_edge[order] - (1..POWERS).map(|k| sign(k) * term(k)).sum::<f64>();
                        polynomial =
                            std::array::from_fn(|k| if k == 0 { constant } else { term(k) });
                        at_edge[order] = polynomial.iter().sum();
                    }
                    stored
                        .iter_mut()
                        .zip(polynomial)
                        .for_each(|(four, value)| four[function % 4] = value);
                }
            }
        }
        Self { panels, fours, coefficients }
    }

    /// Adds each patient's integral of each function to their run of `sums`.
    #[inline(always)]
    pub fn integrate(&self, terms: &Terms, sums: &mut [Four]) {
        for mass in &terms.masses {
            self.add(mass, 0, &mass_moments(self.panels, mass), sums);
        }
        for kink in &terms.kinks {
            self.add(kink, 3, &kink_moments(self.panels, kink)[..NODES + 3], sums);
        }
    }

    /// Adds `moments` times the coefficients of the antiderivatives of one `order`.
    #[inline(always)]
    fn add<const N: usize>(
        &self,
        term: &Term<N>,
        order: usize,
        moments: &[f64],
        sums: &mut [Four],
    ) {
        let polynomials = &self.coefficients[term.panel as usize * self.fours..][..self.fours];
        let sums = &mut sums[term.owner as usize * self.fours..];
        for (sum, polynomials) in sums.iter_mut().zip(polynomials) {
            let mut halves = [[0.0; 4]; 2];
            for (k, &moment) in moments.iter().enumerate() {
                add_scaled(&mut halves[k % 2], moment, &polynomials[order][k]);
            }
            (0..4).for_each(|lane| sum[lane] += halves[0][lane] + halves[1][lane]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::life_table::LifeTable;

    #[test]
    fn both_routes_match_a_fine_sum() {
        let table = LifeTable::new(&[80.0, 81.0, 82.0], &[0.0], &[0.1, 0.9, 0.3]);
        let expected = Expected { table, age: &[80.3], day: &[0.0], stratum: None };
        let cohort = Cohort { entry: Some(&[0.2]), exit: &[4.0], dead: &[0], weight: Some(&[2.0]) };
        let mut path = expected.path(0);
        let time = |step: u32| 0.2 + 3.8 * f64::from(step) / 38_000.0;
        let slice = |k| {
            2.0 * path.cumhaz((time(k) + time(k + 1)) / 2.0).exp()
                * (time(k + 1).sqrt() - time(k).sqrt())
        };
        let plain: f64 = (0..38_000).map(slice).sum();

        let panels = time_panels(4.0, std::iter::empty());
        let mut exposure = Exposure::new(&panels);
        let mut terms = Terms::default();
        terms.gather(&panels, &[0], |i, terms| exact_terms(&cohort, &expected, i, terms));
        exposure.add_terms(&terms);
        let by_nodes: f64 =
            exposure.node_weights().iter().map(|(time, weight)| weight * time.sqrt()).sum();
        assert!((by_nodes / plain - 1.0).abs() < 1e-7, "{by_nodes} against {plain}");

        let roots = panels.nodes().into_iter().map(f64::sqrt).collect();
        let mut sums = [[0.0; 4]];
        Antiderivatives::new(&panels, &[roots]).integrate(&terms, &mut sums);
        assert!((sums[0][0] / by_nodes - 1.0).abs() < 1e-11);
    }
}
