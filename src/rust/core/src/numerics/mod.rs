//! Arithmetic that knows no statistics.

pub mod grid;
pub mod panels;
pub mod products;
pub mod simd;
