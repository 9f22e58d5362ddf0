//! The walk down two values in step.
//!
//! It runs in two modes. While it *reports*, each difference becomes a change. While it *probes*, it
//! only asks whether two values are equal, and ends at the first difference.
//!
//! In both, `Err(Stop::Enough)` means that the values differ and that no change says so yet. The
//! nearest place that a path can name then reports it: see [`Comparison::nodes`].

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Rule;
use super::change::Diff;
use super::copy::{NodeCopier, NodeCopy};
use super::history::History;
use super::place::{Link, Place};
use super::selected::{Selected, Treatment};
use crate::base::error::Error;
use crate::base::scalar::Scalar;
use crate::base::stack;
use crate::cursor::{Stop, StreamResult};
use crate::model::{Identity, Kind, Layout, ReadNode, Registry, Style, View};

/// A shared value that has changed is reported under each owner. A graph can have exponentially many
/// ways to it, so after this many steps in such repeats, a further owner gets one change for all of it.
const MOST_REPEATED_STEPS: usize = 100_000;

pub(super) struct Options<'a> {
    pub(super) registry: &'a Registry,
    pub(super) rules: &'a [Rule],
    pub(super) selected: Selected,
    /// That of the patch, if the values are copies from before and after one.
    pub(super) history: Option<&'a History>,
    /// Compares as `Transaction::changes` does: lists by position, and two variants by their keys.
    pub(super) is_positional: bool,
}

impl<'a> Options<'a> {
    pub(super) fn new(registry: &'a Registry) -> Self {
        Self {
            registry,
            rules: &[],
            selected: Selected::default(),
            history: None,
            is_positional: false,
        }
    }
}

pub(super) struct Comparison<'a> {
    pub(super) options: &'a Options<'a>,
    pub(super) is_probing: bool,
    pub(super) diff: Diff,
    pub(super) copier: NodeCopier<'a>,
    /// Whether each pair of shared values is equal. A pair counts as equal while it is being compared,
    /// which ends a cycle.
    shared: FxHashMap<(Identity, Identity), bool>,
    /// The shared pairs that have been compared under some owner, and not just probed.
    reported: FxHashSet<(Identity, Identity)>,
    /// Whether the walk is inside a shared pair that has been reported under another owner.
    is_repeating: bool,
    repeated_steps: usize,
    /// For two lists, the first position at which a probe found them to differ. Without it, each level
    /// of nested lists would probe all those below it again. An address may have been reused, so it
    /// only ever guides the alignment.
    pub(super) first_differences: FxHashMap<(usize, usize), usize>,
    /// Those of shared values, by the number of levels that they cover.
    pub(super) fingerprints: FxHashMap<(Identity, usize), u64>,
}

pub(super) fn verdict(are_equal: bool) -> StreamResult {
    if are_equal { Ok(()) } else { Err(Stop::Enough) }
}

impl<'a> Comparison<'a> {
    pub(super) fn new(options: &'a Options<'a>) -> Self {
        Self {
            options,
            is_probing: false,
            diff: Diff::default(),
            copier: NodeCopier::for_changes(),
            shared: FxHashMap::default(),
            reported: FxHashSet::default(),
            is_repeating: false,
            repeated_steps: 0,
            first_differences: FxHashMap::default(),
            fingerprints: FxHashMap::default(),
        }
    }

    pub(super) fn run(&mut self, old: &Place<'_>, new: &Place<'_>) -> Result<(), Error> {
        Stop::ended_early(stack::grow(|| self.nodes(old, new))).map(drop)
    }

    pub(super) fn into_diff(self) -> Diff {
        self.diff
    }

    pub(super) fn is_ignored(&self, place: &Place<'_>) -> bool {
        self.options.selected.has(place.mark, Treatment::Ignored)
    }

    /// Compares two values at a place that a path can name. If they differ as a whole, that is one
    /// change, in place of any that were found inside them.
    #[inline]
    pub(super) fn nodes(&mut self, old: &Place<'_>, new: &Place<'_>) -> StreamResult {
        let before = self.diff.lengths();
        match self.values(old, new) {
            Err(Stop::Enough) if !self.is_probing => {
                self.diff.truncate(before);
                self.report_replaced(old, new)
            }
            outcome => outcome,
        }
    }

    pub(super) fn probe(&mut self, old: &Place<'_>, new: &Place<'_>) -> StreamResult {
        let was_probing = std::mem::replace(&mut self.is_probing, true);
        let outcome = self.values(old, new);
        self.is_probing = was_probing;
        outcome
    }

