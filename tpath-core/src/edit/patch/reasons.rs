//! Keeps what a `Deserialize` was given out of the reason that it gives for refusing that.

use std::cell::RefCell;
use std::collections::HashSet;
use std::rc::Rc;

use super::draft::{Document, Moved};
use super::faults;
use crate::base::error::{Error, ErrorKind};
use crate::base::masking::{Scramble, altered, without_input, without_varying};
use crate::base::scalar::Scalar;

/// The error to give in place of one about a carried-over value that has no copy, or about a part of a
/// secret. The place of the latter would show a key of that secret.
pub(super) fn fault_in_carried_over(error: &Error, document: &Document) -> Option<Error> {
    let place = error.place_so_far();
    let mut part = document;
    let mut secrets: &[Document] = &[];
    for (depth, segment) in place.segments().iter().enumerate() {
        part = part.child(segment)?;
        if let Document::Moved(moved) = part {
            secrets = &moved.secrets;
        }
        let fault = match part.content() {
            Document::Opaque if part.is_carried_over() => faults::needs_copy(),
            Document::Map(entries)
                if depth + 1 < place.segments().len()
                    && secrets.iter().any(
                        |secret| matches!(secret, Document::Map(own) if Rc::ptr_eq(own, entries)),
                    ) =>
            {
                faults::invalid_secret()
            }
            _ => continue,
        };
        return Some(fault.below(place.segments()[..=depth].iter().cloned().collect()));
    }
    None
}

/// An error in a type's own words, without the input and the secrets of the document that it refuses.
/// `reason_for` gives the type's words for another document, if it refuses that too.
pub(super) fn without_document(
    error: Error,
    document: &Document,
    reason_for: &dyn Fn(&Document) -> Option<String>,
) -> Error {
    let secrets = secret_leaves(document);
    let document = document.plain(true);
    let place = error.place_so_far();
    let at_fault = place.segments().iter().try_fold(&document, Document::child);
    let inputs = leaves(at_fault.unwrap_or(&document));
    let retry =
        |scramble: Scramble<'_>| reason_for(&with_texts(&document, scramble, &str::to_owned));
    error.reworded(ErrorKind::Type, |mut reason| {
        // A secret may be printed in any form, as bytes or in hex. So whatever varies with it is left out.
        let alter_secret = |text: &str| match secrets.contains(text) {
            true => altered(text),
            false => text.to_owned(),
        };
        if !secrets.is_empty()
            && let Some(second) = reason_for(&with_texts(&document, &alter_secret, &alter_secret))
        {
            reason = without_varying(&reason, &second);
        }
        let inputs = Vec::from_iter(inputs.iter().map(String::as_str));
        without_input(&reason, &inputs, &retry)
    })
}

/// The texts in the secrets that a document takes over from the tree.
fn secret_leaves(document: &Document) -> HashSet<String> {
    let texts = RefCell::new(HashSet::new());
    document.any(&|part| {
        if let Document::Moved(moved) = part {
            texts
                .borrow_mut()
                .extend(moved.secrets.iter().flat_map(leaves));
        }
        false
    });
    texts.into_inner()
}

/// The texts of a document's strings and numbers.
fn leaves(document: &Document) -> Vec<String> {
    let texts = RefCell::new(Vec::new());
    let note = |text: &str| {
        texts.borrow_mut().push(text.to_owned());
        text.to_owned()
    };
    with_texts(document, &note, &str::to_owned);
    texts.into_inner()
}

/// A document with another text for each of its strings and numbers, and for each of its keys.
fn with_texts(document: &Document, replace: Scramble<'_>, replace_key: Scramble<'_>) -> Document {
    let inside = |part: &Document| with_texts(part, replace, replace_key);
    let leaf = document
        .scalar()
        .filter(|scalar| scalar.as_bool().is_none());
    match (leaf.and_then(Scalar::into_text), document) {
        (_, Document::Moved(moved)) => Document::Moved(Rc::new(Moved {
            copy: inside(&moved.copy),
            ..Moved::clone(moved)
        })),
        (Some(text), Document::Text(_)) => Document::Text(replace(&text).into()),
        (Some(text), _) if document.as_string().is_some() => Document::string(&replace(&text)),
        (Some(digits), _) => Document::parse(&replace(&digits)).unwrap_or(Document::NULL),
        (None, Document::List(items)) => Document::list(items.iter().map(inside)),
        (None, Document::Map(entries)) => Document::map(
            entries
                .iter()
                .map(|(key, value)| (replace_key(key), inside(value))),
        ),
        (None, _) => document.clone(),
    }
}
