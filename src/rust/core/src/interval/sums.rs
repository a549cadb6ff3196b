//! Sums over the patients in each interval.

use super::{Estimator, Intervals};
use crate::cohort::{in_tasks, indices};
use crate::error::Result;
use crate::numerics::simd::{add_scaled, exp, vectorised};
use crate::risk_set::dominates;

/// What those who enter or leave within an interval change. `W` is `b / (S* sqrt(p))`.
#[derive(Clone, Copy, Default)]
pub struct Leavers {
    /// Over the deaths: of 1, `b`, `b^2`, `W` and `W^2`.
    pub deaths: [f64; 5],
    /// Over the censored: of 1, `b` and `W`.
    pub censored: [f64; 3],
    /// `b` times the share of the interval that is not spent at risk.
    pub absent: f64,
    /// The same for `W` and `W h`, where whoever leaves is taken to leave halfway.
    pub net_absent: [f64; 2],
    /// Hakulinen's `o` and `q`, and `L p`, over those whose potential follow-up ends here.
    withdrawn: [f64; 3],
    /// The largest `W` that has grown at least tenfold.
    heaviest: f64,
}

pub struct Sums {
    /// Over those who count: of 1, `b`, `b p`, `W` and `W h`.
    pub counted: [Vec<f64>; 5],
    /// Over the matched population of Ederer I or Hakulinen: of `L = b S*`, and of `L p`.
    matched: [Vec<f64>; 2],
    pub leavers: Vec<Leavers>,
}

impl Sums {
    fn zeros(intervals: usize) -> Self {
        Self {
            counted: [(); 5].map(|()| vec![0.0; intervals]),
            matched: [(); 2].map(|()| vec![0.0; intervals]),
            leavers: vec![Leavers::default(); intervals],
        }
    }

    fn add(mut self, other: Self) -> Self {
        let columns = self.counted.iter_mut().chain(&mut self.matched);
        columns
            .zip(other.counted.iter().chain(&other.matched))
            .for_each(|(sums, more)| add_scaled(sums, 1.0, more));
        for (sums, more) in self.leavers.iter_mut().zip(&other.leavers) {
            add_scaled(&mut sums.deaths, 1.0, &more.deaths);
            add_scaled(&mut sums.censored, 1.0, &more.censored);
            add_scaled(&mut sums.net_absent, 1.0, &more.net_absent);
            add_scaled(&mut sums.withdrawn, 1.0, &more.withdrawn);
            sums.absent += more.absent;
            sums.heaviest = sums.heaviest.max(more.heaviest);
        }
        self
    }

    /// The first interval in which one patient dominates the weight, and the largest such share.
    pub fn dominant_patient(&self) -> Option<(usize, f64)> {
        let [alive, _, _, net_weight, _] = &self.counted;
        let shares = self.leavers.iter().zip(net_weight).map(|(own, all)| own.heaviest / all);
        let dominant = shares.enumerate().filter(|&(k, share)| dominates(share, alive[k] - 1.0));
        dominant.reduce(|first, later| (first.0, first.1.max(later.1)))
    }

    /// Hakulinen's expected survival. With nobody withdrawn it is Ederer I's.
    pub fn matched_expected(&self, interval: usize) -> f64 {
        let [o, q, withdrawn] = self.leavers[interval].withdrawn;
        let m = self.matched[1][interval] - withdrawn;
        let a = self.matched[0][interval] - (o + q) / 2.0;
        (((q * q / 4.0 + 4.0 * a * (m + o / 2.0)).sqrt() - q / 2.0) / (2.0 * a)).powi(2)
    }
}

/// One patient in each interval: the rate `h`, the expected survival `p`, the cumulative
/// hazard at its start, and room for `W`.
pub struct History {
    rates: Vec<f64>,
    pub survivals: Vec<f64>,
    cumhazes: Vec<f64>,
    net_weights: Vec<f64>,
}

impl History {
    pub fn new(intervals: usize) -> Self {
        let zeros = || vec![0.0; intervals];
        Self { rates: zeros(), survivals: zeros(), cumhazes: zeros(), net_weights: zeros() }
    }

    /// Fills the intervals before `end`.
    #[inline(always)]
    pub fn load(&mut self, intervals: &Intervals, patient: usize, end: usize) {
        let breaks = intervals.breaks.points();
        let mut path = intervals.expected.path(patient);
        let (mut start, mut cumhaz) = (0, 0.0);
        while start < end {
            path.cumhaz(breaks[start]);
            let stop = intervals.breaks.first_from(path.end).clamp(start + 1, end);
            let run = self.rates[start..stop].iter_mut().zip(&mut self.cumhazes[start..stop]);
            for ((rate, at_start), time) in run.zip(&breaks[start..]) {
                (*rate, *at_start) = (path.rate, cumhaz + path.rate * (time - breaks[start]));
            }
            cumhaz += path.rate * (breaks[stop] - breaks[start]);
            start = stop;
        }
        let widths = breaks[1..].iter().zip(breaks).map(|(z, a)| z - a);
        for ((survival, rate), width) in
            self.survivals[..end].iter_mut().zip(&self.rates).zip(widths)
        {
            *survival = exp(-rate * width);
        }
    }
}

