//! The rules of a design, which the single estimators and the report share.

use crate::life_table::DAYS_PER_YEAR;
use crate::nonparametric::reading::END_MARGIN;
use crate::numerics::grid::{Grid, TOLERANCE};
use serde::Deserialize;

/// The calendar window of a period or hybrid analysis, in days since 1970, and a limit in years.
/// All may be infinite.
#[derive(Clone, Copy, Deserialize)]
pub struct Window {
    /// Those diagnosed before this enter at `start`.
    pub followed_from: f64,
    pub start: f64,
    pub end: f64,
    pub max_time: f64,
}

impl Window {
    /// The entry, exit and status that the window leaves. The exit may be before the entry.
    #[inline(always)]
    pub fn cut(&self, diagnosed: f64, (entry, exit, dead): (f64, f64, i32)) -> (f64, f64, i32) {
        let since = |day: f64| (day - diagnosed) / DAYS_PER_YEAR;
        let entry =
            if diagnosed < self.followed_from { entry.max(since(self.start)) } else { entry };
        let end = since(self.end).min(self.max_time);
        (entry, exit.min(end), dead * i32::from(exit <= end + TOLERANCE))
    }
}

/// Follow-up that closes just short of a break, as 1,825 days do, closes on it.
pub fn close_on_break(breaks: &Grid, exits: &mut [f64], dead: &[i32]) {
    let last = exits.iter().copied().fold(0.0, f64::max);
    let end = breaks.at(breaks.first_from(last));
    for (exit, &dead) in exits.iter_mut().zip(dead).filter(|_| end <= last * END_MARGIN) {
        *exit = if *exit == last && dead == 0 { end.max(last) } else { *exit };
    }
}

/// Hakulinen's potential follow-up, in years, of one who could have been followed until `end`.
/// The censored keep their own.
pub fn potential_follow_up(diagnosed: f64, end: f64, exit: f64, dead: i32) -> f64 {
    if dead == 1 { exit.max((end - diagnosed) / DAYS_PER_YEAR) } else { exit }
}

/// Eq. 7: what multiplies the weights in each stratum of a group, from the strata's target `shares`
/// and their `totals` of weight in the population. The group's total is kept.
pub fn standardising_factors(shares: &[f64], totals: &[f64]) -> Vec<f64> {
    let all: f64 = totals.iter().sum();
    let factor =
        |(share, &total): (&f64, &f64)| if total > 0.0 { share * all / total } else { 0.0 };
    shares.iter().zip(totals).map(factor).collect()
}
