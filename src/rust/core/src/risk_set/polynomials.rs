//! The polynomials of one block of time: adding their changes, and evaluating them.

use super::patient::{BATCH, Column};
use super::sweep::{Rule, Sweep};
use super::totals::Totals;
use crate::numerics::grid::Grid;
use crate::numerics::simd::{INVERSE_FACTORIALS, add_scaled, dot, exp, powers, vectorised};
use std::ops::Range;

/// Terms of the power series. The three spare places of a row hold plain sums.
const TERMS: usize = 13;
const AT_RISK: usize = 13;
const FIXED_WEIGHT: usize = 14;
const FIXED_EXPECTED: usize = 15;

/// A sum that falls to this share of its peak has lost four digits, and is rebuilt.
const CANCELLATION: f64 = 1e-4;

/// Rows beyond this size have to be fetched from memory.
const CACHE_BYTES: usize = 1 << 22;

pub struct Block {
    pub points: Range<usize>,
    pub centre: f64,
}

impl Block {
    /// Cuts `range` at each multiple of `width`, and into parts of at most `most_points`.
    pub fn cover(grid: &Grid, range: Range<usize>, width: f64, most_points: usize) -> Vec<Self> {
        let mut blocks = Vec::new();
        let mut start = range.start;
        while start < range.end {
            let edge = (grid.at(start) / width).ceil() * width;
            let left = grid.first_after(edge).clamp(start + 1, range.end) - start;
            let end = start + left.div_ceil(left.div_ceil(most_points));
            let centre = (grid.at(start) + grid.at(end - 1)) / 2.0;
            blocks.push(Self { points: start..end, centre });
            start = end;
        }
        blocks
    }

    /// `x^k / k!`, with `x` measured from the block's centre.
    #[inline(always)]
    fn taylor_terms(&self, time: f64) -> [f64; 16] {
        let mut terms: [f64; 16] = powers(1.0, time - self.centre);
        terms.iter_mut().zip(INVERSE_FACTORIALS).for_each(|(term, inverse)| *term *= inverse);
        terms
    }
}

/// A patient's weight, `fixed * exp(intercept + growth * time)`, and their two rates.
#[derive(Clone, Copy)]
pub struct Weight<T = f64> {
    pub fixed: T,
    pub intercept: T,
    pub growth: T,
    pub expected: T,
    pub reference: T,
}

/// One for each member of a batch.
pub type Weights = Weight<Column>;

impl Weights {
    pub const ZERO: Self = {
        let zeros = [0.0; BATCH];
        Self { fixed: zeros, intercept: zeros, growth: zeros, expected: zeros, reference: zeros }
    };

    #[inline(always)]
    pub fn get(&self, member: usize) -> Weight {
        Weight {
            fixed: self.fixed[member],
            intercept: self.intercept[member],
            growth: self.growth[member],
            expected: self.expected[member],
            reference: self.reference[member],
        }
    }
}

impl Weight {
    #[inline(always)]
    pub fn log_factor(&self, time: f64) -> f64 {
        self.intercept + self.growth * time
    }
}

/// Sums of `w growth^k`, then of `w h** growth^k`, then of `w h* growth^k`. A series that is
/// left out follows from the derivative of the first, since `growth = h* - h**`.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Moments<const SERIES: usize>([[f64; 16]; SERIES]);

impl<const SERIES: usize> Moments<SERIES> {
    const ZERO: Self = Self([[0.0; 16]; SERIES]);

    #[inline(always)]
    fn add(&mut self, sign: f64, other: &Self) {
        add_scaled(self.0.as_flattened_mut(), sign, other.0.as_flattened());
    }
}

/// The changes that one subcohort's patients make to a block's sums, point by point.
#[derive(Default)]
pub struct Polynomials<const SERIES: usize> {
    /// Row `k + 1` is what changes on stepping back to point `k`. Row 0 is never read.
    changes: Vec<Moments<SERIES>>,
}

impl<const SERIES: usize> Polynomials<SERIES> {
    pub fn start_block(&mut self, block: &Block) {
        let rows = self.changes.len().max(block.points.len() + 1);
        self.changes.reserve_exact(rows - self.changes.len());
        self.changes.resize(rows, Moments::ZERO);
    }

