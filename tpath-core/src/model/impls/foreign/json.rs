//! `serde_json::Value`.

use serde_json::{Map, Number, Value};

use super::data::{self, Data};
use crate::base::error::Error;
use crate::base::scalar::Scalar;
use crate::model::Sort;
use crate::model::form::AsMap;
use crate::model::form::delegate::{AsDelegate, Delegate};
use crate::model::form::layer::Hidden;
use crate::model::form::layer::Static;
use crate::model::form::{AsLeaf, Leaf};
use crate::model::{
    Body, Edit, EditMode, Form, Input, ReadNode, Slot, TreeForm, Visit, VisitMut, WalkFlow,
    WriteNode, refuse, shape_of,
};

data_tree!(
    Value { Bool(bool), Number(Number), String(String), Array(Vec<Value>), Object(Map<String, Value>) } or Null,
    Map<String, Value>
);

/// What `Value::Null` stands for. It is not `()`, which could be asked for by type.
struct Null;

impl TreeForm for Null {
    type Form = AsLeaf<Hidden>;
}

impl Leaf for Null {
    const SORT: Sort = Sort::Null;

    fn value(_: &Self) -> Scalar<'_> {
        Scalar::Null
    }
}

impl Data for Value {
    type Map = Map<String, Value>;

    fn blank() -> Self {
        Self::Null
    }

    fn is_blank(&self) -> bool {
        self.is_null()
    }

    fn container_for(slot: Slot<'_>) -> Self {
        match slot {
            Slot::Key(_) => Self::Object(Map::new()),
            Slot::Index(_) | Slot::End => Self::Array(Vec::new()),
        }
    }

    fn from_scalar(scalar: &Scalar<'_>) -> Option<Self> {
        match scalar {
            Scalar::Null => Some(Self::Null),
            Scalar::Bool(flag) => Some(Self::Bool(*flag)),
            Scalar::Number(_) => Number::convert(scalar).map(Self::Number),
            Scalar::Text(text) | Scalar::Time(text) => Some(text.as_ref().into()),
        }
    }

    fn from_text(text: &str) -> Result<Self, String> {
        text.parse().map_or_else(
            |_| Ok(text.into()),
            |value| check_integers(text).map(|()| value),
        )
    }

    fn is_typed_scalar(&self) -> bool {
        matches!(self, Self::Bool(_) | Self::Number(_) | Self::String(_))
    }
}

/// Refuses valid JSON with an integer that serde_json would round to a float.
pub(crate) fn check_integers(json: &str) -> Result<(), String> {
    let without_escapes = json.replace("\\\\", "").replace("\\\"", "");
    let outside_strings = without_escapes.split('"').step_by(2);
    let mut tokens = outside_strings
        .flat_map(|part| part.split(|c: char| c.is_whitespace() || "[]{}:,".contains(c)));
    let is_rounded = |token: &str| {
        let is_long_integer = token.len() > 18
            && token
                .bytes()
                .all(|byte| byte.is_ascii_digit() || byte == b'-');
        is_long_integer
            && token
                .parse::<Number>()
                .is_ok_and(|number| number.to_string() != token)
    };
    if tokens.any(is_rounded) {
        return Err(
            "an integer of more than 64 bits needs serde_json's `arbitrary_precision`".to_owned(),
        );
    }
    Ok(())
}

impl TreeForm for Number {
    type Form = AsLeaf;
}

impl Leaf for Number {
    const SORT: Sort = Sort::Number;

    #[inline]
    fn value(number: &Self) -> Scalar<'_> {
        let integer = number
            .as_i64()
            .map(Scalar::from)
            .or_else(|| number.as_u64().map(Scalar::from));
        let float = || number.as_f64().map(Scalar::from);
        integer
            .or_else(|| if number.is_f64() { float() } else { None })
            .unwrap_or_else(|| {
                // Only serde_json's `arbitrary_precision` has other numbers.
                let text = number.to_string();
                let wide = text
                    .parse::<u128>()
                    .map(Scalar::from)
                    .or_else(|_| text.parse::<i128>().map(Scalar::from));
                wide.ok().or_else(float).unwrap_or_else(|| text.into())
            })
    }

    fn parse(text: &str) -> Result<Self, String> {
        let number = text.parse().map_err(|_| "expected a number".to_owned())?;
        check_integers(text).map(|()| number)
    }

    fn convert(value: &Scalar<'_>) -> Option<Self> {
        let number = value.as_number()?;
        if number.is_integer() {
            // Past 64 bits it becomes a float, unless serde_json has `arbitrary_precision`.
            number
                .to_string()
                .parse()
                .ok()
                .filter(|read: &Self| !read.is_f64())
        } else {
            Self::from_f64(f64::convert(value)?)
        }
    }
}
