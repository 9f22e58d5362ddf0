//! What the author of a type has said about it, or about a field or variant, for its readers.

use super::{Layout, Role, Style};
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

impl Layout {
    /// An entry of `meta` on the field that it stands for, or else on its variant or its type.
    pub(crate) fn meta(&self, name: &str) -> Option<Scalar<'static>> {
        let of_content = match self.fields {
            [content] if self.style == Style::Alias => content.reading.notes.meta(name),
            _ => None,
        };
        of_content
            .or(self.reading.notes.meta(name))
            .or(self.reading.type_notes.meta(name))
    }

    /// The layouts of the types that are spliced into it, at any depth.
    pub(crate) fn spliced_layouts(&self) -> Vec<&'static Self> {
        let mut found: Vec<&'static Self> = Vec::new();
        let mut pending = vec![self.fields];
        while let Some(fields) = pending.pop() {
            let spliced = fields.iter().filter(|field| field.role != Role::Child);
            for layout in spliced.flat_map(|field| (field.shape)().core().layouts()) {
                if !found.iter().any(|known| std::ptr::eq(*known, layout)) {
                    found.push(layout);
                    pending.push(layout.fields);
                }
            }
        }
        found
    }
}
