//! Takes the subcohorts through the spans of time, and adds their totals in a fixed order.
//!
//! On a coarse grid each subcohort goes from start to end alone, while its patients are in the
//! cache. On a fine grid its totals would be too large for that, so all go a span at a time.

use super::polynomials::Block;
use super::sets::{HeavyPatient, RiskSets};
use super::subcohort::Subcohort;
use super::sweep::Sweep;
use super::totals::Totals;
use crate::error::Result;
use rayon::prelude::*;

/// A subcohort's patients, and the longest block that their rates allow.
pub type Share<'a> = (&'a [u32], f64);

/// For each span, the end of its points that lost too many digits, or 0.
type Imprecise = Vec<usize>;

/// What some subcohorts leave when they have gone through every span.
struct Finished {
    totals: Vec<Totals>,
    heavy: Vec<HeavyPatient>,
    imprecise: Imprecise,
}

impl Finished {
    fn add(mut self, other: Self) -> Self {
        self.totals.iter_mut().zip(other.totals).for_each(|(sum, more)| *sum = sum.add(more));
        self.imprecise
            .iter_mut()
            .zip(other.imprecise)
            .for_each(|(end, more)| *end = more.max(*end));
        self.heavy.extend(other.heavy);
        self
    }
}

/// `TABLES` life tables feed `SERIES` polynomials. There is at least one span and one share.
pub struct Schedule<'a, const TABLES: usize, const SERIES: usize> {
    pub sweep: &'a Sweep<'a>,
    pub spans: &'a [Block],
}

impl<const TABLES: usize, const SERIES: usize> Schedule<'_, TABLES, SERIES> {
    pub fn run(&self, shares: &[Share], sets: &mut RiskSets) -> Result<Imprecise> {
        if !self.sweep.is_coarse() {
            return self.span_by_span(shares, sets);
        }
        let Finished { totals, heavy, imprecise } = self.each_alone(shares)?;
        for (totals, point) in totals.iter().zip(self.spans[0].points.start..) {
            totals.record(self.sweep.rule, point, sets);
        }
        sets.heavy.extend(heavy);
        Ok(imprecise)
    }

    fn each_alone(&self, shares: &[Share]) -> Result<Finished> {
        let &[(patients, width)] = shares else {
            let (left, right) = shares.split_at(shares.len() / 2);
            let (left, right) = rayon::join(|| self.each_alone(left), || self.each_alone(right));
            return Ok(left?.add(right?));
        };
        let Self { sweep, spans } = *self;
        let points = spans[0].points.start..spans[spans.len() - 1].points.end;
        let mut subcohort = Subcohort::<TABLES, SERIES>::new(sweep, patients, width, points.len())?;
        let imprecise = spans.iter().map(|span| subcohort.advance(sweep, span, points.start));
        let imprecise = imprecise.collect::<Result<_>>()?;
        sweep.monitor.advance(patients.len())?;
        Ok(Finished { totals: subcohort.totals, heavy: subcohort.heavy, imprecise })
    }

    fn span_by_span(&self, shares: &[Share], sets: &mut RiskSets) -> Result<Imprecise> {
        let Self { sweep, spans } = *self;
        let longest = spans.iter().map(|span| span.points.len()).max().unwrap_or(0);
        let patients: usize = shares.iter().map(|share| share.0.len()).sum();
        let mut subcohorts: Vec<Subcohort<TABLES, SERIES>> = shares
            .par_iter()
            .map(|&(patients, width)| Subcohort::new(sweep, patients, width, longest))
            .collect::<Result<_>>()?;
        let mut imprecise = Vec::new();
        for span in spans {
            // A bridge hands the subcohorts out in order, so the small ones fill in at the end.
            let ends = subcohorts.iter_mut().par_bridge().map(|subcohort| {
                let end = subcohort.advance(sweep, span, span.points.start);
                subcohort.free_leavers();
                end
            });
            imprecise.push(ends.try_reduce(|| 0, |a, b| Ok(a.max(b)))?);
            for (row, point) in span.points.clone().enumerate() {
                let parts = subcohorts
                    .iter_mut()
                    .map(|subcohort| std::mem::take(&mut subcohort.totals[row]));
                parts.fold(Totals::default(), Totals::add).record(sweep.rule, point, sets);
            }
            sweep.monitor.advance(patients / spans.len())?;
        }
        sets.heavy.extend(subcohorts.iter().flat_map(|subcohort| &subcohort.heavy));
        Ok(imprecise)
    }
}
