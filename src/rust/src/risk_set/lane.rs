//! A share of the patients, with its own sums, so that threads never write to one place.

use super::ledger::{Block, Ledger};
use super::route::Route;
use super::totals::Totals;
use super::walker::{PARTY, Party, Walker};
use super::{HeavyPatient, Rule, Sweep};
use crate::cohort::indices;
use crate::error::Result;
use crate::simd::{add_scaled, exp, vectorised};
use std::ops::Range;

pub struct Lane<const TABLES: usize, const SERIES: usize> {
    walkers: Vec<Walker<TABLES>>,
    /// The longest block that these patients' rates allow, in years.
    width: f64,
    ledger: Ledger<SERIES>,
    /// For each point of the current stage. Whoever reads one clears it.
    pub totals: Vec<Totals>,
    pub heavy: Vec<HeavyPatient>,
}

impl<const TABLES: usize, const SERIES: usize> Lane<TABLES, SERIES> {
    pub fn new(sweep: &Sweep, patients: &[u32], width: f64, points: usize) -> Result<Self> {
        let walkers = Self::walkers(sweep, patients)?;
        let totals = vec![Totals::default(); points];
        Ok(Self { walkers, width, ledger: Ledger::default(), totals, heavy: Vec::new() })
    }

    /// On a fine grid they are ordered by birthday, so that neighbours book the same rows.
    fn walkers(sweep: &Sweep, patients: &[u32]) -> Result<Vec<Walker<TABLES>>> {
        const SEASONS: usize = 512;
        let seasons = if sweep.grid.points().len() > 1 << 14 { SEASONS as f64 } else { 0.0 };
        let season =
            |i: usize| (sweep.weighting.expected.age[i] * seasons) as u32 as usize % SEASONS;
        let mut places = [0; SEASONS + 1];
        indices(patients).for_each(|patient| places[season(patient) + 1] += 1);
        (0..SEASONS).for_each(|season| places[season + 1] += places[season]);
        let mut walkers = vec![Walker::new(sweep, patients[0] as usize, 0); patients.len()];
        for party in patients.chunks(PARTY) {
            sweep.monitor.check()?;
            let mut ends = [0; PARTY];
            for (end, patient) in ends.iter_mut().zip(indices(party)) {
                *end = sweep.grid.first_after(sweep.cohort.exit[patient]);
            }
            for (&end, patient) in ends.iter().zip(indices(party)) {
                let place = &mut places[season(patient)];
                walkers[*place] = Walker::new(sweep, patient, end);
                *place += 1;
            }
        }
        Ok(walkers)
    }

    /// Fills the totals of `stage`. Returns the end of the points that lost too many digits, or 0.
    pub fn advance(&mut self, sweep: &Sweep, stage: &Block) -> Result<usize> {
        let mut imprecise = 0;
        for block in Block::cover(sweep.grid, stage.points.clone(), self.width, usize::MAX) {
            if !self.walkers.is_empty() {
                let offset = block.points.start - stage.points.start;
                vectorised(
                    #[inline(always)]
                    || self.walk(sweep, &block, offset),
                )?;
                imprecise =
                    imprecise.max(self.ledger.settle(sweep, &block, &mut self.totals[offset..]));
            }
        }
        self.walkers.shrink_to_fit();
        Ok(imprecise)
    }

    /// Books the block's pieces, and lets go of the patients whose follow-up ends in it.
    #[inline(always)]
    fn walk(&mut self, sweep: &Sweep, block: &Block, offset: usize) -> Result<()> {
        let (mut route, mut party) = (Route::new(sweep, block), Party::new(sweep));
        self.ledger.open(block);
        let mut kept = 0;
        for first in (0..self.walkers.len()).step_by(PARTY) {
            sweep.monitor.check()?;
            let members = first..self.walkers.len().min(first + PARTY);
            party.load(&self.walkers[members.clone()]);
            route.walk(&mut party, &mut self.ledger, &mut self.totals[offset..]);
            self.book_exits(sweep, block, offset, &route, members.clone());
            let walkers = &mut self.walkers[..];
            for (member, index) in members.enumerate() {
                walkers[kept] = walkers[index];
                party.store(member % PARTY, &mut walkers[kept]);
                kept += usize::from(party.ends[member % PARTY] as usize > block.points.end);
            }
        }
        self.walkers.truncate(kept);
        Ok(())
    }

    #[inline(always)]
    fn book_exits(
        &mut self,
        sweep: &Sweep,
        block: &Block,
        offset: usize,
        route: &Route<SERIES>,
        members: Range<usize>,
    ) {
        let walkers = &self.walkers[members];
        let (mut leavers, mut count) = ([0; PARTY], 0);
        for (member, walker) in walkers.iter().enumerate() {
            leavers[count % PARTY] = member;
            count += usize::from(
                (walker.end() - 1).wrapping_sub(block.points.start) < block.points.len(),
            );
        }
        let (mut factors, mut fixed_weights) = ([0.0; PARTY], [0.0; PARTY]);
        for (k, &member) in leavers[..count].iter().enumerate() {
            let time = sweep.grid.at(walkers[member].end() - 1);
            let line = route.line_at(member, time);
            (factors[k], fixed_weights[k]) = (line.log_factor(time), line.fixed);
        }
        factors[..count].iter_mut().for_each(|factor| *factor = exp(*factor));
        for (k, &member) in leavers[..count].iter().enumerate() {
            let (last_point, fixed) = (walkers[member].end() - 1, fixed_weights[k]);
            let weight = fixed * factors[k];
            if factors[k] >= 10.0 {
                self.heavy.push(HeavyPatient { last_point, weight });
            }
            if sweep.rule != Rule::Instant {
                add_scaled(
                    &mut self.totals[offset + last_point - block.points.start].deaths,
                    f64::from(u8::from(walkers[member].dies())),
                    &[1.0, weight, weight * weight, fixed, fixed * fixed],
                );
            }
        }
    }
}
