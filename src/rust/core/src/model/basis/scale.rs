//! What a model's linear predictor means.

use crate::numerics::simd::exp;
use serde::Deserialize;

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Scale {
    LogCumhaz,
    /// `log_hazard` integrates it to a log cumulative hazard.
    LogHazard,
    LogOdds,
    Probit,
}

/// All that fitting and predicting need to know of a scale.
trait Link {
    /// The cumulative excess hazard, and its first three derivatives in the predictor.
    fn cumhaz(predictor: f64) -> [f64; 4];
}

struct Log;

impl Link for Log {
    #[inline(always)]
    fn cumhaz(predictor: f64) -> [f64; 4] {
        [exp(predictor); 4]
    }
}

/// Survival is `1 / (1 + exp(predictor))`.
struct Odds;

impl Link for Odds {
    #[inline(always)]
    fn cumhaz(predictor: f64) -> [f64; 4] {
        let (dead, alive) = (1.0 / (1.0 + exp(-predictor)), 1.0 / (1.0 + exp(predictor)));
        let cumhaz = predictor.max(0.0) + exp(-predictor.abs()).ln_1p();
        [cumhaz, dead, dead * alive, dead * alive * (alive - dead)]
    }
}

/// Survival is the normal distribution's upper tail.
struct Normal;

impl Link for Normal {
    #[inline(always)]
    fn cumhaz(x: f64) -> [f64; 4] {
        const LN_ROOT_TAU: f64 = 0.918_938_533_204_672_8;
        let log_density = -x * x / 2.0 - LN_ROOT_TAU;
        let smaller_tail = libm::erfc(x.abs() * std::f64::consts::FRAC_1_SQRT_2) / 2.0;
        let (cumhaz, hazard) = if x > 30.0 {
            // The tail underflows, and Laplace's continued fraction is exact by now.
            let hazard = (1..8).rev().fold(x, |rest, k| x + f64::from(k) / rest);
            (hazard.ln() - log_density, hazard)
        } else {
            let cumhaz = if x < 0.0 { -(-smaller_tail).ln_1p() } else { -smaller_tail.ln() };
            (cumhaz, exp(log_density + cumhaz))
        };
        let slope = hazard * (hazard - x);
        [cumhaz, hazard, slope, slope * (2.0 * hazard - x) - hazard]
    }
}

impl Scale {
    /// Writes `Link::cumhaz` of each of the `predictors`, an order to a column.
    #[inline(always)]
    pub fn cumhazes(self, predictors: &[f64], columns: &mut [impl AsMut<[f64]>; 4]) {
        match self {
            Self::LogCumhaz | Self::LogHazard => fill::<Log>(predictors, columns),
            Self::LogOdds => fill::<Odds>(predictors, columns),
            Self::Probit => fill::<Normal>(predictors, columns),
        }
    }
}

#[inline(always)]
fn fill<L: Link>(predictors: &[f64], columns: &mut [impl AsMut<[f64]>; 4]) {
    let [a, b, c, d] = columns;
    let rows = a.as_mut().iter_mut().zip(b.as_mut()).zip(c.as_mut()).zip(d.as_mut());
    for ((((a, b), c), d), &predictor) in rows.zip(predictors) {
        [*a, *b, *c, *d] = L::cumhaz(predictor);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    fn check<L: Link>(at_zero: f64) {
        assert_close(L::cumhaz(0.0)[0], at_zero, 1e-14);
        for x in [-9.0, -1.0, 0.0, 0.7, 8.0, 30.0, 50.0] {
            let (up, down) = (L::cumhaz(x + 1e-5), L::cumhaz(x - 1e-5));
            for (order, exact) in L::cumhaz(x).into_iter().enumerate().skip(1) {
                let plain = (up[order - 1] - down[order - 1]) / 2e-5;
                assert!((plain - exact).abs() < 1e-4 * exact.abs() + 1e-4 * x.max(1e-9) / 30.0);
            }
        }
    }

    #[test]
    fn each_derivative_is_the_slope_of_the_last() {
        check::<Log>(1.0);
        check::<Odds>(std::f64::consts::LN_2);
        check::<Normal>(std::f64::consts::LN_2);
    }
}
