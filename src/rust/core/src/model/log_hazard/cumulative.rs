//! The cumulative hazard at some times, and how it moves with the parameters.
//!
//! Effects that do not vary with time only scale it. So patients who agree in the time-varying
//! columns share one table, and without such columns there is one for everyone.

use super::nodes::{Effects, Quadrature, before_first_knot};
use crate::model::basis::design::Design;
use crate::numerics::panels::NODES;
use crate::numerics::simd::{LANES, Lanes, add_scaled, exp, lanes, ln, times};
use std::array::from_fn;
use std::collections::HashMap;

pub struct Cumulative<'a> {
    quadrature: &'a Quadrature,
    effects: Effects,
    intercept: f64,
    functions: usize,
    /// Each time's panel, its weights on that panel's nodes, and its shortfall.
    places: Vec<(usize, Lanes, f64)>,
    /// For each eight of the time functions: their values and slopes at the first knot, and then
    /// their values at each node.
    by_node: Vec<Vec<Lanes>>,
}

/// A table has a run over the times for the log cumulative hazard, and then one for each time
/// function: its mean up to that time, weighted by the hazard.
#[derive(Default)]
pub struct Tables {
    known: HashMap<Vec<u64>, usize>,
    key: Vec<u64>,
    hazards: Vec<f64>,
    pub tables: Vec<Vec<f64>>,
}

impl<'a> Cumulative<'a> {
    pub fn new(
        design: &Design,
        quadrature: &'a Quadrature,
        coefficients: &[f64],
        logs: &[f64],
    ) -> Self {
        let (functions, effects) = (design.functions(), quadrature.effects(design, coefficients));
        let place = |&log_time: &f64| quadrature.place(log_time);
        let eight = |first: usize| {
            let at = |row| from_fn(|k| quadrature.function((first + k).min(functions - 1), row));
            (0..quadrature.nodes() + 2).map(at).collect()
        };
        let by_node = (0..functions).step_by(LANES).map(eight).collect();
        Self {
            quadrature,
            effects,
            intercept: coefficients[0],
            functions,
            places: logs.iter().map(place).collect(),
            by_node,
        }
    }

    /// The place among `tables` of the one for the covariates `row`.
    #[inline(always)]
    pub fn find(&self, row: &[f64], tables: &mut Tables) -> usize {
        const MOST_NUMBERS: usize = 1 << 17;
        let Tables { known, key, hazards, tables } = tables;
        key.clear();
        key.extend(self.quadrature.varying[1..].iter().map(|&column| row[column].to_bits()));
        if let Some(&place) = known.get(key) {
            return place;
        }
        let (place, size) = (known.len(), self.places.len() * (self.functions + 1));
        tables.resize_with(place + 1, || vec![0.0; size]);
        if place < (MOST_NUMBERS / size).min(128) {
            known.insert(key.clone(), place);
        }
        self.fill(row, hazards, &mut tables[place]);
        place
    }

    #[inline(always)]
    fn fill(&self, row: &[f64], hazards: &mut Vec<f64>, table: &mut [f64]) {
        let (quadrature, count) = (self.quadrature, self.places.len());
        let mut origin = [self.intercept, 0.0];
        hazards.clear();
        hazards.resize(quadrature.nodes(), self.intercept);
        for (slot, effects) in self.effects.at_nodes.chunks_exact(hazards.len()).enumerate() {
            add_scaled(hazards, row[quadrature.varying[slot]], effects);
            add_scaled(&mut origin, row[quadrature.varying[slot]], &self.effects.at_origin[slot]);
        }
        hazards.iter_mut().for_each(|hazard| *hazard = exp(hazard.min(600.0)));
        let (logs, means) = table.split_at_mut(count);
        let at_first_knot = before_first_knot(origin[0], origin[1], 0.0);
        for (means, functions) in means.chunks_mut(LANES * count).zip(&self.by_node) {
            let (mut whole_panels, mut before) = (0, [0.0; LANES]);
            for (time, &(panel, weights, shortfall)) in self.places.iter().enumerate() {
                for whole in whole_panels..panel {
                    let weights = times(quadrature.panels.weights(whole), lanes(hazards, whole));
                    add_nodes(&mut before, weights, &functions[2 + NODES * whole..]);
                }
                whole_panels = panel;
                let (mut sums, mut start) = (before, at_first_knot);
                if shortfall < 0.0 {
                    start = before_first_knot(origin[0], origin[1], shortfall);
                }
                add_scaled(&mut sums, start[0], &functions[0]);
                add_scaled(&mut sums, start[1], &functions[1]);
                let weights = times(weights, lanes(hazards, panel));
                add_nodes(&mut sums, weights, &functions[2 + NODES * panel..]);
                means[time..].iter_mut().step_by(count).zip(sums).for_each(|(to, sum)| *to = sum);
            }
        }
        // A comparison, unlike `max`, lets through the NaN of an integral that does not exist.
        for (log, &cumhaz) in logs.iter_mut().zip(&*means) {
            *log = if cumhaz < 1e-300 { 1e300 } else { 1.0 / cumhaz };
        }
        for means in means.chunks_exact_mut(count) {
            means.iter_mut().zip(&*logs).for_each(|(mean, inverse)| *mean *= inverse);
        }
        logs.iter_mut().for_each(|log| *log = -ln(*log));
    }
}

#[inline(always)]
fn add_nodes(sums: &mut Lanes, weights: Lanes, functions: &[Lanes]) {
    for (weight, functions) in weights.into_iter().zip(&functions[..NODES]) {
        add_scaled(sums, weight, functions);
    }
}
