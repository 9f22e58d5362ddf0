//! Matches a document to a variant and its fields, as serde's derive does.

use super::draft::{Document, Entries};
use super::faults;
use crate::base::error::{Error, ErrorKind};
use crate::base::pointer::Segment;
use crate::base::stack;
use crate::model::{Body, Field, Layout, Protection, Representation, Role, Shape, Style};

/// A variant or a struct, and what a document has for its fields.
#[derive(Clone)]
pub(super) struct Choice {
    pub(super) layout: &'static Layout,
    pub(super) content: Option<Document>,
    /// The key that the content is under.
    key: Option<String>,
}

impl Choice {
    /// A layout that takes the whole document.
    pub(super) fn untagged(layout: &'static Layout, document: &Document) -> Self {
        Self {
            layout,
            content: Some(document.clone()),
            key: None,
        }
    }

    /// The variant that a document names, or else the struct.
    pub(super) fn tagged(layouts: &'static [Layout], document: &Document) -> Result<Self, Error> {
        let first = layouts
            .first()
            .ok_or_else(|| faults::expected("nothing", document))?;
        let named = |name: &Document| {
            let name = name
                .as_string()
                .ok_or_else(|| faults::expected("the name of a variant", name))?;
            variant_named(layouts, &name)
        };
        let (tag, content_key) = match (first.reading.representation, document.entries()) {
            (Representation::Internal(tag), _) => (tag, None),
            (Representation::Adjacent(tag, content), _) => (tag, Some(content)),
            _ if layouts.len() == 1 && first.variant.is_none() => {
                return Ok(Self::untagged(first, document));
            }
            (_, Some(entries)) => {
                let (Some((name, content)), 1) = (entries.first(), entries.len()) else {
                    return Err(Error::new(
                        ErrorKind::Type,
                        "expected an object with one key, the name of a variant",
                    ));
                };
                let layout = variant_named(layouts, name)?;
                return Ok(Self {
                    layout,
                    content: Some(content.clone()),
                    key: Some(name.clone()),
                });
            }
            (_, None) => {
                return Ok(Self {
                    layout: named(document)?,
                    content: None,
                    key: None,
                });
            }
        };
        let mut rest = document
            .entries()
            .ok_or_else(|| faults::expected("an object", document))?
            .clone();
        let layout = match rest.shift_remove(tag) {
            // serde writes the tag of a struct, but does not ask for it.
            _ if first.variant.is_none() && layouts.len() == 1 => Ok(first),
            Some(name) => named(&name),
            None => Err(faults::missing_field(Some(tag))),
        };
        let layout = layout.map_err(|error| error.under(Segment::named(tag)))?;
        let Some(key) = content_key else {
            return Ok(Self::untagged(layout, &Document::map(rest)));
        };
        let content = rest.shift_remove(key);
        check_none_named(&rest, &[tag, key])?;
        Ok(Self {
            layout,
            content,
            key: Some(key.to_owned()),
        })
    }

    pub(super) fn placed(&self, error: Error) -> Error {
        match &self.key {
            Some(key) => error.under(Segment::named(key)),
            None => error,
        }
    }

