//! Predicts from a model: one patient's `curve`, and `means` of it `at_times` or `over_time`.
//! `competing` has those of two causes' models together.

mod at_times;
pub mod averaging;
pub mod competing;
pub mod curve;
pub mod expected_deaths;
pub mod means;
mod over_time;
mod time_panels;
