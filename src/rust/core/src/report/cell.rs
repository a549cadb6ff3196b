//! Gathers the patients of one cell, as its design sees them.

use super::bands::{Band, band_factors, end_of};
use super::request::{Analysis, Design, Group};
use crate::cohort::{Cohort, Groups, indices};
use crate::interval::Estimator;
use crate::life_table::Expected;
use crate::nonparametric::measures::Measure;
use crate::numerics::grid::{SHORTEST_FOLLOW_UP, TOLERANCE};
use crate::rules::{close_on_break, potential_follow_up};
use rayon::prelude::*;
use std::ops::Range;

#[derive(Clone, Copy)]
pub struct Patient {
    diagnosed: f64,
    /// The entry, exit and status.
    follow_up: (f64, f64, i32),
    weight: f64,
    age: f64,
    /// The day and stratum in the life table.
    day: f64,
    stratum: i32,
    index: u32,
}

pub struct Registry<'a> {
    /// By group, and then by date of diagnosis.
    patients: Vec<Vec<Patient>>,
    expected: &'a Expected<'a>,
    reference: Option<&'a Expected<'a>>,
}

/// A cell's patients, by columns. Each age band lists its rows.
#[derive(Default)]
pub struct Cell {
    pub bands: Vec<Band>,
    entry: Vec<f64>,
    exit: Vec<f64>,
    dead: Vec<i32>,
    weight: Vec<f64>,
    age: Vec<f64>,
    /// In the life table, and in the reference table.
    days: [Vec<f64>; 2],
    strata: [Vec<i32>; 2],
    potential: Vec<f64>,
}

impl<'a> Registry<'a> {
    pub fn new(
        cohort: &Cohort,
        diagnosed: &[f64],
        groups: &Groups,
        expected: &'a Expected<'a>,
        reference: Option<&'a Expected<'a>>,
    ) -> Self {
        let patient = |&index: &u32| {
            let i = index as usize;
            Patient {
                diagnosed: diagnosed[i],
                follow_up: (cohort.entry(i), cohort.exit[i], cohort.dead[i]),
                weight: cohort.weight(i),
                age: expected.age[i],
                day: expected.day[i],
                stratum: expected.stratum.map_or(1, |stratum| stratum[i]),
                index,
            }
        };
        let of_group = |group| {
            let mut patients: Vec<_> =
                groups.members(group).par_iter().with_min_len(1 << 14).map(patient).collect();
            patients.par_sort_unstable_by_key(|patient| (patient.diagnosed as i32, patient.index));
            patients
        };
        Self {
            patients: (0..groups.count()).into_par_iter().map(of_group).collect(),
            expected,
            reference,
        }
    }

    /// The group's patients whose dates of diagnosis suit the design.
    pub fn runs<'b>(
        &'b self,
        group: &'b Group,
        design: &'b Design,
    ) -> impl Iterator<Item = &'b [Patient]> {
        indices(group.parts).map(|part| {
            let patients = &self.patients[part];
            let first =
                patients.partition_point(|patient| patient.diagnosed < design.first_diagnosis);
            &patients[first
                ..patients
                    .partition_point(|patient| patient.diagnosed <= design.last_diagnosis)
                    .max(first)]
        })
    }

    pub fn gather(
        &self,
        group: &Group,
        design: &Design,
        analysis: &Analysis,
        measure: Measure,
    ) -> Cell {
        let horizon = analysis.horizon(design.times[design.times.len() - 1], measure);
        let mut cell = Cell { bands: vec![Band::default(); group.shares.len()], ..Cell::default() };
        let is_hakulinen = matches!(analysis, Analysis::Intervals(Estimator::Hakulinen, ..));
        for patient in self.runs(group, design).flatten() {
            let (entry, exit, dead) = design.window.cut(patient.diagnosed, patient.follow_up);
            // An interval table keeps times of 0.
            if exit - entry > SHORTEST_FOLLOW_UP
                || (analysis.is_table() && entry == 0.0 && exit >= 0.0)
            {
                // Those who enter after the horizon stay for a moment, so that the curve goes on.
                let seen = if exit <= horizon {
                    (entry, exit, dead)
                } else {
                    (entry.min(horizon - 1e-3), horizon, 0)
                };
                let band = group.breaks.iter().filter(|&&age| age <= patient.age).count();
                self.add_row(&mut cell, band, patient, seen);
                cell.potential.extend(is_hakulinen.then_some(patient.diagnosed));
            }
        }
        if let Analysis::Intervals(_, _, breaks) = analysis {
            close_on_break(breaks, &mut cell.exit, &cell.dead);
        }
        for (row, day) in cell.potential.iter_mut().enumerate() {
            *day = potential_follow_up(*day, design.window.end, cell.exit[row], cell.dead[row]);
        }
        cell
    }

    #[inline(always)]
    fn add_row(
        &self,
        cell: &mut Cell,
        band: usize,
        patient: &Patient,
        (entry, exit, dead): (f64, f64, i32),
    ) {
        let band = &mut cell.bands[band];
        band.rows.push(cell.exit.len() as u32);
        band.population += usize::from(entry == 0.0);
        band.weight += if entry == 0.0 { patient.weight } else { 0.0 };
        band.last_exit = band.last_exit.max(exit);
        band.last_censored =
            band.last_censored.max(if dead == 0 { exit } else { f64::NEG_INFINITY });
        cell.entry.push(entry);
        cell.exit.push(exit);
        cell.dead.push(dead);
        cell.weight.push(patient.weight);
        cell.age.push(patient.age);
        cell.days[0].push(patient.day);
        cell.strata[0].push(patient.stratum);
        if let Some(Expected { day, stratum, .. }) = self.reference {
            cell.days[1].push(day[patient.index as usize]);
            cell.strata[1].push(stratum.map_or(1, |stratum| stratum[patient.index as usize]));
        }
    }
}