    /// What it has for each declared field.
    pub(super) fn documents(&self) -> Result<Vec<Option<Document>>, Error> {
        let layout = self.layout;
        let fields = self.layout.declared_fields();
        let is_read = |field: &Field| {
            !matches!(
                field.reading.protection,
                Protection::Unread | Protection::Unwritten
            )
        };
        let is_internal = matches!(layout.reading.representation, Representation::Internal(_));
        let content = self.content.as_ref();
        match (layout.declared_style(), content.map(Document::content)) {
            (Style::Newtype, _) if !fields.is_empty() => Ok(fields
                .iter()
                .map(|field| {
                    if is_read(field) {
                        content.cloned()
                    } else {
                        None
                    }
                })
                .collect()),
            (Style::Struct, Some(Document::Map(entries))) => distribute(layout, entries),
            (Style::Unit | Style::Newtype, Some(Document::Map(rest))) if is_internal => {
                check_none_named(rest, &[]).map(|()| Vec::new())
            }
            (Style::Unit | Style::Newtype, _) => match content.and_then(Document::unless_null) {
                Some(content) => Err(faults::expected("null", &content)),
                None => Ok(Vec::new()),
            },
            // serde takes the fields of a struct by position too, hidden ones among them.
            (style, Some(Document::List(items)))
                if style == Style::Tuple
                    || is_plain(layout)
                        && layout.type_name.is_some()
                        && layout.variant.is_none() =>
            {
                let takes_all = items.len() == fields.len();
                let mut items = items.iter().cloned();
                let documents: Vec<_> = fields
                    .iter()
                    .map(|field| {
                        (takes_all || is_read(field))
                            .then(|| items.next())
                            .flatten()
                    })
                    .collect();
                let is_missing = |(field, item): (&Field, &Option<Document>)| {
                    item.is_none() && !field.reading.has_default
                };
                if items.next().is_some() || fields.iter().zip(&documents).any(is_missing) {
                    return Err(Error::new(
                        ErrorKind::Type,
                        format!("expected a list of {} items", fields.len()),
                    ));
                }
                Ok(documents)
            }
            (style, found) => {
                let wanted = if style == Style::Tuple {
                    "a list"
                } else {
                    "an object"
                };
                Err(found.map_or_else(
                    || faults::missing_field(self.key.as_deref()),
                    |found| faults::expected(wanted, found),
                ))
            }
        }
    }
}

fn is_plain(layout: &Layout) -> bool {
    let is_open =
        |field: &Field| field.reading.protection == Protection::None && !is_flattened(field);
    layout.reading.hidden.is_empty() && layout.declared_fields().iter().all(is_open)
}

fn check_none_named(entries: &Entries, known: &[&str]) -> Result<(), Error> {
    let named = entries.iter().find(|(_, value)| !value.is_carried_over());
    named.map_or(Ok(()), |(key, _)| Err(faults::unknown_field(key, known)))
}

pub(super) fn is_untagged(layout: &Layout) -> bool {
    layout.reading.representation == Representation::Untagged
}

