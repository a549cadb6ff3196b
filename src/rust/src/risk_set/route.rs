//! Takes a party through one block of time, and books each piece of its follow-up.

use super::ledger::{Block, Ledger, Line, Lines};
use super::totals::Totals;
use super::walker::{Column, PARTY, Party};
use super::{Rule, Sweep};

pub struct Route<'a, const SERIES: usize> {
    sweep: &'a Sweep<'a>,
    block: &'a Block,
    /// The weights in the current cells, before any floor on expected survival.
    lines: Lines,
    /// When each current rate takes `S*` to its floor, perhaps long ago, and the weights then.
    floor_times: Column,
    floored: Lines,
}

impl<'a, const SERIES: usize> Route<'a, SERIES> {
    /// Only a floor on expected survival needs the third series.
    const HAS_FLOOR: bool = SERIES == 3;

    pub fn new(sweep: &'a Sweep, block: &'a Block) -> Self {
        Self { sweep, block, lines: Lines::ZERO, floor_times: [0.0; PARTY], floored: Lines::ZERO }
    }

    /// Each round books one piece for everyone. It is empty for those who have finished.
    #[inline(always)]
    pub fn walk<const TABLES: usize>(
        &mut self,
        party: &mut Party<TABLES>,
        ledger: &mut Ledger<SERIES>,
        totals: &mut [Totals],
    ) {
        let (size, points) = (party.size.min(PARTY), &self.block.points);
        let (mut firsts, mut ends) = (party.firsts, party.ends);
        for k in 0..PARTY {
            firsts[k] = firsts[k].max(points.start as u32);
            ends[k] = ends[k].min(points.end as u32);
        }
        ends[size..].fill(0);
        let (mut from, mut starts) = (firsts, [f64::NEG_INFINITY; PARTY]);
        self.draw_lines(party);
        loop {
            let mut changes = party.next_changes();
            let (mut to, mut times) = ([0; PARTY], changes);
            self.sweep.grid.first_from_each(&changes[..size], &mut to);
            if self.sweep.rule == Rule::EventTimes {
                for k in 0..size {
                    (times[k], to[k]) = (self.sweep.grid.at(to[k] as usize), to[k] + 1);
                }
            }
            to.iter_mut().zip(ends).for_each(|(to, end)| *to = end.min(*to));
            if Self::HAS_FLOOR {
                let floors = self.book_with_floor(&from, &to[..size], ledger);
                for k in 0..if self.sweep.rule == Rule::Integrated { size } else { 0 } {
                    let time = self.floor_times[k];
                    if starts[k] < time
                        && time <= times[k]
                        && (firsts[k]..ends[k]).contains(&floors[k])
                    {
                        self.hand_over(
                            [self.lines.get(k), self.floored.get(k)],
                            floors[k],
                            time,
                            totals,
                        );
                    }
                }
            } else {
                ledger.book(self.block, &self.lines, &from, &to[..size]);
            }

            if to.iter().zip(ends).fold(0, |left, (to, end)| left | (end - to)) == 0 {
                return;
            }
            for k in 0..PARTY {
                // Selecting by bits keeps the compiler from making a branch of it.
                let goes_on = u64::from(to[k] < ends[k]).wrapping_neg();
                let select = |value: f64, otherwise: f64| {
                    f64::from_bits(value.to_bits() & goes_on | otherwise.to_bits() & !goes_on)
                };
                from[k] = from[k].max(to[k]);
                starts[k] = select(times[k], f64::INFINITY);
                changes[k] = select(changes[k], f64::NEG_INFINITY);
                times[k] = select(times[k], 0.0);
            }
            let old = (self.sweep.rule == Rule::Integrated).then(|| self.lines_at(&times));
            for tracks in &mut party.tracks {
                tracks.cross(&changes[..size], &times);
            }
            self.draw_lines(party);
            if let Some(old) = &old {
                for k in (0..size).filter(|&k| (firsts[k]..ends[k]).contains(&to[k])) {
                    self.hand_over([old[k], self.line_at(k, times[k])], to[k], times[k], totals);
                }
            }
        }
    }

    #[inline(always)]
    fn draw_lines<const TABLES: usize>(&mut self, party: &Party<TABLES>) {
        let (own, lines) = (&party.tracks[0], &mut self.lines);
        (lines.fixed, lines.expected) = (party.fixed_weights, own.rates);
        (lines.intercept, lines.growth) = (own.intercepts, own.rates);
        if let Some(reference) = party.tracks.get(1) {
            lines.reference = reference.rates;
            for k in 0..PARTY {
                lines.intercept[k] -= reference.intercepts[k];
                lines.growth[k] -= reference.rates[k];
            }
        }
        if Self::HAS_FLOOR {
            self.floored = *lines;
            for k in 0..PARTY {
                let room = self.sweep.weighting.max_cumhaz - own.intercepts[k];
                self.floor_times[k] =
                    if room <= 0.0 { f64::NEG_INFINITY } else { room / own.rates[k] };
                self.floored.intercept[k] += room;
                self.floored.growth[k] = -lines.reference[k];
            }
        }
    }

    /// Books each piece in two parts, and returns the first points that are floored.
    #[inline(always)]
    fn book_with_floor(
        &self,
        from: &Column<u32>,
        to: &[u32],
        ledger: &mut Ledger<SERIES>,
    ) -> Column<u32> {
        let mut floors = [0; PARTY];
        self.sweep.grid.first_from_each(&self.floor_times[..to.len()], &mut floors);
        let mut middles = *from;
        for (k, &to) in to.iter().enumerate() {
            middles[k] = floors[k].max(from[k]).min(to);
        }
        ledger.book(self.block, &self.lines, from, &middles[..to.len()]);
        ledger.book(self.block, &self.floored, &middles, to);
        floors
    }

    /// The weight that holds for a member at `time` in their current cells.
    #[inline(always)]
    pub fn line_at(&self, member: usize, time: f64) -> Line {
        let is_floored = Self::HAS_FLOOR && self.floor_times[member] <= time;
        (if is_floored { &self.floored } else { &self.lines }).get(member)
    }

    fn lines_at(&self, times: &Column) -> Column<Line> {
        std::array::from_fn(|member| self.line_at(member, times[member]))
    }

    /// Corrects the step that ends at `point` for a change within it, at `time`.
    #[inline(always)]
    fn hand_over(&self, [old, new]: [Line; 2], point: u32, time: f64, totals: &mut [Totals]) {
        let (point, grid) = (point as usize, self.sweep.grid);
        old.hand_over(
            &new,
            time,
            time - grid.at(point - 1),
            &mut totals[point - self.block.points.start],
        );
    }
}
