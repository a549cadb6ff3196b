//! The likelihood's terms `-exposure * cumhaz` on the log-hazard scale, a block of rows at a time.
//!
//! The block's hazards at the shared nodes make one matrix, and every derivative is a product with
//! it. Nothing is kept from block to block but the sums.

use super::rows::{BLOCK, Row};
use crate::model::basis::design::Design;
use crate::model::log_hazard::nodes::{Effects, Quadrature, before_first_knot};
use crate::numerics::panels::NODES;
use crate::numerics::products::{add_product, mix_columns};
use crate::numerics::simd::{add_scaled, short_exp};
use faer::Mat;

/// The matrix's first columns are the three parts of `before_first_knot`.
const ORIGIN: usize = 3;

pub struct Integrals<'a> {
    design: &'a Design,
    quadrature: &'a Quadrature,
    effects: Effects,
    /// The time functions' weights on the columns of `hazards`.
    functions: Mat<f64>,
    /// Each row's term at each node, by columns. `used` of them matter in this block.
    hazards: Vec<f64>,
    used: usize,
    /// Each row's integral against each time function.
    moments: Vec<f64>,
    pairs: Vec<f64>,
    /// The gradient of each row's term, by columns.
    pub scores: Vec<f64>,
}

/// What the Hessian needs, summed over blocks.
pub struct Curvature {
    /// Between each covariate column and each parameter.
    constant: Mat<f64>,
    /// At each node, between each pair of varying columns.
    varying: Mat<f64>,
}

fn pair_count(quadrature: &Quadrature) -> usize {
    quadrature.varying.len() * (quadrature.varying.len() + 1) / 2
}

impl<'a> Integrals<'a> {
    pub fn new(design: &'a Design, quadrature: &'a Quadrature, coefficients: &[f64]) -> Self {
        let nodes = quadrature.nodes();
        let function = |row: usize, function: usize| match row {
            2 => 0.0,
            _ => quadrature.function(function, row - usize::from(row > 2)),
        };
        Self {
            design,
            quadrature,
            effects: quadrature.effects(design, coefficients),
            functions: Mat::from_fn(ORIGIN + nodes, design.functions(), function),
            hazards: vec![0.0; BLOCK * (ORIGIN + nodes)],
            used: 0,
            moments: vec![0.0; BLOCK * design.functions()],
            pairs: vec![0.0; BLOCK * pair_count(quadrature)],
            scores: vec![0.0; BLOCK * design.parameters.len()],
        }
    }

    /// Fills `scores` and returns the terms' sum. `columns` are the rows' covariates, from the 1s.
    #[inline(always)]
    pub fn differentiate(
        &mut self,
        rows: &[Row],
        columns: &[f64],
        coefficients: &[f64],
        mut levels: [f64; BLOCK],
    ) -> f64 {
        let count = rows.len().min(BLOCK);
        let column = |column: usize| &columns[column * count..][..count];
        for (parameter, &coefficient) in self.design.parameters.iter().zip(coefficients) {
            if parameter.function == 0 {
                add_scaled(&mut levels, coefficient, column(parameter.column));
            }
        }
        self.fill_hazards(rows, columns, &levels);
        let hazards = &self.hazards[..count * self.used];
        for function in 0..self.design.functions() {
            let weights = self.functions.col_as_slice(function);
            mix_columns(&mut self.moments[function * count..], hazards, weights, count);
        }
        for (scores, parameter) in self.scores.chunks_mut(count).zip(&self.design.parameters) {
            let factors =
                column(parameter.column).iter().zip(&self.moments[parameter.function * count..]);
            scores.iter_mut().zip(factors).for_each(|(score, (x, moment))| *score = x * moment);
        }
        crate::numerics::simd::dot(&self.moments[..count], column(0))
    }

