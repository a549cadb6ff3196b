//! The measures of two causes' models together, with survival `S1` and `S2`.
//!
//! Each is made of products of one model's curve and the other's. Those are smooth, so they are
//! averaged at shared nodes, and integrated afterwards. The deaths from the first cause are
//! `1 - S1`, less the integral of `(1 - S2) f1`, which unlike `S2 f1` has no pole at 0.

use super::averaging::{Averaging, Curve};
use super::curve::{Curves, Model, Patient, Summation, Through};
use super::means::Measure;
use super::time_panels::Steepness;
use crate::error::{Error, Result};
use crate::model::log_hazard::nodes::Quadrature;
use crate::numerics::panels::Panels;
use crate::numerics::simd::{LANES, Lanes, add_scaled, lanes, times};

pub struct Competing<'a> {
    /// The disease's, then the other causes'. A gradient has their parameters in that order.
    pub models: [Model<'a>; 2],
    /// As in `Standardiser`.
    pub given: f64,
    pub averaging: Averaging<'a>,
}

/// What a product takes of the first model.
#[derive(Clone, Copy, PartialEq)]
enum First {
    /// A constant, and a multiple of its survival.
    Linear([f64; 2]),
    /// Its survival to `given`.
    Held,
    Density,
}

const ALIVE: [f64; 2] = [0.0, 1.0];
const DEAD: [f64; 2] = [1.0, -1.0];
const ONE: [f64; 2] = [1.0, 0.0];

/// How often a product is integrated.
#[derive(Clone, Copy, PartialEq)]
enum Integrated {
    Never,
    Once,
    Twice,
}

impl Competing<'_> {
    pub fn curves(&self, measure: Measure) -> Result<Vec<Curve>> {
        use {First::*, Integrated::*};
        let all = &self.averaging;
        all.monitor.plan(2 * self.models[0].covariates.rows);
        let preempted = |integrated| self.product(Density, DEAD, integrated);
        let lived = || self.product(Linear(ALIVE), ALIVE, Once);
        let spared =
            || self.product(if self.given > 0.0 { Held } else { Linear(ONE) }, ALIVE, Once);
        let plus = |one, other| Ok(all.sum(|_| 0.0, [(|_| 1.0, one), (|_| 1.0, other)]));
        let minus = |one, other| Ok(all.sum(|_| 0.0, [(|_| 1.0, one), (|_| -1.0, other)]));
        let (disease, other) = (
            |integrated| self.product(Linear(DEAD), ONE, integrated),
            |integrated| self.product(Linear(ALIVE), DEAD, integrated),
        );
        match measure {
            Measure::Allcause => self.product(Linear(ALIVE), ALIVE, Never),
            Measure::CrudeDisease => minus(disease(Never)?, preempted(Once)?),
            Measure::CrudeOther => plus(other(Never)?, preempted(Once)?),
            Measure::YearsLostDisease => minus(disease(Once)?, preempted(Twice)?),
            Measure::YearsLostOther => plus(other(Once)?, preempted(Twice)?),
            Measure::LifeExpectancy => lived(),
            Measure::ExpectedLife => spared(),
            Measure::LifeLost => minus(spared()?, lived()?),
            _ => Err(Error::Internal("a measure of one cause was asked of two".into())),
        }
    }

    fn product(&self, first: First, second: [f64; 2], how: Integrated) -> Result<Vec<Curve>> {
        let all = &self.averaging;
        let panels = (how != Integrated::Never).then(|| {
            let [one, other] = self.models.map(Steepness::new);
            one.with(&other).panels(None, 0.0, all.last_time())
        });
        let nodes = panels.as_ref().map_or_else(|| all.times.to_vec(), Panels::nodes);
        let weights = panels.map(|panels| node_weights(&panels, all.times, how));
        let reach = nodes[nodes.len() - 1].max(self.given);
        let quadratures = self.models.map(|own| Quadrature::of(own.design, reach, own.fineness));
        let curves = [0, 1].map(|k| {
            let model = Model { quadrature: quadratures[k].as_ref(), ..self.models[k] };
            let is_held = k == 0 && first == First::Held;
            Curves::new(model, if is_held { vec![self.given; nodes.len()] } else { nodes.clone() })
        });
        let zeros = |k: usize| vec![[0.0; LANES]; curves[k].runs() * curves[k].width];
        let new = |_| Product {
            curves: &curves,
            factors: (first, second),
            nodes: nodes.len(),
            weights: weights.as_deref(),
            patients: curves.each_ref().map(Curves::new_patient),
            by_rest: vec![0.0; curves[0].times.len()],
            sums: [zeros(0), zeros(0), zeros(1)],
        };
        all.means(|_| 0, new)
    }
}

