//! Paths, expressions, patterns and pointers in serde formats, as their text.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

#[cfg(feature = "jsonpath")]
use super::JsonPath;
use super::{Expression, Pattern, TPath};
use crate::base::pointer::Pointer;
use crate::path::compile::Program;

/// Whether the default compiler, which loading uses, would make the same of its text.
fn is_default(program: &Program) -> bool {
    program.options.dialect() == [false; 4]
        && program.options.hide.is_empty()
        && !program.has_custom_attributes
}

fn store<S: Serializer>(text: &str, says_it_all: bool, serializer: S) -> Result<S::Ok, S::Error> {
    if !says_it_all {
        let lost = "its dialect, hidden nodes, attributes, variables or priority";
        return Err(ser::Error::custom(format!(
            "storing {text:?} as text would lose {lost}; store `as_str()` and compile that again"
        )));
    }
    serializer.serialize_str(text)
}

macro_rules! stored_as_text {
    ($($ty:ident: |$this:pat_param| $says_it_all:expr;)+) => {$(
        impl Serialize for $ty {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let $this = self;
                store(&self.to_string(), $says_it_all, serializer)
            }
        }

        impl<'de> Deserialize<'de> for $ty {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
            }
        }
    )+};
}

stored_as_text! {
    TPath: |path| is_default(path.program()) && path.variables.is_none();
    Expression: |expression| is_default(&expression.program) && expression.variables.is_none();
    Pattern: |pattern| pattern.alternatives.iter().all(|(program, _)| is_default(program)) && !pattern.has_own_priority;
    Pointer: |_| true;
}

#[cfg(feature = "jsonpath")]
stored_as_text! {
    JsonPath: |query| is_default(query.path.program());
}
