//! One group's cells, arranged for fitting.

use super::cells::{Cell, Shape};
use super::likelihood::Family;
use crate::numerics::simd::LANES;
use std::ops::Range;

/// An age band with fewer patients, over all the years, joins its neighbour.
const FEWEST_IN_BAND: f64 = 10.0;

/// What all groups share.
pub struct Layout<'a> {
    pub family: Family,
    pub shape: Shape,
    /// How much of each interval's hazard goes into survival at the chosen time.
    pub widths: &'a [f64],
    /// The intervals that have a trend of their own come first. They may be none.
    pub early: usize,
}

/// The cells that share a baseline hazard: one band and interval, over the years.
pub struct Stratum {
    pub band: usize,
    pub width: f64,
    /// Its places in the stage's columns: a whole number of lanes, from the first year on.
    pub places: Range<usize>,
}

/// The follow-up that shares a trend. Two stages share no parameter, so each is fitted alone.
pub struct Stage {
    pub family: Family,
    pub strata: Vec<Stratum>,
    /// The likelihood's arguments, stratum by stratum.
    pub columns: [Vec<f64>; 3],
}

impl Stage {
    /// The year and the likelihood's arguments, for each of a stratum's cells with anyone at risk.
    pub fn cells(&self, stratum: &Stratum) -> impl Iterator<Item = (usize, [f64; 3])> + '_ {
        let cell = |place: usize| self.columns.each_ref().map(|column| column[place]);
        stratum.places.clone().map(cell).enumerate().filter(|cell| cell.1[2] > 0.0)
    }

    fn add(&mut self, band: usize, width: f64, cells: &[Cell]) {
        let Some(last) = cells.iter().rposition(|cell| cell[2] > 0.0) else { return };
        let start = self.columns[0].len();
        let end = start + (last + 1).next_multiple_of(LANES);
        for (k, column) in self.columns.iter_mut().enumerate() {
            column.extend(cells[..=last].iter().map(|&cell| self.family.arguments(cell)[k]));
            column.resize(end, 0.0);
        }
        self.strata.push(Stratum { band, width, places: start..end });
    }
}

pub struct Series {
    /// Its first year with follow-up, among the layout's.
    pub first: usize,
    /// Whether each year has follow-up, from its first to its last.
    pub is_seen: Vec<bool>,
    /// Of the bands, once merged.
    pub shares: Vec<f64>,
    pub stages: Vec<Stage>,
}

/// Why a group has no trend.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reason {
    NoPatients,
    FewPatients,
    OneYear,
    ShortFollowUp,
    SparseBands,
    NoExcess,
    NoFit,
}

impl Layout<'_> {
    /// `cells` are one group's, and `shares` are its standard's.
    pub fn series(&self, cells: &[Cell], shares: &[f64], fewest: f64) -> Result<Series, Reason> {
        let Shape { intervals, years, .. } = self.shape;
        let sum = |interval: usize, bands: &Range<usize>, year: usize| -> Cell {
            let of_band = |band| cells[self.shape.place(interval, band, year)];
            std::array::from_fn(|k| bands.clone().map(|band| of_band(band)[k]).sum())
        };
        let all = 0..shares.len();
        let is_seen =
            |year: usize| (0..intervals).any(|interval| sum(interval, &all, year)[2] > 0.0);
        let first = (0..years).find(|&year| is_seen(year)).ok_or(Reason::NoPatients)?;
        let span = first..(0..years).rfind(|&year| is_seen(year)).unwrap_or(first) + 1;
        let total = |interval, bands: &Range<usize>, k: usize| -> f64 {
            span.clone().map(|year| sum(interval, bands, year)[k]).sum()
        };
        let patients = |bands: &Range<usize>| total(0, bands, 3);
        let is_followed = |bands: &Range<usize>| {
            (0..intervals).all(|own| self.widths[own] == 0.0 || total(own, bands, 2) > 0.0)
        };
        if patients(&all) < fewest {
            return Err(Reason::FewPatients);
        } else if span.len() == 1 {
            return Err(Reason::OneYear);
        } else if !is_followed(&all) {
            return Err(Reason::ShortFollowUp);
        }
        let fails = |bands: &Range<usize>| patients(bands) < FEWEST_IN_BAND || !is_followed(bands);
        let bands = merge(shares.len(), patients, fails).ok_or(Reason::SparseBands)?;
        let stage = |intervals: Range<usize>| {
            let mut stage =
                Stage { family: self.family, strata: Vec::new(), columns: Default::default() };
            for interval in intervals {
                for (band, merged) in bands.iter().enumerate() {
                    let own: Vec<_> =
                        span.clone().map(|year| sum(interval, merged, year)).collect();
                    stage.add(band, self.widths[interval], &own);
                }
            }
            stage
        };
        let stages = [0..self.early, self.early..intervals].map(stage);
        Ok(Series {
            first,
            is_seen: span.clone().map(is_seen).collect(),
            shares: bands.iter().map(|bands| shares[bands.clone()].iter().sum()).collect(),
            stages: stages.into_iter().filter(|stage| !stage.strata.is_empty()).collect(),
        })
    }
}

/// As in a report, the smallest band that fails joins its smaller neighbour. A standard that is
/// left with one band is no standard.
fn merge(
    count: usize,
    patients: impl Fn(&Range<usize>) -> f64,
    fails: impl Fn(&Range<usize>) -> bool,
) -> Option<Vec<Range<usize>>> {
    let mut bands: Vec<_> = (0..count).map(|band| band..band + 1).collect();
    while bands.len() > 1 {
        let by_size = |a: &usize, b: &usize| patients(&bands[*a]).total_cmp(&patients(&bands[*b]));
        let Some(own) = (0..bands.len()).filter(|&k| fails(&bands[k])).min_by(by_size) else {
            return Some(bands);
        };
        let neighbours = [own.wrapping_sub(1), own + 1].into_iter().filter(|&k| k < bands.len());
        let younger = own.min(neighbours.min_by(by_size)?);
        let older = bands.remove(younger + 1);
        bands[younger].end = older.end;
    }
    (count == 1).then_some(bands)
}
