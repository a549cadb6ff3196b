//! Run-time choice of vector instructions, and an `exp` that the compiler can vectorise.

/// Runs `work` compiled for the widest vectors that this processor has.
/// Only code that is inlined into the closure gains.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// Numbers that are worked on side by side.
pub const LANES: usize = 8;
pub type Lanes = [f64; LANES];

/// The `run`-th eight of the `values`.
#[inline(always)]
pub fn lanes(values: &[f64], run: usize) -> Lanes {
    let mut lanes = [0.0; LANES];
    lanes.copy_from_slice(&values[run * LANES..][..LANES]);
    lanes
}

#[inline(always)]
pub fn times(mut left: Lanes, right: Lanes) -> Lanes {
    (0..LANES).for_each(|lane| left[lane] *= right[lane]);
    left
}

/// Adding this rounds to a whole number, which then sits in the low bits.
pub const ROUNDER: f64 = 6_755_399_441_055_744.0;

/// `1 / k!`
pub const INVERSE_FACTORIALS: [f64; 14] = {
    let mut values = [1.0; 14];
    let mut k = 1;
    while k < values.len() {
        values[k] = values[k - 1] / k as f64;
        k += 1;
    }
    values
};

/// Four terms of the exponential series from the `k`-th, over `x^k`. Short sums can overlap.
#[inline(always)]
fn cubic(k: usize, x: f64) -> f64 {
    let c = &INVERSE_FACTORIALS;
    (c[k] + c[k + 1] * x) + (c[k + 2] + c[k + 3] * x) * (x * x)
}

/// `e^x` to a few units in the last place, for `x` clamped to -708..709.
/// A call to the C library's `exp` would stop a loop from being vectorised.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
    const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
    let x = x.clamp(-708.0, 709.0);
    let shifted = x * std::f64::consts::LOG2_E + ROUNDER;
    let twos = shifted - ROUNDER;
    let r = (x - twos * LN_2_HIGH) - twos * LN_2_LOW;
    let r4 = (r * r) * (r * r);
    let series = 1.0 + r * (cubic(1, r) + r4 * (cubic(5, r) + r4 * cubic(9, r)));
    series * f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52)
}

/// `e^x` to 3e-10 of itself, and far better near 0, at two thirds of the cost of `exp`.
#[inline(always)]
pub fn short_exp(x: f64) -> f64 {
    let x = x.clamp(-708.0, 709.0);
    let shifted = x * std::f64::consts::LOG2_E + ROUNDER;
    let r = x - (shifted - ROUNDER) * std::f64::consts::LN_2;
    small_exp(r) * f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52)
}

/// The logarithm to a few units in the last place, in a form that can be vectorised. It is NaN
/// unless `x` is a positive normal number.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    const ROOT_HALF: u64 = std::f64::consts::FRAC_1_SQRT_2.to_bits();
    // x = 2^twos * near_one
    let shifted = x.to_bits().wrapping_add(1.0_f64.to_bits() - ROOT_HALF);
    let twos = f64::from_bits(ROUNDER.to_bits() | (shifted >> 52)) - (ROUNDER + 1023.0);
    let near_one = f64::from_bits((shifted & ((1 << 52) - 1)) + ROOT_HALF);
    let s = (near_one - 1.0) / (near_one + 1.0);
    let (s2, s4) = (s * s, s * s * (s * s));
    let pair = |k: f64| 2.0 / k + s2 * (2.0 / (k + 2.0));
    let series =
        pair(1.0) + s4 * (pair(5.0) + s4 * (pair(9.0) + s4 * (pair(13.0) + s4 * pair(17.0))));
    if x.is_normal() && x > 0.0 { twos * std::f64::consts::LN_2 + s * series } else { f64::NAN }
}

/// `(e^x - 1) / x`: the mean of `e^u` for `u` from 0 to `x`.
#[inline(always)]
pub fn mean_exp(x: f64) -> f64 {
    if x.abs() < 1e-3 { 1.0 + x * (0.5 + x * (1.0 / 6.0 + x / 24.0)) } else { x.exp_m1() / x }
}

