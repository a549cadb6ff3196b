//! The marginal likelihood's integral of `w(t) * hazard(t)`, reduced to the panels' nodes.
//!
//! By parts, a patient's integral is `[w F] - integral(w h* F)`, with `F` the cumulative hazard.
//! Within a life-table cell `w h*` is nearly a quadratic, so three more integrations by parts
//! leave only `F` and its first three antiderivatives at the cells' ends: the patient's "kinks".
//! That is linear in `F`, so it can be summed over patients once, before `F` is known
//! (`Exposure`), and applied to the gradient of `F` for each patient's score (`Antiderivatives`).

use super::panels::{NODES, Panels};
use crate::cohort::Cohort;
use crate::life_table::Expected;
use crate::simd::{add_scaled, exp, powers};
use crate::split::Split;

/// Room for the third antiderivative of a polynomial through the nodes.
const POWERS: usize = 12;
/// The most that a log weight may grow over a piece that is taken as a quadratic.
const MAX_GROWTH: f64 = 0.25;

/// Receives a patient's integral, term by term.
pub trait Terms {
    /// `weight * F(time)`
    fn mass(&mut self, time: f64, weight: f64);
    /// `weights` times the first three antiderivatives of `F` at `time`.
    fn kink(&mut self, time: f64, weights: [f64; 3]);
}

/// Eq. 5: the weight `b / S*(t)` in continuous time.
#[inline(always)]
pub fn exact_terms(cohort: &Cohort, expected: &Expected, patient: usize, terms: &mut impl Terms) {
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
        let growth = exp(z);
        let density = weight * growth * rate;
        // The least-squares quadratic to exp(z x) on -1..1 is `level + z tilt x + z^2 bend x^2 / 2`.
        let (level, tilt, bend) = (1.0 - z.powi(4) / 280.0, 1.0 + z * z / 10.0, 1.0 + z * z / 14.0);
        let ends = |z: f64| {
            [level + z * (tilt + z * bend / 2.0), -rate * (tilt + z * bend), rate * rate * bend]
                .map(|v| density * v)
        };
        if time > 0.0 {
            let ahead = ends(-z);
            terms.kink(time, std::array::from_fn(|k| ahead[k] - behind[k]));
        }
        (behind, weight, time) = (ends(z), weight * growth * growth, end);
        if end == path.end {
            path.step();
        }
    }
    terms.mass(exit, weight);
    terms.kink(exit, behind.map(|value| -value));
}

/// Eq. 6: the weight is constant over each row.
#[inline(always)]
pub fn split_terms(split: &Split, patient: usize, terms: &mut impl Terms) {
    let mut behind = 0.0;
    for row in split.rows(patient) {
        if row.start > 0.0 {
            terms.mass(row.start, behind - row.weight);
        }
        behind = row.weight;
    }
    terms.mass(split.cohort.exit[patient], behind);
}

/// For each panel and each of `F` and its antiderivatives, the weights on the powers of `x`.
pub struct Exposure<'a> {
    panels: &'a Panels,
    moments: Vec<[[f64; POWERS]; 4]>,
}

impl Terms for Exposure<'_> {
    #[inline(always)]
    fn mass(&mut self, time: f64, weight: f64) {
        let panel = self.panels.holding(time);
        add_scaled(
            &mut self.moments[panel][0],
            weight,
            &powers::<NODES>(1.0, self.panels.local(panel, time)),
        );
    }

    #[inline(always)]
    fn kink(&mut self, time: f64, weights: [f64; 3]) {
        let panel = self.panels.holding(time);
        let powers = powers::<POWERS>(1.0, self.panels.local(panel, time));
        for (moments, weight) in self.moments[panel][1..].iter_mut().zip(weights) {
            add_scaled(moments, weight, &powers);
        }
    }
}

fn sign(power: usize) -> f64 {
    if power % 2 == 0 { 1.0 } else { -1.0 }
}

impl<'a> Exposure<'a> {
    pub fn new(panels: &'a Panels) -> Self {
        Self { panels, moments: vec![[[0.0; POWERS]; 4]; panels.count()] }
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
        let of_panel = |panel| {
            self.panels
                .nodes(panel)
                .into_iter()
                .zip(self.panels.node_weights(&self.moments[panel][0]))
        };
        (0..used).flat_map(of_panel).collect()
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
                values
                    .iter()
                    .zip(&panels.lagrange)
                    .for_each(|(&value, basis)| add_scaled(&mut polynomial, value, basis));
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
}

/// Adds a patient's integral of each function to `sums`.
pub struct Integrals<'a> {
    pub functions: &'a Antiderivatives<'a>,
    pub sums: &'a mut [Four],
}

impl Integrals<'_> {
    /// Adds `weights` times the antiderivatives of orders `FIRST..`.
    #[inline(always)]
    fn add<const FIRST: usize, const ORDERS: usize>(&mut self, time: f64, weights: [f64; ORDERS]) {
        let Antiderivatives { panels, fours, coefficients } = self.functions;
        let panel = panels.holding(time);
        let x = panels.local(panel, time);
        for (sum, polynomials) in self.sums.iter_mut().zip(&coefficients[panel * fours..]) {
            for (order, weight) in (FIRST..).zip(weights) {
                let horner =
                    |value: Four, next: &Four| std::array::from_fn(|k| value[k] * x + next[k]);
                add_scaled(
                    sum,
                    weight,
                    &polynomials[order][..NODES + order].iter().rev().fold([0.0; 4], horner),
                );
            }
        }
    }
}

impl Terms for Integrals<'_> {
    #[inline(always)]
    fn mass(&mut self, time: f64, weight: f64) {
        self.add::<0, 1>(time, [weight]);
    }

    #[inline(always)]
    fn kink(&mut self, time: f64, weights: [f64; 3]) {
        self.add::<1, 3>(time, weights);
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

        let panels = Panels::new(4.0, std::iter::empty());
        let mut exposure = Exposure::new(&panels);
        exact_terms(&cohort, &expected, 0, &mut exposure);
        let by_nodes: f64 =
            exposure.node_weights().iter().map(|(time, weight)| weight * time.sqrt()).sum();
        assert!((by_nodes / plain - 1.0).abs() < 1e-7, "{by_nodes} against {plain}");

        let roots =
            (0..panels.count()).flat_map(|panel| panels.nodes(panel).map(f64::sqrt)).collect();
        let mut sums = [[0.0; 4]];
        let functions = &Antiderivatives::new(&panels, &[roots]);
        exact_terms(&cohort, &expected, 0, &mut Integrals { functions, sums: &mut sums });
        assert!((sums[0][0] / by_nodes - 1.0).abs() < 1e-11);
    }
}
