//! What a model is made of: its covariates, its splines of time, and its scale.

pub mod covariates;
pub mod design;
pub mod knots;
pub mod scale;
mod spline;
