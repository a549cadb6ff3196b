//! Trends in survival over the year of diagnosis.

use extendr_api::prelude::*;

extendr_module! {
    mod trend;
}
