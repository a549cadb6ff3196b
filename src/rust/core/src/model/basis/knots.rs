//! Places a spline's knots among the death times.

use crate::numerics::grid::cache_slot;
use rayon::prelude::*;

/// Death times in ascending order, as logs, with their likelihood weights.
pub struct DeathTimes(Vec<(f64, f64)>);

impl DeathTimes {
    /// `death` gives a row's log time, and the weight of its deaths.
    pub fn of_rows<T: Sync>(rows: &[T], death: fn(&T) -> (f64, f64)) -> Self {
        let parts: Vec<_> =
            rows.par_chunks(1 << 16).map(|rows| merge_ties(rows.iter().map(death))).collect();
        Self::new(parts.concat())
    }

    fn new(mut deaths: Vec<(f64, f64)>) -> Self {
        deaths.par_sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        Self(deaths)
    }

    /// The first and last death time, and the weighted centiles that make `df` terms.
    pub fn centile_knots(&self, df: usize) -> Vec<f64> {
        distinct(self.centiles((1..df).map(|k| k as f64 / df as f64)).chain(self.ends()).collect())
    }

    /// A cure model takes those of `df - 1`, and the 95th centile to hold the curve to its plateau.
    pub fn cure_knots(&self, df: usize) -> Vec<f64> {
        distinct(
            self.centile_knots(df - 1)
                .into_iter()
                .chain(self.centiles([0.95].into_iter()))
                .collect(),
        )
    }

    /// The weighted centiles at the ascending `shares`.
    fn centiles(&self, shares: impl Iterator<Item = f64>) -> impl Iterator<Item = f64> {
        let deaths = &self.0;
        let total: f64 = deaths.iter().map(|death| death.1).sum();
        let rounding = 1e-11 * total;
        let (mut next, mut cumulative) = (0, 0.0);
        shares.filter(|_| !deaths.is_empty()).map(move |share| {
            let share = total * share;
            while next + 1 < deaths.len() && cumulative + deaths[next].1 <= share + rounding {
                cumulative += deaths[next].1;
                next += 1;
            }
            let falls_between = next > 0 && cumulative >= share - rounding;
            (deaths[next - usize::from(falls_between)].0 + deaths[next].0) / 2.0
        })
    }

    /// The user's knots, with the first or last death time where they give none that far out.
    pub fn given_knots(&self, mut knots: Vec<f64>) -> Vec<f64> {
        let ends: Vec<_> = self.ends().collect();
        if let [first, last] = ends[..] {
            let outer = [
                knots.iter().all(|&k| k > first).then_some(first),
                knots.iter().all(|&k| k < last).then_some(last),
            ];
            knots.extend(outer.into_iter().flatten());
        }
        distinct(knots)
    }

    fn ends(&self) -> impl Iterator<Item = f64> {
        [self.0.first(), self.0.last()].into_iter().flatten().map(|death| death.0)
    }
}

/// The rows' deaths. Registry times are mostly ties, and a small cache merges those before the sort.
fn merge_ties(rows: impl ExactSizeIterator<Item = (f64, f64)>) -> Vec<(f64, f64)> {
    let bits = rows.len().clamp(2, 1 << 14).ilog2();
    let (mut places, mut deaths) = (vec![0_u32; 1 << bits], Vec::<(f64, f64)>::new());
    for row in rows.filter(|row| row.1 > 0.0) {
        let place = &mut places[cache_slot(row.0, bits)];
        match deaths.get_mut(*place as usize) {
            Some(death) if death.0 == row.0 => death.1 += row.1,
            _ => {
                *place = deaths.len() as u32;
                deaths.push(row);
            }
        }
    }
    deaths
}

/// The two knots of the `boundary`, and those `inner` ones that lie within it.
pub fn between(mut inner: Vec<f64>, boundary: &[f64]) -> Vec<f64> {
    inner.retain(|knot| (boundary[0]..boundary[1]).contains(knot));
    distinct([&inner, boundary].concat())
}

fn distinct(mut knots: Vec<f64>) -> Vec<f64> {
    knots.sort_by(f64::total_cmp);
    knots.dedup_by(|knot, kept| *knot - *kept < 1e-7);
    knots
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_centile_between_two_deaths_is_their_mean() {
        let deaths = DeathTimes::new(vec![(4.0, 1.0), (1.0, 1.0), (2.0, 1.0), (3.0, 1.0)]);
        assert_eq!(deaths.centile_knots(2), [1.0, 2.5, 4.0]);
        assert_eq!(deaths.centile_knots(3), [1.0, 2.0, 3.0, 4.0]);
        let weighted = DeathTimes::new(vec![(1.0, 1.0), (2.0, 1.0), (3.0, 2.5), (4.0, 1.0)]);
        assert_eq!(weighted.centile_knots(2), [1.0, 3.0, 4.0]);
    }

    #[test]
    fn merging_ties_moves_no_knot() {
        let mut rng = fastrand::Rng::with_seed(1);
        for size in [6, 12, 60, 600] {
            let deaths: Vec<_> = (0..size).map(|_| (f64::from(rng.u8(..20)), 1.0)).collect();
            let merged = DeathTimes::of_rows(&deaths, |death| *death);
            assert_eq!(merged.centile_knots(6), DeathTimes::new(deaths).centile_knots(6));
        }
    }
}
