//! Trends in survival over the year of diagnosis.
