//! Joins the drafts of several `set`s, so that their changes are judged together.

use std::rc::Rc;

use super::draft::{Document, Draft};
use crate::base::stack;

/// What two drafts may both give a value to.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Overlap {
    /// Only a container that each makes on the way.
    None,
    /// Any place, since they are for one operation and bring the same value.
    SameValue,
    /// Also a leaf, or a part of a list or object that the earlier one brings.
    LaterWins,
}

impl Draft {
    /// Adds the changes of a later draft for the same tree, or returns false and stays as it is.
    pub(super) fn absorb(&mut self, later: &Self, overlap: Overlap) -> bool {
        let can_absorb = self.can_absorb(later, overlap);
        if can_absorb {
            self.merge(later, overlap);
        }
        can_absorb
    }

    fn can_absorb(&self, later: &Self, overlap: Overlap) -> bool {
        match (self, later) {
            (Self::Edited(own), _) if own.is_empty() => true,
            (Self::Edited(own), Self::Edited(later)) => {
                later.tail.is_none()
                    && later.parts.iter().all(|(address, later)| {
                        own.parts
                            .get(address)
                            .is_none_or(|own| stack::grow(|| own.can_absorb(later, overlap)))
                    })
            }
            (Self::New(own), Self::New(later)) => own.joined(later, overlap).is_some(),
            _ => false,
        }
    }

    fn merge(&mut self, later: &Self, overlap: Overlap) {
        match (&mut *self, later) {
            (Self::Edited(own), Self::Edited(later)) if !own.is_empty() => {
                for (address, later) in &later.parts {
                    stack::grow(|| {
                        own.parts
                            .entry(address.clone())
                            .or_default()
                            .merge(later, overlap)
                    });
                }
            }
            (Self::New(own), Self::New(later)) => {
                if let Some(joined) = own.joined(later, overlap) {
                    *own = joined;
                }
            }
            _ => *self = later.clone(),
        }
    }
}

impl Document {
    fn joined(&self, later: &Self, overlap: Overlap) -> Option<Self> {
        let Self::Around(added) = later else {
            let wins = overlap == Overlap::SameValue && !matches!(self, Self::Around(_))
                || overlap == Overlap::LaterWins && later.is_leaf();
            return wins.then(|| later.clone());
        };
        let mut whole = match self.spelled_container() {
            Some(container) => container.ok()?,
            None => self.clone(),
        };
        for (segment, child) in added.iter() {
            match &mut whole {
                Self::Around(children) => {
                    let children = Rc::make_mut(children);
                    match children.iter_mut().find(|(own, _)| own == segment) {
                        Some((_, own)) => *own = own.joined(child, overlap)?,
                        None => children.push((segment.clone(), child.clone())),
                    }
                }
                Self::Map(entries) if overlap == Overlap::LaterWins => {
                    let key = segment.key()?.into_owned();
                    let child = entries
                        .get(&key)
                        .map_or(Some(child.clone()), |own| own.joined(child, overlap))?;
                    Rc::make_mut(entries).insert(key, child);
                }
                Self::List(items) if overlap == Overlap::LaterWins => {
                    let item = Rc::make_mut(items).get_mut(segment.index()?)?;
                    *item = item.joined(child, overlap)?;
                }
                _ => return None,
            }
        }
        Some(whole)
    }
}