impl Cell {
    pub fn patients(&self, bands: Range<usize>) -> Vec<u32> {
        self.bands[bands].iter().map(|band| &band.rows[..]).collect::<Vec<_>>().concat()
    }

    /// The population of `bands`, their deaths up to `time`, and those at risk then. In a table, a
    /// death at `time` belongs to the next interval.
    pub fn counts(&self, bands: Range<usize>, time: f64, is_table: bool) -> [usize; 3] {
        let bands = &self.bands[bands];
        let end = end_of(bands);
        let at = if end.died_out || end.is_unknown(time) { time } else { time.min(end.time) };
        let last_death = if is_table { time - TOLERANCE } else { time + TOLERANCE };
        let mut counts = [bands.iter().map(|band| band.population).sum(), 0, 0];
        for row in bands.iter().flat_map(|band| indices(&band.rows)) {
            let (entry, exit) = (self.entry[row], self.exit[row]);
            counts[1] += usize::from((self.dead[row] == 1) & (exit <= last_death));
            counts[2] +=
                usize::from(((entry == 0.0) | (entry + TOLERANCE < at)) & (at <= exit + TOLERANCE));
        }
        counts
    }

    /// Each row's weight of Eq. 7 for these `runs` of all the bands, and its run, counted from 1.
    pub fn standardised(&self, runs: &[Range<usize>], shares: &[f64]) -> (Vec<f64>, Vec<i32>) {
        let (mut weights, mut codes) = (self.weight.clone(), vec![0; self.weight.len()]);
        for (band, factor) in band_factors(&self.bands, shares, runs).into_iter().enumerate() {
            let code = runs.partition_point(|run| run.start <= band) as i32;
            indices(&self.bands[band].rows)
                .for_each(|row| (weights[row], codes[row]) = (weights[row] * factor, code));
        }
        (weights, codes)
    }

    pub fn cohort<'a>(&'a self, weights: Option<&'a [f64]>) -> Cohort<'a> {
        let has_late_entry = self.bands.iter().any(|band| band.population < band.rows.len());
        Cohort {
            entry: has_late_entry.then_some(&self.entry),
            exit: &self.exit,
            dead: &self.dead,
            weight: weights.or(Some(&self.weight)),
        }
    }

    pub fn places<'a>(&'a self, registry: &Registry<'a>) -> (Expected<'a>, Option<Expected<'a>>) {
        let place = |of: &Expected<'a>, k: usize| Expected {
            table: of.table.clone(),
            age: &self.age,
            day: &self.days[k],
            stratum: Some(&self.strata[k]),
        };
        (place(registry.expected, 0), registry.reference.map(|reference| place(reference, 1)))
    }

    pub fn potential(&self) -> Option<&[f64]> {
        (!self.potential.is_empty()).then_some(&self.potential)
    }
}
