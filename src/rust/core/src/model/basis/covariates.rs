//! The columns of a model, for each patient or covariate pattern.

/// Both matrices are stored by columns. There is no intercept.
#[derive(Clone, Copy)]
pub struct Covariates<'a> {
    pub values: &'a [f64],
    /// A column for each factor that is given by its codes: the place of the row's level among all
    /// these factors' indicators, counted from 1, or 0 for a reference level.
    pub codes: &'a [i32],
    pub rows: usize,
}

impl Covariates<'_> {
    /// It counts the constant too.
    pub fn columns(&self) -> usize {
        self.values.len() / self.rows + 1
    }

    /// Column 0 is the constant.
    #[inline(always)]
    pub fn value(&self, row: usize, column: usize) -> f64 {
        if column == 0 { 1.0 } else { self.values[(column - 1) * self.rows + row] }
    }

    /// The indicators that are 1 in this row.
    #[inline(always)]
    pub fn levels(&self, row: usize) -> impl Iterator<Item = usize> + Clone {
        let codes = self.codes.get(row..).unwrap_or_default().iter().step_by(self.rows);
        codes.filter_map(|&code| (code as usize).checked_sub(1))
    }
}
