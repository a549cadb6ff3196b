//! Fits one stage at one set of joinpoints, by Newton's method. The baselines' block of the
//! information is diagonal, so a step solves only for the slopes.

use super::likelihood::{Family, binomial, poisson};
use super::series::Stage;
use super::slopes::{Lines, MOST, Matrix, Slopes, factor, inner, solve};
use crate::numerics::simd::{LANES, Lanes, add_scaled, exp, lanes, times, vectorised};

const MOST_STEPS: usize = 200;
const MOST_HALVINGS: usize = 30;

/// A step that promises less, in twice the log-likelihood, is taken on trust and is the last.
const LAST_GAIN: f64 = 1e-4;

/// No step changes a year's log hazard by more.
const LONGEST_STEP: f64 = 2.0;

/// A slope that the data cannot fix gets a vast variance, and no division by 0.
const RIDGE: f64 = 1e-10;

#[derive(Clone)]
pub struct Fit {
    pub slopes: Slopes,
    /// One for each stratum. None is below 0.
    pub baselines: Vec<f64>,
    pub loglik: f64,
    pub is_converged: bool,
}

/// A baseline's score, its information, and the information that it shares with the slopes.
pub struct Baseline {
    score: f64,
    pub information: f64,
    pub shared: Slopes,
}

pub struct Derivatives {
    loglik: f64,
    score: Slopes,
    information: Matrix,
    pub baselines: Vec<Baseline>,
}

impl Derivatives {
    /// The factor of the slopes' information, once the baselines that are free have taken theirs.
    pub fn profile(&self, size: usize, is_free: impl Fn(usize) -> bool) -> Option<Matrix> {
        let mut matrix = self.information;
        (0..size).for_each(|k| matrix[k][k] += RIDGE * (1.0 + matrix[k][k].abs()));
        for (_, own) in self.baselines.iter().enumerate().filter(|own| is_free(own.0)) {
            for (row, shared) in matrix[..size].iter_mut().zip(own.shared) {
                add_scaled(row, -shared / own.information, &own.shared);
            }
        }
        factor(&matrix, size)
    }
}

struct Step {
    slopes: Slopes,
    baselines: Vec<f64>,
    /// Twice what it should add to the log-likelihood.
    gain: f64,
}

impl Fit {
    /// As far beyond this fit as it is from the one `before`, but with no baseline under half its own.
    pub fn continued(&self, before: &Self) -> Self {
        let mut next = self.clone();
        for (slope, before) in next.slopes.iter_mut().zip(before.slopes) {
            *slope += *slope - before;
        }
        for (baseline, before) in next.baselines.iter_mut().zip(&before.baselines) {
            *baseline += (*baseline - before).max(-*baseline / 2.0);
        }
        next
    }

    fn moved(&self, step: &Step, length: f64) -> Self {
        let mut fit = self.clone();
        add_scaled(&mut fit.slopes, length, &step.slopes);
        add_scaled(&mut fit.baselines, length, &step.baselines);
        fit.baselines.iter_mut().for_each(|baseline| *baseline = baseline.max(0.0));
        fit
    }

    /// `None` unless the information is positive definite.
    fn step(&self, at: &Derivatives, size: usize) -> Option<Step> {
        // A baseline whose own step would pass 0 goes to 0, and is held there.
        let is_free = |k: usize| {
            let own = &at.baselines[k];
            own.information > 0.0 && self.baselines[k] * own.information + own.score > 0.0
        };
        let lower = at.profile(size, is_free)?;
        let mut score = at.score;
        for (_, own) in at.baselines.iter().enumerate().filter(|own| is_free(own.0)) {
            add_scaled(&mut score, -own.score / own.information, &own.shared);
        }
        let slopes = solve(&lower, &score, size);
        let mut gain = inner(&slopes, &at.score);
        let change = |(k, own): (usize, &Baseline)| {
            let change = match is_free(k) {
                true => (own.score - inner(&own.shared, &slopes)) / own.information,
                false => -self.baselines[k],
            };
            gain += change * own.score;
            change
        };
        let baselines = at.baselines.iter().enumerate().map(change).collect();
        Some(Step { slopes, baselines, gain })
    }
}

