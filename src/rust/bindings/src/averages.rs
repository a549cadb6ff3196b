//! Groups whose curves are means of their cells' curves.

use crate::input::Input;
use extendr_api::prelude::{List, Robj, list};
use netsurv_core::cohort::{Groups, indices};
use netsurv_core::error::Result;
use netsurv_core::nonparametric::reading::{Point, Reading, average};
use rayon::prelude::*;

pub struct Averages<'a> {
    cells: Groups,
    shares: &'a [f64],
    /// Each group's own, ascending.
    times: Vec<Vec<f64>>,
}

impl<'a> Averages<'a> {
    pub fn new(input: &'a Input) -> Result<Self> {
        let (shares, times) = (input.reals("cell_share")?, input.option("times")?);
        Ok(Self { cells: input.groups("cell_group", shares.len())?, shares, times })
    }

    /// `work` on each group that has times: on its cells with their shares, and on those times.
    pub fn map<T: Send>(
        &self,
        work: impl Fn(&[(usize, f64)], &[f64]) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let of_group = |(group, times): (usize, &Vec<f64>)| {
            let cells = indices(self.cells.members(group)).map(|cell| (cell, self.shares[cell]));
            work(&cells.collect::<Vec<_>>(), times)
        };
        self.times.par_iter().enumerate().filter(|own| !own.1.is_empty()).map(of_group).collect()
    }

    /// The points by group and then time. `read` is given a cell and its group's times.
    pub fn read(
        &self,
        read: impl Fn(usize, &[f64]) -> Result<Reading> + Sync,
    ) -> Result<Vec<Point>> {
        let of_group = |cells: &[(usize, f64)], times: &[f64]| {
            let readings = cells.par_iter().map(|cell| read(cell.0, times));
            let readings = readings.collect::<Result<Vec<_>>>()?;
            Ok(average(&cells.iter().map(|cell| cell.1).zip(&readings).collect::<Vec<_>>()))
        };
        Ok(self.map(of_group)?.concat())
    }
}

pub fn points_to_list(points: &[Point], is_scored: bool) -> List {
    let column = |part: fn(&Point) -> f64| points.iter().map(part).collect::<Vec<_>>();
    let scored =
        |part: fn(&Point) -> f64| if is_scored { column(part).into() } else { Robj::from(()) };
    list!(
        estimate = column(|point| point.estimate),
        variance = column(|point| point.variance),
        linear = scored(|point| point.variance_curve.linear),
        quadratic = scored(|point| point.variance_curve.quadratic),
        wider = scored(|point| point.wider)
    )
}
