//! Holds a value that was changed in place to a `Deserialize` that may check it.
//!
//! The first call of a `transparent` or untagged type's `Deserialize` does not show whether serde derived
//! it. And the tree of a type that is not `serialized` need not be what its `Deserialize` reads. So such
//! a value is changed in place. If its `Deserialize` took a copy of it before, it has to take one after.

use super::commit::Commit;
use super::copy::Copier;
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
            .find(|layer| types.is_unknown(layer.0) || self.is_read_whole(layer));
        let (Some((layer, _)), false) = (layer, self.is_read_back_above) else {
            return change(self, value);
        };
        let before = self.read_back(value, layer);
        // One check covers the values inside this one. If it is too deep to copy, most of them are too.
        self.is_read_back_above = match &before {
            Ok(is_conclusive) => *is_conclusive,
            Err(error) => error.kind() == ErrorKind::Limit,
        };
        let outcome = change(self, value);
        self.is_read_back_above = false;
        outcome?;
        if before.is_ok() {
            self.read_back(value, layer)?;
        }
        Ok(())
    }

    /// Whether the `Deserialize` of a layer makes something else of the value, as one that sorts does.
    pub(super) fn is_rewritten_by_serde(
        &self,
        value: &mut Editable<'_>,
        layer: &'static Shape,
    ) -> bool {
        let Ok(copy) = value.read(|node| Copier::new(self.reader.types, node).unchanged(node))
        else {
            return false;
        };
        self.made_from(value, layer, None, &copy)
            .is_some_and(|made| !made.equals(&copy))
    }

    /// Has the `Deserialize` of a layer read a copy of the value. Returns whether that was possible.
    fn read_back(&self, value: &Editable<'_>, layer: &'static Shape) -> Result<bool, Error> {
        let types = self.reader.types;
        let Some(read) = types.reader(layer, None) else {
            return Ok(false);
        };
        if value.layout().kind == Kind::Null {
            return Ok(false);
        }
        value.read(|node| {
            let mut copier = Copier::for_deserializer(types, node);
            match read(&copier.unchanged(node)?) {
                Ok(_) => Ok(true),
                Err(_) if copier.may_be_unreadable && types.is_unknown(layer) => Ok(false),
                Err(error) => Err(error),
            }
        })
    }
}
