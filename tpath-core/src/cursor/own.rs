//! A node's own attributes, id and text.

use std::borrow::Cow;

use super::{Match, Node};
use crate::base::error::Error;
use crate::base::scalar::Scalar;
use crate::model::{Element, Key, Kind, Parts, ReadNode, Role, ValueFrom};

/// What `@:name` finds.
pub(crate) enum OwnAttribute<'a> {
    Missing,
    Scalar(Scalar<'a>),
    /// An attribute field that is a container: the values in it.
    Several(Vec<Scalar<'a>>),
    /// A child with no value.
    Child(Match<'a>),
}

impl<'a> OwnAttribute<'a> {
    pub(crate) fn scalars(self) -> Vec<Scalar<'a>> {
        match self {
            Self::Scalar(Scalar::Null) | Self::Missing | Self::Child(_) => Vec::new(),
            Self::Scalar(value) => vec![value],
            Self::Several(values) => values,
        }
    }
}

impl Node<'_> {
    /// A computed attribute, an attribute field, an entry of an attribute map, or else a child.
    pub(crate) fn own_attribute(&self, name: &str) -> Result<OwnAttribute<'_>, Error> {
        if let Some(computed) = self.core.node_computed(name) {
            return Ok(OwnAttribute::Scalar(computed));
        }
        if let Some((_, part)) = self.attribute_parts(Some(name))?.pop() {
            return self.part_attribute(part);
        }
        let Some(child) = self.child_by_key(name, false)? else {
            return Ok(OwnAttribute::Missing);
        };
        // Copying the value spares keeping the child.
        if child.layout.value == ValueFrom::Own
            && let Some(value) = child.read_value()?
        {
            return Ok(OwnAttribute::Scalar(value.into_owned()));
        }
        let child = self.session.place(child.keep());
        Ok(child.read_value()?.map_or_else(
            || OwnAttribute::Child(child.to_match()),
            OwnAttribute::Scalar,
        ))
    }

    fn part_attribute<'n>(&'n self, part: &'n dyn ReadNode) -> Result<OwnAttribute<'n>, Error> {
        if let Some(value) = self.part_value(part)? {
            return Ok(OwnAttribute::Scalar(value));
        }
        let mut values = Vec::new();
        self.open_field(part)?
            .0
            .node_children(Parts::Children, &mut |_, item| {
                values.extend(item.node_value());
                true
            });
        Ok(OwnAttribute::Several(values))
    }

    /// The attribute fields and the entries of attribute maps: all, or the first with this name.
    fn attribute_parts(&self, only: Option<&str>) -> Result<Vec<(Key<'_>, &dyn ReadNode)>, Error> {
        let mut parts = Vec::new();
        if !self.has_roles() {
            return Ok(parts);
        }
        for (position, field) in self.layout.fields.iter().enumerate() {
            let Some(part) = self.core.node_child(position) else {
                break;
            };
            match (field.role, only) {
                (Role::Attribute, _) if only.is_none() || field.key == only => {
                    parts.push((Key::of_field(field.key), part))
                }
                (Role::Attributes, Some(name)) => {
                    parts.extend(self.open_field(part)?.0.node_entry(name))
                }
                (Role::Attributes, None) => {
                    self.open_field(part)?
                        .0
                        .node_children(Parts::Children, &mut |key, entry| {
                            parts.push((key, entry));
                            true
                        })
                }
                _ => {}
            }
            if only.is_some() && !parts.is_empty() {
                break;
            }
        }
        Ok(parts)
    }

    /// Its attribute fields and the entries of its attribute maps, by name.
    pub(crate) fn stored_attributes(&self) -> Result<Vec<(Cow<'_, str>, OwnAttribute<'_>)>, Error> {
        let named = |(key, part): (Key<'_>, _)| {
            Ok((
                Cow::Owned(key.text().unwrap_or_default().into_owned()),
                self.part_attribute(part)?,
            ))
        };
        let mut attributes: Vec<_> = self
            .attribute_parts(None)?
            .into_iter()
            .map(named)
            .collect::<Result<_, Error>>()?;
        for name in self
            .core
            .node_element()
            .map(Element::attribute_names)
            .unwrap_or_default()
        {
            let value = self.own_attribute(&name)?;
            attributes.push((name, value));
        }
        Ok(attributes)
    }

    /// The field marked as the id, or else the field or own attribute `id`.
    pub(crate) fn id(&self) -> Result<Option<Scalar<'_>>, Error> {
        let id = match self
            .layout
            .id_field
            .and_then(|position| self.core.node_child(position))
        {
            Some(field) => self.part_value(field)?,
            None if self.layout.kind == Kind::Element => {
                self.core.node_element().and_then(Element::id)
            }
            None => match self.own_attribute("id")? {
                OwnAttribute::Scalar(id) => Some(id),
                _ => None,
            },
        };
        Ok(id.filter(|id| *id != Scalar::Null))
    }

    /// Why no node of its navigator can have this name.
    pub(crate) fn name_fault(&self, name: &str) -> Option<String> {
        self.core.node_element()?.name_fault(name)
    }

    /// The text before or after a navigator's node that is no node itself, unless it is blank.
    pub(crate) fn text_beside(&self, is_after: bool) -> Option<String> {
        let text = self.core.node_element()?.text_beside(is_after);
        text.filter(|text| !text.trim_ascii().is_empty())
    }

    /// The value that an element holds beside its children. One that is computed from them is not
    /// repeated.
    pub(crate) fn own_text(&self) -> Result<Option<Scalar<'_>>, Error> {
        let is_stored = match self.layout().value {
            ValueFrom::Field(_) => self.has_roles(),
            _ => self.kind() == Kind::Element && self.child_count()? == 0,
        };
        Ok(if is_stored {
            self.read_value()?
                .filter(|value| *value != Scalar::Null && value.as_str() != Some(""))
        } else {
            None
        })
    }
}
