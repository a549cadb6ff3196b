//! A share of the patients, with its own sums, so that threads never write to one place.

use super::patient::{BATCH, Batch, Patient};
use super::pieces::Pieces;
use super::polynomials::{Block, Polynomials};
use super::sets::HeavyPatient;
use super::sweep::{Rule, Sweep};
use super::totals::Totals;
use crate::cohort::indices;
use crate::error::Result;
use crate::numerics::simd::{add_scaled, exp, vectorised};
use std::ops::Range;

pub struct Subcohort<const TABLES: usize, const SERIES: usize> {
    followed: Vec<Patient<TABLES>>,
    /// The longest block that these patients' rates allow, in years.
    width: f64,
    polynomials: Polynomials<SERIES>,
    /// For each point from the `origin` of `advance`. Whoever reads one clears it.
    pub totals: Vec<Totals>,
    pub heavy: Vec<HeavyPatient>,
}

impl<const TABLES: usize, const SERIES: usize> Subcohort<TABLES, SERIES> {
    pub fn new(sweep: &Sweep, patients: &[u32], width: f64, points: usize) -> Result<Self> {
        let followed = Self::followed(sweep, patients)?;
        let totals = vec![Totals::default(); points];
        Ok(Self { followed, width, polynomials: Polynomials::default(), totals, heavy: Vec::new() })
    }

    /// On a fine grid they are ordered by birthday, so that neighbours add to the same rows.
    fn followed(sweep: &Sweep, patients: &[u32]) -> Result<Vec<Patient<TABLES>>> {
        const SEASONS: usize = 512;
        if sweep.is_coarse() {
            let new = |i| Patient::new(sweep, i, sweep.grid.first_after(sweep.cohort.exit[i]));
            return sweep.monitor.check().map(|()| indices(patients).map(new).collect());
        }
        let season =
            |i: usize| (sweep.weighting.expected.age[i] * SEASONS as f64) as u32 as usize % SEASONS;
        let mut places = [0; SEASONS + 1];
        indices(patients).for_each(|patient| places[season(patient) + 1] += 1);
        (0..SEASONS).for_each(|season| places[season + 1] += places[season]);
        let mut followed = vec![Patient::new(sweep, patients[0] as usize, 0); patients.len()];
        for batch in patients.chunks(BATCH) {
            sweep.monitor.check()?;
            let mut ends = [0; BATCH];
            for (end, patient) in ends.iter_mut().zip(indices(batch)) {
                *end = sweep.grid.first_after(sweep.cohort.exit[patient]);
            }
            for (&end, patient) in ends.iter().zip(indices(batch)) {
                let place = &mut places[season(patient)];
                followed[*place] = Patient::new(sweep, patient, end);
                *place += 1;
            }
        }
        Ok(followed)
    }

    /// Fills the totals of `span`, where the first of them is that of the point `origin`. Returns the
    /// end of the points that lost too many digits, or 0.
    pub fn advance(&mut self, sweep: &Sweep, span: &Block, origin: usize) -> Result<usize> {
        let mut imprecise = 0;
        for block in Block::cover(sweep.grid, span.points.clone(), self.width, usize::MAX) {
            if !self.followed.is_empty() {
                let offset = block.points.start - origin;
                vectorised(
                    #[inline(always)]
                    || self.add_block(sweep, &block, offset),
                )?;
                imprecise = imprecise.max(self.polynomials.evaluate(
                    sweep,
                    &block,
                    &mut self.totals[offset..],
                ));
            }
        }
        Ok(imprecise)
    }

    pub fn free_leavers(&mut self) {
        self.followed.shrink_to_fit();
    }

    /// Adds the block's pieces, and lets go of the patients whose follow-up ends in it.
    #[inline(always)]
    fn add_block(&mut self, sweep: &Sweep, block: &Block, offset: usize) -> Result<()> {
        let (mut pieces, mut batch) = (Pieces::new(sweep, block), Batch::new(sweep));
        self.polynomials.start_block(block);
        let mut kept = 0;
        for first in (0..self.followed.len()).step_by(BATCH) {
            sweep.monitor.check()?;
            let members = first..self.followed.len().min(first + BATCH);
            batch.load(&self.followed[members.clone()]);
            pieces.add_to(&mut batch, &mut self.polynomials, &mut self.totals[offset..]);
            self.add_exits(sweep, block, offset, &pieces, members.clone());
            let followed = &mut self.followed[..];
            for (member, index) in members.enumerate() {
                followed[kept] = followed[index];
                batch.store(member % BATCH, &mut followed[kept]);
                kept += usize::from(batch.ends[member % BATCH] as usize > block.points.end);
            }
        }
        self.followed.truncate(kept);
        Ok(())
    }

    #[inline(always)]
    fn add_exits(
        &mut self,
        sweep: &Sweep,
        block: &Block,
        offset: usize,
        pieces: &Pieces<SERIES>,
        members: Range<usize>,
    ) {
        let followed = &self.followed[members];
        let (mut leavers, mut count) = ([0; BATCH], 0);
        for (member, patient) in followed.iter().enumerate() {
            leavers[count % BATCH] = member;
            count += usize::from(
                (patient.end() - 1).wrapping_sub(block.points.start) < block.points.len(),
            );
        }
        let (mut factors, mut fixed_weights) = ([0.0; BATCH], [0.0; BATCH]);
        for (k, &member) in leavers[..count].iter().enumerate() {
            let time = sweep.grid.at(followed[member].end() - 1);
            let piece = pieces.weight_at(member, time);
            (factors[k], fixed_weights[k]) = (piece.log_factor(time), piece.fixed);
        }
        factors[..count].iter_mut().for_each(|factor| *factor = exp(*factor));
        for (k, &member) in leavers[..count].iter().enumerate() {
            let (last_point, fixed) = (followed[member].end() - 1, fixed_weights[k]);
            let weight = fixed * factors[k];
            if factors[k] >= 10.0 {
                self.heavy.push(HeavyPatient { last_point, weight, fixed });
            }
            if sweep.rule != Rule::Instant {
                add_scaled(
                    &mut self.totals[offset + last_point - block.points.start].deaths,
                    f64::from(u8::from(followed[member].dies())),
                    &[1.0, weight, weight * weight, fixed, fixed * fixed],
                );
            }
        }
    }
}
