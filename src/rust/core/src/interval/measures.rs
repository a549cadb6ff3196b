//! Joins the intervals into curves and their variances.
//!
//! The crude probabilities are those of Cronin and Feuer (2000): within an interval each cause
//! takes its net share of those whom the other spares by halfway.

use super::sums::History;
use super::{Intervals, Method, Row, Table};
use crate::cohort::{indices, split_by};
use crate::error::Result;
use crate::nonparametric::measures::{Measure, SquaredArea, SquaredDistance};
use crate::nonparametric::other_causes::{Products, influence_variance, products};
use crate::nonparametric::reading::{Deaths, Point, Reading};
use crate::numerics::simd::{add_scaled, mean_exp};
use std::ops::Range;

impl Row {
    /// The share of those alive at the start who die of other causes.
    fn other_causes(&self) -> f64 {
        (1.0 - self.mean_expected) * (1.0 + self.observed / self.mean_expected) / 2.0
    }

    /// The slope of that in the log of observed survival.
    fn other_causes_slope(&self) -> f64 {
        (1.0 - self.mean_expected) * self.observed / self.mean_expected / 2.0
    }
}

/// The measure at the start of `rows` and at the end of each, with the survival there.
fn accumulate(rows: &[Row], breaks: &[f64], measure: Measure) -> Vec<(Point, Point)> {
    let (mut survival, mut log_variance, mut total) = (1.0_f64, 0.0, 0.0);
    let (mut spread, mut lost_spread, mut lost) =
        (SquaredDistance::default(), SquaredArea::default(), 0.0);
    let mut points = Vec::with_capacity(rows.len() + 1);
    for interval in 0..=rows.len() {
        let alive = Point::new(survival, survival * survival * log_variance);
        let point = match measure {
            Measure::Survival | Measure::Allcause => alive,
            Measure::Cumhaz if survival == 0.0 => Point::UNKNOWN,
            Measure::Cumhaz => Point::new(-survival.ln(), log_variance),
            _ if measure.is_years_lost() => {
                Point::new(lost, lost_spread.to(breaks[interval], lost))
            }
            _ => Point::new(total, spread.to(total)),
        };
        points.push((point, alive));
        let Some(row) = rows.get(interval) else { break };
        let (factor, variance) = if measure.is_net() {
            (row.relative, row.relative_variance)
        } else {
            (row.observed, row.observed_variance)
        };
        let half = (breaks[interval + 1] - breaks[interval]) / 2.0;
        // The interval's gain for each patient alive at its start, and its slope in `log(factor)`.
        let (gain, slope) = match measure {
            Measure::CrudeOther | Measure::YearsLostOther => {
                (row.other_causes(), row.other_causes_slope())
            }
            Measure::CrudeDisease | Measure::YearsLostDisease => {
                (1.0 - factor - row.other_causes(), -factor - row.other_causes_slope())
            }
            _ => (half * (1.0 + factor), half * factor),
        };
        lost += half * (2.0 * total + survival * gain);
        total += survival * gain;
        let a = total - survival * slope;
        spread.add(variance, a);
        lost_spread.add(variance, lost - a * breaks[interval + 1] - half * (total - a), a);
        survival *= factor;
        log_variance += variance;
    }
    points
}

impl Table {
    /// The measure at the breaks with indices `at`, among those alive at the break `given`.
    fn read(
        &self,
        breaks: &[f64],
        measure: Measure,
        given: usize,
        (at, times): (&[usize], &[f64]),
    ) -> Reading {
        let end = self.rows.len();
        let curve = |rows: Range<usize>| {
            accumulate(&self.rows[rows.clone()], &breaks[rows.start..], measure)
        };
        let after_end = |(point, alive): (Point, Point)| match measure {
            _ if !self.died_out => Point::UNKNOWN,
            Measure::Survival | Measure::Allcause => Point::new(0.0, 0.0),
            Measure::Cumhaz => Point::UNKNOWN,
            Measure::CrudeDisease => Point::new(point.estimate + alive.estimate, point.variance),
            _ => point,
        };
        let start = given.min(end);
        let points = curve(start..end);
        let point = |(&at, time): (&usize, &f64)| {
            if at <= end {
                return points[at - start].0;
            }
            let mut point = after_end(points[end - start]);
            if measure.is_years_lost() {
                let crude = accumulate(&self.rows[start..], &breaks[start..], Measure::CrudeOther);
                let other = crude[end - start].0.estimate;
                let share = if measure.is_of_other_causes() { other } else { 1.0 - other };
                point.estimate += share * (time - breaks[end]);
            }
            point
        };
        let survivors = match measure {
            Measure::Cumhaz => Point::new(1.0, 0.0),
            _ if given > end && self.died_out => Point::new(0.0, 0.0),
            _ => curve(0..start)[start].1,
        };
        let points = at.iter().zip(times).map(point).collect();
        Reading { survivors, points, deaths: Vec::new(), terms: Vec::new() }
    }

