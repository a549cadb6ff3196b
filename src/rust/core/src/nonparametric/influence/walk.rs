//! Adds up one patient's influence, over the pieces of follow-up in which their rates are constant.

use super::prefixes::{Prefixes, Row, TERMS};
use crate::cohort::{Cohort, indices};
use crate::error::Result;
use crate::life_table::has_crossed;
use crate::monitor::Monitor;
use crate::nonparametric::Integration;
use crate::nonparametric::measures::Curve;
use crate::numerics::simd::{exp, powers, vectorised};
use crate::risk_set::{Increments, Weighting};

/// A patient's influence at one time, as multiples of their channels since `given`, and of their
/// first channel `before` it.
pub struct Mix {
    pub channels: [f64; 3],
    pub before: f64,
}

pub struct Walk<'a, const CHANNELS: usize> {
    pub cohort: &'a Cohort<'a>,
    pub weighting: Weighting<'a>,
    pub curve: &'a Curve<'a>,
    pub prefixes: &'a Prefixes<CHANNELS>,
    /// The first point after `given`, and after each time.
    pub stops: &'a [usize],
    pub mixes: &'a [Mix],
}

/// In each of the two tables, the patient's cumulative hazard is `intercept + rate * time`.
#[derive(Clone, Copy)]
struct Piece {
    fixed: f64,
    intercepts: [f64; 2],
    rates: [f64; 2],
}

/// One patient's channels so far, and their influence at the `stops` that they have passed.
struct Tally<'a, const CHANNELS: usize> {
    channels: [f64; CHANNELS],
    before: f64,
    stop: usize,
    block: usize,
    values: &'a mut [f64],
}

