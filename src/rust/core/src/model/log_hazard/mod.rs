//! The cumulative hazard of a log-hazard model, by quadrature.

pub mod cumulative;
pub mod nodes;
