//! Where a value stands in a mutable walk, and the walk to the leaves that keeps track of that.

use super::{Field, Form, InStatic, Key, Kind, TakeFields, TreeForm, WalkFlow};

/// Where a value stands.
#[derive(Clone, Copy, Debug)]
pub struct Frame<'a> {
    pub(crate) key: Key<'a>,
    /// The nearest container that has a key.
    pub(crate) keyed_above: Option<&'a Frame<'a>>,
    pub(crate) depth: usize,
    pub(crate) in_static: InStatic,
    pub(crate) field: Option<&'static Field>,
}

impl Frame<'_> {
    pub(crate) fn root(in_static: InStatic) -> Self {
        Self {
            key: Key::None,
            keyed_above: None,
            depth: 0,
            in_static,
            field: None,
        }
    }

    /// Whether a value of this kind gives way to its children here.
    #[inline]
    pub(crate) fn is_spliced(&self, kind: Kind) -> bool {
        self.field.is_some_and(|field| field.role.splices(kind))
    }

    /// The frame for an item of the container here. `in_static` is the container's own evidence.
    #[inline]
    pub(crate) fn below(&self, kind: Kind, in_static: InStatic) -> Frame<'_> {
        Frame {
            key: Key::None,
            keyed_above: if matches!(self.key, Key::None) {
                self.keyed_above
            } else {
                Some(self)
            },
            depth: self.depth + usize::from(!self.is_spliced(kind)),
            in_static: self.in_static | in_static,
            field: None,
        }
    }

    /// The frame for a field, from that for an item.
    #[inline]
    pub(crate) fn of_field(self, field: &'static Field) -> Self {
        Self {
            key: Key::of_field(field.key),
            field: Some(field),
            ..self
        }
    }
}

/// Takes what [`Form::walk_to_text`] comes to: each leaf that may be text, and each value that only the
/// dynamic walk can enter.
pub trait VisitText {
    /// Visits one, and whatever is inside it.
    fn visit<T: TreeForm + ?Sized>(&mut self, value: &mut T, frame: &Frame<'_>) -> WalkFlow;
}

/// Passes the fields of a record on to a [`VisitText`], each with its frame.
pub(crate) struct TextFields<'a, V> {
    pub(crate) fields: std::slice::Iter<'static, Field>,
    pub(crate) frame: Frame<'a>,
    pub(crate) visit: &'a mut V,
}

impl<'t, V: VisitText> TakeFields<'t> for TextFields<'_, V> {
    #[inline(always)]
    fn take<F: TreeForm>(&mut self, value: &'t mut F) -> WalkFlow {
        match self.fields.next() {
            Some(field) => F::Form::walk_to_text(value, &self.frame.of_field(field), self.visit),
            None => WalkFlow::Continue(()),
        }
    }
}
