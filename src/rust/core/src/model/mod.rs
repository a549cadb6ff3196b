//! Flexible parametric models of the excess hazard. Each module uses only those before it.

pub mod basis;

pub mod log_hazard;

pub mod fit;

pub mod predict;
