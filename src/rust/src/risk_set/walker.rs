//! Walks patients through one block of time, and books each piece of their follow-up.

use super::ledger::{Block, Ledger, Line};
use super::totals::Totals;
use super::{Rule, Sweep};
use crate::grid::Grid;
use crate::life_table::{LifeTable, Position};

/// Patients who walk together, a piece each in turn. One patient's steps wait on each other and
/// end unpredictably, but the processor can overlap those of different patients.
pub const PARTY: usize = 128;

/// A patient's place in one table. Their cumulative hazard is `intercept + rate * time`.
#[derive(Clone, Copy, Default)]
struct Track {
    position: Position,
    rate: f64,
    intercept: f64,
}

#[derive(Clone, Copy)]
pub struct Walker<const TABLES: usize> {
    /// The life table, then the reference table.
    tracks: [Track; TABLES],
    pub fixed_weight: f64,
    /// The first grid point at which the patient is at risk.
    first: u32,
    /// Twice the point after their last, plus 1 if they die.
    end_and_death: u32,
}

impl<const TABLES: usize> Walker<TABLES> {
    /// `end` is the first point after the patient's exit.
    #[inline(always)]
    pub fn new(sweep: &Sweep, patient: usize, end: usize) -> Self {
        let Sweep { cohort, grid, weighting, .. } = sweep;
        let first = cohort.entry.map_or(1, |entry| grid.first_after(entry[patient]));
        let mut tracks = [Track::default(); TABLES];
        for (track, table) in tracks.iter_mut().zip(weighting.tables()) {
            track.position = table.start(patient);
            track.rate = table.table.rate(&track.position);
        }
        Self {
            tracks,
            fixed_weight: cohort.weight(patient),
            first: first as u32,
            end_and_death: if first < end {
                2 * end as u32 + u32::from(cohort.died(patient))
            } else {
                2
            },
        }
    }

    /// The point after the last at which the patient is at risk; 1 if there is none.
    #[inline(always)]
    pub fn end(&self) -> usize {
        self.end_and_death as usize / 2
    }

    #[inline(always)]
    pub fn dies(&self) -> bool {
        self.end_and_death % 2 == 1
    }
}

/// A piece of a patient's follow-up, in one cell.
#[derive(Clone, Copy, Default)]
struct Leg {
    member: u32,
    /// Its first point, and the first in the next cell.
    from: u32,
    to: u32,
    /// When the cell ends.
    change: f64,
    /// When the rule lets the rate change, at each end.
    start: f64,
    end: f64,
}

/// What a walk through one block reads.
#[derive(Clone, Copy)]
pub struct Route<'a, const TABLES: usize, const SERIES: usize> {
    tables: [&'a LifeTable<'a>; TABLES],
    grid: &'a Grid,
    block: &'a Block,
    rule: Rule,
    max_cumhaz: f64,
}

impl<'a, const TABLES: usize, const SERIES: usize> Route<'a, TABLES, SERIES> {
    /// Only a floor on expected survival needs the third series.
    const HAS_FLOOR: bool = SERIES == 3;

    pub fn new(sweep: &'a Sweep, block: &'a Block) -> Self {
        let Sweep { weighting, grid, rule, .. } = sweep;
        let tables = std::array::from_fn(|table| &weighting.tables()[table].table);
        Self { tables, grid, block, rule: *rule, max_cumhaz: weighting.max_cumhaz }
    }

    /// Takes at most `PARTY` patients to the end of the block or of their follow-up.
    #[inline(never)]
    pub fn walk(
        &self,
        party: &mut [Walker<TABLES>],
        ledger: &mut Ledger<SERIES>,
        totals: &mut [Totals],
    ) {
        let mut legs = [Leg::default(); PARTY];
        for (member, (leg, walker)) in legs.iter_mut().zip(&*party).enumerate() {
            let before = Leg { member: member as u32, end: f64::NEG_INFINITY, ..Leg::default() };
            *leg = self.next_leg(walker, &before);
        }
        let mut walking = party.len();
        // Two loops, so that no store's address waits on a look-up and holds up the rest.
        while walking > 0 {
            for index in 0..std::mem::take(&mut walking) {
                let leg = legs[index % PARTY];
                let walker = &party[leg.member as usize];
                self.book(walker, &leg, ledger, totals);
                legs[walking % PARTY] = leg;
                walking += usize::from((leg.to as usize) < self.end(walker));
            }
            for leg in &mut legs[..walking] {
                let walker = &mut party[leg.member as usize];
                self.cross(walker, leg, totals);
                *leg = self.next_leg(walker, leg);
            }
        }
    }

