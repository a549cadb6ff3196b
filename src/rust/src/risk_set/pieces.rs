//! Takes a batch through one block of time, and adds each piece of its follow-up.

use super::patient::{BATCH, Batch, Column};
use super::polynomials::{Block, Polynomials, Weight, Weights};
use super::totals::Totals;
use super::{Rule, Sweep};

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
    pub fn walk<const TABLES: usize>(
        &mut self,
        batch: &mut Batch<TABLES>,
        polynomials: &mut Polynomials<SERIES>,
        totals: &mut [Totals],
    ) {
        let (size, points) = (batch.size.min(BATCH), &self.block.points);
        let (mut firsts, mut ends) = (batch.firsts, batch.ends);
        for k in 0..BATCH {
            firsts[k] = firsts[k].max(points.start as u32);
            ends[k] = ends[k].min(points.end as u32);
        }
        ends[size..].fill(0);
        let (mut from, mut starts) = (firsts, [f64::NEG_INFINITY; BATCH]);
        self.set_weights(batch);
        loop {
            let mut changes = batch.next_changes();
            let (mut to, mut times) = ([0; BATCH], changes);
            self.sweep.grid.first_from_each(&changes[..size], &mut to);
            if self.sweep.rule == Rule::EventTimes {
                for k in 0..size {
                    (times[k], to[k]) = (self.sweep.grid.at(to[k] as usize), to[k] + 1);
                }
            }
            to.iter_mut().zip(ends).for_each(|(to, end)| *to = end.min(*to));
            if Self::HAS_FLOOR {
                let floors = self.add_with_floor(&from, &to[..size], polynomials);
                for k in 0..if self.sweep.rule == Rule::Integrated { size } else { 0 } {
                    let time = self.floor_times[k];
                    if starts[k] < time
                        && time <= times[k]
                        && (firsts[k]..ends[k]).contains(&floors[k])
                    {
                        self.correct_step(
                            [self.piece_weights.get(k), self.floored.get(k)],
                            floors[k],
                            time,
                            totals,
                        );
                    }
                }
            } else {
                polynomials.add_pieces(self.block, &self.piece_weights, &from, &to[..size]);
            }

            if to.iter().zip(ends).fold(0, |left, (to, end)| left | (end - to)) == 0 {
                return;
            }
            for k in 0..BATCH {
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
            let old = (self.sweep.rule == Rule::Integrated).then(|| self.weights_at(&times));
            for cells in &mut batch.cells {
                cells.cross(&changes[..size], &times);
            }
            self.set_weights(batch);
            if let Some(old) = &old {
                for k in (0..size).filter(|&k| (firsts[k]..ends[k]).contains(&to[k])) {
                    self.correct_step(
                        [old[k], self.weight_at(k, times[k])],
                        to[k],
                        times[k],
                        totals,
                    );
                }
            }
        }
    }

    #[inline(always)]
    fn set_weights<const TABLES: usize>(&mut self, batch: &Batch<TABLES>) {
        let (own, piece_weights) = (&batch.cells[0], &mut self.piece_weights);
        (piece_weights.fixed, piece_weights.expected) = (batch.fixed_weights, own.rates);
        (piece_weights.intercept, piece_weights.growth) = (own.intercepts, own.rates);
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

    /// Adds each piece in two parts, and returns the first points that are floored.
    #[inline(always)]
    fn add_with_floor(
        &self,
        from: &Column<u32>,
        to: &[u32],
        polynomials: &mut Polynomials<SERIES>,
    ) -> Column<u32> {
        let mut floors = [0; BATCH];
        self.sweep.grid.first_from_each(&self.floor_times[..to.len()], &mut floors);
        let mut middles = *from;
        for (k, &to) in to.iter().enumerate() {
            middles[k] = floors[k].max(from[k]).min(to);
        }
        polynomials.add_pieces(self.block, &self.piece_weights, from, &middles[..to.len()]);
        polynomials.add_pieces(self.block, &self.floored, &middles, to);
        floors
    }

    /// The weight that holds for a member at `time` in their current cells.
    #[inline(always)]
    pub fn weight_at(&self, member: usize, time: f64) -> Weight {
        let is_floored = Self::HAS_FLOOR && self.floor_times[member] <= time;
        (if is_floored { &self.floored } else { &self.piece_weights }).get(member)
    }

    fn weights_at(&self, times: &Column) -> Column<Weight> {
        std::array::from_fn(|member| self.weight_at(member, times[member]))
    }

    /// Corrects the step that ends at `point` for a change within it, at `time`.
    #[inline(always)]
    fn correct_step(&self, [old, new]: [Weight; 2], point: u32, time: f64, totals: &mut [Totals]) {
        let (point, grid) = (point as usize, self.sweep.grid);
        old.correct_step(
            &new,
            time,
            time - grid.at(point - 1),
            &mut totals[point - self.block.points.start],
        );
    }
}