    pub(super) fn are_equal(&mut self, old: &Place<'_>, new: &Place<'_>) -> Result<bool, Error> {
        Ok(!Stop::ended_early(self.probe(old, new))?)
    }

    fn values(&mut self, old: &Place<'_>, new: &Place<'_>) -> StreamResult {
        self.repeated_steps += usize::from(self.is_repeating);
        if self.is_ignored(old) || self.is_ignored(new) {
            return Ok(());
        }
        if let Some(are_equal) = self.by_rule(old, new)? {
            return verdict(are_equal);
        }
        let identities = (old.value.node_identity(), new.value.node_identity());
        // The type of the innermost layer tells `None` from `Some(None)`.
        let are_alike = identities.0.has_type_of(identities.1)
            && is_same_layout(old.layout(), new.layout())
            && first_unlike_alias(old, new).is_none();
        if !are_alike {
            return self.unlike_values(old, new);
        }
        if identities.0 == identities.1 {
            return Ok(());
        }
        if old.layout().kind == Kind::Scalar
            && !old.view.has(View::ADAPTED)
            && !old.layout().computes_value
        {
            return self.leaves(old, new);
        }
        let is_shared = old.view.may_repeat() || new.view.may_repeat();
        stack::descend(old.depth, || {
            // What a path selects in a shared value depends on the owner.
            if is_shared && old.mark.is_none() && new.mark.is_none() {
                self.shared_values(old, new, identities)
            } else {
                self.alike_values(old, new)
            }
        })
    }

    #[inline]
    fn by_rule(&self, old: &Place<'_>, new: &Place<'_>) -> Result<Option<bool>, Error> {
        for rule in self.options.rules {
            // A rule for the content of two different variants does not make those equal.
            let applies = first_unlike_alias(old, new).is_none_or(|count| {
                let contents = aliases(old.value).into_iter().take(count);
                let mut shapes = contents
                    .filter_map(|alias| Some((alias.fields.first()?.shape)()))
                    .chain([old.value.node_shape()]);
                shapes.any(|shape| shape.layers().any(|layer| layer.is(rule.target)))
            });
            if applies
                && let Some(are_equal) = (rule.compare)(old.castable(), new.castable())
                    .map_err(|error| error.at(|| new.pointer()))?
            {
                return Ok(Some(are_equal));
            }
        }
        Ok(None)
    }

    fn shared_values(
        &mut self,
        old: &Place<'_>,
        new: &Place<'_>,
        pair: (Identity, Identity),
    ) -> StreamResult {
        let is_repeat = match self.shared.get(&pair) {
            Some(true) => return Ok(()),
            Some(false) if self.is_probing => return Err(Stop::Enough),
            _ => self.reported.contains(&pair),
        };
        if is_repeat && self.repeated_steps > MOST_REPEATED_STEPS {
            return Err(Stop::Enough);
        }
        self.shared.insert(pair, true);
        let was_repeating = self.is_repeating;
        self.is_repeating |= is_repeat;
        let before = self.diff.len();
        let outcome = self.alike_values(old, new);
        self.is_repeating = was_repeating;
        let is_equal = outcome.is_ok() && self.diff.len() == before && !is_repeat;
        self.shared.insert(pair, is_equal);
        if !self.is_probing {
            self.reported.insert(pair);
        }
        outcome
    }

    /// Compares two values of one type and variant.
    fn alike_values(&mut self, old: &Place<'_>, new: &Place<'_>) -> StreamResult {
        let layout = old.layout();
        let is_leaf = !layout.kind.is_container() && !old.view.has(View::CELL);
        let shows_less = old.view.has(View::ADAPTED | View::CONCEALS)
            || is_leaf && (layout.kind == Kind::Opaque || layout.computes_value);
        if !shows_less {
            return self.shown_parts(old, new);
        }
        let are_equal = self.rust_values(old, new)?;
        if are_equal == Some(true)
            && (old.view.has(View::CONCEALS) || is_leaf && layout.kind == Kind::Opaque)
        {
            return Ok(());
        }
        // A difference that shows is reported where it is. One that is masked is reported here.
        let before = self.diff.len();
        self.shown_parts(old, new)?;
        let is_masked = are_equal == Some(false) && self.diff.len() == before;
        // The Rust values may differ only in a part that a path has selected in the snapshot.
        let is_selected = !is_leaf && (old.mark.is_some() || new.mark.is_some());
        verdict(!is_masked || is_selected)
    }

