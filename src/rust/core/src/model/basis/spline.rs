//! Restricted cubic splines of log time.

use crate::numerics::simd::{add_scaled, dot};

/// The basis is orthonormal over points spread evenly between the knots. That keeps it well
/// conditioned, and makes it a function of the knots alone, which is all that a fit saves.
#[derive(Clone)]
pub struct Spline {
    knots: Vec<f64>,
    /// Whether it runs in minus log time, as a cure model's do.
    is_backward: bool,
    /// Row `j` makes term `j` from a constant and the raw terms `0..=j`.
    mixing: Vec<Vec<f64>>,
}

impl Spline {
    /// `knots` are ascending log times: at least two, or three backwards.
    pub fn new(knots: Vec<f64>, is_backward: bool) -> Self {
        const POINTS_PER_INTERVAL: u32 = 8;
        let between = |pair: &[f64]| {
            let (start, step) = (pair[0], (pair[1] - pair[0]) / f64::from(POINTS_PER_INTERVAL));
            (0..POINTS_PER_INTERVAL).map(move |k| start + step * (f64::from(k) + 0.5))
        };
        let points: Vec<_> = knots.windows(2).flat_map(between).collect();
        let mut spline = Self { knots, is_backward, mixing: Vec::new() };
        let (count, terms) = (points.len(), spline.terms());
        let mut raw = vec![0.0; count * terms];
        spline.raw_terms(&points, &mut raw, &mut vec![0.0; count * terms]);

        let unit = |k: usize| (0..=terms).map(|j| f64::from(u8::from(j == k))).collect::<Vec<_>>();
        let mut done = vec![(vec![1.0; count], unit(0))];
        for (term, column) in raw.chunks(count).enumerate() {
            let (mut column, mut mix) = (column.to_vec(), unit(term + 1));
            // Backward terms take in no constant, so that the intercept stays the plateau.
            for (earlier, earlier_mix) in &done[usize::from(is_backward)..] {
                let overlap = dot(&column, earlier) / count as f64;
                add_scaled(&mut column, -overlap, earlier);
                add_scaled(&mut mix, -overlap, earlier_mix);
            }
            let size = (dot(&column, &column) / count as f64).sqrt();
            column.iter_mut().chain(&mut mix).for_each(|value| *value /= size);
            done.push((column, mix));
        }
        spline.mixing = done.into_iter().skip(1).map(|(_, mix)| mix).collect();
        spline
    }

    pub fn knots(&self) -> &[f64] {
        &self.knots
    }

    pub fn terms(&self) -> usize {
        self.knots.len() - 1 - usize::from(self.is_backward)
    }

    fn span(&self) -> f64 {
        self.knots[self.knots.len() - 1] - self.knots[0]
    }

    /// The coefficient on the first term, and the constant, that together give log time itself.
    /// A backward spline can match only its slope at the start, and ends a little below it.
    pub fn log_time(&self) -> (f64, f64) {
        if self.is_backward {
            let knot = (self.knots[1] - self.knots[0]) / self.span();
            let slope = self.span() / (3.0 * knot * (1.0 - knot) * self.mixing[0][1]);
            return (slope, self.knots[0] + self.span() - 1.0);
        }
        let slope = self.span() / self.mixing[0][1];
        (slope, self.knots[0] - slope * self.mixing[0][0])
    }

    /// A line and truncated cubics, on a scale that takes the outer knots to 0 and 1. Backwards
    /// there is no line, so every term is 0 after the last knot.
    #[inline(always)]
    fn raw_terms(&self, log_times: &[f64], values: &mut [f64], slopes: &mut [f64]) {
        let (first, scale) = match self.is_backward {
            true => (self.knots[0] + self.span(), -1.0 / self.span()),
            false => (self.knots[0], 1.0 / self.span()),
        };
        let columns = values.chunks_mut(log_times.len()).zip(slopes.chunks_mut(log_times.len()));
        for (term, (values, slopes)) in (usize::from(self.is_backward)..).zip(columns) {
            let knot = (self.knots[term] - first) * scale;
            for ((value, slope), log_time) in values.iter_mut().zip(slopes).zip(log_times) {
                let u = (log_time - first) * scale;
                let positive = |x: f64| if x > 0.0 { x } else { 0.0 };
                let (a, b, c) = (positive(u - knot), positive(u), positive(u - 1.0));
                let squares = [a * a, (1.0 - knot) * b * b, knot * c * c];
                *value =
                    if term == 0 { u } else { squares[0] * a - squares[1] * b - squares[2] * c };
                *slope = scale
                    * if term == 0 { 1.0 } else { 3.0 * (squares[0] - squares[1] - squares[2]) };
            }
        }
    }

    /// Writes the terms and their slopes in log time, one term after another.
    #[inline(always)]
    pub fn evaluate(&self, log_times: &[f64], values: &mut [f64], slopes: &mut [f64]) {
        self.raw_terms(log_times, values, slopes);
        let count = log_times.len();
        for (columns, constant) in [(values, 1.0), (slopes, 0.0)] {
            for (term, mix) in self.mixing.iter().enumerate().rev() {
                let (earlier, column) = columns[..(term + 1) * count].split_at_mut(term * count);
                column
                    .iter_mut()
                    .for_each(|value| *value = *value * mix[term + 1] + constant * mix[0]);
                for (raw, &share) in earlier.chunks(count).zip(&mix[1..]) {
                    add_scaled(column, share, raw);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(spline: &Spline, x: f64) -> (Vec<f64>, Vec<f64>) {
        let (mut values, mut slopes) = (vec![0.0; spline.terms()], vec![0.0; spline.terms()]);
        spline.evaluate(&[x], &mut values, &mut slopes);
        (values, slopes)
    }

    #[test]
    fn a_backward_spline_has_its_slopes_and_is_zero_after_the_last_knot() {
        let spline = Spline::new(vec![-3.0, -0.5, 0.4, 1.0, 2.3], true);
        for x in [-4.0, -1.0, 0.4, 2.0] {
            let (above, below) = (at(&spline, x + 1e-6).0, at(&spline, x - 1e-6).0);
            let slopes = above.iter().zip(below).map(|(above, below)| (above - below) / 2e-6);
            assert!(
                slopes.zip(at(&spline, x).1).all(|(plain, slope)| (plain - slope).abs() < 1e-6)
            );
        }
        assert_eq!(at(&spline, 2.4), (vec![0.0; 3], vec![0.0; 3]));
        assert!((spline.log_time().0 * at(&spline, -5.0).1[0] - 1.0).abs() < 1e-12);
    }

    #[test]
    fn slopes_match_differences_and_are_constant_beyond_the_knots() {
        let spline = Spline::new(vec![-3.0, -0.5, 0.4, 1.0, 2.3], false);
        for x in [-4.0, -1.0, 0.4, 2.0, 3.0] {
            let (above, below) = (at(&spline, x + 1e-6).0, at(&spline, x - 1e-6).0);
            for (term, slope) in at(&spline, x).1.iter().enumerate() {
                assert!((slope - (above[term] - below[term]) / 2e-6).abs() < 1e-6);
            }
        }
        for (near, far) in at(&spline, 2.3).1.iter().zip(at(&spline, 9.0).1) {
            assert!((near - far).abs() < 1e-9);
        }
    }
}
