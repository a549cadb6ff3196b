use super::estimate::estimate;
use super::measures::{Measure, Question, Transform};
use super::reading::{Point, Reading, average};
use super::*;
use crate::monitor::Monitor;
use crate::risk_set::Weighting;
use crate::testing::{Sample, assert_close};

fn read(
    sample: &Sample,
    measure: Measure,
    integration: Integration,
    given: f64,
    time: f64,
) -> Reading {
    let (cohort, expected) = (sample.cohort(), sample.expected());
    let weighting = Weighting::new(&cohort, &expected, None, 0.0);
    let rules = (Estimator::Ederer2, integration);
    let fit =
        estimate(&cohort, &sample.patients, weighting, rules, &[], &Monitor::default()).unwrap();

    let transform = Transform::ProductLimit;
    let question = Question { measure, integration, transform, given, score: None };
    fit.curve(question).read(&[time])
}

#[test]
fn all_cause_survival_is_the_product_limit_and_the_three_states_add_to_one() {
    for seed in 0..12 {
        let sample = Sample::new(seed, 60);
        let mut times: Vec<_> = sample.exit.iter().copied().filter(|&time| time <= 4.1).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let survived = |&time: &f64| {
            let at_risk = || (0..60).filter(|&i| sample.is_at_risk(i, time));
            let dying = at_risk().filter(|&i| sample.dead[i] == 1 && sample.exit[i] == time);
            1.0 - dying.map(|i| sample.weight[i]).sum::<f64>()
                / at_risk().map(|i| sample.weight[i]).sum::<f64>()
        };
        for integration in [Integration::EventTimes, Integration::Exact] {
            let states = [Measure::Allcause, Measure::CrudeDisease, Measure::CrudeOther]
                .map(|measure| read(&sample, measure, integration, 0.0, 4.1).points[0].estimate);
            assert_close(states[0], times.iter().map(survived).product(), 1e-10);
            assert_close(states.iter().sum(), 1.0, 1e-10);
        }
    }
}

#[test]
fn a_conditional_measure_is_what_remains_over_the_survivors() {
    for (seed, integration) in (0..8).zip([Integration::EventTimes, Integration::Exact].repeat(4)) {
        let sample = Sample::new(seed / 2 * 2, 60);
        for measure in
            [Measure::Survival, Measure::Rmst, Measure::CrudeDisease, Measure::CrudeOther]
        {
            let at = |time| read(&sample, measure, integration, 0.0, time).points[0].estimate;
            let given = read(&sample, measure, integration, 1.3, 4.1);
            let before = if measure == Measure::Survival { 0.0 } else { at(1.3) };
            assert_close(
                given.points[0].estimate,
                (at(4.1) - before) / given.survivors.estimate,
                1e-10,
            );
        }
    }
}

#[test]
fn the_variance_of_averaged_bands_is_the_numerical_delta_method() {
    let mut rng = fastrand::Rng::with_seed(1);
    let parts: Vec<_> = (0..6).map(|_| Point::new(0.1 + rng.f64(), rng.f64())).collect();
    let mean = |parts: &[Point]| {
        let bands: Vec<_> = parts
            .chunks(2)
            .map(|part| Reading {
                survivors: part[0],
                points: vec![part[1]],
                deaths: Vec::new(),
                terms: Vec::new(),
            })
            .collect();
        average(&[0.2, 0.3, 0.5].into_iter().zip(&bands).collect::<Vec<_>>())[0]
    };
    let term = |k: usize| {
        let mut moved = parts.clone();
        moved[k].estimate += 1e-7;
        ((mean(&moved).estimate - mean(&parts).estimate) / 1e-7).powi(2) * parts[k].variance
    };
    assert_close(mean(&parts).variance, (0..6).map(term).sum(), 1e-6);
}