    /// Compares what a secret, an opaque leaf, an adapter or a snapshot stands for. It gives `None` if
    /// what the node shows has to do.
    fn rust_values(&mut self, old: &Place<'_>, new: &Place<'_>) -> Result<Option<bool>, Error> {
        if let (Some(old), Some(new)) = (old.rust_value(), new.rust_value()) {
            return self.are_equal(&old, &new).map(Some);
        }
        let is_opaque = old.layout().kind == Kind::Opaque && !old.view.has(View::CELL);
        if is_opaque && !old.value.node_identity().is_unique() {
            return Ok(Some(true));
        }
        if let Some(are_equal) = self.by_partial_eq(old, new) {
            return Ok(Some(are_equal));
        }
        let may_hide_change = is_opaque || old.field.is_some_and(|field| field.reading.may_mask());
        // Nothing can compare them, so they count as changed unless a patch is known to have left them.
        let is_untouched = || {
            self.options
                .history
                .is_some_and(|history| !history.has_written(&new.pointer()))
        };
        Ok(may_hide_change.then(is_untouched))
    }

    fn by_partial_eq(&self, old: &Place<'_>, new: &Place<'_>) -> Option<bool> {
        match self.options.history {
            Some(history) => {
                history.compare_clones(NodeCopy::behind(old.value)?, NodeCopy::behind(new.value)?)
            }
            None => (self.options.registry.equality_of(old.value)?.compare)(
                old.castable(),
                new.castable(),
            ),
        }
    }

    fn shown_parts(&mut self, old: &Place<'_>, new: &Place<'_>) -> StreamResult {
        let layout = old.layout();
        match layout.kind {
            _ if old.view.has(View::CELL) => {
                old.open(new, |old| new.open(old, |new| self.values(old, new)))
            }
            Kind::Opaque => Ok(()),
            Kind::Null | Kind::Scalar => self.leaves(old, new),
            _ if !layout.fields.is_empty() => self.records(old, new),
            _ if layout.has_entries() => {
                let selected = &self.options.selected;
                self.entries(
                    old,
                    &old.children(selected),
                    &new.children(selected),
                    Self::nodes,
                )
            }
            Kind::Element => {
                verdict(
                    super::show::element_label(old.value) == super::show::element_label(new.value),
                )?;
                self.lists(old, new)
            }
            _ => self.lists(old, new),
        }
    }

    #[inline]
    fn leaves(&self, old: &Place<'_>, new: &Place<'_>) -> StreamResult {
        verdict(match (old.value.node_value(), new.value.node_value()) {
            // Two paths that are no UTF-8 can print alike.
            (Some(Scalar::Text(a)), Some(Scalar::Text(b)))
                if (matches!(a, Cow::Owned(_)) || matches!(b, Cow::Owned(_)))
                    && a.contains(char::REPLACEMENT_CHARACTER) =>
            {
                a == b && self.by_partial_eq(old, new) != Some(false)
            }
            (Some(a), Some(b)) => is_same_scalar(&a, &b),
            (a, b) => a.is_none() && b.is_none(),
        })
    }

    fn records(&mut self, old_record: &Place<'_>, new_record: &Place<'_>) -> StreamResult {
        let selected = &self.options.selected;
        for (position, field) in old_record.layout().fields.iter().enumerate() {
            let (Some(old), Some(new)) = (
                old_record.field_at(position, selected),
                new_record.field_at(position, selected),
            ) else {
                return Err(Stop::Enough);
            };
            match (old.link, new.link) {
                (Link::Spliced(_), Link::Spliced(_)) => self.values(&old, &new)?,
                (Link::Hidden | Link::Spliced(_), _) | (_, Link::Spliced(_)) => {
                    self.probe(&old, &new)?
                }
                _ if field.is_conditional => {
                    let omitted =
                        [old_record, new_record].map(|record| record.value.node_omits(position));
                    self.conditional_fields(&old, &new, omitted)?;
                }
                _ => self.nodes(&old, &new)?,
            }
        }
        Ok(())
    }

    /// Compares two fields, of which serde may leave out either.
    pub(super) fn conditional_fields(
        &mut self,
        old: &Place<'_>,
        new: &Place<'_>,
        omitted: [bool; 2],
    ) -> StreamResult {
        match omitted {
            [false, false] => self.nodes(old, new),
            _ if self.are_equal(old, new)? => Ok(()),
            [true, false] | [false, true] if shifts_later_fields(old) => {
                self.report((!omitted[0]).then_some(old), (!omitted[1]).then_some(new))?;
                self.forbid_json(
                    new,
                    "leaving this field out shifts the next one of its tuple",
                );
                Ok(())
            }
            [true, false] => self.report_added_entry(new, old.parent.unwrap_or(old)),
            [false, true] => self.report_removed_entry(old),
            [true, true] => {
                self.report_replaced(old, new)?;
                self.forbid_json(
                    new,
                    "serde leaves this field out both before and after the change",
                );
                Ok(())
            }
        }
    }

