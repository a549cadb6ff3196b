//! League tables: which regions differ from their whole, their shrunken estimates, and their ranks.

use crate::error::Result;
use crate::monitor::Monitor;
use crate::numerics::simd::exp;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, TAU};

/// The regions' standard deviation takes this many values, which are equally likely beforehand.
const SPREADS: usize = 200;
/// A probability that changes no figure.
const NEGLIGIBLE: f64 = 1e-12;
/// A normal variable is taken to lie within this many standard deviations of its mean.
const REACH: f64 = 5.0;

fn upper_tail(z: f64) -> f64 {
    libm::erfc(z * FRAC_1_SQRT_2) / 2.0
}

fn density(z: f64) -> f64 {
    exp(-z * z / 2.0) / TAU.sqrt()
}

/// A region beside its whole. Variances are those at the whole's value.
pub struct Part {
    pub difference: f64,
    pub variance: f64,
    pub share: f64,
    /// How much of its variance the difference keeps: `(1 - share)^2` if the whole is a plain mean.
    pub kept: f64,
    /// The variance that the whole has from patients in none of the league's regions.
    pub outside: f64,
    /// The third cumulant of its estimate, over the square of its variance.
    pub skew: f64,
}

/// The two-sided p-value of each part's difference, adjusted for their number.
pub fn adjusted_p_values(parts: &[Part]) -> Vec<f64> {
    let second = |part: &Part| part.share.powi(2) * part.variance;
    let third = |part: &Part, share: f64| share.powi(3) * part.skew * part.variance.powi(2);
    let all_second: f64 = parts.iter().map(second).sum();
    let all_third: f64 = parts.iter().map(|part| third(part, part.share)).sum();
    let p_value = |part: &Part| {
        let variance = part.kept * part.variance + (all_second - second(part)) + part.outside;
        let cumulant = third(part, part.kept.sqrt()) - (all_third - third(part, part.share));
        let z = part.difference.abs() / variance.sqrt();
        // Only the longer tail has Cornish and Fisher's allowance, `bend * (z^2 - 1)`.
        let bend = part.difference.signum() * cumulant / (6.0 * variance.powf(1.5));
        let bend = if z > 1.0 { bend.max(0.0) } else { 0.0 };
        2.0 * upper_tail(2.0 * (z + bend) / (1.0 + (1.0 + 4.0 * bend * (z + bend)).sqrt()))
    };
    benjamini_hochberg(parts.iter().map(p_value).collect())
}

fn benjamini_hochberg(mut values: Vec<f64>) -> Vec<f64> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&one, &other| values[one].total_cmp(&values[other]));
    let mut least = 1.0_f64;
    for (place, &index) in order.iter().enumerate().rev() {
        least = least.min(values[index] * order.len() as f64 / (place + 1) as f64);
        values[index] = least;
    }
    values
}

#[derive(Clone, Copy)]
pub struct Normal {
    pub mean: f64,
    pub sd: f64,
}

pub struct Shrunken {
    pub estimate: f64,
    pub limits: [f64; 2],
    /// Rank 1 is the highest.
    pub ranks: [usize; 2],
    /// The median and limits of the standard deviation between the league's regions.
    pub spread: [f64; 3],
}

/// The model at one value of the variance `between` the regions.
struct Given {
    between: f64,
    mean: f64,
    mean_variance: f64,
    weight: f64,
}

/// The half-Cauchy quantile that lies `place` values along the grid.
fn spread_at(place: f64, scale: f64) -> f64 {
    scale * (FRAC_PI_2 * place / SPREADS as f64).tan()
}

