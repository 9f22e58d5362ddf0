//! `collect` as a plain loop. The standard one is a dozen functions to compile for each iterator,
//! which pays only in a hot loop.

use crate::error::Error;

pub(crate) trait Gather: Iterator + Sized {
    fn gather(self) -> Vec<Self::Item> {
        let mut items = Vec::new();
        for item in self {
            items.push(item);
        }
        items
    }

    /// Stops at the first error.
    fn try_gather<T>(self) -> Result<Vec<T>, Error>
    where
        Self: Iterator<Item = Result<T, Error>>,
    {
        let mut items = Vec::new();
        for item in self {
            items.push(item?);
        }
        Ok(items)
    }
}

impl<I: Iterator> Gather for I {}
