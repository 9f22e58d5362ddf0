//! The ways from the root to the matches of an edit, with no borrow of the tree.

use rustc_hash::{FxHashMap, FxHashSet};

use super::operation::Operation;
use crate::cursor::{Holding, Node, PlaceId, Session};
use crate::error::Error;
use crate::form::LentMut;
use crate::node::{Access, Body, Borrow, CastOptions, Change, Forester, Identity, Kind, Shape, TreeForm, View, refuse};
use crate::pointer::Pointer;
use crate::stack;

type StationId = usize;

/// A value on the way: a node or a spliced field, up to its next cell.
#[derive(Default)]
struct Station {
    /// The node to name in an error.
    place: PlaceId,
    is_target: bool,
    /// The copy-on-write pointer that will give it a copy of its own, if any.
    copied_by: Option<StationId>,
    /// The content of its cell. All ways into one cell meet there, so that it is changed once.
    inside: Option<StationId>,
    /// With their positions, and in that order once the route is finished. So are the removals.
    parts: Vec<(usize, StationId)>,
    /// The parts to take out, and their nodes.
    removals: Vec<(usize, PlaceId)>,
}

pub(super) struct Route {
    /// The root is the first.
    stations: Vec<Station>,
    /// For each node on the way, its parent and its position there.
    places: FxHashMap<PlaceId, (PlaceId, usize)>,
}

pub(super) struct Planner {
    route: Route,
    /// The station at a position in another.
    parts: FxHashMap<(StationId, usize), StationId>,
    cells: FxHashMap<(Identity, Option<StationId>), StationId>,
    /// The station of each node's innermost value.
    cores: FxHashMap<PlaceId, StationId>,
    holdings: FxHashMap<PlaceId, Vec<Holding>>,
}

/// The positions of the fields, elements and entries that lead from the root to a node.
pub(super) fn positions_to(node: &Node<'_>) -> Result<Vec<usize>, Error> {
    let mut positions = Vec::new();
    for node in node.upwards() {
        match node.parent() {
            Some(parent) if parent.has_roles() => {
                let holding =
                    parent.holdings()?.into_iter().nth(node.position()).ok_or_else(refuse::changed_meanwhile)?;
                positions.push(holding.position);
                for &field in holding.fields.iter().rev() {
                    positions.push(field);
                }
            }
            _ => positions.extend(node.index()),
        }
    }
    positions.reverse();
    Ok(positions)
}

