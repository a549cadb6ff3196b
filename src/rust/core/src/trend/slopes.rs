//! The straight lines of the log hazard, and the small matrices that go with their slopes.

/// The most slopes in a trend: the first, and its change at each joinpoint.
pub const MOST: usize = 6;

/// Those beyond a trend's own are 0.
pub type Slopes = [f64; MOST];
pub type Matrix = [Slopes; MOST];

/// Years count from 0.
#[derive(Clone, Copy)]
pub struct Lines<'a> {
    pub joinpoints: &'a [usize],
    pub years: usize,
}

impl Lines<'_> {
    pub fn slopes(&self) -> usize {
        self.joinpoints.len() + 1
    }

    /// What each slope is multiplied by. Each has a mean of 0 over the years, so that a change of
    /// slope hardly moves the baselines.
    pub fn basis(&self, year: f64) -> Slopes {
        let mut basis = [0.0; MOST];
        for (value, &start) in basis.iter_mut().zip([0].iter().chain(self.joinpoints)) {
            let after = (self.years - 1 - start) as f64;
            let mean = after * (after + 1.0) / (2 * self.years) as f64;
            *value = (year - start as f64).max(0.0) - mean;
        }
        basis
    }
}

#[inline(always)]
pub fn inner(left: &Slopes, right: &Slopes) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

/// The lower Cholesky factor of the first `size` rows, if they are positive definite.
pub fn factor(matrix: &Matrix, size: usize) -> Option<Matrix> {
    let mut lower = [[0.0; MOST]; MOST];
    for row in 0..size {
        for column in 0..=row {
            let rest = matrix[row][column] - inner(&lower[row], &lower[column]);
            lower[row][column] = match column == row {
                true => (rest > 0.0).then(|| rest.sqrt())?,
                false => rest / lower[column][column],
            };
        }
    }
    Some(lower)
}

/// `lower^-1 right`, whose squares add up to `right' matrix^-1 right`.
pub fn whiten(lower: &Matrix, right: &Slopes, size: usize) -> Slopes {
    let mut result = [0.0; MOST];
    for row in 0..size {
        result[row] = (right[row] - inner(&lower[row], &result)) / lower[row][row];
    }
    result
}

/// `matrix^-1 right`
pub fn solve(lower: &Matrix, right: &Slopes, size: usize) -> Slopes {
    let mut result = whiten(lower, right, size);
    for row in (0..size).rev() {
        let later: f64 = (row + 1..size).map(|k| lower[k][row] * result[k]).sum();
        result[row] = (result[row] - later) / lower[row][row];
    }
    result
}
