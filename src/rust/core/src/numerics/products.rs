//! Products of a block's thin matrices, which are stored by columns.
//!
//! A general routine first copies its operands into its own layout, and at these sizes that takes
//! several times as long as the arithmetic.

use super::simd::add_scaled;
use faer::Mat;

/// Columns of each operand that are multiplied at once: their sums fill the vector registers.
const TILE: usize = 3;

/// `TILE` columns from `first`. The last of the `count` stands in for any beyond it.
#[inline(always)]
fn tile(values: &[f64], rows: usize, first: usize, count: usize) -> [&[f64]; TILE] {
    let column = |k: usize| &values[(first + k).min(count - 1) * rows..][..rows];
    [column(0), column(1), column(2)]
}

#[inline(always)]
fn four(values: &[f64]) -> [f64; 4] {
    [values[0], values[1], values[2], values[3]]
}

/// The dot product of each of `left` with each of `right`.
#[inline(always)]
fn tile_dots(left: [&[f64]; TILE], right: [&[f64]; TILE]) -> [[f64; TILE]; TILE] {
    let ([a, b, c], [d, e, f]) = (left, right);
    let lefts = a.chunks_exact(4).zip(b.chunks_exact(4)).zip(c.chunks_exact(4));
    let rights = d.chunks_exact(4).zip(e.chunks_exact(4)).zip(f.chunks_exact(4));
    let mut sums = [[[0.0; 4]; TILE]; TILE];
    for (((a, b), c), ((d, e), f)) in lefts.zip(rights) {
        let right = [four(d), four(e), four(f)];
        for (sums, left) in sums.iter_mut().zip([four(a), four(b), four(c)]) {
            for (sum, right) in sums.iter_mut().zip(right) {
                for lane in 0..4 {
                    sum[lane] += left[lane] * right[lane];
                }
            }
        }
    }
    // Otherwise the compiler vectorises across the sums, and not along the rows.
    let sums = std::hint::black_box(sums);
    let mut dots = [[0.0; TILE]; TILE];
    for i in 0..TILE {
        for j in 0..TILE {
            dots[i][j] = (sums[i][j][0] + sums[i][j][1]) + (sums[i][j][2] + sums[i][j][3]);
            for row in a.len() / 4 * 4..a.len() {
                dots[i][j] += left[i][row] * right[j][row];
            }
        }
    }
    dots
}

#[inline(always)]
fn add_tiles(
    sum: &mut Mat<f64>,
    height: usize,
    [left, right]: [&[f64]; 2],
    rows: usize,
    is_lower: bool,
) {
    let width = sum.ncols();
    for j in (0..width).step_by(TILE) {
        for i in (if is_lower { j } else { 0 }..height).step_by(TILE) {
            let dots = tile_dots(tile(left, rows, i, height), tile(right, rows, j, width));
            for across in 0..TILE.min(width - j) {
                let column = &mut sum.col_as_slice_mut(j + across)[i..height];
                column.iter_mut().zip(&dots).for_each(|(sum, dots)| *sum += dots[across]);
            }
        }
    }
}

/// `sum += left' right` for matrices with `rows` rows. Only the lower triangle is complete.
#[inline(always)]
pub fn add_lower_product(sum: &mut Mat<f64>, left: &[f64], right: &[f64], rows: usize) {
    add_tiles(sum, sum.nrows(), [left, right], rows, true);
}

/// Adds `left' right` to as many rows of `sum` as `left` has columns.
#[inline(always)]
pub fn add_product(sum: &mut Mat<f64>, left: &[f64], right: &[f64], rows: usize) {
    add_tiles(sum, left.len() / rows, [left, right], rows, false);
}

/// `out = columns * weights`, over `rows` rows. There may be spare `weights`.
#[inline(always)]
pub fn mix_columns(out: &mut [f64], columns: &[f64], weights: &[f64], rows: usize) {
    let weights = &weights[..weights.len().min(columns.len() / rows)];
    match rows {
        32.. => mix_in_runs::<32>(out, columns, weights, rows),
        4.. => mix_in_runs::<4>(out, columns, weights, rows),
        _ => mix_in_runs::<1>(out, columns, weights, rows),
    }
}

/// A run's sums stay in the registers. The last run may overlap the one before.
#[inline(always)]
fn mix_in_runs<const RUN: usize>(out: &mut [f64], columns: &[f64], weights: &[f64], rows: usize) {
    for run in 0..rows.div_ceil(RUN) {
        let (first, mut sums) = ((run * RUN).min(rows - RUN), [0.0; RUN]);
        for (column, &weight) in weights.iter().enumerate() {
            add_scaled(&mut sums, weight, &columns[column * rows + first..][..RUN]);
        }
        out[first..][..RUN].copy_from_slice(&sums);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use faer::{ColRef, MatRef};

    #[test]
    fn products_match_the_general_routine_at_every_shape() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let (rows, height, width) = (rng.usize(1..130), rng.usize(1..11), rng.usize(1..11));
            let [left, right] = [height, width]
                .map(|columns| (0..rows * columns).map(|_| rng.f64()).collect::<Vec<_>>());
            let a = MatRef::from_column_major_slice(&left, rows, height);
            let b = MatRef::from_column_major_slice(&right, rows, width);

            let mut sum = Mat::ones(height, width);
            add_product(&mut sum, &left, &right, rows);
            assert!((sum - Mat::<f64>::ones(height, width) - a.transpose() * b).norm_max() < 1e-12);

            let mut sum = Mat::zeros(height, height);
            add_lower_product(&mut sum, &left, &left, rows);
            let whole = Mat::from_fn(height, height, |i, j| sum[(i.max(j), i.min(j))]);
            assert!((whole - a.transpose() * a).norm_max() < 1e-12);

            let (mut mixed, weights) = (vec![1.0; rows], [0.3, -1.0, 2.0].repeat(4));
            mix_columns(&mut mixed, &left, &weights, rows);
            let plain = a * ColRef::from_slice(&weights[..height]);
            assert!((plain - ColRef::from_slice(&mixed)).norm_max() < 1e-12);
        }
    }
}
