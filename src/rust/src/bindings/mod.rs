//! The functions that R calls. Each takes one named list; `R/base_core.R` is the other side.

mod averages;
mod columns;
mod follow_up;
mod input;
mod interval;
mod model;
mod nonparametric;
mod report;
mod threads;
mod workbook;

use extendr_api::prelude::*;

/// A time and share of the weight at risk, or two times, as a vector; `NULL` for none.
fn optional_pair(pair: Option<(f64, f64)>) -> Robj {
    pair.map_or_else(|| ().into(), |(first, second)| vec![first, second].into())
}

extendr_module! {
    mod netsurv;
    use columns;
    use follow_up;
    use interval;
    use model;
    use nonparametric;
    use report;
    use threads;
    use workbook;
}
