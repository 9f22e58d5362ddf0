//! Hashes that equal values have in common, to find the partner of an item among many.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::compare::Comparison;
use super::place::Place;
use super::selected::Treatment;
use crate::base::error::Error;
use crate::base::scalar::Scalar;
use crate::base::stack;
use crate::model::{CastOptions, View, has_layer_of};

/// What lies deeper is left out. That ends a cycle, and keeps nested lists from being hashed once for
/// each level above them.
const LEVELS: usize = 12;

fn hash_of(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

pub(super) fn hash_scalar(scalar: &Scalar<'_>) -> u64 {
    match scalar {
        Scalar::Number(number) if number.is_nan() => 0,
        Scalar::Number(number) => match (number.as_f32(), number.to_integer::<i128>()) {
            // Adding zero turns -0 into 0.
            (Some(single), _) => hash_of((single + 0.0).to_bits()),
            (None, Some(integer)) => hash_of(integer),
            (None, None) => hash_of(number.to_f64().to_bits()),
        },
        _ => hash_of((scalar.as_bool(), scalar.as_str())),
    }
}

impl Comparison<'_> {
    pub(super) fn has_rule(&self, place: &Place<'_>) -> bool {
        let mut rules = self.options.rules.iter();
        rules.any(|rule| has_layer_of(place.value, rule.target, CastOptions::default()))
    }

    pub(super) fn fingerprint(&mut self, place: &Place<'_>) -> u64 {
        self.hash_levels(place, LEVELS)
    }

    /// One for each child, with its key if it has one. Two items that share many are much alike.
    pub(super) fn fingerprints_of_parts(&mut self, place: &Place<'_>) -> Vec<u64> {
        let mut parts = self.hash_parts(place, LEVELS);
        // The fields of a variant or a newtype may be one level down.
        if let [only] = place.layout().fields
            && let Some(content) = place.field_at(0, &self.options.selected)
        {
            parts.push(hash_of(only.key));
            parts.extend(self.hash_parts(&content, LEVELS));
        }
        parts.push(hash_of(place.layout().variant));
        parts
    }

    fn hash_levels(&mut self, place: &Place<'_>, levels: usize) -> u64 {
        if levels == 0 || self.is_ignored(place) || self.has_rule(place) {
            return 0;
        }
        if place.mark.is_none()
            && let Some(concealed) = place.rust_value()
        {
            return self.hash_levels(&concealed, levels - 1);
        }
        let layout = place.layout();
        if !layout.kind.is_container() && !place.view.has(View::CELL) {
            return place
                .value
                .node_value()
                .map_or(0, |value| hash_scalar(&value));
        }
        let shared = (place.view.may_repeat() && place.mark.is_none())
            .then(|| (place.value.node_identity(), levels));
        if let Some(known) = shared.and_then(|shared| self.fingerprints.get(&shared)) {
            return *known;
        }
        let mut parts = self.hash_parts(place, levels);
        if layout.has_entries()
            || layout.is_set
            || self.options.selected.has(place.mark, Treatment::Unordered)
        {
            parts.sort_unstable();
        }
        let hash = hash_of((layout.index, parts));
        self.fingerprints
            .extend(shared.map(|shared| (shared, hash)));
        hash
    }

    fn hash_parts(&mut self, place: &Place<'_>, levels: usize) -> Vec<u64> {
        if place.view.has(View::CELL) {
            let hash_content = |content: &Place<'_>| {
                let is_leaf = !content.layout().kind.is_container();
                Ok::<_, Error>(if is_leaf || self.has_rule(content) {
                    vec![self.hash_levels(content, levels - 1)]
                } else {
                    // Their order is settled here, as the cell's own layout says nothing about it.
                    let mut parts = self.hash_parts(content, levels);
                    parts.sort_unstable();
                    parts
                })
            };
            return place.open(place, hash_content).unwrap_or_default();
        }
        let selected = &self.options.selected;
        let mut parts = place.children(selected);
        parts.extend(
            (0..place.layout().fields.len())
                .filter_map(|position| place.field_at(position, selected)),
        );
        // An ignored field is on both sides, though a path may select it on one alone.
        parts.retain(|part| part.field.is_some() || !self.is_ignored(part));
        let hash = |part: &Place<'_>| {
            let key = if part.field.is_some() {
                None
            } else {
                part.key().text()
            };
            hash_of((
                part.field.and_then(|field| field.key),
                key,
                self.hash_levels(part, levels - 1),
            ))
        };
        stack::grow(|| parts.iter().map(hash).collect())
    }
}