impl Planner {
    pub(super) fn add(&mut self, node: &Node<'_>, operation: &dyn Operation) -> Result<(), Error> {
        let holder = self.holder(node)?;
        if let Some((station, position, true)) = holder.filter(|_| operation.removes()) {
            self.route.stations[station].removals.push((position, node.keep()));
        } else if !operation.passes_over(node) {
            let outer = self.outermost(node, holder);
            let station = self.enter(outer, node.stretches(), |stretch| operation.stops_at(stretch));
            self.route.stations[station].is_target = true;
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> Route {
        for station in &mut self.route.stations {
            station.parts.sort_unstable();
            station.removals.sort_unstable();
            // Several ways may lead into one cell.
            station.removals.dedup_by_key(|(position, _)| *position);
        }
        self.route
    }

    /// The station that holds a node, the node's position in it, and whether it can shrink.
    fn holder(&mut self, node: &Node<'_>) -> Result<Option<(StationId, usize, bool)>, Error> {
        let Some(parent) = node.parent() else { return Ok(None) };
        let (mut station, place) = (stack::grow(|| self.core(parent))?, parent.keep());
        let position = node.position();
        self.route.places.insert(node.keep(), (place, position));
        if !parent.has_roles() {
            return Ok(Some((station, position, parent.layout().resizable)));
        }
        let holdings = match self.holdings.get(&place) {
            Some(known) => known,
            None => self.holdings.entry(place).or_insert(parent.holdings()?),
        };
        let holding = holdings.get(position).ok_or_else(refuse::changed_meanwhile)?;
        let (fields, position, mut can_shrink) = (holding.fields.clone(), holding.position, false);
        for (field, stretches) in fields.iter().zip(parent.stretches_of(&fields)?) {
            can_shrink = stretches.last().is_some_and(|core| core.node_view().layout.resizable);
            let outer = self.part(station, *field, place);
            station = self.enter(outer, stretches.into_iter(), |_| false);
        }
        Ok(Some((station, position, can_shrink)))
    }

    fn core(&mut self, node: &Node<'_>) -> Result<StationId, Error> {
        if let Some(known) = self.cores.get(&node.keep()) {
            return Ok(*known);
        }
        let holder = self.holder(node)?;
        let outer = self.outermost(node, holder);
        let core = self.enter(outer, node.stretches(), |_| false);
        self.cores.insert(node.keep(), core);
        Ok(core)
    }

    fn outermost(&mut self, node: &Node<'_>, holder: Option<(StationId, usize, bool)>) -> StationId {
        holder.map_or(0, |(station, position, _)| self.part(station, position, node.keep()))
    }

    fn part(&mut self, holder: StationId, position: usize, place: PlaceId) -> StationId {
        let (fresh, copied_by) = (self.route.stations.len(), self.route.stations[holder].copied_by);
        let part = *self.parts.entry((holder, position)).or_insert(fresh);
        if part == fresh {
            self.route.stations[holder].parts.push((position, part));
            self.route.stations.push(Station { place, copied_by, ..Station::default() });
        }
        part
    }

    /// Goes through a value's cells until `stops_at` says so.
    fn enter<'n>(
        &mut self,
        mut id: StationId,
        stretches: impl Iterator<Item = &'n dyn Forester>,
        stops_at: impl Fn(&dyn Forester) -> bool,
    ) -> StationId {
        for stretch in stretches {
            let (view, fresh) = (stretch.node_view(), self.route.stations.len());
            let station = &mut self.route.stations[id];
            if view.has(View::COUNTED | View::BORROWED) {
                let copies = |layer: &Shape| matches!(layer.body, Body::Wrapper { copies: true, .. });
                station.copied_by = stretch.node_shape().outer_layers().any(copies).then_some(id);
            }
            if !view.has(View::CELL) || stops_at(stretch) {
                break;
            }
            let Station { place, copied_by, .. } = *station;
            id = *station.inside.insert(*self.cells.entry((stretch.node_identity(), copied_by)).or_insert(fresh));
            if id == fresh {
                self.route.stations.push(Station { place, copied_by, ..Station::default() });
            }
        }
        id
    }
}

impl Route {
    pub(super) fn planner() -> Planner {
        let route = Self { stations: vec![Station::default()], places: Default::default() };
        Planner {
            route,
            parts: Default::default(),
            cells: Default::default(),
            cores: Default::default(),
            holdings: Default::default(),
        }
    }

    /// Tries the operation at every target, then makes it. Returns the number of nodes changed.
    pub(super) fn follow<T: TreeForm + ?Sized>(
        &self,
        tree: &mut T,
        operation: &mut dyn Operation,
    ) -> Result<usize, Error> {
        let changed = self.trip(tree, operation, false)?;
        self.trip(tree, operation, true).map(|_| changed)
    }

    /// Makes an operation that has one target and is all or nothing by itself. Trying it first would
    /// double the work at each level of what it builds.
    pub(super) fn follow_once<T: TreeForm + ?Sized>(
        &self,
        tree: &mut T,
        operation: &mut dyn Operation,
    ) -> Result<(), Error> {
        self.trip(tree, operation, true).map(drop)
    }