    /// What a score interval needs of the deaths from the break `given` to each of those `at`.
    fn deaths(&self, measure: Measure, method: Method, given: usize, at: &[usize]) -> Vec<Deaths> {
        let (mut deaths, mut alive) = (Deaths::default(), 1.0);
        let mut sums = vec![deaths];
        for row in self.rows.iter().skip(given) {
            let variance =
                if measure.is_net() { row.relative_variance } else { row.observed_variance };
            if variance > 0.0 && alive > 0.0 {
                // The dying leave person-time, but not the actuarial number at risk.
                let present =
                    if method == Method::Hazard { mean_exp(row.observed.ln()) } else { 1.0 };
                deaths.add(variance, row.exposed / (alive * present), variance, row.counts[1]);
            }
            alive *= row.observed;
            sums.push(deaths);
        }
        at.iter().map(|&at| sums[at.saturating_sub(given).min(sums.len() - 1)]).collect()
    }
}

impl Intervals<'_> {
    /// `measure` at `times` and given survival to `given`, which are all breaks. `table` is that of
    /// `patients`, and `bands` are everyone's age bands in a standard.
    pub fn read(
        &self,
        table: &Table,
        patients: &[u32],
        bands: Option<&[i32]>,
        measure: Measure,
        given: f64,
        times: &[f64],
    ) -> Result<Reading> {
        let at: Vec<_> = times.iter().map(|&time| self.breaks.first_from(time)).collect();
        let given = self.breaks.first_from(given);
        let mut reading = table.read(self.breaks.points(), measure, given, (&at, times));
        reading.deaths = table.deaths(measure, self.rules.method, given, &at);
        if measure.is_of_other_causes() {
            let bands = &split_by(patients, bands);
            self.add_age_sampling(table, bands, (measure, given), &at, &mut reading)?;
        }
        Ok(reading)
    }

    /// Replaces the variances of a reading of other causes by those of the patients' influence,
    /// which also has the sampling of their ages. A standard fixes the shares of the `bands`.
    fn add_age_sampling(
        &self,
        table: &Table,
        bands: &[Vec<u32>],
        (measure, given): (Measure, usize),
        at: &[usize],
        reading: &mut Reading,
    ) -> Result<()> {
        let end = table.rows.len().min(at.last().copied().unwrap_or(0));
        if given >= end {
            return Ok(());
        }
        let (rows, breaks) = (&table.rows[..end], self.breaks.points());
        let curve = accumulate(&rows[given..], &breaks[given..], Measure::CrudeOther);
        let crude: Vec<_> =
            (1..=end).map(|at| curve[at.saturating_sub(given)].0.estimate).collect();
        let sums = |patients: &[u32]| self.influence_sums(patients, rows, given, &curve);
        let mut variances = influence_variance(self.cohort, bands, &crude, sums)?;
        if measure.is_years_lost() {
            // As in `relative_error_of_area`.
            let (mut before, mut area) = (0.0, 0.0);
            for (variance, ends) in variances.iter_mut().zip(breaks.windows(2)) {
                let error = variance.max(0.0).sqrt();
                area += (ends[1] - ends[0]) * (before + error) / 2.0;
                (before, *variance) = (error, area * area);
            }
        }
        for (point, &at) in reading.points.iter_mut().zip(at).filter(|pair| *pair.1 > given) {
            point.variance = variances[at.min(end) - 1].max(0.0);
        }
        Ok(())
    }

    /// The influence on the curve `F` is `P - F Q`, with `Q` that on minus log observed survival.
    fn influence_sums(
        &self,
        patients: &[u32],
        rows: &[Row],
        given: usize,
        curve: &[(Point, Point)],
    ) -> Result<Vec<Products>> {
        let cohort = self.cohort;
        let (mut sums, mut history) = (vec![[0.0; 8]; rows.len()], History::new(rows.len()));
        for patient in indices(patients) {
            self.monitor.check()?;
            let (entry, exit) = (cohort.entry(patient), cohort.exit[patient]);
            let (fixed, last) = (cohort.weight(patient), self.holding(exit));
            history.load(self, patient, (last + 1).min(rows.len()));
            let (mut p, mut q) = (0.0, 0.0);
            for interval in self.holding(entry).max(given)..rows.len() {
                let row = &rows[interval];
                if interval <= last && row.observed > 0.0 && row.exposed > 0.0 {
                    let died = f64::from(u8::from(interval == last && cohort.died(patient)));
                    let (start, end) = (self.breaks.at(interval), self.breaks.at(interval + 1));
                    let surprise = if self.rules.method == Method::Actuarial {
                        let exposure = if interval == last && died == 0.0 { 0.5 } else { 1.0 };
                        (died - exposure * (1.0 - row.observed)) / row.observed
                    } else {
                        died + (exit.min(end) - entry.max(start)) / (end - start)
                            * row.observed.ln()
                    };
                    let on_hazard = fixed * surprise / row.exposed;
                    let on_expected =
                        fixed * (history.survivals[interval] - row.mean_expected) / row.weight;
                    let alive = curve[interval - given].1.estimate;
                    let crude = curve[interval + 1 - given].0.estimate;
                    let expected_slope = (1.0 + row.observed / row.mean_expected.powi(2)) / 2.0;
                    p -= alive * on_expected * expected_slope;
                    p += (crude - alive * row.other_causes_slope()) * on_hazard;
                    q += on_hazard;
                }
                add_scaled(&mut sums[interval], 1.0, &products(p, q, fixed));
            }
        }
        Ok(sums)
    }
}
