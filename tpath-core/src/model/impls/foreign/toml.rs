//! `toml::Value`.

use toml::value::Datetime;
use toml::{Table, Value};

use super::data::{self, Data};
use crate::base::error::Error;
use crate::base::scalar::Scalar;
use crate::model::form::AsMap;
use crate::model::form::Leaf;
use crate::model::form::delegate::{AsDelegate, Delegate};
use crate::model::form::layer::Static;
use crate::model::{
    Body, Edit, EditMode, Form, Input, ReadNode, Slot, TreeForm, Visit, VisitMut, WalkFlow,
    WriteNode, refuse, shape_of,
};

printed_leaf!(Time: Datetime);

data_tree!(
    Value { String(String), Integer(i64), Float(f64), Boolean(bool), Datetime(Datetime), Array(Vec<Value>), Table(Table) },
    Table
);

impl Data for Value {
    type Map = Table;

    /// TOML has no null.
    fn blank() -> Self {
        Self::Table(Table::new())
    }

    fn is_blank(&self) -> bool {
        self.as_table().is_some_and(Table::is_empty)
    }

    fn container_for(slot: Slot<'_>) -> Self {
        match slot {
            Slot::Key(_) => Self::blank(),
            Slot::Index(_) | Slot::End => Self::Array(Vec::new()),
        }
    }

    fn from_scalar(scalar: &Scalar<'_>) -> Option<Self> {
        match scalar {
            Scalar::Null => None,
            Scalar::Bool(flag) => Some(Self::Boolean(*flag)),
            Scalar::Number(number) if number.is_integer() => number.to_integer().map(Self::Integer),
            Scalar::Number(_) => f64::convert(scalar).map(Self::Float),
            Scalar::Text(text) => Some(text.as_ref().into()),
            Scalar::Time(text) => Some(
                text.parse()
                    .map_or_else(|_| text.as_ref().into(), Self::Datetime),
            ),
        }
    }

    fn from_text(text: &str) -> Result<Self, String> {
        Ok(text.parse().unwrap_or_else(|_| text.into()))
    }

    fn is_typed_scalar(&self) -> bool {
        !self.is_table() && !self.is_array()
    }
}