    fn trip<T: TreeForm + ?Sized>(
        &self,
        tree: &mut T,
        operation: &mut dyn Operation,
        commit: bool,
    ) -> Result<usize, Error> {
        let mut trip = Trip { route: self, operation, commit, changed: 0, entered: Default::default() };
        let outcome = trip.visit(0, Borrow::Mutable(&mut LentMut(&mut *tree)), CastOptions::default());
        let pointer = |place: PlaceId| Session::scope(&*tree, |root, _| self.pointer(root, place)).unwrap_or_default();
        outcome.map(|()| trip.changed).map_err(|(error, place)| error.at(|| pointer(place)))
    }

    fn pointer(&self, root: &Node<'_>, place: PlaceId) -> Result<Pointer, Error> {
        let upwards: Vec<_> =
            std::iter::successors(self.places.get(&place), |(parent, _)| self.places.get(parent)).collect();
        let mut node = root;
        for (_, position) in upwards.into_iter().rev() {
            let Some(child) = node.child_at(*position)? else { break };
            node = root.kept_relative(&child)?;
        }
        Ok(node.pointer())
    }
}

/// One pass along a route.
struct Trip<'a> {
    route: &'a Route,
    operation: &'a mut dyn Operation,
    commit: bool,
    changed: usize,
    entered: FxHashSet<StationId>,
}

type Failure = (Error, PlaceId);

impl Trip<'_> {
    /// Inner changes come first, so that outer ones cannot move what they are about.
    fn visit(&mut self, id: StationId, mut node: Borrow<'_>, options: CastOptions) -> Result<(), Failure> {
        let station = &self.route.stations[id];
        let here = |error: Error| (error, station.place);
        let view = node.node().node_view();
        let inner = CastOptions { in_static: options.in_static || view.has(View::STATIC), ..options };
        if let Some(inside) = station.inside.filter(|inside| self.entered.insert(*inside)) {
            // This is where a copy-on-write pointer to the cell copies it.
            node.claim();
            let (_, mut guard) = node.node().node_open(true).map_err(here)?;
            stack::grow(|| self.visit(inside, Borrow::Mutable(&mut *guard), inner))?;
        }
        // A set is reordered when its items change, so there the positions have to be used up first.
        let removals: Vec<usize> = station.removals.iter().map(|(position, _)| *position).collect();
        let removes_first = self.commit && view.layout.kind == Kind::List && view.layout.access == Access::Listed;
        if !removes_first {
            stack::grow(|| self.visit_parts(station, &[], &mut node, inner))?;
        }
        if let Some((_, place)) = station.removals.first() {
            Change::Remove(&removals).apply(&mut node, options, self.commit).map_err(|error| (error, *place))?;
        }
        if removes_first {
            stack::grow(|| self.visit_parts(station, &removals, &mut node, inner))?;
        }
        if station.is_target {
            self.operation.apply(&mut node, options, self.commit).map_err(here)?;
        }
        self.changed += removals.len() + usize::from(station.is_target);
        Ok(())
    }

    /// Visits a station's parts, whose positions have closed up over those that are `gone`.
    fn visit_parts(
        &mut self,
        station: &Station,
        gone: &[usize],
        node: &mut Borrow<'_>,
        options: CastOptions,
    ) -> Result<(), Failure> {
        let now_at =
            |(position, part): &(usize, StationId)| Some((position - gone.binary_search(position).err()?, *part));
        let mut parts = station.parts.iter().filter_map(now_at).peekable();
        let missing = || (refuse::changed_meanwhile(), station.place);
        if node.node().node_view().layout.access != Access::Listed {
            return parts
                .try_for_each(|(position, part)| self.visit(part, node.part(position).ok_or_else(missing)?, options));
        }
        let mut outcome = Ok(());
        if parts.peek().is_some() {
            node.each_part(&mut |position, _, value| {
                if let Some((_, part)) = parts.next_if(|(wanted, _)| *wanted == position) {
                    outcome = self.visit(part, value, options);
                }
                outcome.is_ok() && parts.peek().is_some()
            });
        }
        outcome.and_then(|()| parts.next().map_or(Ok(()), |_| Err(missing())))
    }
}