fn variant_named(layouts: &'static [Layout], name: &str) -> Result<&'static Layout, Error> {
    let tagged = || {
        layouts
            .iter()
            .filter(|layout| !is_untagged(layout) && !layout.input_names().is_empty())
    };
    let found = tagged().find(|layout| layout.input_names().contains(&name));
    let found = found.or_else(|| tagged().find(|layout| layout.reading.is_fallback));
    found
        .or_else(|| tagged().find(|layout| !layout.is_serialized && layout.variant == Some(name)))
        .ok_or_else(|| {
            faults::unknown_variant(
                name,
                &Vec::from_iter(tagged().map(|layout| layout.input_names()[0])),
            )
        })
}

pub(super) fn is_flattened(field: &Field) -> bool {
    field.reading.is_flattened || field.role == Role::Flatten
}

/// Where the input under one key goes.
pub(super) enum Destination {
    Field(usize),
    /// Among the entries for this flattened field.
    Within(usize),
}

/// Finds the declared field for a key. `tag_of` gives what the input has under another key.
pub(super) fn destination(
    layout: &'static Layout,
    key: &str,
    tag_of: &dyn Fn(&str) -> Option<String>,
) -> Result<Destination, Error> {
    let fields = layout.declared_fields();
    let is_open = |field: &Field| field.reading.protection != Protection::Unwritten;
    let own = fields
        .iter()
        .position(|field| field.input_names().contains(&key));
    let own = own.or_else(|| {
        fields
            .iter()
            .position(|field| field.key == Some(key) && !is_flattened(field))
    });
    let flattened = |wanted: TakesKey| {
        fields.iter().position(|field| {
            is_flattened(field) && takes_key((field.shape)(), key, tag_of, 0) == wanted
        })
    };
    let found = match own {
        Some(position) => is_open(&fields[position]).then_some(Destination::Field(position)),
        None if layout.reading.hidden.contains(&key) => None,
        None => flattened(TakesKey::ByName)
            .or_else(|| flattened(TakesKey::AnyKey))
            .map(Destination::Within),
    };
    found.ok_or_else(|| {
        let known = fields
            .iter()
            .filter(|field| is_open(field))
            .filter_map(|field| field.input_names().first().copied());
        faults::unknown_field(key, &Vec::from_iter(known))
    })
}

fn distribute(layout: &'static Layout, entries: &Entries) -> Result<Vec<Option<Document>>, Error> {
    let fields = layout.declared_fields();
    let mut own: Vec<Option<Document>> = vec![None; fields.len()];
    let mut within = vec![Entries::new(); fields.len()];
    let tag_of = |key: &str| Some(entries.get(key)?.as_string()?.into_owned());
    for (key, value) in entries {
        match destination(layout, key, &tag_of) {
            Ok(Destination::Field(position)) => match &own[position] {
                Some(_) if value.is_carried_over() => {}
                Some(earlier) if !earlier.is_carried_over() => {
                    return Err(faults::duplicate_field(key));
                }
                _ => own[position] = Some(value.clone()),
            },
            Ok(Destination::Within(position)) => {
                drop(within[position].insert(key.clone(), value.clone()))
            }
            Err(_) if value.is_carried_over() => {}
            Err(error) => return Err(error),
        }
    }
    let of_field = |((field, own), within): ((&Field, Option<Document>), Entries)| {
        // serde's own `flatten` gives an `Option` its chance even with no keys.
        let is_absent =
            within.is_empty() && (field.shape)().is_clearable() && !field.reading.is_flattened;
        own.or_else(|| {
            is_flattened(field).then(|| {
                if is_absent {
                    Document::NULL
                } else {
                    Document::map(within)
                }
            })
        })
    };
    Ok(fields.iter().zip(own).zip(within).map(of_field).collect())
}

/// How a flattened type takes a key.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum TakesKey {
    No,
    AnyKey,
    ByName,
}

fn takes_key(
    shape: &'static Shape,
    key: &str,
    tag_of: &dyn Fn(&str) -> Option<String>,
    depth: usize,
) -> TakesKey {
    /// Only a type that is flattened into itself has more levels.
    const DEEPEST: usize = 16;
    let layouts = match shape.core() {
        Body::Record { layouts, .. } if depth < DEEPEST => layouts,
        Body::Map(_) | Body::Data(_) | Body::Snapshot | Body::Open => return TakesKey::AnyKey,
        _ => return TakesKey::No,
    };
    let in_fields =
        |layout: &'static Layout| {
            let is_newtype = layout.declared_style() == Style::Newtype;
            let answers = layout.declared_fields().iter().map(|field| {
                match is_newtype || is_flattened(field) {
                    true => stack::grow(|| takes_key((field.shape)(), key, tag_of, depth + 1)),
                    false if field.input_names().contains(&key) || field.key == Some(key) => {
                        TakesKey::ByName
                    }
                    false => TakesKey::No,
                }
            });
            answers
                .chain(
                    layout
                        .reading
                        .hidden
                        .contains(&key)
                        .then_some(TakesKey::ByName),
                )
                .max()
                .unwrap_or(TakesKey::No)
        };
    let in_layout = |layout: &'static Layout| match layout.reading.representation {
        Representation::Internal(tag) | Representation::Adjacent(tag, _) if tag == key => {
            TakesKey::ByName
        }
        Representation::Adjacent(_, content) if content == key => TakesKey::ByName,
        Representation::Adjacent(..) => TakesKey::No,
        Representation::Internal(tag)
            if tag_of(tag).is_some_and(|name| {
                layout.variant.is_some() && !layout.input_names().contains(&&*name)
            }) =>
        {
            TakesKey::No
        }
        Representation::External if layout.input_names().contains(&key) => TakesKey::ByName,
        Representation::External if layout.variant.is_some() => TakesKey::No,
        _ => in_fields(layout),
    };
    layouts.iter().map(in_layout).max().unwrap_or(TakesKey::No)
}
