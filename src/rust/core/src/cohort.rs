//! Patients' follow-up, already checked by R, and their division into groups.

use crate::error::Result;
use rayon::prelude::*;

pub struct Cohort<'a> {
    /// Absent when everyone enters at diagnosis.
    pub entry: Option<&'a [f64]>,
    pub exit: &'a [f64],
    pub dead: &'a [i32],
    /// The fixed weight `b`. Absent when it is 1 for everyone.
    pub weight: Option<&'a [f64]>,
}

impl Cohort<'_> {
    pub fn size(&self) -> usize {
        self.exit.len()
    }

    pub fn last_exit(&self) -> f64 {
        self.exit.iter().fold(0.0, |last, &exit| if exit > last { exit } else { last })
    }

    #[inline(always)]
    pub fn entry(&self, patient: usize) -> f64 {
        self.entry.map_or(0.0, |entry| entry[patient])
    }

    #[inline(always)]
    pub fn died(&self, patient: usize) -> bool {
        self.dead[patient] != 0
    }

    #[inline(always)]
    pub fn weight(&self, patient: usize) -> f64 {
        self.weight.map_or(1.0, |weight| weight[patient])
    }
}

/// The patients' indices, group by group, in their original order within each.
pub struct Groups {
    members: Vec<u32>,
    starts: Vec<usize>,
}

impl Groups {
    /// `codes` count from 1. Without them everyone is in one group.
    pub fn new(codes: Option<&[i32]>, patients: usize) -> Self {
        let Some(codes) = codes else {
            return Self { members: (0..patients as u32).collect(), starts: vec![0, patients] };
        };
        let count = codes.iter().max().map_or(0, |&code| code as usize);
        let mut starts = vec![0; count + 1];
        for &code in codes {
            starts[code as usize] += 1;
        }
        for group in 0..count {
            starts[group + 1] += starts[group];
        }
        let mut next = starts.clone();
        let mut members = vec![0; patients];
        for (patient, &code) in codes.iter().enumerate() {
            let place = &mut next[code as usize - 1];
            members[*place] = patient as u32;
            *place += 1;
        }
        Self { members, starts }
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn members(&self, group: usize) -> &[u32] {
        &self.members[self.starts[group]..self.starts[group + 1]]
    }

    /// `work` on each group's members, in parallel.
    pub fn map<T: Send>(&self, work: impl Fn(&[u32]) -> Result<T> + Sync) -> Result<Vec<T>> {
        (0..self.count()).into_par_iter().map(|group| work(self.members(group))).collect()
    }
}

/// Iterates over patients as indices.
#[inline(always)]
pub fn indices(patients: &[u32]) -> impl Iterator<Item = usize> + Clone + '_ {
    patients.iter().map(|&patient| patient as usize)
}

/// How many items go into one task. The data alone fix it and results are added in order,
/// so the number of threads cannot change a bit of any sum.
pub fn task_size(items: usize) -> usize {
    // An even number of equal tasks leaves no second thread idle at the end of a short job.
    let tasks = if items <= 1024 { 1 } else { (2 * items.div_ceil(2048)).min(64) };
    items.div_ceil(tasks).max(1)
}

/// `work` on each task's share of `patients`, in parallel.
pub fn in_tasks<T: Send>(
    patients: &[u32],
    work: impl Fn(&[u32]) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    patients.par_chunks(task_size(patients.len())).map(&work).collect()
}

/// `patients` by their `codes`, which count from 1.
pub fn split_by(patients: &[u32], codes: Option<&[i32]>) -> Vec<Vec<u32>> {
    let Some(codes) = codes else { return vec![patients.to_vec()] };
    let mut parts = Vec::new();
    for &patient in patients {
        let code = codes[patient as usize] as usize;
        parts.resize(parts.len().max(code), Vec::new());
        parts[code - 1].push(patient);
    }
    parts
}
