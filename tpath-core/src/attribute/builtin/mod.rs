//! The attributes that every path knows, a module for each group.

mod collections;
mod kinds;
mod math;
mod places;
mod strings;

use std::ops::RangeBounds;
use std::sync::LazyLock;

use super::{Attribute, Call, Library, Outcome, Reads};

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

impl Attribute {
    fn reading_first(mut self) -> Self {
        self.reads = Reads::FirstValue;
        self
    }

    fn reading_numbers(mut self) -> Self {
        self.reads = Reads::Numbers;
        self
    }

    fn acting_from(mut self, arguments: usize) -> Self {
        self.acts_from = Some(arguments);
        self
    }
}