impl Intervals<'_> {
    /// The person-years in each interval, and the deaths expected in them. Both are unweighted.
    pub fn exposures(&self, patients: &[u32]) -> Result<Vec<[f64; 2]>> {
        let (cohort, zeros) = (self.cohort, || vec![[0.0; 2]; self.count()]);
        let task = |patients: &[u32]| {
            let (mut sums, mut history) = (zeros(), History::new(self.count()));
            for patient in indices(patients) {
                self.monitor.check()?;
                let (entry, exit) = (cohort.entry(patient), cohort.exit[patient]);
                let end = (self.holding(exit) + 1).min(self.count());
                history.load(self, patient, end);
                for (k, sum) in sums.iter_mut().enumerate().take(end).skip(self.holding(entry)) {
                    let years = exit.min(self.breaks.at(k + 1)) - entry.max(self.breaks.at(k));
                    add_scaled(sum, years.max(0.0), &[1.0, history.rates[k]]);
                }
            }
            Ok(sums)
        };
        let mut sums = zeros();
        for part in in_tasks(patients, task)? {
            add_scaled(sums.as_flattened_mut(), 1.0, part.as_flattened());
        }
        Ok(sums)
    }

    pub(super) fn sums(&self, patients: &[u32]) -> Result<Sums> {
        let task = |patients: &[u32]| {
            let (mut sums, mut history) = (Sums::zeros(self.count()), History::new(self.count()));
            for patient in indices(patients) {
                self.monitor.check()?;
                vectorised(
                    #[inline(always)]
                    || self.add_patient(patient, &mut history, &mut sums),
                );
            }
            self.monitor.advance(patients.len()).map(|()| sums)
        };
        Ok(in_tasks(patients, task)?.into_iter().fold(Sums::zeros(self.count()), Sums::add))
    }

    #[inline(always)]
    fn add_patient(&self, patient: usize, history: &mut History, sums: &mut Sums) {
        let (first, last) =
            (self.holding(self.cohort.entry(patient)), self.holding(self.cohort.exit[patient]));
        let matched = match self.rules.estimator {
            Estimator::Ederer1 => Some(self.count()),
            _ => self.potential.map(|potential| self.holding(potential[patient])),
        };
        history.load(self, patient, (last.max(matched.unwrap_or(0)) + 1).min(self.count()));
        let (fixed, span) = (self.cohort.weight(patient), first..(last + 1).min(self.count()));
        if let Some(last) = matched {
            Self::add_matched(fixed, history, last, sums);
        }
        if span.is_empty() {
            return;
        }
        let History { rates, survivals, cumhazes, net_weights } = history;
        let [alive, weight, survival, net_weight, net_rate] = &mut sums.counted;
        alive[span.clone()].iter_mut().for_each(|sum| *sum += 1.0);
        weight[span.clone()].iter_mut().for_each(|sum| *sum += fixed);
        add_scaled(&mut survival[span.clone()], fixed, &survivals[first..]);
        if self.rules.estimator == Estimator::PoharPerme {
            for interval in span.clone() {
                let net = fixed * exp(cumhazes[interval]) / survivals[interval].sqrt();
                net_weights[interval] = net;
                net_weight[interval] += net;
                net_rate[interval] += net * rates[interval];
            }
        }
        for interval in [first, span.end - 1].into_iter().take(span.len()) {
            let net = [net_weights[interval], net_weights[interval] * rates[interval]];
            self.add_ends(patient, interval, interval == last, net, &mut sums.leavers[interval]);
        }
    }

    /// Corrects an interval in which the patient may enter or leave. `net` is `W` and `W h`.
    #[inline(always)]
    fn add_ends(
        &self,
        patient: usize,
        interval: usize,
        leaves: bool,
        net: [f64; 2],
        sums: &mut Leavers,
    ) {
        let (start, end) = (self.breaks.at(interval), self.breaks.at(interval + 1));
        let (fixed, entry) = (self.cohort.weight(patient), self.cohort.entry(patient).max(start));
        let present = |until: f64| (until - entry).max(0.0) / (end - start);
        if net[0] >= 10.0 * fixed {
            sums.heaviest = sums.heaviest.max(net[0]);
        }
        sums.absent += fixed * (1.0 - present(self.cohort.exit[patient].min(end)));
        add_scaled(&mut sums.net_absent, 1.0 - present(end) * if leaves { 0.5 } else { 1.0 }, &net);
        if leaves && self.cohort.died(patient) {
            add_scaled(
                &mut sums.deaths,
                1.0,
                &[1.0, fixed, fixed * fixed, net[0], net[0] * net[0]],
            );
        } else if leaves {
            add_scaled(&mut sums.censored, 1.0, &[1.0, fixed, net[0]]);
        }
    }

    /// Adds the patient's match in the population, who is withdrawn in the interval `last`.
    #[inline(always)]
    fn add_matched(fixed: f64, history: &History, last: usize, sums: &mut Sums) {
        let [at_start, at_end] = &mut sums.matched;
        let own = history.cumhazes.iter().zip(&history.survivals);
        for ((start, end), (cumhaz, p)) in at_start.iter_mut().zip(at_end).zip(own).take(last + 1) {
            let alive = fixed * exp(-cumhaz);
            *start += alive;
            *end += alive * p;
        }
        if let Some(leavers) = sums.leavers.get_mut(last) {
            let p = history.survivals[last];
            add_scaled(
                &mut leavers.withdrawn,
                fixed * exp(-history.cumhazes[last]),
                &[p.sqrt(), 1.0 - p.sqrt(), p],
            );
        }
    }
}