/// One set of joinpoints, laid over the years.
pub struct Design {
    size: usize,
    basis: Vec<Slopes>,
    /// The same, for each run of years.
    runs: Vec<[Lanes; MOST]>,
}

impl Design {
    pub fn new(lines: Lines) -> Self {
        let basis: Vec<_> = (0..lines.years).map(|year| lines.basis(year as f64)).collect();
        let in_lanes = |run: &[Slopes]| {
            std::array::from_fn(|k| std::array::from_fn(|lane| run.get(lane).map_or(0.0, |z| z[k])))
        };
        Self { size: lines.slopes(), runs: basis.chunks(LANES).map(in_lanes).collect(), basis }
    }

    /// The furthest that these slopes move any year's log hazard.
    pub fn reach(&self, slopes: &Slopes) -> f64 {
        self.basis.iter().map(|basis| inner(basis, slopes).abs()).fold(0.0, f64::max)
    }

    /// The best fit that can be reached from `start`.
    pub fn fit(&self, stage: &Stage, start: &Fit) -> Fit {
        let mut fit = Fit { is_converged: false, ..start.clone() };
        let mut at = self.derivatives(stage, &fit, false);
        for _ in 0..MOST_STEPS {
            fit.loglik = at.loglik;
            // Far from the top the observed information may not be positive definite.
            let by_scoring = || fit.step(&self.derivatives(stage, &fit, true), self.size);
            let Some(step) = fit.step(&at, self.size).or_else(by_scoring) else { break };
            let longest = (LONGEST_STEP / self.reach(&step.slopes)).min(1.0);
            if step.gain < LAST_GAIN {
                let loglik = at.loglik + longest * step.gain / 2.0;
                return Fit { loglik, is_converged: true, ..fit.moved(&step, longest) };
            }
            let least = at.loglik - 1e-14 * at.loglik.abs();
            let mut trials = (0..MOST_HALVINGS).map(|halvings| {
                let trial = fit.moved(&step, longest / f64::from(1_u32 << halvings));
                (self.derivatives(stage, &trial, false), trial)
            });
            let Some(better) = trials.find(|trial| trial.0.loglik >= least) else { break };
            (at, fit) = better;
        }
        Fit { loglik: at.loglik, ..fit }
    }

    /// With the expected information, or else the observed.
    pub fn derivatives(&self, stage: &Stage, fit: &Fit, is_expected: bool) -> Derivatives {
        vectorised(
            #[inline(always)]
            || match (stage.family, is_expected) {
                (Family::Poisson, false) => self.sums::<false, false>(stage, fit),
                (Family::Poisson, true) => self.sums::<false, true>(stage, fit),
                (Family::Binomial, false) => self.sums::<true, false>(stage, fit),
                (Family::Binomial, true) => self.sums::<true, true>(stage, fit),
            },
        )
    }

