//! The ways in which numerical work can stop early. R words the messages.

#[derive(Debug, PartialEq, serde::Serialize)]
#[serde(tag = "failure", content = "detail", rename_all = "snake_case")]
pub enum Error {
    /// The user pressed Ctrl-C, or R raised a condition of its own while it waited.
    Interrupted,
    /// Expected survival is so small that its inverse is not a finite number.
    WeightOverflow,
    /// There are too few distinct death times to place a spline's two outer knots.
    TooFewDeaths,
    /// The data cannot tell some of the model's parameters apart.
    Collinear,
    /// The work needs more rows than the stated limit.
    TooManyRows,
    /// The input is damaged or too large, as the text says.
    Unreadable(String),
    /// A fault in netsurv itself.
    Internal(String),
}

pub type Result<T> = std::result::Result<T, Error>;
