//! Holds a value that was changed in place to a `Deserialize` that may check it.
//!
//! The first call of a `transparent` or untagged type's `Deserialize` does not show whether serde derived
//! it. And the tree of a type that is not `serialized` need not be what its `Deserialize` reads. So such
//! a value is changed in place. If its `Deserialize` took a copy of it before, it has to take one after.

use std::rc::Rc;

use super::commit::Commit;
use super::copy::DocumentWriter;
use super::draft::{Document, Draft, Moved};
use super::editable::Editable;
use crate::base::error::{Error, ErrorKind};
use crate::model::{Kind, Shape};

impl Commit {
    /// Runs `change`, and then reads the value back if one of its layers calls for that.
    pub(super) fn reading_back(
        &mut self,
        value: &mut Editable<'_>,
        change: impl FnOnce(&mut Self, &mut Editable<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let types = self.reader.types;
        let layer = value
            .layers()
            .into_iter()
            .find(|layer| types.may_be_hand_written(layer.0) || self.is_read_whole(layer));
        let (Some((layer, _)), false) = (layer, self.is_read_back_above) else {
            return change(self, value);
        };
        // In a recursive type that is too deep to copy, each level would try in vain.
        if self.too_deep == Some(layer.id()) {
            return change(self, value);
        }
        let before = self.read_back(value, layer, 0);
        let outer_too_deep = self.too_deep;
        if before
            .as_ref()
            .is_err_and(|error| error.kind() == ErrorKind::Limit)
        {
            self.too_deep = Some(layer.id());
        }
        // One check covers the values inside this one.
        self.is_read_back_above = matches!(before, Ok(Some(_)));
        let outcome = change(self, value);
        self.is_read_back_above = false;
        self.too_deep = outer_too_deep;
        outcome?;
        if let Ok(placeholders) = before {
            self.read_back(value, layer, placeholders.unwrap_or(0))?;
        }
        Ok(())
    }

    /// A copy of the value, if the `Deserialize` of a layer makes something else of that, as one that
    /// sorts does.
    pub(super) fn copy_if_rewritten(
        &self,
        value: &mut Editable<'_>,
        layer: &'static Shape,
    ) -> Option<Document> {
        let copy = value
            .read(|node| DocumentWriter::new(self.reader.types, node).unchanged(node))
            .ok()?;
        (!self.made_from(value, layer, None, &copy)?.equals(&copy)).then_some(copy)
    }

    /// Has the `Deserialize` of a layer read a copy of the value. If that was possible, it returns the
    /// number of placeholders in the copy. It is known to take `readable` of those.
    fn read_back(
        &self,
        value: &Editable<'_>,
        layer: &'static Shape,
        readable: usize,
    ) -> Result<Option<usize>, Error> {
        let types = self.reader.types;
        let Some(read) = types.reader(layer, None) else {
            return Ok(None);
        };
        if value.layout().kind == Kind::Null {
            return Ok(None);
        }
        value.read(|node| {
            let mut writer = DocumentWriter::for_deserializer(types, node);
            writer.fills_gaps = true;
            // As a carried-over value, the copy tells the deserializer which of its parts are secrets,
            // and that keys may be ignored.
            let copy = Moved {
                is_carried_over: true,
                ..writer.moved(node, None, Draft::default())?
            };
            let may_be_unreadable = writer.may_be_unreadable || writer.placeholders > readable;
            match read(&Document::Moved(Rc::new(copy))) {
                Ok(_) => Ok(Some(writer.placeholders)),
                Err(_) if may_be_unreadable && types.may_be_hand_written(layer) => Ok(None),
                Err(error) => Err(error),
            }
        })
    }
}
