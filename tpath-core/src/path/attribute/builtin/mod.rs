//! The attributes that every path knows, a module for each group.

mod collections;
mod kinds;
mod math;
mod places;
mod strings;

use std::ops::{RangeBounds, RangeInclusive};
use std::sync::LazyLock;

use super::{Answer, Attribute, Call, Library, Outcome, ScalarCall, ScalarOutcome};

pub(super) fn library() -> &'static Library {
    static LIBRARY: LazyLock<Library> = LazyLock::new(|| {
        let groups = [
            places::all(),
            kinds::all(),
            collections::all(),
            math::all(),
            strings::all(),
        ];
        Library::builtin(groups.concat())
    });
    &LIBRARY
}

/// [`Attribute::new`] for a plain function, so that it is instantiated once.
fn define(
    name: &str,
    arguments: impl RangeBounds<usize>,
    description: &str,
    answer: for<'a> fn(Call<'_, 'a>) -> Outcome<'a>,
) -> Attribute {
    Attribute::new(name, arguments, description, answer)
}

/// An attribute that needs only the first value of each argument.
fn define_on_scalars(
    name: &str,
    arguments: RangeInclusive<usize>,
    description: &str,
    answer: fn(&ScalarCall<'_>) -> ScalarOutcome,
) -> Attribute {
    debug_assert!(*arguments.end() <= ScalarCall::MOST);
    Attribute::answered_by(
        name.to_owned(),
        arguments,
        description.to_owned(),
        Answer::OfScalars(answer),
    )
}

impl Attribute {
    fn acting_from(mut self, arguments: usize) -> Self {
        self.acts_from = Some(arguments);
        self
    }
}
