//! Seeded random cohorts, and their expected mortality by plain loops, for the tests.

use crate::cohort::Cohort;
use crate::life_table::{DAYS_PER_YEAR, Expected, LifeTable};
use fastrand::Rng;

const AGES: usize = 40;
const YEARS: usize = 8;
const FIRST_AGE: f64 = 50.0;

/// Patients with ties, late entry and weights, in a table whose rates jump from cell to cell.
pub struct Sample {
    pub entry: Vec<f64>,
    pub exit: Vec<f64>,
    pub dead: Vec<i32>,
    pub weight: Vec<f64>,
    pub patients: Vec<u32>,
    age: Vec<f64>,
    day: Vec<f64>,
    rates: Vec<f64>,
}

impl Sample {
    pub fn new(seed: u64, size: usize) -> Self {
        let mut rng = Rng::with_seed(seed);
        let (top, ticks) = ([0.1, 1.5][seed as usize % 2], [4.0, 1e4][seed as usize / 2 % 2]);
        let mut draw = |count: usize, of: &dyn Fn(f64) -> f64| -> Vec<f64> {
            (0..count).map(|_| of(rng.f64())).collect()
        };
        let exit = draw(size, &|u| (6.0 * u * ticks).ceil() / ticks);
        let late = draw(size, &|u| (2.0 * u - 1.2).max(0.0));
        Self {
            entry: exit.iter().zip(late).map(|(exit, share)| exit * share).collect(),
            exit,
            dead: draw(size, &|u| u).into_iter().map(|u| i32::from(u < 0.6)).collect(),
            weight: draw(size, &|u| 0.3 + 2.0 * u),
            patients: (0..size as u32).collect(),
            age: draw(size, &|u| FIRST_AGE + 38.0 * u),
            day: draw(size, &|u| (1500.0 * u).floor()),
            rates: draw(AGES * YEARS, &|u| top * u),
        }
    }

    pub fn cohort(&self) -> Cohort<'_> {
        Cohort {
            entry: Some(&self.entry),
            exit: &self.exit,
            dead: &self.dead,
            weight: Some(&self.weight),
        }
    }

    pub fn expected(&self) -> Expected<'_> {
        let ages: Vec<_> = (0..AGES).map(|age| FIRST_AGE + age as f64).collect();
        let years: Vec<_> = (0..YEARS).map(|year| year as f64 * DAYS_PER_YEAR).collect();
        let table = LifeTable::new(&ages, &years, &self.rates);
        Expected { table, age: &self.age, day: &self.day, stratum: None }
    }

    pub fn is_at_risk(&self, patient: usize, time: f64) -> bool {
        self.entry[patient] < time - 1e-10 && time - 1e-10 <= self.exit[patient]
    }

    pub fn rate(&self, patient: usize, time: f64) -> f64 {
        let age = (self.age[patient] + time - FIRST_AGE + 1e-10) as usize;
        let year = (self.day[patient] / DAYS_PER_YEAR + time + 1e-10) as usize;
        self.rates[age.min(AGES - 1) + AGES * year.min(YEARS - 1)]
    }

    pub fn cumhaz(&self, patient: usize, time: f64) -> f64 {
        let offsets = [self.age[patient], self.day[patient] / DAYS_PER_YEAR].map(f64::fract);
        let changes = (1..20).flat_map(|year| offsets.map(|offset| f64::from(year) - offset));
        let mut edges: Vec<_> =
            changes.filter(|&change| change < time).chain([0.0, time]).collect();
        edges.sort_by(f64::total_cmp);
        edges.windows(2).map(|edge| (edge[1] - edge[0]) * self.rate(patient, edge[0])).sum()
    }
}

#[track_caller]
pub fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    let allowed = tolerance * expected.abs().max(1.0);
    assert!((actual - expected).abs() <= allowed, "{actual} against {expected}");
}