    #[inline(always)]
    fn sums<const BINOMIAL: bool, const EXPECTED: bool>(
        &self,
        stage: &Stage,
        fit: &Fit,
    ) -> Derivatives {
        const NONE: Lanes = [0.0; LANES];
        let mut ratios = vec![0.0; self.runs.len() * LANES];
        for (logs, basis) in ratios.chunks_exact_mut(LANES).zip(&self.runs) {
            for (basis, slope) in basis[..self.size].iter().zip(fit.slopes) {
                add_scaled(logs, slope, basis);
            }
        }
        for ratio in &mut ratios {
            *ratio = exp(*ratio);
        }
        // One long loop does the costly work. It turns each hazard into a log-likelihood.
        let size = stage.columns[0].len();
        let mut work = vec![0.0; 3 * size];
        let (values, rest) = work.split_at_mut(size);
        let (slopes, curves) = rest.split_at_mut(size);
        for (stratum, &baseline) in stage.strata.iter().zip(&fit.baselines) {
            add_scaled(&mut values[stratum.places.clone()], baseline, &ratios);
        }
        let [deaths, background, sizes] = &stage.columns;
        let cells = deaths.iter().zip(background).zip(sizes);
        let results = values.iter_mut().zip(slopes.iter_mut()).zip(curves.iter_mut());
        for (((&deaths, &background), &size), ((value, slope), curve)) in cells.zip(results) {
            let terms = match BINOMIAL {
                true => binomial(deaths, background, size, *value),
                false => poisson(deaths, background, size, *value),
            };
            (*value, *slope) = (terms.loglik, terms.slope);
            *curve = if EXPECTED { terms.expected } else { terms.observed };
        }
        // Each year's score and information for its log hazard.
        let mut years = vec![[NONE; 2]; self.runs.len()];
        let mut loglik = NONE;
        let mut baselines = Vec::with_capacity(stage.strata.len());
        for (stratum, &baseline) in stage.strata.iter().zip(&fit.baselines) {
            let (mut score, mut information, mut shared) = (NONE, NONE, [NONE; MOST]);
            let places = stratum.places.start / LANES..stratum.places.end / LANES;
            for (run, (place, year)) in places.zip(&mut years).enumerate() {
                let ratio = lanes(&ratios, run);
                let slope = times(lanes(slopes, place), ratio);
                let curve = times(lanes(curves, place), times(ratio, ratio));
                let mixed = plus(
                    times([baseline; LANES], curve),
                    [if EXPECTED { 0.0 } else { -1.0 }; LANES],
                    slope,
                );
                loglik = plus(loglik, [1.0; LANES], lanes(values, place));
                score = plus(score, [1.0; LANES], slope);
                information = plus(information, [1.0; LANES], curve);
                year[0] = plus(year[0], [baseline; LANES], slope);
                year[1] = plus(year[1], [baseline; LANES], mixed);
                for (shared, &basis) in shared[..self.size].iter_mut().zip(&self.runs[run]) {
                    *shared = plus(*shared, mixed, basis);
                }
            }
            let mut own = Baseline {
                score: total(&score),
                information: total(&information),
                shared: [0.0; MOST],
            };
            for (sum, lanes) in own.shared[..self.size].iter_mut().zip(&shared) {
                *sum = total(lanes);
            }
            baselines.push(own);
        }
        let (mut score, mut information) = ([0.0; MOST], [[0.0; MOST]; MOST]);
        for (year, basis) in self.basis.iter().enumerate() {
            let (run, lane) = (&years[year / LANES], year % LANES);
            add_scaled(&mut score, run[0][lane], basis);
            for (row, value) in information[..self.size].iter_mut().zip(basis) {
                add_scaled(row, run[1][lane] * value, basis);
            }
        }
        Derivatives { loglik: total(&loglik), score, information, baselines }
    }

    /// The sum of squares of Pearson's residuals.
    pub fn pearson(&self, stage: &Stage, fit: &Fit) -> f64 {
        let ratio = |year: usize| exp(inner(&self.basis[year], &fit.slopes));
        let mut sum = 0.0;
        for (stratum, baseline) in stage.strata.iter().zip(&fit.baselines) {
            for (year, cell) in stage.cells(stratum) {
                sum += stage.family.pearson(cell, baseline * ratio(year));
            }
        }
        sum
    }
}

/// `sums + left * right`
#[inline(always)]
fn plus(mut sums: Lanes, left: Lanes, right: Lanes) -> Lanes {
    for lane in 0..LANES {
        sums[lane] += left[lane] * right[lane];
    }
    sums
}

#[inline(always)]
fn total(x: &Lanes) -> f64 {
    ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]))
}

/// No trend, and baselines as if every death were an excess one.
pub fn first_guess(stage: &Stage) -> Fit {
    let baselines = stage.strata.iter().map(|stratum| {
        let sum = |k: usize| stage.cells(stratum).map(|cell| cell.1[k]).sum::<f64>();
        sum(0) / sum(2)
    });
    Fit {
        slopes: [0.0; MOST],
        baselines: baselines.collect(),
        loglik: f64::NAN,
        is_converged: false,
    }
}
