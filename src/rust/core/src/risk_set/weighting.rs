//! A patient's weight at risk.

use crate::cohort::Cohort;
use crate::life_table::Expected;

/// The longest span, which is one block for all but the very old.
pub const SPAN_YEARS: f64 = 2.0;

/// The most that a log weight may grow over a block. It keeps the series' error below 1e-11.
const MAX_GROWTH: f64 = 1.2;

/// The weight `b S** / max(S*, floor)`.
#[derive(Clone, Copy)]
pub struct Weighting<'a> {
    pub expected: &'a Expected<'a>,
    /// Without it `S**` is 1.
    pub reference: Option<&'a Expected<'a>>,
    /// Minus the log of the floor on `S*`; infinite without one.
    pub max_cumhaz: f64,
    /// The first age whose rates may need blocks shorter than a span, and their length.
    pub steep_age: f64,
    pub steep_width: f64,
}

impl<'a> Weighting<'a> {
    pub fn new(
        cohort: &Cohort,
        expected: &'a Expected<'a>,
        reference: Option<&'a Expected<'a>>,
        min_expected: f64,
    ) -> Self {
        let attained = expected.age.iter().zip(cohort.exit).map(|(age, exit)| age + exit);
        // Numbers that are not negative order as their bits do, and those can be vectorised.
        let oldest = f64::from_bits(attained.map(|age| age.abs().to_bits()).max().unwrap_or(0));
        let tables = reference.into_iter().chain([expected]);
        let rates = tables.flat_map(|expected| expected.table.highest_rates(oldest));
        let (mut steep_age, mut steep_width) = (f64::INFINITY, SPAN_YEARS);
        for (age, rate) in rates.filter(|&(_, rate)| rate * SPAN_YEARS > MAX_GROWTH) {
            (steep_age, steep_width) = (steep_age.min(age), steep_width.min(MAX_GROWTH / rate));
        }
        Self { expected, reference, max_cumhaz: -min_expected.ln(), steep_age, steep_width }
    }

    /// The life table, then the reference table or else the life table again.
    #[inline(always)]
    pub fn tables(&self) -> [&'a Expected<'a>; 2] {
        [self.expected, self.reference.unwrap_or(self.expected)]
    }

    /// The same weighting for some of its patients, who have been gathered with their places.
    pub fn of_gathered<'b>(
        &self,
        expected: &'b Expected<'b>,
        reference: Option<&'b Expected<'b>>,
    ) -> Weighting<'b> {
        let Self { max_cumhaz, steep_age, steep_width, .. } = *self;
        Weighting { expected, reference, max_cumhaz, steep_age, steep_width }
    }

    pub fn without_reference(self) -> Self {
        Self { reference: None, ..self }
    }

    /// `log(w / b)` from the two cumulative hazards.
    #[inline(always)]
    pub fn log_factor(&self, cumhaz: f64, reference_cumhaz: f64) -> f64 {
        cumhaz.min(self.max_cumhaz) - reference_cumhaz
    }
}
