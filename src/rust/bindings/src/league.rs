//! The calls for league tables. Each vector has a value for each region, and `league` is its league.

use crate::input::Input;
use crate::threads::{compute, respond};
use extendr_api::prelude::{Robj, extendr, extendr_module, list};
use netsurv_core::cohort::indices;
use netsurv_core::error::Result;
use netsurv_core::league::{Normal, Part, Shrunken, adjusted_p_values, shrink};
use netsurv_core::monitor::Monitor;

/// Runs `work` on the leagues in parallel, and gives its results in the order of the regions.
fn by_league<T: Send>(
    input: &Input,
    work: impl Fn(&[u32], &Monitor) -> Result<Vec<T>> + Sync,
) -> Result<Vec<T>> {
    let regions = input.integers("league")?.len();
    let leagues = input.groups("league", regions)?;
    let results = compute(input, |monitor| {
        monitor.plan(2 * regions);
        leagues.map(|members| work(members, monitor))
    })?;
    let places = (0..leagues.count()).flat_map(|league| leagues.members(league));
    let mut placed: Vec<_> = places.zip(results.into_iter().flatten()).collect();
    placed.sort_by_key(|own| *own.0);
    Ok(placed.into_iter().map(|own| own.1).collect())
}

#[extendr]
fn rust_league_tests(input: Robj) -> Robj {
    respond(input, |input| {
        let (difference, variance) = (input.reals("difference")?, input.reals("variance")?);
        let (share, kept) = (input.reals("share")?, input.reals("kept")?);
        let (outside, skew) = (input.reals("outside")?, input.reals("skew")?);
        let part = |k: usize| Part {
            difference: difference[k],
            variance: variance[k],
            share: share[k],
            kept: kept[k],
            outside: outside[k],
            skew: skew[k],
        };
        by_league(input, |members, _| {
            Ok(adjusted_p_values(&indices(members).map(part).collect::<Vec<_>>()))
        })
    })
}

#[extendr]
fn rust_league_shrink(input: Robj) -> Robj {
    respond(input, |input| {
        let (estimate, variance) = (input.reals("estimate")?, input.reals("variance")?);
        let (scale, z) = (input.reals("scale")?, input.reals("z")?);
        let raw = |k: usize| Normal { mean: estimate[k], sd: variance[k].sqrt() };
        let regions = by_league(input, |members, monitor| {
            let first = members[0] as usize;
            shrink(&indices(members).map(raw).collect::<Vec<_>>(), scale[first], z[first], monitor)
        })?;
        let real = |part: fn(&Shrunken) -> f64| regions.iter().map(part).collect::<Vec<_>>();
        let rank =
            |side: usize| regions.iter().map(|own| own.ranks[side] as i32).collect::<Vec<_>>();
        Ok(list!(
            shrunken = real(|own| own.estimate),
            shrunken_low = real(|own| own.limits[0]),
            shrunken_high = real(|own| own.limits[1]),
            rank_low = rank(0),
            rank_high = rank(1),
            spread = real(|own| own.spread[0]),
            spread_low = real(|own| own.spread[1]),
            spread_high = real(|own| own.spread[2])
        ))
    })
}

extendr_module! {
    mod league;
    fn rust_league_tests;
    fn rust_league_shrink;
}
