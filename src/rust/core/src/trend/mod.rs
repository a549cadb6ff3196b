//! Trends in survival over the year of diagnosis, by a joinpoint model.
//!
//! `cells` counts the patients' follow-up, and `series` arranges one group's cells. `fit` fits one
//! set of joinpoints by the `likelihood`, `search` tries them all, and `model` reads estimates and
//! limits from those that are kept. docs/internals.md has the derivation.

pub mod cells;
mod fit;
pub mod likelihood;
pub mod model;
pub mod search;
pub mod series;
mod slopes;
