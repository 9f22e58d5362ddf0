//! Paths, expressions, patterns and pointers in serde formats, as their text.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use super::{Expression, Pattern, TPath};
use crate::compile::Program;
use crate::pointer::Pointer;

/// Loading uses the default compiler, so text from another would come back with another meaning.
fn store<S: Serializer>(program: Option<&Program>, text: &impl ToString, serializer: S) -> Result<S::Ok, S::Error> {
    let is_default = |program: &Program| {
        let options = &program.options;
        options.dialect() == [false; 4] && options.hide.is_empty() && !program.has_custom_attributes
    };
    if !program.is_none_or(is_default) {
        let advice = "store its text, and compile that with the same `Compiler`";
        return Err(ser::Error::custom(format!(
            "`{}` needs more than the default compiler: {advice}",
            text.to_string()
        )));
    }
    serializer.serialize_str(&text.to_string())
}

macro_rules! stored_as_text {
    ($($ty:ident: |$this:pat_param| $program:expr;)+) => {$(
        impl Serialize for $ty {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let $this = self;
                store($program, self, serializer)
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
    TPath: |path| Some(path.program());
    Expression: |expression| Some(&*expression.program);
    Pattern: |pattern| pattern.alternatives.iter().map(|(program, _)| &**program).max_by_key(|program| program.has_custom_attributes);
    Pointer: |_| None;
}
