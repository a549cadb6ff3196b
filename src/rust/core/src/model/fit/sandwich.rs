//! The robust variance, from the clusters' scores.

use super::rows::BLOCK;
use super::symmetric::Symmetric;
use crate::model::basis::design::Design;
use crate::numerics::products::add_lower_product;
use crate::numerics::simd::vectorised;
use faer::Mat;

/// The sum of the outer products of the scores, added up a block at a time.
pub struct Meat {
    sum: Symmetric,
    waiting: Vec<f64>,
    clusters: usize,
    /// The open cluster's score: for the dense parameters, and for its levels.
    score: Vec<f64>,
    levels: Vec<(usize, f64)>,
}

impl Meat {
    pub fn new(design: &Design) -> Self {
        let (sum, size) = (Symmetric::zeros(design), design.parameters.len());
        let (waiting, score) = (vec![0.0; BLOCK * size], vec![0.0; size]);
        Self { sum, waiting, clusters: 0, score, levels: Vec::new() }
    }

    /// Adds a row's `score` in each dense parameter to the open cluster's.
    #[inline(always)]
    pub fn add(&mut self, score: impl Fn(usize) -> f64, levels: impl Iterator<Item = usize>) {
        self.score.iter_mut().enumerate().for_each(|(parameter, sum)| *sum += score(parameter));
        for level in levels {
            match self.levels.iter_mut().find(|known| known.0 == level) {
                Some(known) => known.1 += score(0),
                None => self.levels.push((level, score(0))),
            }
        }
    }

    #[inline(always)]
    pub fn close_cluster(&mut self) {
        self.sum.add_outer(&self.score, &self.levels);
        self.levels.clear();
        for (column, value) in self.waiting.chunks_exact_mut(BLOCK).zip(&mut self.score) {
            column[self.clusters % BLOCK] = std::mem::take(value);
        }
        self.clusters += 1;
        if self.clusters % BLOCK == 0 {
            self.flush();
        }
    }

    fn flush(&mut self) {
        vectorised(
            #[inline(always)]
            || add_lower_product(&mut self.sum.dense, &self.waiting, &self.waiting, BLOCK),
        );
        self.waiting.fill(0.0);
    }
}

/// `bread meat bread`, times `n / (n - 1)` for `n` clusters.
pub fn sandwich(bread: &Mat<f64>, mut parts: Vec<Meat>) -> Mat<f64> {
    let clusters: f64 = parts.iter().map(|part| part.clusters as f64).sum();
    parts.iter_mut().for_each(Meat::flush);
    let meat = parts.into_iter().map(|part| part.sum).reduce(Symmetric::add);
    let whole = bread * meat.map_or(Mat::new(), |meat| meat.to_matrix()) * bread;
    (whole.transpose() + &whole) * (0.5 * clusters / (clusters - 1.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::basis::{design::Form, scale::Scale};

    #[test]
    fn the_meat_sums_the_outer_products_of_the_clusters() {
        let form = Form { main_columns: 0, levels: 3, scale: Scale::LogCumhaz, cure: false };
        let mut meat = Meat::new(&Design::new(vec![vec![0.0, 1.0]], &[], form));
        let (mut rng, mut totals) = (fastrand::Rng::with_seed(1), Mat::<f64>::zeros(300, 5));
        for cluster in 0..300 {
            for _ in 0..3 {
                let (score, level) = ([rng.f64(), rng.f64()], rng.usize(..3));
                meat.add(|parameter| score[parameter], [level].into_iter());
                for (parameter, value) in [(0, score[0]), (1, score[1]), (2 + level, score[0])] {
                    totals[(cluster, parameter)] += value;
                }
            }
            meat.close_cluster();
        }
        let plain = totals.transpose() * &totals * (300.0 / 299.0);
        assert!((sandwich(&Mat::identity(5, 5), vec![meat]) - plain).norm_max() < 1e-10);
    }
}
