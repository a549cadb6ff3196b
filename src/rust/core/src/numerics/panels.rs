//! A line cut into panels, on each of which a smooth function is the polynomial through its values
//! at the Gauss-Legendre nodes.

use super::grid::Grid;
use super::simd::{LANES, Lanes, add_scaled};
use std::array::from_fn;

pub const NODES: usize = LANES;

/// The upper half of the rule on -1..1: each node, and its weight.
const GAUSS: [[f64; 2]; NODES / 2] = [
    [0.183_434_642_495_649_8, 0.362_683_783_378_362],
    [0.525_532_409_916_329, 0.313_706_645_877_887_3],
    [0.796_666_477_413_626_7, 0.222_381_034_453_374_48],
    [0.960_289_856_497_536_3, 0.101_228_536_290_376_26],
];

#[inline(always)]
fn gauss(node: usize) -> [f64; 2] {
    if node < 4 { [-GAUSS[3 - node][0], GAUSS[3 - node][1]] } else { GAUSS[node - 4] }
}

#[derive(Clone)]
pub struct Panels {
    pub edges: Grid,
    /// Each panel's centre and the inverse of its half-width.
    scales: Vec<(f64, f64)>,
    /// By power of `x`, the coefficients of the polynomial that is 1 at each node and 0 at the rest.
    pub lagrange: [Lanes; NODES],
    /// The same for its integral from -1.
    antiderivatives: [Lanes; NODES + 1],
}

impl Panels {
    pub fn new(edges: Vec<f64>) -> Self {
        let scale = |pair: &[f64]| ((pair[0] + pair[1]) / 2.0, 2.0 / (pair[1] - pair[0]));
        let lagrange = from_fn(|power| from_fn(|node| lagrange(node)[power]));
        let mut antiderivatives = [[0.0; NODES]; NODES + 1];
        for (power, terms) in (1..).zip(lagrange) {
            let terms = terms.map(|term| term / f64::from(power));
            antiderivatives[power as usize] = terms;
            add_scaled(&mut antiderivatives[0], -(-1.0_f64).powi(power), &terms);
        }
        let scales = edges.windows(2).map(scale).collect();
        Self { edges: Grid::new(edges), scales, lagrange, antiderivatives }
    }

    pub fn count(&self) -> usize {
        self.scales.len()
    }

    #[inline(always)]
    pub fn half_width(&self, panel: usize) -> f64 {
        (self.edges.at(panel + 1) - self.edges.at(panel)) / 2.0
    }

    /// The slope of `local`.
    #[inline(always)]
    pub fn scale(&self, panel: usize) -> f64 {
        self.scales[panel].1
    }

    /// Those of one panel after another.
    pub fn nodes(&self) -> Vec<f64> {
        let node = |panel: usize, k| self.scales[panel].0 + gauss(k)[0] * self.half_width(panel);
        (0..NODES * self.count()).map(|k| node(k / NODES, k % NODES)).collect()
    }

    #[inline(always)]
    pub fn weights(&self, panel: usize) -> Lanes {
        from_fn(|node| gauss(node)[1] * self.half_width(panel))
    }

    /// `x` on the panel's own scale of -1..1.
    #[inline(always)]
    pub fn local(&self, panel: usize, x: f64) -> f64 {
        let (centre, scale) = self.scales[panel];
        (x - centre) * scale
    }

    /// The panel that holds `x`. An edge belongs to the panel that it ends.
    #[inline(always)]
    pub fn holding(&self, x: f64) -> usize {
        self.edges.first_from(x).clamp(1, self.count()) - 1
    }

    /// The nodes' weights in the integral from the panel's start to `x`.
    #[inline(always)]
    pub fn weights_up_to(&self, panel: usize, x: f64) -> Lanes {
        let local = self.local(panel, x);
        let (mut weights, mut power) = ([0.0; NODES], self.half_width(panel));
        for terms in &self.antiderivatives {
            add_scaled(&mut weights, power, terms);
            power *= local;
        }
        weights
    }

    /// Weights on the nodes that act on any polynomial as `moments` act on the powers of `x`.
    pub fn node_weights(&self, moments: &[f64]) -> Lanes {
        let mut weights = [0.0; NODES];
        for (terms, &moment) in self.lagrange.iter().zip(moments) {
            add_scaled(&mut weights, moment, terms);
        }
        weights
    }
}

fn lagrange(node: usize) -> Lanes {
    let mut terms = from_fn(|power| if power == 0 { 1.0 } else { 0.0 });
    for root in (0..NODES).filter(|&other| other != node).map(|other| gauss(other)[0]) {
        let lower = |power: usize| if power > 0 { terms[power - 1] } else { 0.0 };
        terms = from_fn(|power| (lower(power) - root * terms[power]) / (gauss(node)[0] - root));
    }
    terms
}

/// The ascending `points`, with each stretch between two cut into `parts(from, to)` equal ones.
pub fn subdivide(points: &[f64], parts: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    let cut = |pair: &[f64]| {
        let (from, to, count) = (pair[0], pair[1], parts(pair[0], pair[1]).ceil());
        (1..count as u32).map(move |k| from + (to - from) * f64::from(k) / count).chain([to])
    };
    [points[0]].into_iter().chain(points.windows(2).flat_map(cut)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::simd::{dot, lanes, powers};
    use crate::testing::assert_close;

    #[test]
    fn an_exponential_is_interpolated_and_integrated() {
        let panels = Panels::new(subdivide(&[0.0, 1.0, 4.0], |from, to| 2.0 * (to - from)));
        let values: Vec<_> = panels.nodes().into_iter().map(f64::exp).collect();
        for x in [0.001, 0.3, 1.0, 3.9_f64] {
            let panel = panels.holding(x);
            let before: f64 = (0..panel).map(|k| dot(&panels.weights(k), &lanes(&values, k))).sum();
            let own = lanes(&values, panel);
            assert_close(before + dot(&panels.weights_up_to(panel, x), &own), x.exp_m1(), 1e-9);
            let weights = panels.node_weights(&powers::<NODES>(1.0, panels.local(panel, x)));
            assert_close(dot(&weights, &own), x.exp(), 1e-10);
        }
    }
}
