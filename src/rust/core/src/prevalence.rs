//! Prevalence by the counting method. Times here are whole days, so that "alive at the end of a
//! day" is exact.

use crate::cohort::{Groups, indices};
use crate::error::Result;
use crate::monitor::Monitor;
use rayon::prelude::*;
use std::cmp::Reverse;

/// A survival curve is taken as flat for at most this many days past its end.
const LONGEST_REACH: i32 = 365;

/// A row for each tumour. Persons count from 1.
pub struct Tumours<'a> {
    pub person: &'a [i32],
    pub diagnosed: &'a [i32],
    pub exit: &'a [i32],
    pub dead: &'a [i32],
}

/// What all of a person's rows say of them.
#[derive(Clone, Copy)]
struct Person {
    exit: i32,
    is_dead: bool,
    latest_tumour: usize,
}

/// A person's state at the end of the day of prevalence.
#[derive(Clone, Copy)]
pub struct Fate {
    chance_alive: f64,
    is_lost: bool,
    /// Nobody was followed for nearly as long as this person's chance needs.
    is_unfollowed: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Count {
    pub estimate: f64,
    /// Those who add to the estimate, and the lost among them.
    pub people: f64,
    pub lost: f64,
    /// The part of the estimate that rests on no survival curve.
    pub unfollowed: f64,
}

/// An all-cause Kaplan-Meier curve, at each day that someone leaves it.
struct Curve {
    days: Vec<i32>,
    survival: Vec<f64>,
}

impl Curve {
    fn new(mut exits: Vec<(i32, bool)>) -> Self {
        exits.sort_unstable();
        let mut curve = Self { days: Vec::new(), survival: Vec::new() };
        let (mut at_risk, mut survival) = (exits.len(), 1.0);
        for tied in exits.chunk_by(|a, b| a.0 == b.0) {
            let deaths = tied.iter().filter(|exit| exit.1).count();
            survival *= 1.0 - deaths as f64 / at_risk as f64;
            at_risk -= tied.len();
            curve.days.push(tied[0].0);
            curve.survival.push(survival);
        }
        curve
    }

    fn at(&self, day: i32) -> f64 {
        let steps = self.days.partition_point(|&step| step <= day);
        self.survival[..steps].last().copied().unwrap_or(1.0)
    }

    /// By how many days it ends before `day`. A curve that has fallen to 0 has no end.
    fn shortfall(&self, day: i32) -> i32 {
        if self.at(day) == 0.0 { 0 } else { day - self.days.last().copied().unwrap_or(0) }
    }
}

impl Tumours<'_> {
    fn person_of(&self, row: usize) -> usize {
        self.person[row] as usize - 1
    }

    fn persons(&self) -> Vec<Person> {
        let count = self.person.iter().max().map_or(0, |&last| last as usize);
        let unseen = Person { exit: i32::MIN, is_dead: false, latest_tumour: usize::MAX };
        let mut persons = vec![unseen; count];
        for (row, &diagnosed) in self.diagnosed.iter().enumerate() {
            let person = &mut persons[self.person_of(row)];
            (person.exit, person.is_dead) =
                (person.exit, person.is_dead).max((self.exit[row], self.dead[row] != 0));
            if self.diagnosed.get(person.latest_tumour).is_none_or(|&day| diagnosed > day) {
                person.latest_tumour = row;
            }
        }
        persons
    }

    /// Each person's fate on the day `on`. The lost follow the curve of their latest tumour.
    /// `strata` has each tumour's code in ever wider groups.
    pub fn fates(&self, on: i32, strata: &[&[i32]], monitor: &Monitor) -> Result<Vec<Fate>> {
        let persons = self.persons();
        let known = |person: &Person| Fate {
            chance_alive: if person.is_dead && person.exit <= on { 0.0 } else { 1.0 },
            is_lost: !person.is_dead && person.exit < on,
            is_unfollowed: false,
        };
        let mut fates: Vec<Fate> = persons.iter().map(known).collect();
        let mut waiting: Vec<usize> = (0..fates.len()).filter(|&k| fates[k].is_lost).collect();
        let follow_up = |row: usize| {
            let person = persons[self.person_of(row)];
            (person.exit - self.diagnosed[row], person.is_dead)
        };
        for &codes in strata {
            if waiting.is_empty() {
                break;
            }
            let curves = Groups::new(Some(codes), codes.len()).map(|members| {
                monitor.check()?;
                Ok(Curve::new(indices(members).map(follow_up).collect()))
            })?;
            waiting.retain(|&k| {
                let row = persons[k].latest_tumour;
                let (curve, day) = (&curves[codes[row] as usize - 1], on - self.diagnosed[row]);
                fates[k].chance_alive = curve.at(day) / curve.at(follow_up(row).0);
                fates[k].is_unfollowed = curve.shortfall(day) > LONGEST_REACH;
                curve.shortfall(day) > 0
            });
        }
        Ok(fates)
    }

    /// For each of the `groups`, a count from each of the days in `starts` up to `on`. A group
    /// lists the `parts` that it is made of, and a person counts once in it.
    pub fn count(
        &self,
        fates: &[Fate],
        (starts, on): (&[i32], i32),
        (groups, parts): (&[Vec<usize>], &Groups),
        monitor: &Monitor,
    ) -> Result<Vec<Vec<Count>>> {
        let count_group = |own: &Vec<usize>| {
            monitor.check()?;
            let mut found: Vec<_> = own
                .iter()
                .flat_map(|&part| indices(parts.members(part)))
                .map(|row| (self.person_of(row), Reverse(self.diagnosed[row])))
                .filter(|&(person, day)| day.0 <= on && fates[person].chance_alive > 0.0)
                .collect();
            found.sort_unstable();
            found.dedup_by_key(|tumour| tumour.0);
            let mut counts = vec![Count::default(); starts.len()];
            for (person, Reverse(latest)) in found {
                let fate = fates[person];
                for (count, _) in counts.iter_mut().zip(starts).filter(|pair| latest >= *pair.1) {
                    count.estimate += fate.chance_alive;
                    count.people += 1.0;
                    count.lost += f64::from(fate.is_lost);
                    count.unfollowed += f64::from(fate.is_unfollowed) * fate.chance_alive;
                }
            }
            Ok(counts)
        };
        groups.par_iter().map(count_group).collect()
    }
}
