use super::*;
use crate::life_table::Expected;
use crate::nonparametric::Integration;
use crate::nonparametric::estimate::{Estimate, estimate};
use crate::nonparametric::measures::{Question, Transform};
use crate::testing::Sample;

const TIMES: [f64; 3] = [1.5, 2.6, 4.1];
const SHARES: [f64; 2] = [0.3, 0.7];

/// The estimator, whether there is a reference table, and the floor on expected survival.
type Rules = (Estimator, bool, f64);

/// Calls `read` with the curves of the two halves of the `sample`.
fn with_strata<T>(
    sample: &Sample,
    (estimator, has_reference, floor): Rules,
    question: Question,
    read: impl Fn(Influence, &[Stratum]) -> T,
) -> T {
    let (cohort, expected, monitor) = (&sample.cohort(), sample.expected(), &Monitor::default());
    let later: Vec<_> = expected.day.iter().map(|day| day + 500.0).collect();
    let reference = Expected { day: &later, ..sample.expected() };
    let weighting = Weighting::new(cohort, &expected, has_reference.then_some(&reference), floor);
    let halves: Vec<_> = sample.patients.chunks(sample.patients.len() / 2).collect();
    let (rules, wanted) = ((estimator, question.integration), [&TIMES[..], &[0.75]].concat());
    let fit = |half: &&[u32]| estimate(cohort, half, weighting, rules, &wanted, monitor).unwrap();
    let fits: Vec<Estimate> = halves.iter().map(fit).collect();
    let stratum = |k: usize| Stratum {
        share: SHARES[k],
        curve: fits[k].curve(question),
        patients: halves[k],
    };
    let weights = match (question.measure.is_net(), has_reference) {
        (true, _) => estimator,
        (false, true) => Estimator::SasieniBrentnall,
        (false, false) => Estimator::Ederer2,
    };
    let influence = Influence { cohort, weighting, weights, bands: None, clusters: None, monitor };
    read(influence, &[stratum(0), stratum(1)])
}

fn mean(strata: &[Stratum]) -> Vec<Point> {
    let readings: Vec<_> = strata.iter().map(|stratum| stratum.curve.read(&TIMES)).collect();
    average(&SHARES.into_iter().zip(&readings).collect::<Vec<_>>())
}

#[test]
fn the_derivatives_are_the_numerical_ones_for_every_measure_and_rule() {
    use Measure::*;
    let measures = [
        Survival,
        Cumhaz,
        Rmst,
        Allcause,
        CrudeDisease,
        CrudeOther,
        YearsLostDisease,
        YearsLostOther,
    ];
    let all_rules = [
        (Estimator::PoharPerme, false, 0.0),
        (Estimator::PoharPerme, true, 0.0),
        (Estimator::PoharPerme, false, 0.9),
        (Estimator::Ederer2, false, 0.0),
        (Estimator::SasieniBrentnall, true, 0.0),
    ];
    let mut rng = fastrand::Rng::with_seed(1);
    for (measure, rules) in measures.into_iter().flat_map(|own| all_rules.map(|rules| (own, rules)))
    {
        for (integration, tolerance) in
            [(Integration::EventTimes, 1e-6), (Integration::Exact, 2e-4)]
        {
            let transform = [Transform::ProductLimit, Transform::FlemingHarrington][rng.usize(..2)];
            let given = [0.0, 0.75][rng.usize(..2)];
            let question = Question { measure, integration, transform, given, score: None };
            let mut sample = Sample::new(2 * rng.u64(..1000), 80);
            let exact = with_strata(&sample, rules, question, |own, strata| {
                own.derivatives(strata, &TIMES)
            });
            let exact = exact.unwrap();
            let largest = exact.iter().fold(0.0_f64, |most, value| most.max(value.abs()));
            assert!(largest > 1e-4);
            for patient in (0..80).step_by(7) {
                let weight = sample.weight[patient];
                let [up, down] = [1e-4_f64, -1e-4].map(|step| {
                    sample.weight[patient] = weight * step.exp();
                    with_strata(&sample, rules, question, |_, strata| mean(strata))
                });
                sample.weight[patient] = weight;
                for time in 0..TIMES.len() {
                    let numerical = (up[time].estimate - down[time].estimate) / 2e-4;
                    let error = (exact[patient * TIMES.len() + time] - numerical).abs() / largest;
                    assert!(error < tolerance, "measure {}: {error}", measure as u8);
                }
            }
        }
    }
}

#[test]
fn the_nodes_of_a_long_curve_have_both_its_known_ends() {
    let mut points = vec![Point::new(0.5, 0.1); 1000];
    points[990..].fill(Point::UNKNOWN);
    let nodes = nodes(&points, 40);
    assert_eq!((nodes[0], nodes[nodes.len() - 1], nodes.len()), (0, 989, 40));
}
