//! Takes a batch through one block of time, and adds each piece of its follow-up.

use super::patient::{BATCH, Batch, Column};
use super::polynomials::{Block, Polynomials, Weight, Weights};
use super::sweep::{Rule, Sweep};
use super::totals::Totals;
use crate::numerics::simd::{add_scaled, exp, small_mean_exp};

/// Where the current piece of each member of a batch starts and ends.
struct Round {
    size: usize,
    /// The block's points at which each is at risk: from `firsts` to before `ends`.
    firsts: Column<u32>,
    ends: Column<u32>,
    /// The same for the piece.
    from: Column<u32>,
    to: Column<u32>,
    /// When the piece starts, when its cell ends, and when the rule lets the next rate take over.
    starts: Column,
    changes: Column,
    times: Column,
}

impl Round {
    #[inline(always)]
    fn first<const TABLES: usize>(batch: &Batch<TABLES>, block: &Block) -> Self {
        let size = batch.size.min(BATCH);
        let (mut firsts, mut ends) = (batch.firsts, batch.ends);
        for k in 0..BATCH {
            firsts[k] = firsts[k].max(block.points.start as u32);
            ends[k] = ends[k].min(block.points.end as u32);
        }
        ends[size..].fill(0);
        let never = [f64::NEG_INFINITY; BATCH];
        Self {
            size,
            firsts,
            ends,
            from: firsts,
            to: [0; BATCH],
            starts: never,
            changes: never,
            times: never,
        }
    }

    #[inline(always)]
    fn find_ends(&mut self, sweep: &Sweep) {
        let (size, changes) = (self.size.min(BATCH), &self.changes);
        sweep.grid.first_from_each(&changes[..size], &mut self.to);
        if sweep.rule == Rule::EventTimes {
            for k in 0..size {
                (self.times[k], self.to[k]) = (sweep.grid.at(self.to[k] as usize), self.to[k] + 1);
            }
            let checked = if sweep.ends_gap.is_empty() { 0 } else { size };
            for (k, &change) in changes.iter().enumerate().take(checked) {
                if sweep.ends_gap.get(self.to[k] as usize - 1) == Some(&true) {
                    self.times[k] = change;
                }
            }
        } else {
            self.times = *changes;
        }
        self.to.iter_mut().zip(self.ends).for_each(|(to, end)| *to = end.min(*to));
    }

    #[inline(always)]
    fn is_last(&self) -> bool {
        self.to.iter().zip(self.ends).fold(0, |left, (to, end)| left | (end - to)) == 0
    }

    /// Starts the next piece. Those who have finished get a change that crosses no boundary.
    #[inline(always)]
    fn advance(&mut self) {
        for k in 0..BATCH {
            // Selecting by bits keeps the compiler from making a branch of it.
            let goes_on = u64::from(self.to[k] < self.ends[k]).wrapping_neg();
            let select = |value: f64, otherwise: f64| {
                f64::from_bits(value.to_bits() & goes_on | otherwise.to_bits() & !goes_on)
            };
            self.from[k] = self.from[k].max(self.to[k]);
            self.starts[k] = select(self.times[k], f64::INFINITY);
            self.changes[k] = select(self.changes[k], f64::NEG_INFINITY);
            self.times[k] = select(self.times[k], 0.0);
        }
    }

    #[inline(always)]
    fn is_at_risk(&self, member: usize, point: u32) -> bool {
        (self.firsts[member]..self.ends[member]).contains(&point)
    }
}

pub struct Pieces<'a, const SERIES: usize> {
    sweep: &'a Sweep<'a>,
    block: &'a Block,
    /// The weights in the current cells, before any floor on expected survival.
    piece_weights: Weights,
    /// When each current rate takes `S*` to its floor, perhaps long ago, and the weights then.
    floor_times: Column,
    floored: Weights,
}

impl<'a, const SERIES: usize> Pieces<'a, SERIES> {
    /// Only a floor on expected survival needs the third series.
    const HAS_FLOOR: bool = SERIES == 3;

    pub fn new(sweep: &'a Sweep, block: &'a Block) -> Self {
        Self {
            sweep,
            block,
            piece_weights: Weights::ZERO,
            floor_times: [0.0; BATCH],
            floored: Weights::ZERO,
        }
    }

    /// Each round adds one piece for everyone. It is empty for those who have finished.
    #[inline(always)]
    pub fn add_to<const TABLES: usize>(
        &mut self,
        batch: &mut Batch<TABLES>,
        polynomials: &mut Polynomials<SERIES>,
        totals: &mut [Totals],
    ) {
        let mut round = Round::first(batch, self.block);
        self.piece_weights.fixed = batch.fixed_weights;
        self.set_weights(batch);
        loop {
            batch.next_changes(&mut round.changes);
            round.find_ends(self.sweep);
            if Self::HAS_FLOOR {
                self.add_with_floor(&round, polynomials, totals);
            } else {
                let to = &round.to[..round.size];
                polynomials.add_pieces(self.block, &self.piece_weights, &round.from, to);
            }
            if round.is_last() {
                return;
            }
            round.advance();
            self.change_cells(batch, &round, totals);
        }
    }

