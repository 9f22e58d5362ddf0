//! Every combination of `Mapper`'s options, against a plain recursion on random graphs.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;

use fastrand::Rng;
use indexmap::IndexMap;
use tpath::{Mapper, Tree};

#[derive(Tree, Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Id(u32);

#[derive(Tree, Clone, Debug)]
enum Node {
    Empty,
    Leaf(Id),
    List(Vec<Node>),
    Sorted(BTreeMap<Id, Node>),
    Ordered(IndexMap<Id, Node>),
    Set(BTreeSet<Id>),
    Secret(#[tree(secret)] Vec<Id>),
    Cow(#[tree(cow)] Rc<Node>),
    Cell(Rc<RefCell<Node>>),
}

/// Makes a graph. The same seed gives the same one, with the same sharing.
struct Generator {
    rng: Rng,
    pointers: Vec<Node>,
}

impl Generator {
    fn id(&mut self) -> Id {
        Id(self.rng.u32(..12))
    }

    fn some<C: FromIterator<T>, T>(&mut self, make: impl Fn(&mut Self) -> T) -> C {
        (0..self.rng.usize(..4)).map(|_| make(self)).collect()
    }

    fn node(&mut self, depth: usize) -> Node {
        let entry = |own: &mut Self| (own.id(), own.node(depth - 1));
        let node = match self.rng.usize(..if depth == 0 { 6 } else { 14 }) {
            0 => Node::Leaf(self.id()),
            1 => Node::Set(self.some(Self::id)),
            2 => Node::Secret(self.some(Self::id)),
            3..=5 => {
                return self
                    .rng
                    .choice(&self.pointers)
                    .cloned()
                    .unwrap_or(Node::Empty);
            }
            6..=8 => Node::List(self.some(|own| own.node(depth - 1))),
            9 => Node::Sorted(self.some(entry)),
            10 => Node::Ordered(self.some(entry)),
            11 => Node::Cell(Rc::new(RefCell::new(self.node(depth - 1)))),
            _ => Node::Cow(Rc::new(self.node(depth - 1))),
        };
        if matches!(node, Node::Cow(_) | Node::Cell(_)) {
            self.pointers.push(node.clone());
        }
        node
    }
}

/// A root, and further owners of some of its allocations.
fn graph(seed: u64) -> (Node, Vec<Node>) {
    let mut generator = Generator {
        rng: Rng::with_seed(seed),
        pointers: Vec::new(),
    };
    let root = Node::List((0..4).map(|_| generator.node(3)).collect());
    generator.pointers.retain(|_| generator.rng.bool());
    (root, generator.pointers)
}

/// The values in a graph, with a number for each allocation.
fn picture(node: &Node, numbers: &mut HashMap<usize, usize>) -> String {
    let mut number = |address: usize| {
        let next = numbers.len();
        *numbers.entry(address).or_insert(next)
    };
    let entries = |entries: Vec<(&Id, &Node)>, numbers: &mut _| {
        let entry = |(key, value)| format!("{key:?}: {}", picture(value, numbers));
        format!("{:?}", Vec::from_iter(entries.into_iter().map(entry))).replace('\\', "")
    };
    match node {
        Node::List(items) => format!(
            "[{}]",
            Vec::from_iter(items.iter().map(|item| picture(item, numbers))).join(", ")
        ),
        Node::Sorted(map) => entries(map.iter().collect(), numbers),
        Node::Ordered(map) => entries(map.iter().collect(), numbers),
        Node::Cow(inner) => format!(
            "cow{} {}",
            number(Rc::as_ptr(inner).addr()),
            picture(inner, numbers)
        ),
        Node::Cell(cell) => format!(
            "cell{} {}",
            number(Rc::as_ptr(cell).addr()),
            picture(&cell.borrow(), numbers)
        ),
        leaf => format!("{leaf:?}"),
    }
}

fn whole_picture((root, outside): &(Node, Vec<Node>)) -> Vec<String> {
    let numbers = &mut HashMap::new();
    outside
        .iter()
        .chain([root])
        .map(|node| picture(node, numbers))
        .collect()
}

fn entry_count(node: &Node) -> usize {
    match node {
        Node::List(items) => items.iter().map(entry_count).sum(),
        Node::Sorted(map) => map.values().map(|value| 1 + entry_count(value)).sum(),
        Node::Ordered(map) => map.values().map(|value| 1 + entry_count(value)).sum(),
        Node::Cow(inner) => entry_count(inner),
        Node::Cell(cell) => entry_count(&cell.borrow()),
        _ => 0,
    }
}

#[derive(Clone, Copy, Debug)]
struct Options {
    keys: bool,
    follow: bool,
    keep_sharing: bool,
    contents_first: bool,
    /// The target is `Node`, and not `Id`.
    wants_nodes: bool,
}

impl Options {
    fn all() -> impl Iterator<Item = Self> {
        (0..32).map(|bits| Self {
            keys: bits & 1 != 0,
            follow: bits & 2 != 0,
            keep_sharing: bits & 4 != 0,
            contents_first: bits & 8 != 0,
            wants_nodes: bits & 16 != 0,
        })
    }

    fn mapper(self) -> Mapper {
        Mapper::new()
            .keys(self.keys)
            .follow(self.follow)
            .keep_sharing(self.keep_sharing)
            .contents_first(self.contents_first)
    }
}

fn label(node: &Node) -> String {
    match node {
        Node::Leaf(id) => format!("{id:?}"),
        other => format!("{:?}", std::mem::discriminant(other)),
    }
}

/// The callbacks. `divisor` above 1 makes keys collide.
struct Calls {
    log: Vec<String>,
    divisor: u32,
}

impl Calls {
    fn id(&mut self, id: &mut Id) {
        self.log.push(format!("{id:?}"));
        id.0 = 100 + (id.0 ^ 1) / self.divisor;
    }

    fn node(&mut self, node: &mut Node) {
        self.log.push(label(node));
        if let Node::Leaf(id) = node {
            id.0 += 100;
        }
    }
}

struct Collision;

struct Oracle {
    options: Options,
    calls: Calls,
    seen: HashSet<usize>,
    /// Each original of a `cow` allocation, and what its owners are to point to.
    copies: Vec<(Rc<Node>, Rc<Node>)>,
}

impl Oracle {
    fn new(options: Options, divisor: u32) -> Self {
        Self {
            options,
            calls: Calls {
                log: Vec::new(),
                divisor,
            },
            seen: HashSet::new(),
            copies: Vec::new(),
        }
    }

    fn enters(&mut self, address: usize) -> bool {
        self.options.follow || self.seen.insert(address)
    }

    fn has_match(&self, node: &Node) -> bool {
        let in_entry = |value| self.options.keys || self.has_match(value);
        self.options.wants_nodes
            || match node {
                Node::Empty => false,
                Node::Leaf(_) => true,
                Node::Set(ids) => !ids.is_empty(),
                Node::Secret(ids) => !ids.is_empty(),
                Node::List(items) => items.iter().any(|item| self.has_match(item)),
                Node::Sorted(map) => map.values().any(in_entry),
                Node::Ordered(map) => map.values().any(in_entry),
                Node::Cow(inner) => self.has_match(inner),
                Node::Cell(cell) => self.has_match(&cell.borrow()),
            }
    }

    fn read_id(&mut self, id: &Id) {
        if !self.options.wants_nodes {
            self.calls.log.push(format!("{id:?}"));
        }
    }

    fn read_entry(&mut self, (key, value): (&Id, &Node)) {
        if self.options.keys {
            self.read_id(key);
        }
        self.read(value);
    }

    fn read(&mut self, node: &Node) {
        if self.options.wants_nodes && !self.options.contents_first {
            self.calls.log.push(label(node));
        }
        match node {
            Node::Leaf(id) => self.read_id(id),
            Node::Set(ids) => ids.iter().for_each(|id| self.read_id(id)),
            Node::Secret(ids) => ids.iter().for_each(|id| self.read_id(id)),
            Node::List(items) => items.iter().for_each(|item| self.read(item)),
            Node::Sorted(map) => map.iter().for_each(|entry| self.read_entry(entry)),
            Node::Ordered(map) => map.iter().for_each(|entry| self.read_entry(entry)),
            Node::Cow(inner) if self.enters(Rc::as_ptr(inner).addr()) => self.read(inner),
            Node::Cell(cell) if self.enters(Rc::as_ptr(cell).addr()) => self.read(&cell.borrow()),
            _ => {}
        }
        if self.options.wants_nodes && self.options.contents_first {
            self.calls.log.push(label(node));
        }
    }

    fn map_id(&mut self, id: &mut Id) {
        if !self.options.wants_nodes {
            self.calls.id(id);
        }
    }

    fn map_entries<M>(&mut self, map: &mut M) -> Result<(), Collision>
    where
        M: Default + IntoIterator<Item = (Id, Node)> + FromIterator<(Id, Node)>,
    {
        let (old_keys, mut values): (Vec<Id>, Vec<Node>) = std::mem::take(map).into_iter().unzip();
        let mut keys = old_keys.clone();
        let outcome = keys
            .iter_mut()
            .zip(&mut values)
            .try_for_each(|(key, value)| {
                if self.options.keys {
                    self.map_id(key);
                }
                self.map(value)
            });
        let collides = BTreeSet::from_iter(&keys).len() < keys.len();
        *map = if collides { old_keys } else { keys }
            .into_iter()
            .zip(values)
            .collect();
        if collides { Err(Collision) } else { outcome }
    }

    fn map_once(&mut self, pointer: &mut Rc<Node>) -> Result<(), Collision> {
        if let Some((_, copy)) = self
            .copies
            .iter()
            .find(|(original, _)| Rc::ptr_eq(original, pointer))
        {
            *pointer = copy.clone();
        } else if Rc::strong_count(pointer) == 1 {
            self.map(Rc::make_mut(pointer))?;
            self.copies.push((pointer.clone(), pointer.clone()));
        } else if self.has_match(pointer) {
            let original = pointer.clone();
            self.map(Rc::make_mut(pointer))?;
            self.copies.push((original, pointer.clone()));
            self.copies.push((pointer.clone(), pointer.clone()));
        }
        Ok(())
    }

    fn map(&mut self, node: &mut Node) -> Result<(), Collision> {
        if self.options.wants_nodes && !self.options.contents_first {
            self.calls.node(node);
        }
        match node {
            Node::Empty => {}
            Node::Leaf(id) => self.map_id(id),
            Node::Secret(ids) => ids.iter_mut().for_each(|id| self.map_id(id)),
            Node::Set(ids) => {
                let mut list = Vec::from_iter(std::mem::take(ids));
                list.iter_mut().for_each(|id| self.map_id(id));
                ids.extend(list);
            }
            Node::List(items) => items.iter_mut().try_for_each(|item| self.map(item))?,
            Node::Sorted(map) => self.map_entries(map)?,
            Node::Ordered(map) => self.map_entries(map)?,
            Node::Cow(pointer) if self.options.keep_sharing => self.map_once(pointer)?,
            // A leaf that is no match is not entered, and so not copied.
            Node::Cow(pointer) if matches!(**pointer, Node::Empty) && !self.options.wants_nodes => {
            }
            Node::Cow(pointer) => self.map(Rc::make_mut(pointer))?,
            Node::Cell(cell) => {
                if self.enters(Rc::as_ptr(cell).addr()) {
                    self.map(&mut cell.borrow_mut())?;
                }
            }
        }
        if self.options.wants_nodes && self.options.contents_first {
            self.calls.node(node);
        }
        Ok(())
    }
}

fn for_cases(test: impl Fn(u64, Options)) {
    let cases = std::env::var("TPATH_CASES").map_or(200, |cases| cases.parse().unwrap());
    (0..cases).for_each(|seed| Options::all().for_each(|options| test(seed, options)));
}

#[test]
fn each_makes_the_calls_of_a_plain_recursion() {
    for_cases(|seed, options| {
        let (root, _outside) = graph(seed);
        let mut oracle = Oracle::new(options, 1);
        oracle.read(&root);
        let mut log = Vec::new();
        match options.wants_nodes {
            true => options
                .mapper()
                .each(&root, |node: &Node| log.push(label(node))),
            false => options
                .mapper()
                .each(&root, |id: &Id| log.push(format!("{id:?}"))),
        }
        .unwrap();
        assert_eq!(log, oracle.calls.log, "{seed} {options:?}");
    });
}

#[test]
fn rmap_gives_the_calls_the_result_and_the_sharing_of_a_plain_recursion() {
    let collisions = std::cell::Cell::new(0);
    for_cases(|seed, options| {
        let divisor = if seed % 4 == 0 { 3 } else { 1 };
        let (mut expected, mut actual) = (graph(seed), graph(seed));
        let mut oracle = Oracle::new(options, divisor);
        let collides = oracle.map(&mut expected.0).is_err();
        let mut calls = Calls {
            log: Vec::new(),
            divisor,
        };
        let outcome = match options.wants_nodes {
            true => options
                .mapper()
                .rmap(&mut actual.0, |node: &mut Node| calls.node(node)),
            false => options
                .mapper()
                .rmap(&mut actual.0, |id: &mut Id| calls.id(id)),
        };
        collisions.set(collisions.get() + usize::from(collides));
        assert_eq!(
            outcome.is_err(),
            collides,
            "{seed} {options:?}: {outcome:?}"
        );
        assert_eq!(calls.log, oracle.calls.log, "{seed} {options:?}");
        assert_eq!(
            whole_picture(&actual),
            whole_picture(&expected),
            "{seed} {options:?}"
        );
    });
    assert!(collisions.get() > 0);
}

#[test]
fn a_collision_an_error_or_a_panic_loses_no_entry() {
    for_cases(|seed, options| {
        let (mut root, _outside) = graph(seed);
        let before = entry_count(&root);
        let mut calls_left = seed % 9;
        let _ = catch_unwind(AssertUnwindSafe(|| {
            options.mapper().rmap(&mut root, |id: &mut Id| {
                id.0 /= 3;
                calls_left = calls_left.wrapping_sub(1);
                match calls_left {
                    0 if options.wants_nodes => resume_unwind(Box::new(())),
                    0 => Err("enough"),
                    _ => Ok(()),
                }
            })
        }));
        assert_eq!(entry_count(&root), before, "{seed} {options:?}");
    });
}

#[test]
fn a_recursion_through_find_nearest_visits_what_follow_does() {
    fn read(node: &Node, log: &mut Vec<String>) -> Result<(), tpath::Error> {
        log.push(label(node));
        node.find_nearest()?
            .into_iter()
            .try_for_each(|child| read(child, log))
    }
    fn write(node: &mut Node, calls: &mut Calls) -> Result<(), tpath::Error> {
        calls.node(node);
        node.find_nearest_mut()?
            .into_iter()
            .try_for_each(|child| write(child, calls))
    }
    for_cases(|seed, options| {
        if options.keys
            || options.keep_sharing
            || options.contents_first
            || !options.follow
            || !options.wants_nodes
        {
            return;
        }
        let (mut expected, mut actual) = (graph(seed), graph(seed));
        let has_cell = picture(&actual.0, &mut HashMap::new()).contains("cell");
        let mut oracle = Oracle::new(options, 1);
        assert!(oracle.map(&mut expected.0).is_ok());
        let (mut log, mut calls) = (
            Vec::new(),
            Calls {
                log: Vec::new(),
                divisor: 1,
            },
        );
        assert_eq!(read(&actual.0, &mut log).is_err(), has_cell, "{seed}");
        assert_eq!(
            write(&mut actual.0, &mut calls).is_err(),
            has_cell,
            "{seed}"
        );
        if !has_cell {
            assert_eq!([&log, &calls.log], [&oracle.calls.log; 2], "{seed}");
            assert_eq!(whole_picture(&actual), whole_picture(&expected), "{seed}");
        }
    });
}
