//! What the author of a type has said about it, or about a field or variant, for its readers.

use crate::base::scalar::Scalar;

/// A doc comment, and the entries of `#[tree(meta(…))]`.
#[derive(Debug)]
pub struct Notes {
    /// It is empty without the feature `docs`.
    pub docs: &'static str,
    /// Each name with its value.
    pub meta: &'static [(&'static str, Literal)],
}

/// The value of one entry of `meta`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Literal {
    /// `true` or `false`. A bare name is `true`.
    Bool(bool),
    /// An integer.
    Integer(i128),
    /// A float.
    Float(f64),
    /// A string or a character.
    Text(&'static str),
}

impl Notes {
    pub(super) const NONE: Self = Self {
        docs: "",
        meta: &[],
    };

    pub(crate) fn meta(&self, name: &str) -> Option<Scalar<'static>> {
        let (_, value) = self.meta.iter().find(|(own, _)| *own == name)?;
        Some(match *value {
            Literal::Bool(flag) => flag.into(),
            Literal::Integer(integer) => integer.into(),
            Literal::Float(float) => float.into(),
            Literal::Text(text) => text.into(),
        })
    }
}