fn posterior(raw: &[Normal], scale: f64) -> Vec<Given> {
    let at = |place: usize| {
        let between = spread_at(place as f64 + 0.5, scale).powi(2);
        let total = |region: &Normal| region.sd.powi(2) + between;
        let mean_variance = 1.0 / raw.iter().map(|region| 1.0 / total(region)).sum::<f64>();
        let mean = mean_variance * raw.iter().map(|own| own.mean / total(own)).sum::<f64>();
        let misfit = |own: &Normal| (own.mean - mean).powi(2) / total(own) + total(own).ln();
        let log_weight = (mean_variance.ln() - raw.iter().map(misfit).sum::<f64>()) / 2.0;
        Given { between, mean, mean_variance, weight: log_weight }
    };
    let mut grid: Vec<Given> = (0..SPREADS).map(at).collect();
    let top = grid.iter().map(|given| given.weight).fold(f64::NEG_INFINITY, f64::max);
    grid.iter_mut().for_each(|given| given.weight = exp(given.weight - top));
    let sum: f64 = grid.iter().map(|given| given.weight).sum();
    grid.iter_mut().for_each(|given| given.weight /= sum);
    grid
}

fn spread_quantile(grid: &[Given], scale: f64, mut share: f64) -> f64 {
    for (place, given) in grid.iter().enumerate() {
        if share <= given.weight {
            return spread_at(place as f64 + share / given.weight, scale);
        }
        share -= given.weight;
    }
    f64::INFINITY
}

/// The value that a mixture passes as often as a standard normal passes `z`. Halley's steps are
/// kept within a bracket, which is halved if they leave it.
fn mixture_quantile(mixture: &[(f64, Normal)], moments: Normal, z: f64) -> f64 {
    let ends = || mixture.iter().map(|(_, own)| own.mean + z * own.sd);
    let mut low = ends().fold(f64::INFINITY, f64::min);
    let mut high = ends().fold(f64::NEG_INFINITY, f64::max);
    let mut x = (moments.mean + z * moments.sd).max(low).min(high);
    for _ in 0..100 {
        let (mut excess, mut slope, mut curve) = (upper_tail(z), 0.0, 0.0);
        for (weight, own) in mixture {
            let u = (x - own.mean) / own.sd;
            let height = weight * density(u) / own.sd;
            excess -= weight * upper_tail(u);
            slope += height;
            curve -= height * u / own.sd;
        }
        *(if excess > 0.0 { &mut high } else { &mut low }) = x;
        let next = x - excess / (slope - excess * curve / (2.0 * slope));
        if (excess / slope).abs() < 2e-3 * moments.sd {
            return next;
        }
        x = if low < next && next < high { next } else { (low + high) / 2.0 };
    }
    x
}

/// A normal model with a flat mean, and a half-Cauchy prior of this `scale` for the standard
/// deviation between regions. Limits leave out as much as lies beyond `z` of a standard normal.
pub fn shrink(raw: &[Normal], scale: f64, z: f64, monitor: &Monitor) -> Result<Vec<Shrunken>> {
    let mut grid = posterior(raw, scale);
    let tail = upper_tail(z);
    let spread = [0.5, tail, 1.0 - tail].map(|share| spread_quantile(&grid, scale, share));
    grid.retain(|given| given.weight > NEGLIGIBLE);
    let (mut moments, mut limits) = (Vec::new(), Vec::new());
    for region in raw {
        monitor.advance(1)?;
        let variance = region.sd.powi(2);
        let component = |given: &Given| {
            let pull = variance / (variance + given.between);
            let mean = region.mean - pull * (region.mean - given.mean);
            let sd = (pull * given.between + pull * pull * given.mean_variance).sqrt();
            (given.weight, Normal { mean, sd })
        };
        let mixture: Vec<_> = grid.iter().map(component).collect();
        let mean: f64 = mixture.iter().map(|(weight, own)| weight * own.mean).sum();
        let square = |own: &Normal| own.sd.powi(2) + (own.mean - mean).powi(2);
        let sd = mixture.iter().map(|(weight, own)| weight * square(own)).sum::<f64>().sqrt();
        moments.push(Normal { mean, sd });
        limits.push([-z, z].map(|z| mixture_quantile(&mixture, Normal { mean, sd }, z)));
    }
    let ranks = rank_limits(&moments, tail, monitor)?;
    let region = |k: usize| Shrunken {
        estimate: moments[k].mean,
        limits: limits[k],
        ranks: ranks[k],
        spread,
    };
    Ok((0..raw.len()).map(region).collect())
}