    /// Compares values of different types or variants, which are never equal.
    fn unlike_values(&mut self, old: &Place<'_>, new: &Place<'_>) -> StreamResult {
        // A flattened value has no place of its own, so its keys are compared.
        if self.is_probing || !self.options.is_positional && old.spliced_at().is_none() {
            return Err(Stop::Enough);
        }
        let before = self.diff.len();
        self.documents(old, new)?;
        verdict(self.diff.len() > before)
    }

    /// Compares what serde writes for two values, whatever their types.
    fn documents(&mut self, old: &Place<'_>, new: &Place<'_>) -> StreamResult {
        let is_written_whole = |place: &Place<'_>| {
            place.layout().variant.is_some()
                && !place.layout().is_serialized
                && place.spliced_at().is_none()
        };
        if is_written_whole(old) || is_written_whole(new) {
            return Err(Stop::Enough);
        }
        let selected = &self.options.selected;
        let children = |place| super::collections::document_children(place, selected);
        let (Some((old_has_keys, olds)), Some((new_has_keys, news))) =
            (children(old), children(new))
        else {
            return Err(Stop::Enough);
        };
        verdict(old_has_keys == new_has_keys && (old_has_keys || self.options.is_positional))?;
        if old_has_keys {
            self.entries(old, &olds, &news, Self::document_nodes)
        } else {
            self.by_position(&olds, &news, Self::document_nodes)
        }
    }

    /// Compares two children of different variants. Leaves that serde writes alike are no change.
    fn document_nodes(&mut self, old: &Place<'_>, new: &Place<'_>) -> StreamResult {
        let shown = |place: &Place<'_>| {
            let is_plain_leaf = matches!(place.layout().kind, Kind::Null | Kind::Scalar)
                && !place.view.has(View::ADAPTED);
            is_plain_leaf.then(|| place.value.node_value().map(Scalar::into_owned))?
        };
        match (shown(old), shown(new)) {
            (Some(a), Some(b)) if is_same_scalar(&a, &b) => Ok(()),
            _ => self.nodes(old, new),
        }
    }
}

/// Whether a field is in a tuple, and is not its last.
fn shifts_later_fields(place: &Place<'_>) -> bool {
    let last = place.parent.and_then(|tuple| tuple.layout().fields.last());
    matches!((place.field, last), (Some(field), Some(last)) if field.key.is_none() && !std::ptr::eq(field, last))
}

/// Equality, in which NaN equals itself, and the `1` of a JSON value is not its `1.0`.
#[inline]
pub(super) fn is_same_scalar(a: &Scalar<'_>, b: &Scalar<'_>) -> bool {
    match (a, b) {
        (Scalar::Number(a), Scalar::Number(b)) => match (a.as_f32(), b.as_f32()) {
            (Some(a), Some(b)) => a == b || a.is_nan() && b.is_nan(),
            _ => a == b && a.is_integer() == b.is_integer() || a.is_nan() && b.is_nan(),
        },
        _ => a == b,
    }
}

#[inline]
fn is_same_layout(a: &Layout, b: &Layout) -> bool {
    // The compiler may have made several copies of one layout.
    std::ptr::eq(a, b)
        || (a.kind, a.index, a.type_name, a.variant) == (b.kind, b.index, b.type_name, b.variant)
}

/// The newtypes and untagged variants around a value, the outermost first.
pub(super) fn aliases(value: &dyn ReadNode) -> Vec<&'static Layout> {
    let mut aliases = Vec::new();
    value.node_layouts(&mut |layout| {
        aliases.extend((layout.style == Style::Alias).then_some(layout));
        layout.style == Style::Alias
    });
    aliases
}

/// The position of the first alias in which two values differ.
#[inline]
fn first_unlike_alias(old: &Place<'_>, new: &Place<'_>) -> Option<usize> {
    if !old.view.has(View::ALIASED) && !new.view.has(View::ALIASED) {
        return None;
    }
    let old = aliases(old.value);
    let new = aliases(new.value);
    let alike = old
        .iter()
        .zip(&new)
        .take_while(|(a, b)| is_same_layout(a, b))
        .count();
    (alike < old.len().max(new.len())).then_some(alike)
}
