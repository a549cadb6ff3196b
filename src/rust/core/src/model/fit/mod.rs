//! Fits a model. `conditional` and `marginal` each reduce their data to the `rows` of one
//! `likelihood`, which one `optimiser` maximises. It also fits a life table to `counts`, and a
//! mediator's `multinomial` model.

mod block;
pub mod conditional;
pub mod counts;
mod cumhaz_terms;
pub mod estimate;
mod exposure;
mod likelihood;
pub mod marginal;
pub mod multinomial;
pub mod optimiser;
mod rows;
mod sandwich;
mod symmetric;