/// For each time, the weights of the nodes in the integral up to it.
fn node_weights(panels: &Panels, times: &[f64], how: Integrated) -> Vec<Vec<f64>> {
    let nodes = panels.nodes();
    let up_to = |&time: &f64| {
        let last = panels.holding(time);
        let whole = (0..last).flat_map(|panel| panels.weights(panel));
        let weights = whole.chain(panels.weights_up_to(last, time)).zip(&nodes);
        weights
            .map(|(w, node)| if how == Integrated::Twice { w * (time - node) } else { w })
            .collect()
    };
    times.iter().map(up_to).collect()
}

struct Product<'a> {
    curves: &'a [Curves<'a>; 2],
    factors: (First, [f64; 2]),
    nodes: usize,
    /// Without them the nodes are the times.
    weights: Option<&'a [Vec<f64>]>,
    patients: [Patient; 2],
    by_rest: Vec<f64>,
    /// Along the first model's two routes, and then the second model's.
    sums: [Vec<Lanes>; 3],
}

impl Product<'_> {
    /// From `size` numbers at each node to as many at each time.
    fn integrate(&self, at_nodes: &[f64], size: usize) -> Vec<f64> {
        let Some(weights) = self.weights else { return at_nodes[..self.nodes * size].to_vec() };
        let mut points = vec![0.0; weights.len() * size];
        for (point, weights) in points.chunks_mut(size).zip(weights) {
            at_nodes.chunks(size).zip(weights).for_each(|(node, &w)| add_scaled(point, w, node));
        }
        points
    }
}

impl Summation for Product<'_> {
    #[inline(always)]
    fn add(&mut self, index: usize, weight: f64, own: &mut [f64]) {
        let ([disease, other], [one, two]) = (self.curves, &mut self.patients);
        let (first, second) = self.factors;
        let line = if let First::Linear(line) = first { line } else { ALIVE };
        disease.survival(index, line.map(|term| weight * term), one);
        if first == First::Density {
            disease.death_density(one, &mut self.by_rest);
        }
        other.survival(index, second, two);
        let ([by_cumhaz, by_rest, by_other], routes) = (&mut self.sums, disease.routes());
        for run in 0..disease.runs() {
            let (a, b) = (lanes(&one.values, run), lanes(&two.values, run));
            let place = run * disease.width..(run + 1) * disease.width;
            let terms = [times(a, b), times(lanes(&one.derivatives, run), b)];
            disease.gather(one, (routes[0], run), terms, &mut by_cumhaz[place.clone()]);
            if first == First::Density {
                let terms = [[0.0; LANES], times(lanes(&self.by_rest, run), b)];
                disease.gather(one, (routes[1], run), terms, &mut by_rest[place]);
            }
            let terms = [[0.0; LANES], times(a, lanes(&two.derivatives, run))];
            let sums = &mut by_other[run * other.width..][..other.width];
            other.gather(two, (Through::Cumhaz, run), terms, sums);
        }
        if !own.is_empty() {
            let products: Vec<_> = one.values.iter().zip(&two.values).map(|(a, b)| a * b).collect();
            own.copy_from_slice(&self.integrate(&products, 1));
        }
    }

    fn finish(self) -> Vec<f64> {
        let [disease, other] = self.curves;
        let earlier = disease.model.design.size();
        let size = 1 + earlier + other.model.design.size();
        let mut at_nodes = vec![0.0; self.nodes * size];
        for (through, sums) in disease.routes().into_iter().zip(&self.sums) {
            disease.add_points(through, sums, (&mut at_nodes, size), 0);
        }
        other.add_points(Through::Cumhaz, &self.sums[2], (&mut at_nodes, size), earlier);
        self.integrate(&at_nodes, size)
    }
}
