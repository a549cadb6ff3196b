use super::*;
use crate::testing::{Sample, assert_close};

#[test]
fn the_hazard_method_matches_a_loop_over_patients_and_intervals() {
    let breaks = Grid::new(vec![0.0, 0.25, 1.0, 1.1, 2.5, 4.0]);
    for seed in 0..8 {
        let sample = Sample::new(seed, 150);
        let intervals = Intervals {
            cohort: &sample.cohort(),
            expected: &sample.expected(),
            breaks: &breaks,
            potential: None,
            rules: Rules { estimator: Estimator::PoharPerme, method: Method::Hazard },
            monitor: &Monitor::default(),
        };
        let mut cumhazes = [0.0_f64; 150];
        for (row, ends) in
            intervals.table(&sample.patients).unwrap().rows.iter().zip(breaks.points().windows(2))
        {
            let (a, z) = (ends[0], ends[1]);
            let [mut died, mut years, mut net_died, mut u, mut uh] = [0.0; 5];
            for (i, cumhaz) in cumhazes.iter_mut().enumerate() {
                let (rate, entry, exit) = (sample.rate(i, a), sample.entry[i], sample.exit[i]);
                let w = sample.weight[i] * (*cumhaz + rate * (z - a) / 2.0).exp();
                *cumhaz += rate * (z - a);
                if exit >= a && entry < z {
                    let dies = f64::from(sample.dead[i] * i32::from(exit < z));
                    let exposure = w * (z - entry.max(a)) * if exit < z { 0.5 } else { 1.0 };
                    died += sample.weight[i] * dies;
                    years += sample.weight[i] * (exit.min(z) - entry.max(a));
                    (net_died, u, uh) = (net_died + w * dies, u + exposure, uh + exposure * rate);
                }
            }
            assert_close(row.observed.ln(), -(z - a) * died / years, 1e-11);
            assert_close(row.relative.ln(), -(z - a) * (net_died - uh) / u, 1e-11);
        }
    }
}
