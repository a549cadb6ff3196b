//! Curves that are cubics between shared knots, such as the columns of a covariate's spline.

pub struct Cubics<'a> {
    /// Ascending. A piece also lies before the first, and one after the last.
    pub knots: &'a [f64],
    /// The start and width of the stretch of each piece that its cubics take as 0 to 1.
    pub starts: &'a [f64],
    pub widths: &'a [f64],
    /// By power, then by piece, then by curve.
    pub coefficients: &'a [f64],
}

impl Cubics<'_> {
    pub fn curves(&self) -> usize {
        self.coefficients.len() / (4 * self.starts.len())
    }

    /// Writes each curve's values at `xs` to its one of `columns`.
    pub fn evaluate(&self, xs: &[f64], columns: &mut [&mut [f64]]) {
        for (row, &x) in xs.iter().enumerate() {
            let piece = self.knots.partition_point(|&knot| knot <= x);
            let u = (x - self.starts[piece]) / self.widths[piece];
            for (curve, column) in columns.iter_mut().enumerate() {
                let c = &self.coefficients[4 * (curve * self.starts.len() + piece)..][..4];
                column[row] = c[0] + u * (c[1] + u * (c[2] + u * c[3]));
            }
        }
    }
}
