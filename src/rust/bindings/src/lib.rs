//! The functions that R calls. Each takes one named list; `R/base_core.R` is the other side.

mod averages;
mod columns;
mod counts;
mod files;
mod follow_up;
mod input;
mod interval;
mod league;
mod measure;
mod model;
mod nonparametric;
mod prevalence;
mod report;
mod rules;
mod sheets;
mod threads;
mod trend;

use extendr_api::prelude::*;

extendr_module! {
    mod netsurv;
    use columns;
    use counts;
    use files;
    use follow_up;
    use interval;
    use league;
    use measure;
    use model;
    use nonparametric;
    use prevalence;
    use report;
    use rules;
    use sheets;
    use threads;
    use trend;
}
