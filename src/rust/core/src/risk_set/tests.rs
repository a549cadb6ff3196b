use super::*;
use crate::monitor::Monitor;
use crate::numerics::grid::Grid;
use crate::testing::{Sample, assert_close};

/// Runs `check` on each point of the sweeps of several random cohorts.
fn for_each_point(rule: Rule, floor: f64, check: impl Fn(&Sample, &Grid, &RiskSets, usize)) {
    for seed in 0..8 {
        let sample = Sample::new(seed, 90);
        let (cohort, expected) = (&sample.cohort(), sample.expected());
        let grid = &match rule {
            Rule::Integrated => integration_grid(cohort, &sample.patients, MONTHLY, &[0.123]),
            _ => death_grid(cohort, &sample.patients),
        };
        let weighting = Weighting::new(cohort, &expected, None, floor);
        let sweep =
            Sweep { cohort, weighting, grid, rule, ends_gap: &[], monitor: &Monitor::default() };
        let sets = sweep.run(&sample.patients).unwrap();
        let points = grid.points().len();
        (1..points).step_by(points / 100 + 1).for_each(|point| check(&sample, grid, &sets, point));
    }
}

fn sum_at_risk(sample: &Sample, time: f64, term: impl Fn(usize) -> f64) -> f64 {
    let at_risk = (0..sample.exit.len()).filter(|&i| sample.is_at_risk(i, time));
    at_risk.map(|i| sample.weight[i] * term(i)).sum()
}

#[test]
fn instant_sums_match_a_loop_over_the_risk_set() {
    for_each_point(Rule::Instant, 0.0, |sample, grid, sets, point| {
        let time = grid.at(point);
        let weight = sum_at_risk(sample, time, |i| sample.cumhaz(i, time).exp());
        let rate =
            sum_at_risk(sample, time, |i| sample.cumhaz(i, time).exp() * sample.rate(i, time));
        assert_close(sets.weighted.weight[point], weight, 1e-9);
        assert_close(sets.weighted.expected[point], rate / weight, 1e-9);
    });
}

#[test]
fn event_time_increments_match_a_double_loop_with_and_without_a_floor() {
    for floor in [0.0, 0.4] {
        for_each_point(Rule::EventTimes, floor, |sample, grid, sets, point| {
            let time = grid.at(point);
            let step = |i, j: usize| sample.rate(i, grid.at(j - 1)) * (grid.at(j) - grid.at(j - 1));
            let factor = |i| (1..=point).map(|j| step(i, j)).sum::<f64>().exp().min(1.0 / floor);
            let died = |i: usize| f64::from(sample.dead[i] * i32::from(sample.exit[i] == time));
            let mean = |term: &dyn Fn(usize) -> f64| {
                sum_at_risk(sample, time, |i| factor(i) * term(i))
                    / sum_at_risk(sample, time, factor)
            };
            assert_close(sets.weighted.observed[point], mean(&died), 1e-9);
            assert_close(sets.weighted.expected[point], mean(&|i| step(i, point)), 1e-9);
        });
    }
}

#[test]
fn integrated_increments_are_the_growth_of_the_log_weight() {
    for_each_point(Rule::Integrated, 0.0, |sample, grid, sets, point| {
        let (start, time) = (grid.at(point - 1), grid.at(point));
        let weight = |at: f64| sum_at_risk(sample, time, |i| sample.cumhaz(i, at).exp());
        let fixed = sum_at_risk(sample, time, |i| sample.cumhaz(i, time) - sample.cumhaz(i, start));
        assert_close(sets.weighted.expected[point], (weight(time) / weight(start)).ln(), 1e-10);
        assert_close(sets.fixed.expected[point], fixed / sum_at_risk(sample, time, |_| 1.0), 1e-10);
    });
}
