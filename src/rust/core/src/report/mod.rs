//! A registry's report: many small analyses of one checked cohort, in parallel.
//!
//! The patients are packed once, by group and date of diagnosis, so that a cell is a few runs of
//! them. `cell` gathers those as one design sees them, `bands` merges sparse age bands, `task`
//! reads each band's curve at the report's times, and `overlap` sets a part against its total.

pub mod bands;
pub mod cell;
pub mod outcome;
pub mod overlap;
pub mod request;
pub mod settings;
mod task;

use crate::error::Result;
use crate::nonparametric::reading::Point;
use crate::nonparametric::score::Starters;
use bands::{merge_bands, moved_weight};
use cell::Cell;
use outcome::Outcome;
use rayon::prelude::*;
use request::{Design, Group};
use settings::Report;
use std::collections::HashMap;
use task::Task;

/// Each band's starters, by the registry's group, the standard and the design.
type KnownStarters = HashMap<(u32, usize, usize), Vec<Starters>>;

impl Report<'_> {
    /// The rows of each group in each design.
    pub fn run(&self, groups: &[Group], designs: &[Design]) -> Result<Vec<Vec<Outcome>>> {
        let place = |task: usize| (&groups[task / designs.len()], task % designs.len());
        let tasks = 0..groups.len() * designs.len();
        let visits = tasks.clone().into_par_iter().map(place).map(|(group, design)| {
            self.registry.runs(group, &designs[design]).map(<[_]>::len).sum::<usize>()
        });
        self.monitor.plan(visits.sum::<usize>() * (1 + usize::from(self.by_age)));
        let mut rows: Vec<_> = tasks.clone().map(|_| Vec::new()).collect();
        let mut known = KnownStarters::new();
        // Totals come second, and add up the starters of their parts.
        let (totals, singles): (Vec<_>, _) = tasks.partition(|&task| place(task).0.parts.len() > 1);
        for tasks in [singles, totals] {
            // Cells differ a thousandfold in size, so each is a task of its own.
            let results = tasks.par_iter().with_max_len(1).map(|&task| {
                let (group, design) = place(task);
                let of_part = |&part: &u32| known.get(&(part, group.standard, design));
                self.cell_rows(group, &designs[design], group.parts.iter().map(of_part).collect())
            });
            for (&task, (own, starters)) in tasks.iter().zip(results.collect::<Result<Vec<_>>>()?) {
                rows[task] = own;
                if let (Group { parts: [part], standard, .. }, design) = place(task) {
                    known.insert((*part, *standard, design), starters);
                }
            }
        }
        Ok(rows)
    }

    /// `known` are the starters of each of the group's parts.
    fn cell_rows(
        &self,
        group: &Group,
        design: &Design,
        known: Option<Vec<&Vec<Starters>>>,
    ) -> Result<(Vec<Outcome>, Vec<Starters>)> {
        self.monitor.check()?;
        let cell = self.registry.gather(group, design, &self.analysis, self.question.measure);
        let (shares, times) = (group.shares, &design.times[..]);
        let starters = self.band_starters(&cell, times, known)?;
        let mut task = Task::new(self, cell, shares, times, starters);
        let mut rows = Vec::new();
        let single = (0..shares.len()).filter(|_| self.by_age).map(Some);
        for band in single.chain([None]) {
            let bands = band.map_or(0..shares.len(), |band| band..band + 1);
            for (place, &time) in times.iter().enumerate() {
                let cell = &task.cell;
                let counts = cell.counts(bands.clone(), time, self.analysis.is_table());
                let (runs, failures) = merge_bands(&cell.bands, bands.clone(), time, &self.rules);
                let mut row = Outcome {
                    band,
                    time: place,
                    counts,
                    weight: cell.bands[bands.clone()].iter().map(|band| band.weight).sum(),
                    point: Point::UNKNOWN,
                    unmerged: [f64::NAN; 2],
                    terms: Vec::new(),
                    moved_weight: moved_weight(&cell.bands, shares, &runs),
                    runs,
                    failures,
                    gap: None,
                    is_dominated: false,
                    has_wide_interval: false,
                };
                if !row.runs.is_empty() && counts[0] as f64 >= self.rules.min_patients {
                    task.estimate(&mut row)?;
                }
                rows.push(row);
            }
        }
        Ok((rows, task.starters))
    }

    fn band_starters(
        &self,
        cell: &Cell,
        times: &[f64],
        known: Option<Vec<&Vec<Starters>>>,
    ) -> Result<Vec<Starters>> {
        let (cohort, places) = (cell.cohort(None), cell.places(self.registry));
        let Some(score) = self.score(&cohort, &places) else { return Ok(Vec::new()) };
        let of_band = |band: usize| match &known {
            Some(parts) => {
                Ok(Starters::total(times.len(), parts.iter().map(|part| (&part[band], 1.0))))
            }
            None => score.starters(&cell.patients(band..band + 1), times),
        };
        (0..cell.bands.len()).map(of_band).collect()
    }
}
