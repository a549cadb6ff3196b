//! The polynomials of one block of time: booking their changes, and evaluating them.

use super::{Increments, RiskSets, Rule, Sweep};
use crate::simd::{INVERSE_FACTORIALS, add_scaled, dot, exp, mean_exp, powers, vectorised};
use std::ops::Range;

/// Terms of the power series. The three spare places of a row hold plain sums.
const TERMS: usize = 13;
const AT_RISK: usize = 13;
const FIXED_WEIGHT: usize = 14;
const FIXED_EXPECTED: usize = 15;

/// The most that a log weight may grow over a block. It keeps the series' error below 1e-11.
pub const MAX_GROWTH: f64 = 1.2;

/// A sum that falls to this share of its peak has lost four digits, and is rebuilt.
const CANCELLATION: f64 = 1e-4;

/// Pieces are booked in batches, so that `exp` is vectorised and cache misses overlap.
const BATCH: usize = 128;

pub struct Block {
    pub points: Range<usize>,
    pub centre: f64,
}

/// A patient's weight, `fixed * exp(intercept + growth * time)`, and their two rates.
#[derive(Clone, Copy, Default)]
pub struct Line {
    pub fixed: f64,
    pub intercept: f64,
    pub growth: f64,
    pub expected: f64,
    pub reference: f64,
}

impl Line {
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

#[derive(Clone, Copy, Default)]
struct Piece {
    start: u32,
    end: u32,
    fixed: f64,
    growth: f64,
    expected: f64,
    reference: f64,
}

/// The count of deaths, then the sums of `w`, `w^2`, `b` and `b^2` over them.
type Deaths = [f64; 5];

/// Integrals over a step of `w growth`, `w h*`, `w h**` and `b h*`.
type StepSums = [f64; 4];

/// The changes that one lane's patients make to a block's sums, point by point.
pub struct Ledger<const SERIES: usize> {
    /// Row `k + 1` is what changes on stepping back to point `k`. Row 0 is never read.
    changes: Vec<Moments<SERIES>>,
    deaths: Vec<Deaths>,
    corrections: Vec<StepSums>,
    pieces: [Piece; BATCH],
    log_factors: [f64; BATCH],
    waiting: usize,
}

impl<const SERIES: usize> Ledger<SERIES> {
    pub fn new(points: usize, rule: Rule) -> Self {
        Self {
            changes: vec![Moments::ZERO; points + 1],
            deaths: vec![[0.0; 5]; points],
            corrections: vec![[0.0; 4]; if rule == Rule::Integrated { points } else { 0 }],
            pieces: [Piece::default(); BATCH],
            log_factors: [0.0; BATCH],
            waiting: 0,
        }
    }

    /// Books `line` at `points`, which may be empty.
    #[inline(always)]
    pub fn book_piece(&mut self, block: &Block, points: Range<usize>, line: &Line) {
        let place = self.waiting % BATCH;
        self.pieces[place] = Piece {
            start: (points.start - block.points.start) as u32,
            end: points.end.wrapping_sub(block.points.start) as u32,
            fixed: line.fixed,
            growth: line.growth,
            expected: line.expected,
            reference: line.reference,
        };
        self.log_factors[place] = line.log_factor(block.centre);
        self.waiting += usize::from(points.start < points.end);
        if self.waiting == BATCH {
            self.flush();
        }
    }

    #[inline(never)]
    pub fn flush(&mut self) {
        let waiting = std::mem::take(&mut self.waiting);
        vectorised(
            #[inline(always)]
            || {
                let factors = &mut self.log_factors[..waiting];
                factors.iter_mut().for_each(|factor| *factor = exp(*factor));
                for (piece, factor) in self.pieces.iter().zip(factors) {
                    let weight = piece.fixed * *factor;
                    let scales = [weight, weight * piece.reference, weight * piece.expected];
                    let mut moments = Moments::ZERO;
                    for (series, scale) in moments.0.iter_mut().zip(scales) {
                        *series = powers(scale, piece.growth);
                    }
                    moments.0[0][AT_RISK] = 1.0;
                    moments.0[0][FIXED_WEIGHT] = piece.fixed;
                    moments.0[0][FIXED_EXPECTED] = piece.fixed * piece.expected;
                    self.changes[piece.end as usize].add(1.0, &moments);
                    self.changes[piece.start as usize].add(-1.0, &moments);
                }
            },
        );
    }

    #[inline(always)]
    pub fn book_exit(&mut self, point: usize, died: bool, fixed: f64, log_factor: f64) {
        let died = f64::from(u8::from(died));
        let fixed = died * fixed;
        let weight = fixed * exp(log_factor);
        let terms = [died, weight, weight * weight, fixed, fixed * fixed];
        add_scaled(&mut self.deaths[point], 1.0, &terms);
    }