/// The same for `x` within 1 of 0, in a form that can be vectorised.
#[inline(always)]
pub fn small_mean_exp(x: f64) -> f64 {
    let x4 = (x * x) * (x * x);
    1.0 + x * (cubic(2, x) + x4 * (cubic(6, x) + x4 * cubic(10, x)))
}

/// `scale * x^k` for `k` in `0..N`, where `N` is a multiple of 4.
#[inline(always)]
pub fn powers<const N: usize>(scale: f64, x: f64) -> [f64; N] {
    let x2 = x * x;
    let first = [1.0, x, x2, x2 * x];
    let mut scale = scale;
    let mut values = [0.0; N];
    for four in values.chunks_exact_mut(4) {
        for (value, power) in four.iter_mut().zip(first) {
            *value = scale * power;
        }
        scale *= x2 * x2;
    }
    values
}

/// `sums += scale * values`
#[inline(always)]
pub fn add_scaled(sums: &mut [f64], scale: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += scale * value;
    }
}

/// In eight running sums, which need not wait on each other. `right` may be the longer.
#[inline(always)]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    let mut sums = [0.0; 8];
    let (left, right) = (left.chunks_exact(8), right[..left.len()].chunks_exact(8));
    let rest = left.remainder().iter().zip(right.remainder());
    for (left, right) in left.zip(right) {
        for k in 0..8 {
            sums[k] += left[k] * right[k];
        }
    }
    for (sum, (a, b)) in sums.iter_mut().zip(rest) {
        *sum += a * b;
    }
    ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]))
}

/// `e^x` for `x` within 1/8 of 0, at half the cost of `exp`.
#[inline(always)]
pub fn small_exp(x: f64) -> f64 {
    1.0 + x * (cubic(1, x) + (x * x) * (x * x) * cubic(5, x))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exp_matches_the_standard_library() {
        for step in -70_000..70_000 {
            let x = f64::from(step) * 0.010_03;
            assert!((exp(x) / x.exp() - 1.0).abs() < 1e-15, "at {x}");
            assert!((short_exp(x) / x.exp() - 1.0).abs() < 3e-10, "at {x}");
        }
        assert_eq!(exp(0.0), 1.0);
        assert!([-0.125, 0.01, 0.125_f64].iter().all(|&x| (small_exp(x) - x.exp()).abs() < 3e-14));
        assert!(exp(f64::NAN).is_nan());
    }

    #[test]
    fn ln_matches_the_standard_library() {
        for x in (-70_000..70_000).map(|step| (f64::from(step) * 0.010_03).exp()) {
            assert!((ln(x) - x.ln()).abs() <= 1e-15 * x.ln().abs(), "at {x}");
        }
        assert!([0.0, -1.0, f64::INFINITY, f64::NAN].into_iter().map(ln).all(f64::is_nan));
    }

    #[test]
    fn dot_matches_a_plain_sum_at_every_length() {
        let mut rng = fastrand::Rng::with_seed(1);
        let values: Vec<_> = (0..80).map(|_| rng.f64()).collect();
        for length in 0..40 {
            let plain = (0..length).map(|k| values[k] * values[40 + k]).sum();
            crate::testing::assert_close(dot(&values[..length], &values[40..]), plain, 1e-14);
        }
    }

    #[test]
    fn mean_exp_is_accurate_on_both_sides_of_its_switch() {
        assert!(
            [-1.0, 0.01, 0.5_f64].iter().all(|&x| (small_mean_exp(x) - mean_exp(x)).abs() < 2e-11)
        );
        for x in [-2.0, -1.1e-3, -9e-4, 1e-12, 9e-4, 1.1e-3, 3.0_f64] {
            assert!((mean_exp(x) - x.exp_m1() / x).abs() < 1e-14);
        }
    }
}
