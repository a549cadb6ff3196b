//! Reads the named list that each call receives. Long vectors are borrowed, never copied.

use extendr_api::AsTypedSlice;
use extendr_api::deserializer::from_robj;
use extendr_api::prelude::{List, Rinternals, Robj};
use netsurv_core::cohort::{Cohort, Groups};
use netsurv_core::error::{Error, Result};
use netsurv_core::life_table::{Expected, LifeTable};
use netsurv_core::model::basis::covariates::Covariates;
use netsurv_core::numerics::grid::Grid;
use netsurv_core::survey::Column;
use serde::de::DeserializeOwned;

/// Holds the R list, and so keeps alive every vector that is borrowed from it.
pub struct Input(List);

fn malformed(name: &str) -> Error {
    Error::Internal(format!("the input `{name}` is missing or of the wrong type"))
}

impl Input {
    pub fn new(list: Robj) -> Result<Self> {
        List::try_from(list).map(Self).map_err(|_| malformed("list"))
    }

    /// `NULL` if there is none.
    pub fn field(&self, name: &str) -> Robj {
        self.0.iter().find(|field| field.0 == name).map_or_else(|| ().into(), |field| field.1)
    }

    pub fn option<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        from_robj(&self.field(name)).map_err(|_| malformed(name))
    }

    fn list(&self, name: &str) -> Result<Self> {
        self.optional(name, |field| Self::new(field.clone()).ok())?.ok_or_else(|| malformed(name))
    }

    pub fn lists(&self, name: &str) -> Result<Vec<Self>> {
        self.list(name)?.0.values().map(Self::new).collect()
    }

    /// A vector of another type is an error, and must never pass for an absent one.
    fn optional<T>(&self, name: &str, read: impl Fn(&Robj) -> Option<T>) -> Result<Option<T>> {
        let field = self.field(name);
        if field.is_null() {
            Ok(None)
        } else {
            read(&field).map(Some).ok_or_else(|| malformed(name))
        }
    }

    pub fn optional_reals(&self, name: &str) -> Result<Option<&[f64]>> {
        self.optional(name, |field| field.as_typed_slice())
    }

    pub fn reals(&self, name: &str) -> Result<&[f64]> {
        self.optional_reals(name)?.ok_or_else(|| malformed(name))
    }

    /// A vector in the list called `list`.
    pub fn reals_in(&self, list: &str, name: &str) -> Result<&[f64]> {
        self.list(list)?.field(name).as_typed_slice().ok_or_else(|| malformed(name))
    }

    pub fn bytes(&self, name: &str) -> Result<&[u8]> {
        self.field(name).as_typed_slice().ok_or_else(|| malformed(name))
    }

    pub fn optional_integers(&self, name: &str) -> Result<Option<&[i32]>> {
        self.optional(name, |field| field.as_typed_slice())
    }

    pub fn integers(&self, name: &str) -> Result<&[i32]> {
        self.optional_integers(name)?.ok_or_else(|| malformed(name))
    }

    pub fn columns(&self, name: &str) -> Result<Vec<Column<'_>>> {
        let column = |values: Robj| {
            let reals = values.as_typed_slice().map(Column::Reals);
            reals.or(values.as_typed_slice().map(Column::Integers)).ok_or_else(|| malformed(name))
        };
        self.list(name)?.0.values().map(column).collect()
    }

    pub fn cohort(&self) -> Result<Cohort<'_>> {
        Ok(Cohort {
            entry: self.optional_reals("entry")?,
            exit: self.reals("exit")?,
            dead: self.integers("dead")?,
            weight: self.optional_reals("weight")?,
        })
    }

    /// A life table and the patients' places in it, from the list called `name`.
    pub fn optional_expected(&self, name: &str) -> Result<Option<Expected<'_>>> {
        if self.field(name).is_null() {
            return Ok(None);
        }
        let reals = |vector| self.reals_in(name, vector);
        Ok(Some(Expected {
            table: LifeTable::new(reals("ages")?, reals("period_starts")?, reals("rates")?),
            age: reals("age")?,
            day: reals("day")?,
            stratum: self.list(name)?.optional("stratum", |field| field.as_typed_slice())?,
        }))
    }

    pub fn expected(&self) -> Result<Expected<'_>> {
        self.optional_expected("expected")?.ok_or_else(|| malformed("expected"))
    }

    pub fn groups(&self, name: &str, patients: usize) -> Result<Groups> {
        Ok(Groups::new(self.optional_integers(name)?, patients))
    }

    pub fn breaks(&self) -> Result<Option<Grid>> {
        Ok(self.optional_reals("breaks")?.map(|breaks| Grid::new(breaks.to_vec())))
    }

    pub fn covariates(&self) -> Result<Covariates<'_>> {
        let (values, codes) = (self.reals("values")?, self.integers("codes")?);
        Ok(Covariates { values, codes, rows: self.field("values").nrows() })
    }
}
