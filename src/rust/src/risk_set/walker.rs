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
    intercept: f64,
}

#[derive(Clone, Copy)]
pub struct Walker<const TABLES: usize> {
    /// The life table, then the reference table.
    tracks: [Track; TABLES],
    pub fixed_weight: f64,
    /// The first grid point at which the patient is at risk.
    first: u32,
    /// Twice the point after their last, plus 1 if they die. Packing saves a sixth of the size.
    end_and_death: u32,
}

impl<const TABLES: usize> Walker<TABLES> {
    #[inline(always)]
    pub fn new(sweep: &Sweep, patient: usize) -> Self {
        let Sweep { cohort, grid, weighting, .. } = sweep;
        let first = cohort.entry.map_or(1, |entry| grid.first_after(entry[patient]));
        let end = grid.first_after(cohort.exit[patient]);
        let mut tracks = [Track::default(); TABLES];
        for (track, table) in tracks.iter_mut().zip(weighting.tables()) {
            track.position = table.start(patient);
        }
        Self {
            tracks,
            fixed_weight: cohort.weight(patient),
            first: first as u32,
            end_and_death: if first < end { 2 * end as u32 + u32::from(cohort.died(patient)) } else { 2 },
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

/// A patient's next change of cell.
#[derive(Clone, Copy, Default)]
struct Turn {
    member: usize,
    /// The first point in the new cell.
    point: usize,
    /// When the cell ends, and when the rule lets the rate change.
    change: f64,
    time: f64,
    /// Whether the patient is still at risk in the block after it.
    goes_on: bool,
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
        let mut starts = [Turn::default(); PARTY];
        let mut ends = starts;
        for (member, (end, walker)) in ends.iter_mut().zip(&*party).enumerate() {
            starts[member].time = f64::NEG_INFINITY;
            (end.member, end.change) = (member, self.next_change(walker));
        }
        let mut walking = party.len();
        // Separate loops, so that no store's address waits on a look-up and holds up the rest.
        while walking > 0 {
            for end in &mut ends[..walking] {
                let next = self.grid.first_from(end.change);
                (end.point, end.time) = match self.rule {
                    Rule::EventTimes => (next + 1, self.grid.at(next)),
                    _ => (next, end.change),
                };
            }
            for (start, end) in starts.iter().zip(&mut ends[..walking]) {
                let walker = &party[end.member];
                self.book_piece(walker, start, end, ledger, totals);
                end.goes_on = end.point < self.end(walker);
            }
            for end in &ends[..std::mem::take(&mut walking)] {
                starts[walking % PARTY] = *end;
                walking += usize::from(end.goes_on);
            }
            for (start, end) in starts[..walking].iter().zip(&mut ends) {
                let mut walker = party[start.member];
                self.cross(&mut walker, start, totals);
                (end.member, end.change) = (start.member, self.next_change(&walker));
                party[start.member].tracks = walker.tracks;
            }
        }
    }

    #[inline(always)]
    fn next_change(&self, walker: &Walker<TABLES>) -> f64 {
        let changes = self.tables.iter().zip(&walker.tracks);
        let changes = changes.map(|(table, track)| table.next_change(&track.position));
        changes.reduce(|a, b| if a < b { a } else { b }).unwrap_or(f64::INFINITY)
    }

    /// The weight in the current cells, before any floor on expected survival.
    #[inline(always)]
    fn line(&self, walker: &Walker<TABLES>) -> Line {
        let expected = self.tables[0].rate(&walker.tracks[0].position);
        let (reference, reference_intercept) = match walker.tracks.get(1) {
            Some(track) => (self.tables[TABLES - 1].rate(&track.position), track.intercept),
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
    fn book_piece(
        &self,
        walker: &Walker<TABLES>,
        start: &Turn,
        end: &Turn,
        ledger: &mut Ledger<SERIES>,
        totals: &mut [Totals],
    ) {
        let (from, to) = (self.first(walker).max(start.point), self.end(walker).min(end.point));
        let line = self.line(walker);
        if Self::HAS_FLOOR {
            let (floor_time, floored) = self.floor(walker, line);
            let floor_point = self.grid.first_from(floor_time);
            ledger.book(self.block, from..to.min(floor_point), &line);
            ledger.book(self.block, from.max(floor_point)..to, &floored);
            let is_met_here = start.time < floor_time && floor_time <= end.time;
            if is_met_here && floor_point < self.end(walker) && self.integrates(walker, floor_point) {
                self.hand_over([line, floored], floor_point, floor_time, totals);
            }
        } else {
            ledger.book(self.block, from..to, &line);
        }
    }

    #[inline(always)]
    fn cross(&self, walker: &mut Walker<TABLES>, turn: &Turn, totals: &mut [Totals]) {
        let old = self.line_at(walker, turn.time);
        for (track, table) in walker.tracks.iter_mut().zip(self.tables) {
            let old_rate = table.rate(&track.position);
            table.cross(&mut track.position, turn.change);
            track.intercept += (old_rate - table.rate(&track.position)) * turn.time;
        }
        if self.integrates(walker, turn.point) {
            self.hand_over([old, self.line_at(walker, turn.time)], turn.point, turn.time, totals);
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
