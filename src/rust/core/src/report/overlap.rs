//! How a part's estimate moves with its total's, since its patients are in both.
//!
//! A patient with the weight `b` and the outcome `x` has the influence `scale * b * (x - estimate)`,
//! with the `scale` and `estimate` of their age band. The part's influence less the whole's then
//! needs only each band's sums. docs/internals.md has the derivation.

use crate::nonparametric::reading::{Point, VarianceCurve};

/// One age band of one row.
#[derive(Clone, Copy)]
pub struct BandTerms {
    scale: f64,
    /// The sum of its weights, and of their squares.
    weight: f64,
    squares: f64,
    estimate: f64,
    /// Of one patient's outcome: as observed, and at any true value if that is known.
    variance: f64,
    curve: VarianceCurve,
}

impl BandTerms {
    /// For the `bands` of one curve, each with its two sums and the factor on its weights. The
    /// curve has this `share` of the row, and the value `point`.
    pub fn of_curve(
        bands: impl Iterator<Item = ([f64; 2], f64)> + Clone,
        share: f64,
        point: Point,
    ) -> impl Iterator<Item = Self> {
        let total: f64 = bands.clone().map(|([weight, _], factor)| factor * weight).sum();
        let spread: f64 =
            bands.clone().map(|([_, own], factor)| (factor / total).powi(2) * own).sum();
        let VarianceCurve { linear, quadratic } = point.variance_curve;
        let curve = VarianceCurve { linear: linear / spread, quadratic: quadratic / spread };
        let (estimate, variance) = (point.estimate, point.variance / spread);
        bands.map(move |([weight, squares], factor)| Self {
            scale: share * factor / total,
            weight,
            squares,
            estimate,
            variance,
            curve,
        })
    }

    /// The mean of `(x - estimate)^2` among patients of this band whose own mean is `mean`.
    fn spread(&self, mean: f64) -> f64 {
        let VarianceCurve { linear, quadratic } = self.curve;
        if linear.is_nan() {
            return self.variance + self.distance(mean);
        }
        let mean = mean.max(0.0).min(linear / quadratic);
        mean * (linear - mean * quadratic) + self.distance(mean)
    }

    /// What the distance of their `mean` adds to that.
    fn distance(&self, mean: f64) -> f64 {
        let loss = if self.curve.quadratic.is_nan() { 1.0 } else { self.curve.quadratic };
        loss * (mean - self.estimate).powi(2)
    }
}

/// As shares of the part's variance: its covariance with the whole, and what it adds to the
/// whole's variance. Then the share of the whole's variance that has other sources.
pub fn overlap(part: &[BandTerms], whole: &[BandTerms]) -> [f64; 3] {
    let [mut own, mut pull, mut held, mut rest, mut all] = [0.0; 5];
    // A band with no survivors to `given` has no estimate, and no share.
    for (part, whole) in
        part.iter().zip(whole).filter(|(_, whole)| whole.scale * whole.squares > 0.0)
    {
        let (scale, others) = (whole.scale.powi(2), whole.weight - part.weight);
        let mut others_mean = whole.estimate;
        if part.scale * part.squares > 0.0 {
            // Where nobody died, the bands count by their sizes.
            let variance = part.squares * part.spread(part.estimate).max(1e-12);
            own += part.scale.powi(2) * variance;
            pull += part.scale * whole.scale * variance;
            held += scale * variance;
            // The whole also moves with the part's share of it, if the part is unlike the others.
            rest += scale * part.squares * whole.distance(part.estimate);
            others_mean += part.weight / others * (whole.estimate - part.estimate);
        }
        if others > 1e-9 * whole.weight {
            rest += scale
                * (whole.squares - part.squares).max(0.0)
                * whole.spread(others_mean).max(1e-12);
        }
        all += scale * whole.squares * whole.spread(whole.estimate).max(1e-12);
    }
    [pull / own, held / own, rest / all]
}
