//! A share of the patients, with its own sums, so that threads never write to one place.

use super::ledger::{Block, Ledger};
use super::totals::Totals;
use super::walker::{PARTY, Route, Walker};
use super::{HeavyPatient, Rule, Sweep};
use crate::cohort::indices;
use crate::error::Result;
use crate::simd::{add_scaled, exp};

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
        Ok(Self { walkers, width, ledger: Ledger::new(), totals, heavy: Vec::new() })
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
                self.walk(sweep, &block, offset)?;
                imprecise =
                    imprecise.max(self.ledger.settle(sweep, &block, &mut self.totals[offset..]));
            }
        }
        self.walkers.shrink_to_fit();
        Ok(imprecise)
    }

    /// Books the block's pieces, and lets go of the patients whose follow-up ends in it.
    fn walk(&mut self, sweep: &Sweep, block: &Block, offset: usize) -> Result<()> {
        let Self { walkers, ledger, heavy, .. } = self;
        let (route, totals) = (Route::new(sweep, block), &mut self.totals[offset..]);
        ledger.open(block);
        let mut kept = 0;
        for first in (0..walkers.len()).step_by(PARTY) {
            sweep.monitor.check()?;
            let party = first..walkers.len().min(first + PARTY);
            route.walk(&mut walkers[party.clone()], ledger, totals);

            let (mut leavers, mut leaving) = ([0; PARTY], 0);
            for index in party.clone() {
                leavers[leaving % PARTY] = index;
                leaving += usize::from(block.points.contains(&(walkers[index].end() - 1)));
            }
            for walker in leavers[..leaving].iter().map(|&index| &walkers[index]) {
                let (last_point, fixed) = (walker.end() - 1, walker.fixed_weight);
                let time = sweep.grid.at(last_point);
                let log_factor = route.line_at(walker, time).log_factor(time);
                if log_factor >= std::f64::consts::LN_10 {
                    heavy.push(HeavyPatient { last_point, weight: fixed * exp(log_factor) });
                }
                if sweep.rule != Rule::Instant {
                    let weight = fixed * exp(log_factor);
                    add_scaled(
                        &mut totals[last_point - block.points.start].deaths,
                        f64::from(u8::from(walker.dies())),
                        &[1.0, weight, weight * weight, fixed, fixed * fixed],
                    );
                }
            }
            for index in party {
                walkers[kept] = walkers[index];
                kept += usize::from(walkers[index].end() > block.points.end);
            }
        }
        walkers.truncate(kept);
        Ok(())
    }
}
