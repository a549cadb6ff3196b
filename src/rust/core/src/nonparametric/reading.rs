//! What is read from one curve, where it can be read, and the mean of several age bands.

use crate::numerics::grid::TOLERANCE;
use crate::numerics::simd::add_scaled;

/// A time this much past the end of follow-up is inside it, so that 1,825 days reach five years.
/// R uses the same value.
pub const END_MARGIN: f64 = 1.001;
/// The cap on the ratio of the observed variance to that of the formula.
const MOST_RATIO: f64 = 10.0;
/// The formula's variance counts as much as this many deaths.
const PRIOR_DEATHS: f64 = 4.0;

/// The last exit, and whether everyone who was left died then.
#[derive(Clone, Copy)]
pub struct End {
    pub time: f64,
    pub died_out: bool,
}

impl End {
    /// From a curve's `times`, with the numbers at risk and the deaths there.
    pub fn new(last_exit: f64, times: &[f64], [at_risk, deaths]: [&[i32]; 2]) -> Self {
        let last = times.len() - 1;
        let died_out = times[last] + TOLERANCE >= last_exit && deaths[last] == at_risk[last];
        Self { time: last_exit, died_out }
    }

    pub fn is_extinct(&self, time: f64) -> bool {
        self.died_out && time > self.time + TOLERANCE
    }

    pub fn is_unknown(&self, time: f64) -> bool {
        !self.died_out && time > self.time * END_MARGIN
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub estimate: f64,
    pub variance: f64,
    /// About how much the estimate has yet to count. Bands err the same way, so it adds like a bias.
    pub uncounted: f64,
    /// These two are known for a mean of readings that have terms.
    pub variance_curve: VarianceCurve,
    pub effective: f64,
    /// A variance that the limits must also allow for, where the usual one can be too small.
    pub wider: f64,
}

impl Point {
    pub const UNKNOWN: Self = Self::new(f64::NAN, f64::NAN);

    pub const fn new(estimate: f64, variance: f64) -> Self {
        let (variance_curve, unknown) = (VarianceCurve::UNKNOWN, f64::NAN);
        Self {
            estimate,
            variance,
            uncounted: 0.0,
            variance_curve,
            effective: unknown,
            wider: unknown,
        }
    }

    /// Whether the lower score limit can be too high. A few old survivors with large weights then
    /// lift the estimate, and a variance that is made of deaths cannot see them.
    pub fn needs_influence(&self) -> bool {
        let VarianceCurve { linear, quadratic } = self.variance_curve;
        self.estimate >= 0.75 && linear > 1.5 * quadratic && self.effective < 1000.0
    }

