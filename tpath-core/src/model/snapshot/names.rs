//! The type and variant names of a snapshot's nodes.
//!
//! serde's names are `'static`, so a program has only so many. Each combination is stored once, for
//! the life of the program, and a node holds one pointer to it.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::sync::{Mutex, PoisonError};

use rustc_hash::FxBuildHasher;

use crate::model::{Access, Kind, Layout, Style};

/// The layout of a named node, or that of a newtype with the names of its content.
pub(super) struct Names {
    addresses: Addresses,
    layout: Layout,
    content: Option<&'static Names>,
}

/// Where the names and the content are in memory, which is quicker to compare than their text.
type Addresses = [usize; 6];

impl Names {
    #[inline]
    pub(super) fn get(
        style: Style,
        type_name: &'static str,
        variant: Option<&'static str>,
        content: Option<&'static Self>,
    ) -> &'static Self {
        const SLOTS: usize = 256;
        thread_local! {
            static RECENT: [Cell<Option<&'static Names>>; SLOTS] = const { [const { Cell::new(None) }; SLOTS] };
        }
        let addresses = [
            style as usize,
            type_name.as_ptr().addr(),
            type_name.len(),
            variant.map_or(0, |name| name.as_ptr().addr()),
            variant.map_or(0, str::len),
            content.map_or(0, |names| std::ptr::from_ref(names).addr()),
        ];
        let slot =
            FxBuildHasher.hash_one((addresses[1], addresses[3], addresses[5])) as usize % SLOTS;
        if let Some(recent) = RECENT
            .with(|recent| recent[slot].get())
            .filter(|names| names.addresses == addresses)
        {
            return recent;
        }
        let names = Self::intern(Self {
            addresses,
            layout: layout(style, type_name, variant),
            content,
        });
        RECENT.with(|recent| recent[slot].set(Some(names)));
        names
    }

    #[cold]
    fn intern(self) -> &'static Self {
        static ALL: Mutex<BTreeMap<Addresses, &Names>> = Mutex::new(BTreeMap::new());
        let mut all = ALL.lock().unwrap_or_else(PoisonError::into_inner);
        all.entry(self.addresses)
            .or_insert_with(|| Box::leak(Box::new(self)))
    }

    /// Those of the newtypes, the outermost first, and then the node's own.
    pub(super) fn layouts(names: Option<&'static Self>) -> impl Iterator<Item = &'static Layout> {
        std::iter::successors(names, |names| names.content).map(|names| &names.layout)
    }

    /// The node's own layout, unless only the newtypes around it have names.
    pub(super) fn own_layout(&'static self) -> Option<&'static Layout> {
        Self::layouts(Some(self)).find(|layout| layout.style != Style::Alias)
    }
}

fn layout(style: Style, type_name: &'static str, variant: Option<&'static str>) -> Layout {
    let base = match style {
        Style::Struct => Layout::plain(Kind::Struct, Access::Listed, false),
        Style::Entry => Layout::plain(Kind::Map, Access::Listed, false),
        Style::Tuple => Layout::plain(Kind::Tuple, Access::Indexed, false),
        Style::Unit => Layout::SCALAR,
        _ => Layout::NULL,
    };
    Layout {
        style,
        type_name: Some(type_name),
        variant,
        ..base
    }
    .serialized()
}
