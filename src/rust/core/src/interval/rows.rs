//! Turns the sums into each interval's survival.

use super::sums::Sums;
use super::{Estimator, Intervals, Method, Row, Table};
use crate::cohort::indices;
use crate::error::{Error, Result};
use crate::numerics::grid::TOLERANCE;

impl Intervals<'_> {
    pub fn table(&self, patients: &[u32]) -> Result<Table> {
        let cohort = self.cohort;
        let last_exit = indices(patients).map(|i| cohort.exit[i]).fold(0.0, f64::max);
        let died_out =
            indices(patients).all(|i| cohort.died(i) || cohort.exit[i] + TOLERANCE < last_exit);
        let sums = self.sums(patients)?;
        let last = self.holding(last_exit);
        // Follow-up that closes on a break says nothing of the interval that starts there.
        let is_closed = last_exit <= self.breaks.at(last) + TOLERANCE
            && sums.leavers.get(last).is_some_and(|leavers| leavers.deaths[0] == 0.0);
        let reached = (last + usize::from(!is_closed)).min(self.count());
        let rows: Vec<_> = (0..reached).map(|interval| self.row(&sums, interval)).collect();
        if !rows.iter().all(|row| row.to_array().iter().all(|value| value.is_finite())) {
            return Err(Error::WeightOverflow);
        }
        let dominant = sums.dominant_patient().map(|(k, share)| (self.breaks.at(k), share));
        Ok(Table { dominant, rows, died_out })
    }

    fn row(&self, sums: &Sums, interval: usize) -> Row {
        let width = self.breaks.at(interval + 1) - self.breaks.at(interval);
        let leavers = &sums.leavers[interval];
        let [alive, weight, survival, net_weight, net_rate] =
            sums.counted.each_ref().map(|sums| sums[interval]);
        if alive == 0.0 {
            return Row {
                observed: 1.0,
                mean_expected: 1.0,
                expected: 1.0,
                relative: 1.0,
                ..Row::default()
            };
        }
        let [deaths, died, died_squares, net_died, net_squares] = leavers.deaths;
        let [withdrawals, censored, net_censored] = leavers.censored;
        let is_actuarial = self.rules.method == Method::Actuarial;
        let exposed = if is_actuarial { weight - censored / 2.0 } else { weight - leavers.absent };
        let share =
            |died: f64, exposed: f64| if died == 0.0 { 0.0 } else { died / exposed.max(0.0) };
        let survived = |share: f64| match is_actuarial {
            true if deaths == alive => 0.0,
            true => 1.0 - share,
            false => (-share).exp(),
        };
        let observed = survived(share(died, exposed));
        // With fixed weights the deaths' squared weights stand for their number.
        let variance =
            share(died_squares, exposed * (exposed - if is_actuarial { died } else { 0.0 }));
        let observed_variance = if observed > 0.0 { variance } else { 0.0 };
        let mean_expected = survival / weight;
        let expected = match self.rules.estimator {
            Estimator::PoharPerme | Estimator::Ederer2 => mean_expected,
            Estimator::Ederer1 | Estimator::Hakulinen => sums.matched_expected(interval),
        };
        let (relative, relative_variance) = if self.rules.estimator == Estimator::PoharPerme {
            let (exposure, rate) =
                (net_weight - leavers.net_absent[0], net_rate - leavers.net_absent[1]);
            let at_risk = if is_actuarial { net_weight - net_censored / 2.0 } else { exposure };
            (
                survived(net_died / at_risk) * (width * rate / exposure).exp(),
                net_squares / (exposure * exposure),
            )
        } else {
            (observed / expected, observed_variance)
        };
        Row {
            counts: [alive, deaths, withdrawals],
            weight,
            exposed,
            observed,
            observed_variance,
            mean_expected,
            expected,
            relative,
            relative_variance,
        }
    }
}
