//! Comparisons, in both dialects.

use std::borrow::Cow;

use super::operand::Operand;
use super::{Eval, Trail};
use crate::base::error::Error;
use crate::base::regexp::{Extent, Regexp};
use crate::base::scalar::Scalar;
use crate::cursor::{LazyNode, Node, Stop};
use crate::model::Kind;
use crate::path::attribute::{Host, Value};
use crate::path::compile::{Compare, Expr, compare_scalars};
use crate::path::syntax::ast::Comparison;

/// One item of an operand: its value if it has one, and its node if it is one. Undefined has
/// neither.
struct Item<'a> {
    value: Option<Scalar<'a>>,
    node: Option<&'a Node<'a>>,
}

impl<'a> Item<'a> {
    fn of(node: &'a Node<'a>) -> Result<Self, Error> {
        Ok(Self {
            value: node.read_value()?,
            node: Some(node),
        })
    }

    fn bare(value: Option<&'a Scalar<'a>>) -> Self {
        Self {
            value: value.map(Scalar::borrowed),
            node: None,
        }
    }

    fn is_undefined(&self) -> bool {
        self.value.is_none() && self.node.is_none()
    }
}

fn any_item(
    value: &Value<'_>,
    test: &mut dyn FnMut(&Item<'_>) -> Result<bool, Error>,
) -> Result<bool, Error> {
    let is_settled = |outcome: &Result<bool, Error>| !matches!(outcome, Ok(false));
    let settled = match value {
        Value::Undefined => return test(&Item::bare(None)),
        Value::Scalar(scalar) => return test(&Item::bare(Some(scalar))),
        Value::List(values) => values
            .iter()
            .map(|value| any_item(value, test))
            .find(is_settled),
        _ => value
            .nodes()
            .iter()
            .map(|node| test(&Item::of(node)?))
            .find(is_settled),
    };
    settled.unwrap_or(Ok(false))
}

impl Eval<'_> {
    #[inline(never)]
    pub(super) fn compare(
        &self,
        prepared: &Compare,
        at: &LazyNode<'_>,
        trail: Trail,
    ) -> Result<bool, Error> {
        let [left, right] = &prepared.operands;
        self.with_operand(
            left,
            at,
            trail,
            #[inline(always)]
            |left| match left {
                Operand::Empty => Ok(false),
                Operand::Unread => self.compare_several(prepared, [Operand::Unread; 2], at, trail),
                _ => self.with_operand(
                    right,
                    at,
                    trail,
                    #[inline(always)]
                    |right| match (left, right) {
                        (Operand::Single(Some(a)), Operand::Single(Some(b))) => {
                            self.scalars(prepared, a, b)
                        }
                        (_, Operand::Empty) => Ok(false),
                        _ => self.compare_several(prepared, [left, right], at, trail),
                    },
                ),
            },
        )
    }

    /// A comparison in which a side may have any number of items.
    pub(super) fn compare_several(
        &self,
        prepared: &Compare,
        known: [Operand<'_>; 2],
        node: &LazyNode<'_>,
        trail: Trail,
    ) -> Result<bool, Error> {
        self.budget.spend(1)?;
        let [left, right] = &prepared.operands;
        let classic = self.program.options.classic;
        let has_effects = self.program.has_effects;
        if matches!((left, known[0]), (Expr::Path { .. }, Operand::Unread))
            && !classic
            && !has_effects
        {
            let right = self.value(right, node.node(), trail)?;
            return self.any_node(left, node, trail, |node| {
                node.with_value(|value| match (value, &right) {
                    (Some(a), Value::Scalar(b)) => self.scalars(prepared, a, b),
                    _ => {
                        let left = Item {
                            node: Some(node.node()),
                            ..Item::bare(value)
                        };
                        any_item(&right, &mut |right| self.items(prepared, &left, right))
                    }
                })
            });
        }
        let value = |side: usize| match known[side] {
            Operand::Single(scalar) => Ok(Cow::Owned(scalar.map(Scalar::borrowed).into())),
            Operand::Other(value) => Ok(Cow::Borrowed(value)),
            _ => self
                .value(&prepared.operands[side], node.node(), trail)
                .map(Cow::Owned),
        };
        let mut left = value(0)?;
        let mut right = value(1)?;
        if let (Value::Scalar(a), Value::Scalar(b)) = (&*left, &*right) {
            return self.scalars(prepared, a, b);
        }
        if classic {
            if let Some(answer) = self.classic_collections(prepared.comparison, &left, &right)? {
                return Ok(answer);
            }
            (left, right) = (
                Cow::Owned(self.classic_operand(prepared, &left, &right)?),
                Cow::Owned(self.classic_operand(prepared, &right, &left)?),
            );
        }
        any_item(&left, &mut |left| {
            any_item(&right, &mut |right| self.items(prepared, left, right))
        })
    }

    fn items(&self, prepared: &Compare, left: &Item<'_>, right: &Item<'_>) -> Result<bool, Error> {
        self.budget.spend(1)?;
        let comparison = prepared.comparison;
        let containers = left
            .node
            .zip(right.node)
            .filter(|(a, b)| a.kind().is_container() && b.kind().is_container());
        match (&left.value, &right.value, containers) {
            (_, _, Some((a, b))) if comparison == Comparison::Same => Ok(a.is_same_place(b)),
            (Some(a), Some(b), _) => self.scalars(prepared, a, b),
            (Some(Scalar::Null), _, _) if right.is_undefined() => Ok(comparison.is_equality()),
            (_, Some(Scalar::Null), _) if left.is_undefined() => Ok(comparison.is_equality()),
            _ if left.is_undefined() || right.is_undefined() => Ok(false),
            (_, _, Some((a, b)))
                if matches!(comparison, Comparison::Equal | Comparison::Unequal) =>
            {
                Ok(self.are_equal(a, b)? == (comparison == Comparison::Equal))
            }
            _ => Ok(comparison == Comparison::Unequal),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn scalars(&self, prepared: &Compare, a: &Scalar<'_>, b: &Scalar<'_>) -> Result<bool, Error> {
        match (a, b) {
            _ if prepared.comparison.is_about_text() => self.texts(prepared, a, b),
            (Scalar::Number(a), Scalar::Number(b)) => {
                Ok(prepared.comparison.admits(a.partial_cmp(b)))
            }
            _ => self.other_scalars(prepared, a, b),
        }
    }

    fn other_scalars(
        &self,
        prepared: &Compare,
        a: &Scalar<'_>,
        b: &Scalar<'_>,
    ) -> Result<bool, Error> {
        self.pay_for_text(Some(a))?;
        Ok((prepared.rules)(prepared.comparison, a, b))
    }

    fn texts(&self, prepared: &Compare, a: &Scalar<'_>, b: &Scalar<'_>) -> Result<bool, Error> {
        let (Some(a), Some(b)) = (a.to_text(), b.to_text()) else {
            return Ok(false);
        };
        self.budget.spend(1 + a.len() as u64 / 32)?;
        let finds = |regex: &Regexp| regex.is_match(&a, &|units| self.budget.spend(units));
        Ok(match (prepared.comparison, &prepared.regex) {
            (Comparison::StartsWith, _) => a.starts_with(&*b),
            (Comparison::EndsWith, _) => a.ends_with(&*b),
            (Comparison::Contains, _) => a.contains(&*b),
            (comparison, Some(literal)) => finds(literal)? == (comparison == Comparison::Finds),
            (comparison, None) => {
                finds(&*self.regex(&b, Extent::Anywhere)?)? == (comparison == Comparison::Finds)
            }
        })
    }

    /// The classic comparison of two collections, if it is one.
    fn classic_collections(
        &self,
        comparison: Comparison,
        left: &Value<'_>,
        right: &Value<'_>,
    ) -> Result<Option<bool>, Error> {
        let (Value::Nodes(left), Value::Nodes(right)) = (left, right) else {
            return Ok(None);
        };
        if comparison.is_about_text() {
            return Ok(None);
        }
        if !matches!(
            comparison,
            Comparison::Equal | Comparison::Same | Comparison::Unequal
        ) {
            return Ok(Some(compare_scalars(
                comparison,
                &left.len().into(),
                &right.len().into(),
            )));
        }
        let mut are_equal = left.len() == right.len();
        for (a, b) in left.iter().zip(right) {
            are_equal = are_equal
                && (a.is_same_place(b)
                    || comparison != Comparison::Same && self.are_equal(a, b)?);
        }
        Ok(Some(are_equal == comparison.is_equality()))
    }

    /// A collection is its count against what is or spells a number, and its joined text against
    /// other text.
    fn classic_operand<'n>(
        &self,
        prepared: &Compare,
        operand: &Value<'n>,
        other: &Value<'_>,
    ) -> Result<Value<'n>, Error> {
        let Some(size) = operand.collection_size() else {
            return Ok(operand.clone());
        };
        let other = if let Value::Scalar(other) = other {
            Some(other)
        } else {
            None
        };
        let is_number = other.and_then(Scalar::to_number).is_some();
        if prepared.comparison.is_about_text()
            || !is_number && other.and_then(Scalar::as_str).is_some()
        {
            let parts: Vec<_> = operand
                .scalars()
                .into_iter()
                .filter_map(Scalar::into_text)
                .collect();
            self.reserve(parts.iter().map(|part| part.len()).sum())?;
            return Ok(parts.concat().into());
        }
        Ok(if is_number {
            size.into()
        } else {
            operand.clone()
        })
    }

    /// Deep equality: the same kind, type tags and value, and equal children under the same keys.
    fn are_equal(&self, a: &Node<'_>, b: &Node<'_>) -> Result<bool, Error> {
        self.budget.spend(4)?;
        let have_one_value = match (a.read_value()?, b.read_value()?) {
            (Some(a), Some(b)) => self.pay_for_text(Some(&a)).map(|()| a.equals(&b))?,
            // An opaque leaf of no size, such as a `PhantomData`, holds nothing that could differ.
            (None, None) => {
                a.kind() != Kind::Opaque || !a.identity().is_unique() && !b.identity().is_unique()
            }
            _ => false,
        };
        let look_alike = have_one_value
            && (a.kind(), a.type_name(), a.variant()) == (b.kind(), b.type_name(), b.variant())
            && a.declared_tags()? == b.declared_tags()?
            && self.child_count(a)? == self.child_count(b)?;
        if !look_alike || !a.may_have_children() {
            return Ok(look_alike);
        }
        let mut next = 0;
        let compare_child = |child: &Node<'_>| {
            let mut is_equal = !self.is_visible(child)?;
            let mut is_paired = is_equal;
            while !is_paired {
                is_paired = true;
                let compare = |other: &Node<'_>| -> Result<(), Error> {
                    is_paired = b.finds_by_key() || self.is_visible(other)?;
                    is_equal =
                        is_paired && child.key() == other.key() && self.are_equal(child, other)?;
                    Ok(())
                };
                match child.key() {
                    Some(key) if b.finds_by_key() => b.with_child_by_key(&key, false, compare)?,
                    _ => b.with_child_at(next, compare)?,
                }
                next += 1;
            }
            if is_equal { Ok(()) } else { Err(Stop::Enough) }
        };
        Ok(!Stop::ended_early(crate::base::stack::grow(|| {
            a.each_child(|_| true, compare_child)
        }))?)
    }
}
