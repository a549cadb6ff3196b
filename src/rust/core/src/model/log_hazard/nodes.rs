//! Nodes in log time, shared by every patient, on which a log-hazard model is integrated.
//!
//! Before the first knot the hazard is a power of time, and its integral has a closed form. After
//! it come panels of Gauss nodes. A time within a panel integrates the polynomial through that
//! panel's nodes, so the splines are never evaluated anywhere else.

use crate::model::basis::design::Design;
use crate::numerics::panels::{Panels, subdivide};
use crate::numerics::simd::{Lanes, add_scaled, exp};

pub struct Quadrature {
    /// In log time, from the first knot.
    pub panels: Panels,
    log_times: Vec<f64>,
    /// Each time function at all the nodes, one after another.
    pub functions: Vec<f64>,
    /// Each time function's value, and its slope, at the first knot.
    pub origin: [Vec<f64>; 2],
    /// The covariate columns whose effects vary with time, from the constant on.
    pub varying: Vec<usize>,
}

/// The time-varying part of each varying column's effect.
pub struct Effects {
    /// At the nodes, one column after another. The constant's includes log time, for `dt = t du`.
    pub at_nodes: Vec<f64>,
    /// Its value and slope at the first knot, likewise.
    pub at_origin: Vec<[f64; 2]>,
}

impl Quadrature {
    /// The nodes up to `last_time`, on panels `fineness` times narrower than usual. The other scales
    /// need none.
    pub fn of(design: &Design, last_time: f64, fineness: u32) -> Option<Self> {
        let mut required = design.is_log_hazard().then(|| design.knots.concat())?;
        required.sort_by(f64::total_cmp);
        let top = required[required.len() - 1];
        required.push(last_time.ln().max(top));
        required.dedup_by(|knot, kept| *knot - *kept < 1e-9);
        // Early panels hold little of the cumulative hazard, and may be wider.
        let width = |middle: f64| 1.25 + 0.2 * (top - middle).max(0.0);
        let parts = |from: f64, to: f64| {
            ((to - from) / width((from + to) / 2.0)).ceil() * f64::from(fineness)
        };
        let panels = Panels::new(subdivide(&required, parts));
        let varying = design.parameters.iter().filter(|parameter| parameter.function > 0);
        let mut varying: Vec<_> = varying.map(|parameter| parameter.column).collect();
        varying.dedup();
        let (log_times, origin) = (panels.nodes(), design.time_functions_at(&required[..1]));
        let [functions, _] = design.time_functions_at(&log_times);
        Some(Self { panels, log_times, functions, origin, varying })
    }

    pub fn nodes(&self) -> usize {
        self.log_times.len()
    }

    /// Rows 0 and 1 are a function's value and slope at the first knot, and the rest its nodes.
    pub fn function(&self, function: usize, row: usize) -> f64 {
        if row < 2 {
            self.origin[row][function]
        } else {
            self.functions[function * self.nodes() + row - 2]
        }
    }

    /// A time's panel, its weights on that panel's nodes, and its *shortfall*: how far it is before
    /// the first knot in log time, as a negative number, or else 0.
    #[inline(always)]
    pub fn place(&self, log_time: f64) -> (usize, Lanes, f64) {
        let (panel, first) = (self.panels.holding(log_time), self.panels.edges.at(0));
        let weights = if log_time > first {
            self.panels.weights_up_to(panel, log_time)
        } else {
            Lanes::default()
        };
        (panel, weights, (log_time - first).min(0.0))
    }

    /// The place of a covariate column among the varying ones.
    pub fn slot(&self, column: usize) -> usize {
        self.varying.iter().position(|&varying| varying == column).unwrap_or(0)
    }

    pub fn effects(&self, design: &Design, coefficients: &[f64]) -> Effects {
        let mut at_nodes = self.log_times.clone();
        at_nodes.resize(self.nodes() * self.varying.len(), 0.0);
        let mut at_origin = vec![[0.0; 2]; self.varying.len()];
        at_origin[0] = [self.panels.edges.at(0), 1.0];
        for (parameter, &coefficient) in
            design.parameters.iter().zip(coefficients).filter(|pair| pair.0.function > 0)
        {
            let (slot, function) = (self.slot(parameter.column), parameter.function);
            add_scaled(
                &mut at_nodes[slot * self.nodes()..],
                coefficient,
                &self.functions[function * self.nodes()..][..self.nodes()],
            );
            add_scaled(
                &mut at_origin[slot],
                coefficient,
                &[self.origin[0][function], self.origin[1][function]],
            );
        }
        Effects { at_nodes, at_origin }
    }
}

/// The cumulative hazard `T` up to the first knot, or `shortfall` before it, where `t` times the
/// hazard is `exp(level)` and grows as `t^power`. Its derivatives in those two follow from
/// `[T, dT/dpower, d2T/dpower2]`. The integral does not exist unless `power` is positive.
#[inline(always)]
pub fn before_first_knot(level: f64, power: f64, shortfall: f64) -> [f64; 3] {
    let inverse = if power > 0.0 { 1.0 / power } else { f64::NAN };
    let (total, slope) = (exp(level + power * shortfall) * inverse, shortfall - inverse);
    [total, total * slope, total * (slope * slope + inverse * inverse)]
}
