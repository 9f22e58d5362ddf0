//! The graph of the types under a root type, and the one cache of what is worked out from it.

use std::any::{Any, TypeId};
use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Shape;

pub(crate) struct TypeGraph {
    pub(crate) root: &'static Shape,
    /// Each type, with those that hold it directly.
    types: FxHashMap<TypeId, (&'static Shape, Vec<TypeId>)>,
}

/// A root type, the type of a result, and the further types that the result depends on.
type Key = (TypeId, TypeId, Vec<TypeId>);
type Cached = (&'static Key, &'static (dyn Any + Send + Sync));

impl TypeGraph {
    /// What `work` makes of the graph of a root. It is done once for each list of `targets`, and
    /// kept for the life of the program.
    #[inline]
    pub(crate) fn cached<R: Any + Send + Sync>(
        root: &'static Shape,
        targets: &[TypeId],
        work: &dyn Fn(&'static Self) -> R,
    ) -> &'static R {
        Self::cached_result(root, targets, &|| work(Self::of(root)))
    }

    /// The same for work that builds a graph of its own.
    #[inline]
    pub(crate) fn cached_result<R: Any + Send + Sync>(
        root: &'static Shape,
        targets: &[TypeId],
        work: &dyn Fn() -> R,
    ) -> &'static R {
        thread_local! {
            static LATEST: Cell<[Option<(&'static Shape, Cached)>; 2]> = const { Cell::new([None; 2]) };
        }
        let recent = LATEST.get();
        let is_wanted = |(shape, (key, _)): &&(&Shape, Cached)| {
            std::ptr::eq(*shape, root) && key.1 == TypeId::of::<R>() && key.2 == targets
        };
        let (_, result) = recent.iter().flatten().find(is_wanted).map_or_else(
            || {
                let cached = shared((root.id(), TypeId::of::<R>(), targets.to_vec()), &|| {
                    Box::new(work())
                });
                LATEST.set([Some((root, cached)), recent[0]]);
                cached
            },
            |(_, cached)| *cached,
        );
        result.downcast_ref().expect("its type is part of its key")
    }

    fn of(root: &'static Shape) -> &'static Self {
        let (_, graph) = shared((root.id(), TypeId::of::<Self>(), Vec::new()), &|| {
            Box::new(Self::build(root, &Shape::parts))
        });
        graph.downcast_ref().expect("its type is part of its key")
    }

    /// The graph in which `parts` gives the types that each holds directly.
    pub(crate) fn build(
        root: &'static Shape,
        parts: &dyn Fn(&Shape) -> Vec<&'static Shape>,
    ) -> Self {
        let mut types = FxHashMap::from_iter([(root.id(), (root, Vec::new()))]);
        let mut unexplored = vec![root];
        while let Some(holder) = unexplored.pop() {
            for part in parts(holder) {
                let (_, holders) = types.entry(part.id()).or_insert_with(|| {
                    unexplored.push(part);
                    (part, Vec::new())
                });
                holders.push(holder.id());
            }
        }
        Self { root, types }
    }

    pub(crate) fn shapes(&self) -> impl Iterator<Item = &'static Shape> {
        self.types.values().map(|(shape, _)| *shape)
    }

    /// The types that hold one directly, each as often as it does.
    pub(crate) fn holders(&self, id: TypeId) -> &[TypeId] {
        self.types.get(&id).map_or(&[], |(_, holders)| holders)
    }

    /// The types that hold one that passes `test`, at any depth.
    pub(crate) fn types_holding(&self, test: impl Fn(&'static Shape) -> bool) -> FxHashSet<TypeId> {
        let mut pending = Vec::from_iter(self.shapes().filter(|shape| test(shape)).map(Shape::id));
        let mut holding = FxHashSet::default();
        while let Some(id) = pending.pop() {
            pending.extend(
                self.holders(id)
                    .iter()
                    .filter(|holder| holding.insert(**holder)),
            );
        }
        holding
    }

    /// The types that hold themselves, an open type, or a type that does either.
    pub(crate) fn may_recurse(&self) -> FxHashSet<TypeId> {
        let mut unfinished: FxHashMap<TypeId, usize> = self
            .shapes()
            .map(|shape| {
                (
                    shape.id(),
                    shape.parts().len() + usize::from(shape.body.is_open()),
                )
            })
            .collect();
        let mut finite = Vec::from_iter(
            unfinished
                .iter()
                .filter(|(_, parts)| **parts == 0)
                .map(|(id, _)| *id),
        );
        while let Some(id) = finite.pop() {
            unfinished.remove(&id);
            for holder in self.holders(id) {
                let parts = unfinished.entry(*holder).or_default();
                *parts -= 1;
                finite.extend((*parts == 0).then_some(*holder));
            }
        }
        unfinished.into_keys().collect()
    }
}

fn shared(key: Key, work: &dyn Fn() -> Box<dyn Any + Send + Sync>) -> Cached {
    static ALL: Mutex<BTreeMap<Key, Cached>> = Mutex::new(BTreeMap::new());
    let lock = || ALL.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(known) = lock().get(&key) {
        return *known;
    }
    // It may use the cache itself, or run users' code that does.
    let result = work();
    *lock()
        .entry(key.clone())
        .or_insert_with(|| (Box::leak(Box::new(key)), Box::leak(result)))
}
