//! What operations cost, counted in visits, allocations and units of work. Never in time.

mod common;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::collections::BTreeMap;

use common::*;
use tpath::form::{AsList, List, TreeForm};
use tpath::{Compiler, Limits, Tree};

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
    static LARGEST: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: it only passes the calls on.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        LARGEST.set(LARGEST.get().max(layout.size()));
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The allocations of a second call; the first may build plans.
fn allocations(mut run: impl FnMut()) -> usize {
    run();
    let before = ALLOCATIONS.get();
    run();
    ALLOCATIONS.get() - before
}

#[test]
fn downward_queries_and_walks_allocate_nothing() {
    let mut shop = shop();
    let json = serde_json::to_value(&shop).unwrap();
    for text in [
        "//price",
        "//*[price > 90]/sku",
        "customers/*[orders/*/status = 'Open']/name",
        "//orders//Item[0]",
        "customers/*[1]/id",
    ] {
        let path = path(text);
        assert_eq!(
            allocations(|| _ = (path.count(&shop), path.count(&json))),
            0,
            "{text}"
        );
    }
    assert_eq!(allocations(|| shop.each(|_: &Item| ()).unwrap()), 0);
    assert_eq!(allocations(|| shop.rmap(|_: &mut String| ()).unwrap()), 0);
    assert!(allocations(|| shop.walk(|_| ()).unwrap()) <= 1);
}

#[test]
fn a_child_that_is_an_argument_is_not_kept() {
    let rows = vec![BTreeMap::from([("sku", "oak")]); 10_000];
    for text in [
        "*[@len(sku) = 3]",
        "*[@p:hash(.)]",
        "*[@s:concat(*, sku) = 'oakoak']",
    ] {
        let path = path(text);
        assert_eq!(path.count(&rows).unwrap(), rows.len(), "{text}");
        LARGEST.set(0);
        path.count(&rows).unwrap();
        assert!(LARGEST.get() < rows.len(), "{text}");
    }
}

#[test]
fn a_regex_is_compiled_once() {
    let (few, many) = (vec!["oak"; 10], vec!["oak"; 10_000]);
    let literal = path("*[. =~ 'k$']");
    assert_eq!(
        allocations(|| _ = literal.count(&many)),
        allocations(|| _ = literal.count(&few))
    );
    let computed = path("*[. =~ 'k' ~ '$']");
    assert!(allocations(|| _ = computed.count(&many)) < 4 * many.len());
}

/// A list that counts the items that are taken from it.
struct Watched<T>(Vec<T>, Cell<usize>);

impl<T: Tree> TreeForm for Watched<T> {
    type Form = AsList;
}

impl<T> List for Watched<T> {
    type Item = T;

    fn items(&self) -> impl Iterator<Item = &T> {
        self.0.iter().inspect(|_| self.1.set(self.1.get() + 1))
    }

    fn items_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.0.iter_mut().inspect(|_| self.1.set(self.1.get() + 1))
    }
}

#[test]
fn a_field_that_cannot_hold_a_match_is_never_iterated() {
    let mut tree = (
        Watched(vec![0_u8; 9], Cell::new(0)),
        Watched(vec![Id(1)], Cell::new(0)),
        shop(),
    );
    assert_eq!(tree.query("//price | //*[qty > 1]/sku").unwrap().len(), 7);
    tree.rmap(|_: &mut String| ()).unwrap();
    tree.find_all::<Item>().unwrap();
    tree.each(|_: &Item| ()).unwrap();
    assert_eq!((tree.0.1.get(), tree.1.1.get()), (0, 0));
}

#[test]
fn a_search_for_one_node_stops_at_it() {
    let ids = Watched((0..100).map(Id).collect(), Cell::new(0));
    assert!(path("//Id").first(&ids).unwrap().is_some() && path("//Id").exists(&ids).unwrap());
    assert_eq!(
        (path("(//Id)[0]").count(&ids).unwrap(), ids.1.get()),
        (1, 3)
    );
}

/// With no fixed allowance, a path passes only if its work is in line with the tree.
#[test]
fn axes_and_attributes_are_linear_on_deep_and_wide_trees() {
    const SIZE: usize = 3000;
    let mut limits = Limits::default();
    (limits.work, limits.work_per_node) = (0, 300);
    let leaf = || element("a", &[], vec![]);
    let deep = (1..SIZE / 2).fold(leaf(), |below, _| element("a", &[], vec![leaf(), below]));
    let wide = element("a", &[], vec![leaf(); SIZE]);
    let map: BTreeMap<usize, u8> = (0..SIZE).map(|key| (key, 0)).collect();
    let axes = "self child parent descendant descendant-or-self ancestor ancestor-or-self following preceding \
        following-sibling preceding-sibling sibling sibling-or-self adjacent leaf";
    let along_axes = axes
        .split_whitespace()
        .flat_map(|axis| [format!("//*/{axis}::*"), format!("//*/{axis}::none")]);
    let others = [
        "//a//a//a",
        "//a/*//a",
        "//*/>a",
        "//*[-1]//*[0]",
        "*/following-sibling::*[0]",
        "*/preceding-sibling::*[-1]",
        "*/preceding::*[-1]",
        "//*/ancestor::*[0]",
        "//*/ancestor::*[-1]",
        "//*[@height = 2]",
        "//*[@index = 0]",
        "//*[@tsize > @width + @depth]",
        "*(/sibling::*)+",
        "//*(/..)*",
        "(//*)+",
        "//*/:id(x)",
        "//*/:root/*",
    ];
    std::thread::scope(|scope| {
        let large_stack = std::thread::Builder::new().stack_size(64 << 20);
        let run = move || {
            for text in along_axes.chain(others.map(String::from)) {
                let path = Compiler::new().limits(limits).compile(&text).unwrap();
                let counts = [path.count(&deep), path.count(&wide), path.count(&map)];
                assert!(counts.iter().all(Result::is_ok), "{text}: {counts:?}");
            }
        };
        large_stack.spawn_scoped(scope, run).unwrap();
    });
}
