//! Weights that integrate a smooth curve against one patient's expected survival.
//!
//! Expected survival has a corner at every change of life-table cell. Integrating it against
//! each node's polynomial, cell by cell, takes those exactly and leaves only the smooth curve
//! to be evaluated at the nodes.

use super::panels::{ABSCISSAS, GAUSS_WEIGHTS, NODES, Panels};
use crate::life_table::Path;
use crate::simd::{add_scaled, exp, powers};

/// The most that the expected cumulative hazard may grow under one Gauss rule.
const MAX_GROWTH: f64 = 1.0;
/// Beyond this cumulative hazard nobody is left to count.
const EXTINCT: f64 = 45.0;

/// The nodes' weights for `S*`, or for `S* h*` if `times_rate`, over one panel.
/// The `path` must not have passed the panel's start.
#[inline(always)]
pub fn survival_weights(
    panels: &Panels,
    panel: usize,
    path: &mut Path,
    times_rate: bool,
) -> [f64; NODES] {
    let (start, end) = (panels.edges.at(panel), panels.edges.at(panel + 1));
    let mut moments = [0.0; NODES];
    let mut time = start;
    while time < end {
        let cumhaz = path.cumhaz(time);
        if cumhaz > EXTINCT {
            break;
        }
        let stop = end.min(path.end).min(time + MAX_GROWTH / path.rate);
        let half = (stop - time) / 2.0;
        let scale = half * if times_rate { path.rate } else { 1.0 };
        let survival = |k: usize| exp(-cumhaz - path.rate * half * (1.0 + ABSCISSAS[k]));
        let mut weights = [0.0; NODES];
        (0..NODES).for_each(|k| weights[k] = scale * GAUSS_WEIGHTS[k] * survival(k));
        if time == start && stop == end {
            return weights;
        }
        for (weight, x) in weights.into_iter().zip(ABSCISSAS) {
            add_scaled(
                &mut moments,
                weight,
                &powers::<NODES>(1.0, panels.local(panel, time + half * (1.0 + x))),
            );
        }
        time = stop;
    }
    panels.node_weights(&moments)
}