    #[inline(always)]
    fn next_leg(&self, walker: &Walker<TABLES>, before: &Leg) -> Leg {
        let changes = self.tables.iter().zip(&walker.tracks);
        let changes = changes.map(|(table, track)| table.next_change(&track.position));
        let change = changes.reduce(|a, b| if a < b { a } else { b }).unwrap_or(f64::INFINITY);
        let next = self.grid.first_from(change);
        let (to, end) = match self.rule {
            Rule::EventTimes => (next + 1, self.grid.at(next)),
            _ => (next, change),
        };
        Leg {
            member: before.member,
            from: before.to,
            to: to as u32,
            change,
            start: before.end,
            end,
        }
    }

    /// The weight in the current cells, before any floor on expected survival.
    #[inline(always)]
    fn line(&self, walker: &Walker<TABLES>) -> Line {
        let expected = walker.tracks[0].rate;
        let (reference, reference_intercept) = match walker.tracks.get(1) {
            Some(track) => (track.rate, track.intercept),
            None => (0.0, 0.0),
        };
        Line {
            fixed: walker.fixed_weight,
            intercept: walker.tracks[0].intercept - reference_intercept,
            growth: expected - reference,
            expected,
            reference,
        }
    }

    /// When the current rate takes `S*` to its floor, perhaps long ago, and the weight after that.
    #[inline(always)]
    fn floor(&self, walker: &Walker<TABLES>, line: Line) -> (f64, Line) {
        let room = self.max_cumhaz - walker.tracks[0].intercept;
        let time = if room <= 0.0 { f64::NEG_INFINITY } else { room / line.expected };
        (time, Line { intercept: line.intercept + room, growth: -line.reference, ..line })
    }

    /// The weight that holds at `time` in the current cells.
    #[inline(always)]
    pub fn line_at(&self, walker: &Walker<TABLES>, time: f64) -> Line {
        let line = self.line(walker);
        let floor = Self::HAS_FLOOR.then(|| self.floor(walker, line));
        floor.filter(|floor| floor.0 <= time).map_or(line, |floor| floor.1)
    }

    #[inline(always)]
    fn book(
        &self,
        walker: &Walker<TABLES>,
        leg: &Leg,
        ledger: &mut Ledger<SERIES>,
        totals: &mut [Totals],
    ) {
        let (from, to) =
            (self.first(walker).max(leg.from as usize), self.end(walker).min(leg.to as usize));
        let line = self.line(walker);
        if Self::HAS_FLOOR {
            let (floor_time, floored) = self.floor(walker, line);
            let floor_point = self.grid.first_from(floor_time);
            ledger.book(self.block, from..to.min(floor_point), &line);
            ledger.book(self.block, from.max(floor_point)..to, &floored);
            let is_met_here = leg.start < floor_time && floor_time <= leg.end;
            if is_met_here && floor_point < self.end(walker) && self.integrates(walker, floor_point)
            {
                self.hand_over([line, floored], floor_point, floor_time, totals);
            }
        } else {
            ledger.book(self.block, from..to, &line);
        }
    }

    #[inline(always)]
    fn cross(&self, walker: &mut Walker<TABLES>, leg: &Leg, totals: &mut [Totals]) {
        let old = self.line_at(walker, leg.end);
        for (track, table) in walker.tracks.iter_mut().zip(self.tables) {
            table.cross(&mut track.position, leg.change);
            let rate = table.rate(&track.position);
            track.intercept += (std::mem::replace(&mut track.rate, rate) - rate) * leg.end;
        }
        if self.integrates(walker, leg.to as usize) {
            self.hand_over([old, self.line_at(walker, leg.end)], leg.to as usize, leg.end, totals);
        }
    }

    #[inline(always)]
    fn first(&self, walker: &Walker<TABLES>) -> usize {
        self.block.points.start.max(walker.first as usize)
    }

    #[inline(always)]
    fn end(&self, walker: &Walker<TABLES>) -> usize {
        self.block.points.end.min(walker.end())
    }

    /// Whether a change within the step that ends at `point` matters.
    #[inline(always)]
    fn integrates(&self, walker: &Walker<TABLES>, point: usize) -> bool {
        self.rule == Rule::Integrated && point >= self.first(walker)
    }

    #[inline(always)]
    fn hand_over(&self, [old, new]: [Line; 2], point: usize, time: f64, totals: &mut [Totals]) {
        let totals = &mut totals[point - self.block.points.start];
        old.hand_over(&new, time, time - self.grid.at(point - 1), totals);
    }
}
