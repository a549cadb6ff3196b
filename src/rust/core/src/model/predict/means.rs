//! The measures of one model against a life table. One patient's prediction is the mean of one.

use super::at_times::{AtTimes, Quantity};
use super::averaging::{Averaging, Curve};
use super::curve::{Curves, Model};
use super::over_time::{Integrand, OverTime, Rule};
use super::time_panels::Steepness;
use crate::error::Result;
use crate::life_table::Expected;
use crate::model::log_hazard::nodes::Quadrature;
use serde::Deserialize;

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Measure {
    Survival,
    Cumhaz,
    Hazard,
    Rmst,
    Allcause,
    CrudeDisease,
    CrudeOther,
    LifeExpectancy,
    ExpectedLife,
    LifeLost,
    YearsLostDisease,
    YearsLostOther,
}

pub struct Standardiser<'a> {
    /// Its quadrature is made here, as far as it is needed.
    pub model: Model<'a>,
    /// The life table or the reference table. The net measures need none.
    pub expected: Option<&'a Expected<'a>>,
    /// Expected life counts each patient by their chance of not dying of the disease by this time.
    pub given: f64,
    pub averaging: Averaging<'a>,
}

impl Standardiser<'_> {
    /// Each group's curve.
    pub fn curves(&self, measure: Measure) -> Result<Vec<Curve>> {
        let (all, is_given) = (&self.averaging, self.given > 0.0);
        let passes = match measure {
            Measure::YearsLostDisease => 3,
            Measure::Hazard | Measure::CrudeDisease | Measure::YearsLostOther => 2,
            _ => 1 + usize::from(measure == Measure::LifeLost && is_given),
        };
        all.monitor.plan(passes * self.model.covariates.rows);
        let expected = self.expected.filter(|_| measure != Measure::Rmst);
        let alive = Integrand {
            constant: 0.0,
            factor: 1.0,
            expected,
            times_rate: false,
            times_time: false,
        };
        let dying = Integrand { times_rate: true, ..alive };
        let (lived, other) = (|| self.over_time(alive, None), || self.over_time(dying, None));
        let other_by_time = || self.over_time(Integrand { times_time: true, ..dying }, None);
        let spared = || self.over_time(alive, Some(self.given));
        let by = |constant, factor| self.over_time(Integrand { constant, factor, ..alive }, None);
        match measure {
            Measure::Survival => self.at_times(Quantity::Survival(None)),
            Measure::Allcause => self.at_times(Quantity::Survival(expected)),
            Measure::Cumhaz => self.at_times(Quantity::Cumhaz),
            Measure::Rmst | Measure::LifeExpectancy => lived(),
            Measure::ExpectedLife if is_given => spared(),
            Measure::ExpectedLife => by(1.0, 0.0),
            Measure::LifeLost if is_given => {
                Ok(all.sum(|_| 0.0, [(|_| 1.0, spared()?), (|_| -1.0, lived()?)]))
            }
            Measure::LifeLost => by(1.0, -1.0),
            Measure::CrudeOther => other(),
            Measure::Hazard => Ok(all.ratio(
                self.at_times(Quantity::DeathDensity)?,
                &self.at_times(Quantity::Survival(None))?,
            )),
            // They are the rest of the dead, which avoids the hazard's singularity at 0.
            Measure::CrudeDisease => {
                let alive = self.at_times(Quantity::Survival(expected))?;
                Ok(all.sum(|_| 1.0, [(|_| -1.0, other()?), (|_| -1.0, alive)]))
            }
            Measure::YearsLostOther => {
                Ok(all.sum(|_| 0.0, [(|t| t, other()?), (|_| -1.0, other_by_time()?)]))
            }
            Measure::YearsLostDisease => Ok(all.sum(
                |t| t,
                [(|_| -1.0, lived()?), (|t| -t, other()?), (|_| 1.0, other_by_time()?)],
            )),
        }
    }

    fn at_times(&self, quantity: Quantity) -> Result<Vec<Curve>> {
        let (all, model) = (&self.averaging, self.model);
        let quadrature = Quadrature::of(model.design, all.last_time(), model.fineness);
        let model = Model { quadrature: quadrature.as_ref(), ..model };
        let curves = Curves::new(model, all.times.to_vec());
        all.means(|_| 0, |_| AtTimes::new(&curves, quantity, all.times.len()))
    }

    /// Each decade of age has its own panels, so that only the old pay for the highest rates.
    fn over_time(&self, integrand: Integrand, held: Option<f64>) -> Result<Vec<Curve>> {
        let (all, model) = (&self.averaging, self.model);
        let (expected, end) = (integrand.expected, all.last_time());
        let decade = |i: usize| expected.map_or(0, |expected| (expected.age[i] / 10.0) as usize);
        let oldest = (0..model.covariates.rows).map(decade).max().unwrap_or(0);
        let steepness = Steepness::new(model);
        let panels_of = |decade: usize| steepness.panels(expected, 10.0 * (decade + 1) as f64, end);
        let panels: Vec<_> = (0..=oldest).map(panels_of).collect();
        let reach = panels.iter().map(|own| own.edges.at(own.count())).fold(end, f64::max);
        let quadrature = Quadrature::of(model.design, reach.max(self.given), model.fineness);
        let model = Model { quadrature: quadrature.as_ref(), ..model };
        let rules: Vec<_> =
            panels.into_iter().map(|own| Rule::new(model, own, all.times, held)).collect();
        all.means(decade, |decade: usize| OverTime::new(&rules[decade], integrand))
    }
}
