//! What all the cells of a report share.

use super::bands::Rules;
use super::cell::Registry;
use super::request::Analysis;
use crate::cohort::Cohort;
use crate::life_table::Expected;
use crate::monitor::Monitor;
use crate::nonparametric::measures::Question;
use crate::nonparametric::score::Score;

pub struct Report<'a> {
    pub registry: &'a Registry<'a>,
    pub analysis: Analysis<'a>,
    pub question: Question,
    pub min_expected: f64,
    pub rules: Rules,
    pub by_strata: bool,
    pub by_age: bool,
    /// The normal quantile of the intervals.
    pub z: f64,
    pub monitor: &'a Monitor,
}

impl Report<'_> {
    pub fn score<'a>(
        &'a self,
        cohort: &'a Cohort,
        (expected, reference): &'a (Expected, Option<Expected>),
    ) -> Option<Score<'a>> {
        let Self { question: Question { measure, given, .. }, min_expected, monitor, .. } = *self;
        let (reference, is_table) = (reference.as_ref(), self.analysis.is_table());
        self.question.score.map(|weights| Score {
            cohort,
            expected,
            reference,
            min_expected,
            weights,
            is_table,
            measure,
            given,
            monitor,
        })
    }
}
