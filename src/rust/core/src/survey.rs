//! One pass over the patients' columns, for all that the input checks need to know.

use crate::life_table::DAYS_PER_YEAR;
use crate::numerics::simd::vectorised;
use serde::Serialize;
use std::ops::Range;

/// Rows that are read together, while they are in the cache.
const BLOCK: usize = 4096;

pub enum Column<'a> {
    Reals(&'a [f64]),
    /// The lowest integer is missing, as in R.
    Integers(&'a [i32]),
}

/// The least and the greatest of a column's known values.
#[derive(Clone, Copy, Serialize)]
pub struct Span {
    pub low: f64,
    pub high: f64,
    pub has_missing: bool,
}

#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

impl Span {
    const NONE: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY, has_missing: false };

    fn join(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            has_missing: self.has_missing | other.has_missing,
        }
    }

    #[inline(always)]
    fn of_reals(values: &[f64]) -> Self {
        const LANES: usize = 16;
        let (mut lows, mut highs) = ([Self::NONE.low; LANES], [Self::NONE.high; LANES]);
        let whole = values.chunks_exact(LANES);
        let rest = whole.remainder().iter().map(|&value| (value, value));
        for values in whole {
            for (k, &value) in values.iter().enumerate() {
                (lows[k], highs[k]) = (smaller(value, lows[k]), larger(value, highs[k]));
            }
        }
        let has_missing = values.iter().fold(false, |found, value| found | value.is_nan());
        let spans = lows.into_iter().zip(highs).chain(rest);
        spans.map(|(low, high)| Self { low, high, has_missing }).fold(Self::NONE, Self::join)
    }

    #[inline(always)]
    fn of_integers(values: &[i32]) -> Self {
        let real = |&value: &i32| if value == i32::MIN { f64::NAN } else { value.into() };
        Self::of_reals(&values.iter().map(real).collect::<Vec<_>>())
    }
}

/// An absent column is 0 for everyone.
pub struct FollowUp<'a> {
    pub entry: Option<&'a [f64]>,
    pub exit: &'a [f64],
    pub age: Option<&'a [f64]>,
    pub day: Option<&'a [f64]>,
    /// The first day that the life table covers, and the day after its last.
    pub table_days: [f64; 2],
}

/// How far follow-up runs in age and calendar time. It means nothing while a value is missing.
#[derive(Clone, Copy, Serialize)]
pub struct Reach {
    pub shortest_time: f64,
    pub oldest_age: f64,
    pub implausibly_old: usize,
    pub last_day: f64,
    pub person_years: f64,
    pub years_before_table: f64,
    pub years_after_table: f64,
}

impl Reach {
    const NONE: Self = Self {
        shortest_time: f64::INFINITY,
        oldest_age: 0.0,
        implausibly_old: 0,
        last_day: f64::NEG_INFINITY,
        person_years: 0.0,
        years_before_table: 0.0,
        years_after_table: 0.0,
    };

    #[inline(always)]
    fn join(self, other: Self) -> Self {
        Self {
            shortest_time: smaller(self.shortest_time, other.shortest_time),
            oldest_age: larger(self.oldest_age, other.oldest_age),
            implausibly_old: self.implausibly_old + other.implausibly_old,
            last_day: larger(self.last_day, other.last_day),
            person_years: self.person_years + other.person_years,
            years_before_table: self.years_before_table + other.years_before_table,
            years_after_table: self.years_after_table + other.years_after_table,
        }
    }
}

impl FollowUp<'_> {
    #[inline(always)]
    fn reach(&self, rows: Range<usize>) -> Reach {
        const IMPLAUSIBLE_AGE: f64 = 115.0;
        static ZEROS: [f64; BLOCK] = [0.0; BLOCK];
        let [entries, exits, ages, days] = [self.entry, Some(self.exit), self.age, self.day]
            .map(|column| column.map_or(&ZEROS[..], |column| &column[rows.clone()]));
        let mut reach = Reach::NONE;
        for (((&entry, &exit), age), day) in entries.iter().zip(exits).zip(ages).zip(days) {
            let since = |edge: f64| (edge - day) * (1.0 / DAYS_PER_YEAR);
            let (opens, closes) = (since(self.table_days[0]), since(self.table_days[1]));
            reach = reach.join(Reach {
                shortest_time: exit - entry,
                oldest_age: age + exit,
                implausibly_old: usize::from(age + exit > IMPLAUSIBLE_AGE),
                last_day: day + exit * DAYS_PER_YEAR,
                person_years: exit - entry,
                years_before_table: larger(0.0, smaller(exit, opens) - entry),
                years_after_table: larger(0.0, exit - larger(entry, closes)),
            });
        }
        reach
    }
}

#[derive(Serialize)]
pub struct Survey {
    pub spans: Vec<Span>,
    pub reach: Reach,
}

impl Survey {
    /// The rows of each part of a survey, to be joined in this order.
    pub fn blocks(rows: usize) -> Vec<Range<usize>> {
        (0..rows.max(1)).step_by(BLOCK).map(|first| first..rows.min(first + BLOCK)).collect()
    }

    pub fn of_block(columns: &[Column], follow_up: Option<&FollowUp>, rows: Range<usize>) -> Self {
        vectorised(
            #[inline(always)]
            || {
                let mut survey = Self { spans: Vec::new(), reach: Reach::NONE };
                for column in columns {
                    survey.spans.push(match column {
                        Column::Reals(values) => Span::of_reals(&values[rows.clone()]),
                        Column::Integers(values) => Span::of_integers(&values[rows.clone()]),
                    });
                }
                if let Some(follow_up) = follow_up {
                    survey.reach = follow_up.reach(rows);
                }
                survey
            },
        )
    }

    pub fn join(mut self, other: Self) -> Self {
        self.spans.iter_mut().zip(other.spans).for_each(|(span, more)| *span = span.join(more));
        Self { reach: self.reach.join(other.reach), ..self }
    }
}
