//! Deaths, expected deaths and person-years, by year of diagnosis, interval and age band.

use crate::cohort::{Cohort, Groups, indices};
use crate::error::Result;
use crate::life_table::Expected;
use crate::monitor::Monitor;
use crate::numerics::grid::TOLERANCE;
use crate::report::request::Group;
use rayon::prelude::*;
use std::collections::BTreeMap;

/// The deaths, the expected deaths, the `size`, and those who start there at diagnosis. The size
/// is person-years, or in a grouped table the number at risk. All four add up over groups.
pub type Cell = [f64; 4];

/// A group's cells run by interval, then band, then year.
#[derive(Clone, Copy)]
pub struct Shape {
    pub intervals: usize,
    pub bands: usize,
    pub years: usize,
}

impl Shape {
    pub fn size(&self) -> usize {
        self.intervals * self.bands * self.years
    }

    pub fn place(&self, interval: usize, band: usize, year: usize) -> usize {
        interval + self.intervals * (band + self.bands * year)
    }
}

pub struct Patients<'a> {
    pub cohort: &'a Cohort<'a>,
    pub expected: &'a Expected<'a>,
    /// Of diagnosis, counted from 0.
    pub year: &'a [i32],
    /// The end of each interval.
    pub ends: &'a [f64],
    pub shape: Shape,
}

impl Patients<'_> {
    /// The cells of each of the `groups`, which are made of the `parts`.
    pub fn cells(&self, parts: &Groups, groups: &[Group], monitor: &Monitor) -> Result<Vec<Cell>> {
        // A total shares the counts of its parts, unless it has another standard.
        let mut needed = BTreeMap::new();
        for group in groups {
            needed.extend(indices(group.parts).map(|part| ((part, group.standard), group.breaks)));
        }
        monitor.plan(needed.keys().map(|key| parts.members(key.0).len()).sum());
        let counted = needed.into_par_iter().map(|(key, ages)| {
            let tasks = parts.members(key.0).par_chunks(1 << 16).map(|patients| {
                monitor.advance(patients.len()).map(|()| self.count(patients, ages))
            });
            Ok((key, self.total(tasks.collect::<Result<Vec<_>>>()?.iter())))
        });
        let counted: BTreeMap<_, _> = counted.collect::<Result<_>>()?;
        let of_group = |group: &Group| {
            self.total(indices(group.parts).map(|part| &counted[&(part, group.standard)]))
        };
        Ok(groups.iter().flat_map(of_group).collect())
    }

    fn total<'a>(&self, tables: impl Iterator<Item = &'a Vec<Cell>>) -> Vec<Cell> {
        let mut total = vec![[0.0; 4]; self.shape.size()];
        for table in tables {
            for (sum, value) in total.as_flattened_mut().iter_mut().zip(table.as_flattened()) {
                *sum += value;
            }
        }
        total
    }

    fn count(&self, patients: &[u32], ages: &[f64]) -> Vec<Cell> {
        // A group's patients lie far apart. Copied first, their reads from memory can overlap.
        fn gather<T: Copy>(column: &[T], patients: &[u32]) -> Vec<T> {
            indices(patients).map(|patient| column[patient]).collect()
        }
        let (age, day) = (gather(self.expected.age, patients), gather(self.expected.day, patients));
        let stratum = self.expected.stratum.map(|stratum| gather(stratum, patients));
        let table = self.expected.table.clone();
        let expected = Expected { table, age: &age, day: &day, stratum: stratum.as_deref() };
        let (exit, dead) = (gather(self.cohort.exit, patients), gather(self.cohort.dead, patients));
        let year = gather(self.year, patients);
        let mut table = vec![[0.0; 4]; self.shape.size()];
        for (row, patient) in indices(patients).enumerate() {
            let band = ages.iter().filter(|&&cut| cut <= age[row]).count();
            let cells = &mut table[self.shape.place(0, band, year[row] as usize)..];
            let (mut start, exit) = (self.cohort.entry(patient), exit[row]);
            cells[0][3] += f64::from(start == 0.0);
            let mut path = expected.path(row);
            let mut before = path.cumhaz(start);
            for (cell, &end) in cells.iter_mut().zip(self.ends) {
                if end <= start + TOLERANCE {
                    continue;
                }
                let stop = end.min(exit);
                let cumhaz = path.cumhaz(stop);
                cell[1] += cumhaz - before;
                cell[2] += stop - start;
                if exit <= end + TOLERANCE {
                    cell[0] += f64::from(dead[row] != 0);
                    break;
                }
                (start, before) = (stop, cumhaz);
            }
        }
        table
    }
}