    #[inline(always)]
    fn change_cells<const TABLES: usize>(
        &mut self,
        batch: &mut Batch<TABLES>,
        round: &Round,
        totals: &mut [Totals],
    ) {
        let Round { size, times, to, .. } = round;
        let mut old = None;
        if self.sweep.rule == Rule::Integrated {
            self.apply_floor(old.insert(self.piece_weights), times);
        }
        for cells in &mut batch.cells {
            cells.cross(&round.changes[..*size], times);
        }
        self.set_weights(batch);
        if let Some(old) = &old {
            let is_changed = |k| round.is_at_risk(k, to[k]);
            let mut floored = None;
            if Self::HAS_FLOOR {
                self.apply_floor(floored.insert(self.piece_weights), times);
            }
            let new = floored.as_ref().unwrap_or(&self.piece_weights);
            self.correct_steps([old, new], &to[..*size], times, is_changed, totals);
        }
    }

    #[inline(always)]
    fn set_weights<const TABLES: usize>(&mut self, batch: &Batch<TABLES>) {
        let (own, piece_weights) = (&batch.cells[0], &mut self.piece_weights);
        piece_weights.expected = own.rates;
        piece_weights.growth = own.rates;
        piece_weights.intercept = own.intercepts;
        if let Some(reference) = batch.cells.get(1) {
            piece_weights.reference = reference.rates;
            for k in 0..BATCH {
                piece_weights.intercept[k] -= reference.intercepts[k];
                piece_weights.growth[k] -= reference.rates[k];
            }
        }
        if Self::HAS_FLOOR {
            self.floored = *piece_weights;
            for k in 0..BATCH {
                let room = self.sweep.weighting.max_cumhaz - own.intercepts[k];
                self.floor_times[k] =
                    if room <= 0.0 { f64::NEG_INFINITY } else { room / own.rates[k] };
                self.floored.intercept[k] += room;
                self.floored.growth[k] = -piece_weights.reference[k];
            }
        }
    }

    /// Adds each piece in two parts: before expected survival reaches its floor, and after.
    #[inline(always)]
    fn add_with_floor(
        &self,
        round: &Round,
        polynomials: &mut Polynomials<SERIES>,
        totals: &mut [Totals],
    ) {
        let (from, to) = (&round.from, &round.to[..round.size]);
        let mut floors = [0; BATCH];
        self.sweep.grid.first_from_each(&self.floor_times[..to.len()], &mut floors);
        let mut middles = *from;
        for (k, &to) in to.iter().enumerate() {
            middles[k] = floors[k].max(from[k]).min(to);
        }
        polynomials.add_pieces(self.block, &self.piece_weights, from, &middles[..to.len()]);
        polynomials.add_pieces(self.block, &self.floored, &middles, to);
        if self.sweep.rule == Rule::Integrated {
            let times = &self.floor_times;
            let is_reached = |k| {
                round.starts[k] < times[k]
                    && times[k] <= round.times[k]
                    && round.is_at_risk(k, floors[k])
            };
            let weights = [&self.piece_weights, &self.floored];
            self.correct_steps(weights, &floors[..to.len()], times, is_reached, totals);
        }
    }

    /// The weight that holds for a member at `time` in their current cells.
    #[inline(always)]
    pub fn weight_at(&self, member: usize, time: f64) -> Weight {
        let is_floored = Self::HAS_FLOOR && self.floor_times[member] <= time;
        (if is_floored { &self.floored } else { &self.piece_weights }).get(member)
    }

    #[inline(always)]
    fn apply_floor(&self, weights: &mut Weights, times: &Column) {
        for k in (0..BATCH).filter(|&k| Self::HAS_FLOOR && self.floor_times[k] <= times[k]) {
            (weights.intercept[k], weights.growth[k]) =
                (self.floored.intercept[k], self.floored.growth[k]);
        }
    }

    /// The polynomials count `new` over the whole step that ends at each of `points`, but up to
    /// `times` it was `old` that held. Adds the difference to that step's totals.
    #[inline(always)]
    fn correct_steps(
        &self,
        [old, new]: [&Weights; 2],
        points: &[u32],
        times: &Column,
        applies: impl Fn(usize) -> bool,
        totals: &mut [Totals],
    ) {
        let (mut members, mut count, mut lengths) = ([0; BATCH], 0, [0.0; BATCH]);
        for k in 0..points.len().min(BATCH) {
            members[count % BATCH] = k;
            count += usize::from(applies(k));
        }
        for &k in &members[..count] {
            lengths[k] = times[k] - self.sweep.grid.at(points[k] as usize - 1);
        }
        let mut areas = [[0.0; BATCH]; 2];
        for k in 0..points.len().min(BATCH) {
            let weight = lengths[k] * old.fixed[k] * exp(old.get(k).log_factor(times[k]));
            areas[0][k] = weight * small_mean_exp(-old.growth[k] * lengths[k]);
            areas[1][k] = weight * small_mean_exp(-new.growth[k] * lengths[k]);
        }
        for &k in &members[..count] {
            let change = |old: &Column, new: &Column| areas[0][k] * old[k] - areas[1][k] * new[k];
            let sums = [
                change(&old.growth, &new.growth),
                change(&old.expected, &new.expected),
                change(&old.reference, &new.reference),
                lengths[k] * old.fixed[k] * (old.expected[k] - new.expected[k]),
            ];
            add_scaled(&mut totals[points[k] as usize - self.block.points.start].step, 1.0, &sums);
        }
    }
}