    /// Adds each of `piece_weights` at the points from its `from` to before its `to`, if there are any.
    #[inline(always)]
    pub fn add_pieces(
        &mut self,
        block: &Block,
        piece_weights: &Weights,
        from: &Column<u32>,
        to: &[u32],
    ) {
        let (mut members, mut count) = ([0_u8; BATCH], 0);
        for (member, (from, to)) in from.iter().zip(to).enumerate() {
            members[count % BATCH] = member as u8;
            count += usize::from(from < to);
        }
        // The series' last term shares a vector with the plain sums, so it is made here.
        let (mut weights, mut last_terms) = ([0.0; BATCH], [[0.0; 4]; BATCH]);
        for k in 0..to.len().min(BATCH) {
            let piece = piece_weights.get(k);
            weights[k] = piece.fixed * exp(piece.log_factor(block.centre));
            let last = weights[k] * piece.growth.powi(TERMS as i32 - 1);
            last_terms[k] = [last, 1.0, piece.fixed, piece.fixed * piece.expected];
        }
        let (changes, offset) = (&mut self.changes[..], block.points.start);
        if size_of_val(changes) > CACHE_BYTES {
            // A loop with nothing else to do waits for many rows at once.
            let halves = |&to: &u32| {
                let row = changes[(to as usize).saturating_sub(offset)].0.as_flattened();
                row.iter().step_by(8).fold(0, |bits, value| bits | value.to_bits())
            };
            std::hint::black_box(to.iter().map(halves).fold(0, |all, bits| all | bits));
        }
        for k in members[..count].iter().map(|&member| usize::from(member) % BATCH) {
            let (piece, weight) = (piece_weights.get(k), weights[k]);
            let scales = [weight, weight * piece.reference, weight * piece.expected];
            let mut moments = Moments::ZERO;
            for (series, scale) in moments.0.iter_mut().zip(scales) {
                *series = powers(scale, piece.growth);
            }
            moments.0[0][TERMS - 1..].copy_from_slice(&last_terms[k]);
            changes[to[k] as usize - offset].add(1.0, &moments);
            changes[from[k] as usize - offset].add(-1.0, &moments);
        }
    }

    /// Adds the sums at each of the block's points to its `totals`, and clears the polynomials.
    /// Returns the end of the points that lost too many digits, or 0.
    ///
    /// It runs backwards in time, so that a patient who leaves is an addition. Only delayed
    /// entry takes weight away, and so only that can cancel digits.
    pub fn evaluate(&mut self, sweep: &Sweep, block: &Block, totals: &mut [Totals]) -> usize {
        vectorised(
            #[inline(always)]
            || {
                let mut sums = Moments::<SERIES>::ZERO;
                let mut peaks = [0.0; 2];
                let mut imprecise = 0;
                for (row, point) in block.points.clone().enumerate().rev() {
                    sums.add(1.0, &std::mem::replace(&mut self.changes[row + 1], Moments::ZERO));
                    if sums.0[0][AT_RISK] == 0.0 {
                        (sums, peaks) = (Moments::ZERO, [0.0; 2]);
                        continue;
                    }
                    let weights = [sums.0[0][0], sums.0[0][FIXED_WEIGHT]];
                    for (peak, weight) in peaks.iter_mut().zip(weights) {
                        *peak = if weight > *peak { weight } else { *peak };
                        if weight < CANCELLATION * *peak {
                            imprecise = imprecise.max(point + 1);
                        }
                    }
                    sums.evaluate(sweep, block, point, &mut totals[row]);
                }
                imprecise
            },
        )
    }
}

impl<const SERIES: usize> Moments<SERIES> {
    #[inline(always)]
    fn evaluate(&self, sweep: &Sweep, block: &Block, point: usize, totals: &mut Totals) {
        let (start, time) = (sweep.grid.at(point - 1), sweep.grid.at(point));
        let plain = &self.0[0];
        let terms = block.taylor_terms(time);
        let step = if sweep.rule == Rule::Instant { 1.0 } else { time - start };
        // A series' dot product with this is its integral over the step, as the rule has it.
        let mut kernel = [0.0; TERMS];
        if sweep.rule == Rule::Integrated {
            add_scaled(&mut kernel, 1.0, &terms[1..]);
            add_scaled(&mut kernel, -1.0, &block.taylor_terms(start)[1..]);
        } else {
            add_scaled(&mut kernel, step, &terms);
        }
        let growth = dot(&plain[1..TERMS], &kernel);
        let reference = if SERIES > 1 { dot(&kernel, &self.0[1]) } else { 0.0 };
        let expected = if SERIES > 2 { dot(&kernel, &self.0[2]) } else { growth + reference };
        add_scaled(
            &mut totals.step,
            1.0,
            &[growth, expected, reference, plain[FIXED_EXPECTED] * step],
        );
        totals.at_risk = [plain[AT_RISK], dot(&plain[..TERMS], &terms), plain[FIXED_WEIGHT]];
    }
}