    #[inline(always)]
    fn fill_hazards(&mut self, rows: &[Row], columns: &[f64], levels: &[f64; BLOCK]) {
        let (quadrature, count) = (self.quadrature, rows.len().min(BLOCK));
        let varying =
            || quadrature.varying.iter().map(|column| &columns[column * count..][..count]);
        let [mut panels, mut shortfalls, mut signs, mut powers] = [[0.0; BLOCK]; 4];
        let mut partials = [[0.0; BLOCK]; NODES];
        let (mut first, mut last) = (usize::MAX, 0);
        for (k, row) in rows.iter().enumerate().take(BLOCK) {
            let (panel, weights, shortfall) = quadrature.place(row.log_time);
            (first, last) = (first.min(panel), last.max(panel));
            (panels[k], shortfalls[k], signs[k]) = (panel as f64, shortfall, -row.exposure);
            (0..NODES).for_each(|node| partials[node][k] = weights[node]);
        }
        let mut at_origin = *levels;
        for (x, effect) in varying().zip(&self.effects.at_origin) {
            add_scaled(&mut at_origin, effect[0], x);
            add_scaled(&mut powers, effect[1], x);
        }
        let (origin, at_nodes) = self.hazards.split_at_mut(ORIGIN * count);
        for k in 0..count {
            for (part, value) in
                before_first_knot(at_origin[k], powers[k], shortfalls[k]).into_iter().enumerate()
            {
                origin[part * count + k] = signs[k] * value;
            }
        }
        self.used = ORIGIN + NODES * (last + 1);
        for (node, hazards) in at_nodes.chunks_exact_mut(count).enumerate().take(self.used - ORIGIN)
        {
            let (panel, within) = (node / NODES, node % NODES);
            let whole = quadrature.panels.weights(panel)[within];
            // The first slot is the constant's.
            let effect = |slot: usize| self.effects.at_nodes[slot * quadrature.nodes() + node];
            let (baseline, mut others) = (effect(0), varying().enumerate().skip(1));
            let (scale, x) =
                others.next().map_or((0.0, &columns[..count]), |(slot, x)| (effect(slot), x));
            for ((hazard, level), x) in hazards.iter_mut().zip(levels).zip(x) {
                *hazard = level + baseline + scale * x;
            }
            for (slot, x) in others {
                add_scaled(hazards, effect(slot), x);
            }
            if panel < first {
                hazards
                    .iter_mut()
                    .zip(&signs)
                    .for_each(|(hazard, sign)| *hazard = short_exp(*hazard) * (sign * whole));
                continue;
            }
            for (((hazard, sign), &own), &partial) in
                hazards.iter_mut().zip(&signs).zip(&panels).zip(&partials[within])
            {
                let weight = if own == panel as f64 { partial } else { 0.0 };
                let weight = if own > panel as f64 { whole } else { weight };
                *hazard = short_exp(*hazard) * (sign * weight);
            }
        }
    }

    /// Adds the block that was last differentiated.
    #[inline(always)]
    pub fn add_curvature(&mut self, columns: &[f64], count: usize, sums: &mut Curvature) {
        let varying = &self.quadrature.varying;
        let pairs = varying
            .iter()
            .enumerate()
            .flat_map(|(slot, &a)| varying[..=slot].iter().map(move |&b| (a, b)));
        for (products, (a, b)) in self.pairs.chunks_mut(count).zip(pairs) {
            let factors = columns[a * count..].iter().zip(&columns[b * count..]);
            products.iter_mut().zip(factors).for_each(|(product, (a, b))| *product = a * b);
        }
        let covariates = &columns[..count * sums.constant.nrows()];
        add_product(&mut sums.constant, covariates, &self.scores, count);
        add_product(&mut sums.varying, &self.hazards[..count * self.used], &self.pairs, count);
    }
}

impl Curvature {
    /// `columns` counts the constant too.
    pub fn zeros(design: &Design, quadrature: &Quadrature, columns: usize) -> Self {
        Self {
            constant: Mat::zeros(columns, design.parameters.len()),
            varying: Mat::zeros(ORIGIN + quadrature.nodes(), pair_count(quadrature)),
        }
    }

    pub fn add(self, other: Self) -> Self {
        Self { constant: self.constant + other.constant, varying: self.varying + other.varying }
    }

    /// The gradient, which is the constant's row, and the Hessian.
    pub fn derivatives(&self, design: &Design, quadrature: &Quadrature) -> (Vec<f64>, Mat<f64>) {
        let ([values, slopes], nodes) = (&quadrature.origin, quadrature.nodes());
        let entry = |i: usize, j: usize| {
            let (a, b) = (design.parameters[i], design.parameters[j]);
            let (f, g) = (a.function, b.function);
            if f == 0 || g == 0 {
                return if f == 0 {
                    self.constant[(a.column, j)]
                } else {
                    self.constant[(b.column, i)]
                };
            }
            let slots = [a.column, b.column].map(|column| quadrature.slot(column));
            let (high, low) = (slots[0].max(slots[1]), slots[0].min(slots[1]));
            let sums = self.varying.col_as_slice(high * (high + 1) / 2 + low);
            let at_nodes =
                quadrature.functions[f * nodes..].iter().zip(&quadrature.functions[g * nodes..]);
            sums[0] * values[f] * values[g]
                + sums[1] * (values[f] * slopes[g] + slopes[f] * values[g])
                + sums[2] * slopes[f] * slopes[g]
                + sums[ORIGIN..].iter().zip(at_nodes).map(|(sum, (f, g))| sum * f * g).sum::<f64>()
        };
        (
            self.constant.row(0).iter().copied().collect(),
            Mat::from_fn(design.parameters.len(), design.parameters.len(), entry),
        )
    }
}