impl<const CHANNELS: usize> Walk<'_, CHANNELS> {
    /// Fills a row of `values` for each of the `patients`.
    pub fn run(&self, patients: &[u32], values: &mut [f64], monitor: &Monitor) -> Result<()> {
        vectorised(
            #[inline(always)]
            || {
                for (patient, values) in indices(patients).zip(values.chunks_mut(self.mixes.len()))
                {
                    monitor.check()?;
                    let channels = [0.0; CHANNELS];
                    let mut tally = Tally { channels, before: 0.0, stop: 0, block: 0, values };
                    self.add_patient(patient, &mut tally);
                    self.pass_stops(&mut tally, usize::MAX);
                }
                Ok(())
            },
        )
    }

    #[inline(always)]
    fn add_patient(&self, patient: usize, tally: &mut Tally<CHANNELS>) {
        let (cohort, grid) = (self.cohort, &self.prefixes.grid);
        let first = grid.first_after(cohort.entry(patient));
        let end = grid.first_after(cohort.exit[patient]);
        let mut own = self.weighting.expected.path(patient);
        let mut reference = self.weighting.reference.map(|reference| reference.path(patient));
        let rates = [own.rate, reference.as_ref().map_or(0.0, |path| path.rate)];
        let mut piece = Piece { fixed: cohort.weight(patient), intercepts: [0.0; 2], rates };
        let is_exact = self.curve.question.integration == Integration::Exact;
        let mut from = first;
        loop {
            let change = reference.as_ref().map_or(own.end, |path| own.end.min(path.end));
            let point = grid.first_from(change);
            // By the rule of event times, the old rates hold over the step in which they change.
            let to = (point + usize::from(!is_exact)).min(end);
            self.add_with_floor(tally, &piece, from, to);
            if to == end {
                break;
            }
            let is_true_time = is_exact || self.curve.increments.weight[point] == 0.0;
            let (time, old) = (if is_true_time { change } else { grid.at(point) }, piece);
            for (table, path) in [Some(&mut own), reference.as_mut()].into_iter().enumerate() {
                if let Some(path) = path.filter(|path| has_crossed(path.end, change)) {
                    path.step();
                    piece.intercepts[table] += (old.rates[table] - path.rate) * time;
                    piece.rates[table] = path.rate;
                }
            }
            if is_exact && to >= first {
                self.correct_step(tally, [&old, &piece], to, change);
            }
            from = from.max(to);
        }
        // The grid ends with the last time that is wanted, which may be before the death.
        let is_last_point = grid.first_from(cohort.exit[patient]) < end;
        if first < end && cohort.died(patient) && is_last_point {
            let weight = self.weight(&piece, grid.at(end - 1));
            for (sum, row) in tally.channels.iter_mut().zip(&self.prefixes.at(end - 1)[0]) {
                *sum += weight * row[TERMS];
            }
        }
    }

    #[inline(always)]
    fn weight(&self, Piece { fixed, intercepts, rates }: &Piece, time: f64) -> f64 {
        let [own, reference] = [0, 1].map(|table| intercepts[table] + rates[table] * time);
        fixed * exp(self.weighting.log_factor(own, reference))
    }

    /// Adds the points from `from` to before `to`: those before expected survival reaches its
    /// floor, and then the rest.
    #[inline(always)]
    fn add_with_floor(&self, tally: &mut Tally<CHANNELS>, piece: &Piece, from: usize, to: usize) {
        let Piece { intercepts, rates, .. } = *piece;
        let (most, mut middle) = (self.weighting.max_cumhaz, to);
        if most.is_finite() {
            let room = most - intercepts[0];
            let floor =
                if room <= 0.0 { 0 } else { self.prefixes.grid.first_from(room / rates[0]) };
            middle = floor.max(from).min(to);
        }
        let growing = [intercepts[0] - intercepts[1], rates[0] - rates[1]];
        self.add(tally, piece, growing, from, middle);
        self.add(tally, piece, [most - intercepts[1], -rates[1]], middle, to);
    }

    /// The weight over these points is `fixed * exp(intercept + growth * time)`.
    #[inline(always)]
    fn add(
        &self,
        tally: &mut Tally<CHANNELS>,
        piece: &Piece,
        [intercept, growth]: [f64; 2],
        mut from: usize,
        to: usize,
    ) {
        while from < to {
            self.pass_stops(tally, from);
            while self.prefixes.blocks[tally.block].points.end <= from {
                tally.block += 1;
            }
            let block = &self.prefixes.blocks[tally.block];
            let end = to.min(block.points.end).min(self.stops[tally.stop]);
            let weight = piece.fixed * exp(intercept + growth * block.centre);
            let mut terms: Row = powers(weight, growth);
            terms[TERMS] = 0.0;
            let earlier = self.prefixes.at(if from == block.points.start { 0 } else { from - 1 });
            let scales = [1.0, piece.rates[0], piece.rates[1]];
            for (channel, sum) in tally.channels.iter_mut().enumerate() {
                let mut run: Row = [0.0; TERMS + 1];
                for ((later, earlier), scale) in
                    self.prefixes.at(end - 1).iter().zip(earlier).zip(scales)
                {
                    for (k, run) in run.iter_mut().enumerate() {
                        *run += scale * (later[channel][k] - earlier[channel][k]);
                    }
                }
                let [a, b, c, d] =
                    [0, 1, 2, 3].map(|k| run[k] * terms[k] + run[k + 4] * terms[k + 4]);
                *sum += (a + c) + (b + d);
            }
            from = end;
        }
    }

    /// The `new` rates will be counted over the whole step that ends at `point`, but up to `change`
    /// the `old` ones held.
    #[inline(always)]
    fn correct_step(
        &self,
        tally: &mut Tally<CHANNELS>,
        [old, new]: [&Piece; 2],
        point: usize,
        change: f64,
    ) {
        self.pass_stops(tally, point);
        let (start, end) = (self.prefixes.grid.at(point - 1), self.prefixes.grid.at(point));
        let Increments { expected, reference, .. } = self.curve.increments;
        let means = [expected[point], *reference.get(point).unwrap_or(&0.0)];
        let means = means.map(|increment| increment / (end - start));
        // The step's factors have the weight at risk at its middle, which is later than this part's.
        let growth = if self.weighting.max_cumhaz > 0.0 { means[0] - means[1] } else { 0.0 };
        let length = (change - start) * (1.0 + growth * (end - change) / 2.0);
        let weights = [old, new].map(|piece| self.weight(piece, (start + change) / 2.0));
        for (table, rows) in self.prefixes.at(point)[1..].iter().enumerate() {
            let [old, new] = [old, new].map(|piece| piece.rates[table] - means[table]);
            for (sum, row) in tally.channels.iter_mut().zip(rows) {
                *sum += length * (weights[0] * old - weights[1] * new) * row[TERMS];
            }
        }
    }

    /// Writes down the patient's influence at each time that comes before `point`.
    #[inline(always)]
    fn pass_stops(&self, tally: &mut Tally<CHANNELS>, point: usize) {
        while self.stops.get(tally.stop).is_some_and(|&stop| stop <= point) {
            if let Some(time) = tally.stop.checked_sub(1) {
                let Mix { channels, before } = &self.mixes[time];
                let since: f64 = tally.channels.iter().zip(channels).map(|(a, b)| a * b).sum();
                tally.values[time] = since + before * tally.before;
            } else {
                (tally.before, tally.channels) = (tally.channels[0], [0.0; CHANNELS]);
            }
            tally.stop += 1;
        }
    }
}
