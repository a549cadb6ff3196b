//! Sorted points with look-up in constant time.

use super::simd::ROUNDER;
use rayon::slice::ParallelSliceMut;

/// Times closer than this, in years, are the same time.
pub const TOLERANCE: f64 = 1e-10;

/// Follow-up this short, in years, is none. R uses the same value.
pub const SHORTEST_FOLLOW_UP: f64 = 1e-9;

/// A look-up reads this many points at once.
const SENTINELS: usize = 3;

#[derive(Clone)]
pub struct Grid {
    /// Ascending, then `SENTINELS` infinities.
    points: Vec<f64>,
    origin: f64,
    buckets_per_unit: f64,
    last_bucket: f64,
    /// The number of points in all earlier buckets.
    bucket_starts: Vec<u32>,
}

impl Grid {
    /// `points` must ascend.
    pub fn new(mut points: Vec<f64>) -> Self {
        let origin = points.first().copied().unwrap_or(0.0);
        let span = points.last().map_or(0.0, |last| last - origin);
        // Spare buckets make a search within one rare.
        let buckets = 2 * points.len() + 1;
        let mut grid = Self {
            points: Vec::new(),
            origin,
            buckets_per_unit: (buckets - 1) as f64 / span.max(TOLERANCE),
            last_bucket: (buckets - 1) as f64,
            bucket_starts: vec![0; buckets + 1],
        };
        for &point in &points {
            let bucket = grid.bucket(point);
            grid.bucket_starts[bucket + 1] += 1;
        }
        for bucket in 0..buckets {
            grid.bucket_starts[bucket + 1] += grid.bucket_starts[bucket];
        }
        points.extend([f64::INFINITY; SENTINELS]);
        grid.points = points;
        grid
    }

    /// Zero and the distinct values among `times`, which must not be negative.
    pub fn of_times(times: impl Iterator<Item = f64>) -> Self {
        Self::of_unsorted(fewer_ties(times))
    }

    pub fn of_unsorted(mut points: Vec<f64>) -> Self {
        points.push(0.0);
        // The standard sort is much the quicker on one thread.
        if points.len() < 1 << 15 {
            points.sort_unstable_by_key(|time| time.to_bits());
        } else {
            points.par_sort_unstable_by_key(|time| time.to_bits());
        }
        points.dedup_by(|time, kept| *time <= *kept + TOLERANCE);
        Self::new(points)
    }

    #[inline(always)]
    pub fn points(&self) -> &[f64] {
        &self.points[..self.points.len() - SENTINELS]
    }

    /// The points, then infinities.
    #[inline(always)]
    pub fn padded(&self) -> &[f64] {
        &self.points
    }

    pub fn into_points(mut self) -> Vec<f64> {
        self.points.truncate(self.points().len());
        self.points
    }

    /// The point at `index`, or infinity just past the last.
    #[inline(always)]
    pub fn at(&self, index: usize) -> f64 {
        self.points[index]
    }

    #[inline(always)]
    fn bucket(&self, x: f64) -> usize {
        let (place, last) = ((x - self.origin) * self.buckets_per_unit, self.last_bucket);
        let place = if place > 0.0 { place } else { 0.0 };
        // Unlike a cast, this can be vectorised.
        ((if place < last { place } else { last }) + ROUNDER).to_bits() as u32 as usize
    }

    #[inline(always)]
    fn count_below(&self, x: f64) -> usize {
        self.count_from(self.bucket_starts[self.bucket(x)] as usize, x)
    }

    /// `start` is the first point of the bucket of `x`.
    #[inline(always)]
    fn count_from(&self, start: usize, x: f64) -> usize {
        let near = &self.points[start..start + SENTINELS];
        if near[2] < x {
            let end = self.bucket_starts[self.bucket(x) + 1] as usize;
            return start + self.points[start..end].partition_point(|&point| point < x);
        }
        start + usize::from(near[0] < x) + usize::from(near[1] < x)
    }

    /// The index of the first point at or after `x`.
    #[inline(always)]
    pub fn first_from(&self, x: f64) -> usize {
        self.count_below(x - TOLERANCE)
    }

    /// `first_from` for each of `xs`, a step at a time, so that the look-ups overlap.
    #[inline(always)]
    pub fn first_from_each(&self, xs: &[f64], found: &mut [u32]) {
        self.count_below_each(xs, -TOLERANCE, found);
    }

    /// The same for `first_after`.
    #[inline(always)]
    pub fn first_after_each(&self, xs: &[f64], found: &mut [u32]) {
        self.count_below_each(xs, TOLERANCE, found);
    }

    #[inline(always)]
    fn count_below_each(&self, xs: &[f64], shift: f64, found: &mut [u32]) {
        let (found, starts) = (&mut found[..xs.len()], &self.bucket_starts[..]);
        for (found, x) in found.iter_mut().zip(xs) {
            *found = self.bucket(x + shift) as u32;
        }
        for found in found.iter_mut() {
            *found = starts[*found as usize];
        }
        for (found, x) in found.iter_mut().zip(xs) {
            *found = self.count_from(*found as usize, x + shift) as u32;
        }
    }

    /// The index of the first point after `x`.
    #[inline(always)]
    pub fn first_after(&self, x: f64) -> usize {
        self.count_below(x + TOLERANCE)
    }
}

/// The place of `time` in a cache of `2^bits` times.
#[inline(always)]
pub fn cache_slot(time: f64, bits: u32) -> usize {
    (time.to_bits().wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - bits)) as usize
}

/// Registry times are mostly ties. A small cache drops those, and zeros, before any sort.
pub fn fewer_ties(times: impl Iterator<Item = f64>) -> Vec<f64> {
    let bits = times.size_hint().1.unwrap_or(usize::MAX).clamp(2, 1 << 15).ilog2();
    let mut seen = vec![0_u64; 1 << bits];
    let mut points = Vec::new();
    times.for_each(|time| {
        if std::mem::replace(&mut seen[cache_slot(time, bits)], time.to_bits()) != time.to_bits() {
            points.push(time.abs());
        }
    });
    points
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn look_up_matches_a_linear_search_on_skewed_points() {
        let grid = Grid::new((0..500).map(|k| (f64::from(k) / 100.0).powi(4)).collect());
        let probes = (-5..7000).map(|k| f64::from(k) / 10.0);
        for x in probes.chain(grid.points().iter().copied()) {
            let count = |limit: f64| grid.points().iter().filter(|&&p| p < limit).count();
            assert_eq!(grid.first_from(x), count(x - TOLERANCE));
            assert_eq!(grid.first_after(x), count(x + TOLERANCE));
        }
        assert_eq!(grid.first_from(f64::INFINITY), 500);
    }

    #[test]
    fn times_that_differ_by_rounding_are_tied() {
        let grid = Grid::of_times([2.0, 0.1 + 0.2, 0.3, 2.0].into_iter());
        assert_eq!(grid.points(), [0.0, 0.3, 2.0]);
    }
}