    /// The polynomials count `new` over the whole step that ends at `point`, but from
    /// `step_start` to `time` it was `old` that held. Books the difference.
    #[inline(always)]
    pub fn book_change(
        &mut self,
        point: usize,
        step_start: f64,
        time: f64,
        old: &Line,
        new: &Line,
    ) {
        let length = time - step_start;
        let weight = old.fixed * exp(old.log_factor(time));
        for (sign, line) in [(1.0, old), (-1.0, new)] {
            let area = weight * mean_exp(-line.growth * length);
            let rates = [line.growth, line.expected, line.reference].map(|rate| area * rate);
            let sums = [rates[0], rates[1], rates[2], line.fixed * line.expected];
            add_scaled(&mut self.corrections[point], sign * length, &sums);
        }
    }
}

impl Block {
    /// Adds up the ledgers into `sets`, and clears them. Returns the points to sweep again.
    ///
    /// It runs backwards in time, so that a patient who leaves is an addition. Only delayed
    /// entry takes weight away, and so only that can cancel digits.
    pub fn settle<const SERIES: usize>(
        &self,
        sweep: &Sweep,
        ledgers: &mut [&mut Ledger<SERIES>],
        sets: &mut RiskSets,
    ) -> Option<Range<usize>> {
        vectorised(
            #[inline(always)]
            || {
                let mut sums = Moments::<SERIES>::ZERO;
                let mut peaks = [0.0; 2];
                let mut imprecise = None;
                for (row, point) in self.points.clone().enumerate().rev() {
                    let mut deaths: Deaths = [0.0; 5];
                    let mut corrections: StepSums = [0.0; 4];
                    for ledger in ledgers.iter_mut() {
                        sums.add(1.0, &ledger.changes[row + 1]);
                        ledger.changes[row + 1] = Moments::ZERO;
                        add_scaled(&mut deaths, 1.0, &std::mem::take(&mut ledger.deaths[row]));
                        if let Some(booked) = ledger.corrections.get_mut(row) {
                            add_scaled(&mut corrections, 1.0, &std::mem::take(booked));
                        }
                    }
                    if sums.0[0][AT_RISK] == 0.0 {
                        (sums, peaks) = (Moments::ZERO, [0.0; 2]);
                    }
                    for (peak, total) in
                        peaks.iter_mut().zip([sums.0[0][0], sums.0[0][FIXED_WEIGHT]])
                    {
                        if total > *peak {
                            *peak = total;
                        } else if total < CANCELLATION * *peak && imprecise.is_none() {
                            imprecise = Some(self.points.start..point + 1);
                        }
                    }
                    self.record(sweep, point, &sums, &deaths, &corrections, sets);
                }
                imprecise
            },
        )
    }

    /// `x^k / k!`, with `x` measured from the block's centre.
    #[inline(always)]
    fn taylor_terms(&self, time: f64) -> [f64; TERMS + 1] {
        let powers: [f64; 16] = powers(1.0, time - self.centre);
        std::array::from_fn(|k| powers[k] * INVERSE_FACTORIALS[k])
    }

    #[inline(always)]
    fn record<const SERIES: usize>(
        &self,
        sweep: &Sweep,
        point: usize,
        sums: &Moments<SERIES>,
        deaths: &Deaths,
        corrections: &StepSums,
        sets: &mut RiskSets,
    ) {
        let (start, time) = (sweep.grid.at(point - 1), sweep.grid.at(point));
        let plain = &sums.0[0];
        let terms = self.taylor_terms(time);
        let weight = dot(&plain[..TERMS], &terms);
        let step = if sweep.rule == Rule::Instant { 1.0 } else { time - start };
        // A series' dot product with this is its integral over the step, as the rule has it.
        let kernel: [f64; TERMS] = if sweep.rule == Rule::Integrated {
            let earlier = self.taylor_terms(start);
            std::array::from_fn(|k| terms[k + 1] - earlier[k + 1])
        } else {
            std::array::from_fn(|k| terms[k] * step)
        };
        let integral = |series: usize, correction: usize| {
            sums.0.get(series).map(|series| dot(series, &kernel) + corrections[correction])
        };
        let growth = dot(&plain[1..TERMS], &kernel) + corrections[0];
        let reference = integral(1, 2).unwrap_or(0.0);
        let expected = integral(2, 1).unwrap_or(growth + reference);
        // The logarithmic mean of the weight at both ends makes Pohar Perme's integral exact.
        let mean_weight = if sweep.rule == Rule::Integrated && growth != 0.0 {
            -growth / (-growth / weight).ln_1p()
        } else {
            weight
        };
        sets.at_risk[point] = plain[AT_RISK] as i32;
        sets.deaths[point] = deaths[0] as i32;
        let rates = [expected / mean_weight, reference / mean_weight];
        sets.weighted.set(point, weight, [deaths[1], deaths[2]], rates);
        let fixed_rate = (plain[FIXED_EXPECTED] * step + corrections[3]) / plain[FIXED_WEIGHT];
        sets.fixed.set(point, plain[FIXED_WEIGHT], [deaths[3], deaths[4]], [fixed_rate, 0.0]);
    }
}

impl Increments {
    #[inline(always)]
    fn set(&mut self, point: usize, weight: f64, deaths: [f64; 2], rates: [f64; 2]) {
        let (inverse, rates) = if weight == 0.0 { (0.0, [0.0; 2]) } else { (1.0 / weight, rates) };
        let observed = deaths[0] * inverse;
        self.weight[point] = weight;
        // When all at risk die, the two sums differ only by the series' error.
        self.observed[point] = if observed > 1.0 - 1e-10 { 1.0 } else { observed };
        self.variance[point] = deaths[1] * inverse * inverse;
        self.expected[point] = rates[0];
        if let Some(reference) = self.reference.get_mut(point) {
            *reference = rates[1];
        }
    }
}
