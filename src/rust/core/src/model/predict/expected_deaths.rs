//! The deaths that a model expects of each record over its own follow-up.

use super::curve::{Curves, Model};
use crate::cohort::Cohort;
use crate::error::Result;
use crate::follow_up::for_each_patient;
use crate::life_table::Expected;
use crate::model::log_hazard::nodes::Quadrature;
use crate::monitor::Monitor;

/// The rise in the excess and the population's cumulative hazard from entry to exit.
pub fn expected_deaths(
    model: Model,
    cohort: &Cohort,
    expected: &Expected,
    monitor: &Monitor,
) -> Result<Vec<f64>> {
    let quadrature = Quadrature::of(model.design, cohort.last_exit(), model.fineness);
    let model = Model { quadrature: quadrature.as_ref(), ..model };
    let excess = |record: usize, time: f64| {
        let curves = Curves::new(model, vec![time]);
        let mut patient = curves.new_patient();
        curves.survival(record, [0.0, 1.0], &mut patient);
        patient.cumhazes[0][0]
    };
    for_each_patient(cohort.size(), monitor, |record| {
        let mut path = expected.path(record);
        let mut by =
            |time: f64| if time > 0.0 { excess(record, time) + path.cumhaz(time) } else { 0.0 };
        let at_entry = by(cohort.entry(record));
        by(cohort.exit[record]) - at_entry
    })
}