/// The chances that `fewest`, `fewest + 1`, ... of the regions lie above some value.
struct Count {
    fewest: usize,
    chances: Vec<f64>,
}

impl Count {
    fn above(x: f64, regions: &[Normal]) -> Self {
        let (mut fewest, mut chances) = (0, vec![1.0]);
        for region in regions {
            let above = upper_tail((x - region.mean) / region.sd);
            let mut carried = 0.0;
            for chance in &mut chances {
                (*chance, carried) = (*chance * (1.0 - above) + carried, *chance * above);
            }
            if carried > NEGLIGIBLE {
                chances.push(carried);
            }
            if chances[0] < NEGLIGIBLE {
                chances.remove(0);
                fewest += 1;
            }
        }
        Self { fewest, chances }
    }

    /// Adds `weight` times the chances without one region, which is `above` with that chance. The
    /// recursion runs in the direction in which rounding errors die away.
    fn add_without(&self, above: f64, weight: f64, sums: &mut [f64]) {
        let larger = above.max(1.0 - above);
        let (gain, loss) = (weight / larger, (1.0 - larger) / larger);
        let mut last = 0.0;
        let mut add = |count: usize, chance: f64| {
            last = gain * chance - loss * last;
            if let Some(sum) = sums.get_mut(count) {
                *sum += last;
            }
        };
        let counts = self.chances.iter().enumerate().map(|(k, &chance)| (self.fewest + k, chance));
        if above < 0.5 {
            counts.for_each(|(count, chance)| add(count, chance));
        } else {
            counts.rev().filter(|own| own.0 > 0).for_each(|own| add(own.0 - 1, own.1));
        }
    }
}

/// Values across all the `regions`, which are close together wherever a precise one may lie.
fn rank_grid(regions: &[Normal]) -> Vec<f64> {
    let per_sd = (regions.len() as f64).sqrt().max(4.0);
    let start = |region: &Normal| region.mean - REACH * region.sd;
    let mut x = regions.iter().map(start).fold(f64::INFINITY, f64::min);
    let mut grid = Vec::new();
    while x.is_finite() {
        grid.push(x);
        let ahead = regions.iter().filter(|region| x < region.mean + REACH * region.sd);
        // A step must not be lost in rounding.
        let step = |region: &Normal| (region.sd / per_sd).max(x.abs() * f64::EPSILON);
        x = ahead.map(|own| start(own).max(x + step(own))).fold(f64::INFINITY, f64::min);
    }
    grid
}

/// The ranks that leave out `tail` on each side, if the `regions` are independent. Given a region's
/// value its rank is a sum of independent trials, and all regions share one grid of values.
fn rank_limits(regions: &[Normal], tail: f64, monitor: &Monitor) -> Result<Vec<[usize; 2]>> {
    let grid = rank_grid(regions);
    let count = |&x: &f64| monitor.check().map(|()| Count::above(x, regions));
    let counts = grid.iter().map(count).collect::<Result<Vec<_>>>()?;
    let of_region = |region: &Normal| {
        monitor.advance(1)?;
        let mut chances = vec![0.0; regions.len()];
        for (k, near) in grid.windows(3).enumerate() {
            let u = (near[1] - region.mean) / region.sd;
            if u.abs() < REACH - 0.5 {
                let weight = density(u) * (near[2] - near[0]);
                counts[k + 1].add_without(upper_tail(u), weight, &mut chances);
            }
        }
        let mut sum = 0.0;
        for chance in &mut chances {
            sum += *chance;
            *chance = sum;
        }
        Ok([tail, 1.0 - tail].map(|share| 1 + chances.partition_point(|&own| own < share * sum)))
    };
    regions.iter().map(of_region).collect()
}