    /// The score limits, at `z` standard errors.
    pub fn limits(&self, z: f64) -> [f64; 2] {
        let VarianceCurve { linear, quadratic } = self.variance_curve;
        let (survival, linear, quadratic) = (self.estimate, z * z * linear, z * z * quadratic);
        let spare = (linear - survival * quadratic).max(0.0);
        let root = (linear * linear + 4.0 * survival * spare).sqrt();
        [-root, root].map(|root| (2.0 * survival + linear + root) / (2.0 * (1.0 + quadratic)))
    }
}

/// The variance `theta * linear - theta^2 * quadratic` at the true value `theta`.
#[derive(Clone, Copy, Debug)]
pub struct VarianceCurve {
    pub linear: f64,
    pub quadratic: f64,
}

impl VarianceCurve {
    pub const UNKNOWN: Self = Self { linear: f64::NAN, quadratic: f64::NAN };
}

/// Sums over the deaths up to some time.
#[derive(Clone, Copy, Default)]
pub struct Deaths {
    /// Of Greenwood's terms, and of their squares.
    greenwood: [f64; 2],
    /// Of `v`, and of `v` times the weight followed.
    pub variance: [f64; 2],
}

impl Deaths {
    /// `followed` is the weight at risk, over the share that complete follow-up would have left.
    /// `greenwood` stands for this many `terms`.
    #[inline(always)]
    pub fn add(&mut self, variance: f64, followed: f64, greenwood: f64, terms: f64) {
        add_scaled(&mut self.greenwood, greenwood, &[1.0, greenwood / terms]);
        add_scaled(&mut self.variance, variance, &[1.0, followed]);
    }
}

/// One age band at one time, before its share is applied.
#[derive(Clone, Copy)]
pub struct Terms {
    pub a: f64,
    pub b: f64,
    /// The number of equally weighted patients with no other mortality who would be as informative.
    pub effective: f64,
    pub patients: f64,
    pub deaths: Deaths,
}

/// A measure among those who survive to some time. The two parts are independent, since they
/// come from the deaths before and after it.
pub struct Reading {
    pub survivors: Point,
    pub points: Vec<Point>,
    /// For a score interval, these have an element for each point. `Score` adds the `terms`.
    pub deaths: Vec<Deaths>,
    pub terms: Vec<Terms>,
}

/// The mean of the bands' readings. Each counts by its share of the standard's survivors, so a
/// curve is conditioned after it is averaged.
pub fn average(bands: &[(f64, &Reading)]) -> Vec<Point> {
    (0..bands[0].1.points.len()).map(|time| average_at(bands, time)).collect()
}

/// The same at one of the readings' times.
pub fn average_at(bands: &[(f64, &Reading)], time: usize) -> Point {
    let alive = || bands.iter().filter(|(_, band)| band.survivors.estimate != 0.0);
    let total: f64 = alive().map(|(share, band)| share * band.survivors.estimate).sum();
    let weight = |share: f64, band: &Reading| share * band.survivors.estimate / total;
    let mean = |part: fn(&Point) -> f64| -> f64 {
        alive().map(|&(share, band)| weight(share, band) * part(&band.points[time])).sum()
    };
    let estimate = mean(|point| point.estimate);
    let variance = |&(share, band): &(f64, &Reading)| {
        let point = band.points[time];
        let through_survivors = share * (point.estimate - estimate) / total;
        weight(share, band).powi(2) * point.variance
            + through_survivors.powi(2) * band.survivors.variance
    };
    let uncounted = mean(|point| point.uncounted);
    let variance = alive().map(variance).sum::<f64>() + uncounted.powi(2);
    if total <= 0.0 || total.is_nan() || estimate.is_nan() {
        return Point::UNKNOWN;
    }
    let mut point = Point { uncounted, ..Point::new(estimate, variance) };
    if !bands[0].1.terms.is_empty() {
        let own = |&(share, band): &(f64, &Reading)| {
            (weight(share, band), band.points[time], band.terms[time])
        };
        point.variance_curve = variance_curve(point, alive().map(own));
        let spread = alive().map(own).map(|(share, _, terms)| share * share / terms.effective);
        point.effective = 1.0 / spread.sum::<f64>();
    }
    point
}

/// For the mean `point` of some bands, each with its share, its own point and its terms.
/// The formula is that of `score`.
fn variance_curve(point: Point, bands: impl Iterator<Item = (f64, Point, Terms)>) -> VarianceCurve {
    let mut sums = [0.0; 8];
    for (share, own, Terms { a, b, patients, deaths, .. }) in bands {
        // A band that has died out shows no variance.
        let is_alive = own.estimate > 0.0 && deaths.greenwood[0].is_finite();
        let [u, squares] = if is_alive { deaths.greenwood } else { [0.0; 2] };
        let alive = own.estimate * own.estimate;
        let unbiased = alive * u * patients / (patients - 1.0).max(1.0);
        let [v, followed] = deaths.variance;
        let squares = squares * (share * alive).powi(2);
        let terms = [a, b, v, followed, alive * u, squares, unbiased, own.variance];
        add_scaled(&mut sums, share * share, &terms);
    }
    let [a, b, v, followed, u, squares, unbiased, within_bands] = sums;
    let survival = point.estimate;
    let a = a.max(survival * b);
    let loss = if v > 0.0 { (v / followed).max(1.0) } else { 1.0 };
    let deaths = if squares > 0.0 { u * u / squares } else { 0.0 };
    // Given survival to some time, the bands' shares are estimates too.
    let observed = unbiased + (point.variance - within_bands).max(0.0);
    let ratio = (observed / (loss * survival * (a - survival * b)).max(0.0)).min(MOST_RATIO);
    let scale = loss * (deaths * ratio + PRIOR_DEATHS) / (deaths + PRIOR_DEATHS);
    VarianceCurve { linear: scale * a, quadratic: scale * b }
}
