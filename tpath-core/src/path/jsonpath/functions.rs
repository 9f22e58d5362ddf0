//! The functions and comparisons of RFC 9535, as attributes that no TPath can name.
//!
//! The RFC's *Nothing* is an undefined value here, or a path with no node.

use super::iregexp;
use crate::base::error::Error;
use crate::base::regexp::Extent;
use crate::base::scalar::Scalar;
use crate::base::stack;
use crate::cursor::Node;
use crate::model::Kind;
use crate::path::attribute::{Call, Host, Outcome, ScalarCall, ScalarOutcome, Value};
use crate::path::syntax::ast::Comparison;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Function {
    Length,
    Count,
    Value,
    /// `match` or `search`.
    Regex(Extent),
}

impl Function {
    /// Each with its name and its number of arguments.
    pub(super) const ALL: [(&str, Self, usize); 5] = [
        ("length", Self::Length, 1),
        ("count", Self::Count, 1),
        ("match", Self::Regex(Extent::Whole), 2),
        ("search", Self::Regex(Extent::Anywhere), 2),
        ("value", Self::Value, 1),
    ];

    /// Whether its result is a condition. The others give a value.
    pub(super) fn is_logical(self) -> bool {
        matches!(self, Self::Regex(_))
    }

    /// Whether its argument is any query. The others take values.
    pub(super) fn takes_nodes(self) -> bool {
        matches!(self, Self::Count | Self::Value)
    }
}

/// No text is a number, and a time is its text.
pub(super) fn compare_strictly(comparison: Comparison, a: &Scalar<'_>, b: &Scalar<'_>) -> bool {
    match (a, b) {
        (Scalar::Number(a), Scalar::Number(b)) => comparison.admits(a.partial_cmp(b)),
        _ => match a.as_str().zip(b.as_str()) {
            Some((a, b)) => comparison.admits(Some(a.cmp(b))),
            None => a == b && admits_equal(comparison),
        },
    }
}

pub(super) fn admits_equal(comparison: Comparison) -> bool {
    comparison.admits(Some(std::cmp::Ordering::Equal))
}

/// Compares two values of any kind.
pub(super) fn compare<'a>(comparison: Comparison, call: Call<'_, 'a>) -> Outcome<'a> {
    let left = &call.arguments[0];
    let right = &call.arguments[1];
    let holds = match (
        scalar_of(left)?,
        scalar_of(right)?,
        left.nodes(),
        right.nodes(),
    ) {
        (Some(a), Some(b), ..) => compare_strictly(comparison, &a, &b),
        (None, None, [], []) => admits_equal(comparison),
        (None, None, [a], [b]) => admits_equal(comparison) && are_equal(call.host, a, b)?,
        _ => false,
    };
    Ok(holds.into())
}

fn scalar_of<'v>(value: &'v Value<'_>) -> Result<Option<Scalar<'v>>, Error> {
    value
        .nodes()
        .first()
        .map_or_else(|| Ok(value.to_scalar()), |node| node.read_value())
}

/// Equality as JSON has it: types do not count, and nor does the order of keys.
fn are_equal(host: &dyn Host, a: &Node<'_>, b: &Node<'_>) -> Result<bool, Error> {
    host.spend(4)?;
    match (a.read_value()?, b.read_value()?) {
        (Some(a), Some(b)) => {
            host.spend(a.as_str().map_or(0, str::len) as u64 / 32)?;
            return Ok(compare_strictly(Comparison::Equal, &a, &b));
        }
        (None, None) if a.kind().is_container() && b.kind().is_container() => {}
        _ => return Ok(false),
    }
    let is_array = |node: &Node<'_>| matches!(node.kind(), Kind::List | Kind::Tuple);
    if is_array(a) != is_array(b) || host.child_count(a)? != host.child_count(b)? {
        return Ok(false);
    }
    for (a, b) in children_by_key(host, a)?
        .iter()
        .zip(&children_by_key(host, b)?)
    {
        if a.key() != b.key() || !stack::grow(|| are_equal(host, a, b))? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Those that have no key stay in their order.
fn children_by_key<'n>(host: &dyn Host, node: &'n Node<'_>) -> Result<Vec<Node<'n>>, Error> {
    let mut children = host.children(node)?;
    children.sort_by(|a, b| a.key().cmp(&b.key()));
    Ok(children)
}

pub(super) fn length<'a>(call: Call<'_, 'a>) -> Outcome<'a> {
    let argument = &call.arguments[0];
    let length = match (scalar_of(argument)?, argument.nodes()) {
        (Some(scalar), _) => scalar.as_str().map(|text| text.chars().count()),
        (None, [node]) if node.kind().is_container() => Some(call.host.child_count(node)?),
        _ => None,
    };
    Ok(length.into())
}

pub(super) fn value<'a>(call: Call<'_, 'a>) -> Outcome<'a> {
    Ok(match call.arguments[0].nodes() {
        [only] => Value::Node(only.clone()),
        _ => Value::Undefined,
    })
}

/// The regex for an I-Regexp that comes from the data.
pub(super) fn translate(call: &ScalarCall<'_>) -> ScalarOutcome {
    let pattern = call.arguments[0].and_then(Scalar::as_str);
    call.host.spend(pattern.map_or(0, str::len) as u64)?;
    Ok(pattern.and_then(iregexp::translate).map(Scalar::from))
}

/// Whether a string matches a regex that has been translated.
pub(super) fn is_match(call: &ScalarCall<'_>, extent: Extent) -> ScalarOutcome {
    let [Some(text), Some(pattern)] = [0, 1].map(|argument| call.arguments[argument]?.as_str())
    else {
        return Ok(Some(false.into()));
    };
    let regex = call.host.regex(pattern, extent)?;
    Ok(Some(
        regex
            .is_match(text, &|units| call.host.spend(units))?
            .into(),
    ))
}
