//! Walking, mapping and visiting.

mod common;

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::{Arc, Mutex, RwLock};

use common::*;
use tpath::{
    Entry, ErrorKind, Flow, Forester, Handlers, Kind, Kinds, Mapper, Tree, WalkError, Walker,
};

fn visited(walker: Walker<'_>, tree: &impl Tree) -> Vec<String> {
    let (mut walker, mut places) = (walker, Vec::new());
    walker
        .walk(tree, |entry| places.push(entry.pointer().to_json_pointer()))
        .unwrap();
    places
}

fn all<T: Clone + 'static>(tree: &impl Tree) -> Vec<T> {
    let mut found = Vec::new();
    tree.each(|value: &T| found.push(value.clone())).unwrap();
    found
}

#[test]
fn a_container_comes_before_or_after_its_contents() {
    let tree = ([1], 2);
    assert_eq!(visited(Walker::new(), &tree), ["", "/0", "/0/0", "/1"]);
    let mut depths = Vec::new();
    tree.walkdepth(|entry| depths.push(entry.depth())).unwrap();
    assert_eq!(depths, [2, 1, 1, 0]);
    assert_eq!(
        visited(Walker::new().min_depth(1).max_depth(1), &tree),
        ["/0", "/1"]
    );
}

#[test]
fn an_entry_tells_where_it_is() {
    let address = Address {
        city: "Oslo".into(),
        zip: 1,
    };
    let mut last = None;
    let describe = |entry: &Entry<'_>| {
        (
            entry.key().map(String::from),
            entry.index(),
            entry.parent().map(|parent| parent.kind()),
            entry.address(),
        )
    };
    address.walk(|entry| last = Some(describe(entry))).unwrap();
    assert_eq!(
        last,
        Some((
            Some("zip".into()),
            Some(1),
            Some(Kind::Struct),
            (&raw const address.zip).addr()
        ))
    );
}

#[test]
fn flow_skips_stops_and_fails() {
    let (tree, mut seen) = ([[1, 2], [3, 4], [5, 6]], Vec::new());
    let flow = |entry: &Entry<'_>| {
        seen.push(entry.pointer().to_json_pointer());
        match seen.last().unwrap().as_str() {
            "/0" => Flow::Skip,
            "/1/0" => Flow::Stop,
            _ => Flow::Continue,
        }
    };
    tree.walk(flow).unwrap();
    assert_eq!(seen, ["", "/0", "/1", "/1/0"]);
    assert!(matches!(
        tree.walk(|entry| if entry.depth() == 2 {
            Err("mine")
        } else {
            Ok(())
        }),
        Err(WalkError::Callback("mine"))
    ));
    assert!(matches!(
        (RefCell::new(1), 2).rmap(|n: &mut i32| Err::<(), _>(*n)),
        Err(WalkError::Callback(1))
    ));
}

#[test]
fn hooks_filter_reorder_and_close() {
    let (tree, left) = ((Address::default(), [1, 2, 3]), RefCell::new(Vec::new()));
    let walker = Walker::new()
        .preprocess_keyed(|_, fields| fields.reverse())
        .preprocess(|_, children| children.retain(|child| child.value() != Some(2.into())))
        .postprocess(|entry| left.borrow_mut().push(entry.pointer().to_json_pointer()));
    assert_eq!(
        visited(walker, &tree),
        ["", "/0", "/0/zip", "/0/city", "/1", "/1/0", "/1/2"]
    );
    assert_eq!(left.take(), ["/0", "/1", ""]);
    let item = &shop().customers[0].orders[0].items[0];
    assert_eq!(
        visited(Walker::new().sort_keys(true).min_depth(1), item),
        ["/price", "/qty", "/sku"]
    );
}

#[test]
fn a_value_seen_before_is_reported_and_entered_only_when_followed() {
    let shared = Rc::new([1]);
    let (twice, other) = ([shared.clone(), shared.clone()], (shared,));
    assert_eq!(visited(Walker::new(), &twice), ["", "/0", "/0/0", "/1"]);
    assert_eq!(visited(Walker::new().follow(true), &twice).len(), 5);
    let mut seen = Vec::new();
    Walker::new()
        .walk_all([&twice as &dyn Forester, &other], |entry| {
            seen.push(entry.seen())
        })
        .unwrap();
    assert_eq!(seen, [0, 0, 0, 1, 0, 2]);
}

#[test]
fn a_followed_cycle_needs_a_depth_limit() {
    let ring = ring();
    assert_eq!(
        visited(Walker::new(), &ring),
        ["", "/n", "/next", "/next/n", "/next/next"]
    );
    assert_eq!(ring.walk_iter().count(), 5);
    assert_eq!(
        visited(Walker::new().follow(true).max_depth(5), &ring).len(),
        11
    );
    fails_at(
        Walker::new().follow(true).walk(&ring, |_| ()),
        ErrorKind::Cycle,
        "next/next",
    );
}

#[test]
fn a_cycle_is_visited_once_from_any_handle_on_it() {
    let mut ring = ring();
    ring.rmap(|n: &mut i32| *n *= 10).unwrap();
    assert_eq!(
        [all::<i32>(&ring), all(&*ring), all(&*ring.borrow())],
        [[10, 20]; 3]
    );
    let mut links = 0;
    ring.borrow().each(|_: &Link| links += 1).unwrap();
    assert_eq!(links, 2);

    #[derive(Tree)]
    struct Locked(u8, Option<Arc<Mutex<Locked>>>);
    let mut locked = Arc::new(Mutex::new(Locked(1, None)));
    locked.lock().unwrap().1 = Some(locked.clone());
    locked.rmap(|n: &mut u8| *n += 1).unwrap();
    assert_eq!(
        (
            all::<u8>(&locked),
            visited(Walker::new(), &locked).len(),
            places(&locked, "//*").len()
        ),
        (vec![2], 3, 3)
    );
}

#[test]
fn a_walk_shuts_each_cell_on_leaving_it() {
    let cells = [RefCell::new(1), RefCell::new(2)];
    cells
        .walk(|entry| assert_eq!(cells[0].try_borrow_mut().is_ok(), entry.index() != Some(0)))
        .unwrap();
}

#[test]
fn a_type_is_found_once_in_every_kind_of_place() {
    let mut tree = (
        1_u8,
        Some(2_u8),
        vec![3_u8],
        HashMap::from([(9_u8, 4_u8)]),
        (5_u8,),
        Box::new(6_u8),
        Rc::new(7_u8),
        Cell::new(8_u8),
    );
    tree.rmap(|n: &mut u8| *n += 10).unwrap();
    assert_eq!(all::<u8>(&tree), [11, 12, 13, 14, 15, 16, 17, 18]);
    assert_eq!(
        (
            all::<Box<u8>>(&tree).len(),
            all::<Option<u8>>(&tree).len(),
            all::<Cell<u8>>(&tree).len()
        ),
        (1, 1, 1)
    );
}

#[test]
fn instances_of_a_generic_type_are_told_apart() {
    #[derive(Tree, Clone)]
    struct Binder<T>(T);
    #[derive(Tree)]
    struct Marked<T>(u8, PhantomData<T>);
    struct A;
    struct B;
    #[derive(Tree)]
    struct Both(Vec<Marked<A>>, Marked<B>);

    let binders = (Binder(1_u8), Binder(2_i8), Binder(Binder(3_u8)));
    assert_eq!(
        all::<Binder<u8>>(&binders)
            .iter()
            .map(|binder| binder.0)
            .collect::<Vec<_>>(),
        [1, 3]
    );
    let mut both = Both(vec![Marked(1, PhantomData)], Marked(2, PhantomData));
    both.rmap(|marked: &mut Marked<A>| marked.0 = 9).unwrap();
    assert_eq!(all::<u8>(&both), [9, 2]);
}

#[test]
fn values_that_share_an_address_are_distinct_nodes() {
    #[derive(Tree)]
    struct Outer(Inner);
    #[derive(Tree)]
    struct Inner(u8);
    let tree = (
        Rc::new(Outer(Inner(1))),
        vec![(); 3],
        ["same", "same"],
        [&[0_u8; 0], &[0_u8; 0]],
    );
    let mut count = 0;
    tree.walk(|entry| count += usize::from(entry.seen() == 0))
        .unwrap();
    assert_eq!(
        (
            count,
            places(&tree, "//*").len(),
            tree.find_all::<str>().unwrap().len()
        ),
        (14, 14, 2)
    );
}

#[test]
fn references_can_be_collected_with_the_roots_lifetime() {
    let shop = shop();
    let items: Vec<&Item> = shop.find_all().unwrap();
    assert_eq!(items.len(), 4);
    fails_at(
        (1, RefCell::new(2)).find_all::<i32>(),
        ErrorKind::Cell,
        "*[1]",
    );
}

#[test]
fn each_allocation_is_mapped_once() {
    let cell = Rc::new(RefCell::new(1));
    let lock = Arc::new((RwLock::new(1), "label"));
    let mut tree = ([cell.clone(), cell.clone()], [lock.clone(), lock.clone()]);
    tree.rmap(|n: &mut i32| *n += 1).unwrap();
    Mapper::new()
        .rmap_nodes(&mut tree, Kinds::LEAVES, |leaf| {
            leaf.get_mut::<i32>()
                .map(|n| n.into_iter().for_each(|n| *n += 1))
        })
        .unwrap();
    assert_eq!((*cell.borrow(), *lock.0.read().unwrap()), (3, 3));
}

#[test]
fn what_cannot_be_changed_is_an_error_unless_skipped() {
    let (shared, borrowed) = (Rc::new(vec![String::from("a")]), String::from("b"));
    let clear = |text: &mut String| text.clear();
    fails_at(
        (1, shared.clone()).rmap(clear),
        ErrorKind::ReadOnly,
        "*[1]/*[0]",
    );
    fails_at(
        BTreeMap::from([("k", &borrowed)]).rmap(clear),
        ErrorKind::ReadOnly,
        "k",
    );
    (shared.clone(), 1).rmap(|n: &mut i32| *n += 1).unwrap();

    let cell = Rc::new(RefCell::new(String::from("c")));
    let mut tree = (shared.clone(), cell.clone(), String::from("d"));
    let held = cell.borrow();
    fails_at((cell.clone(),).rmap(clear), ErrorKind::Cell, "*[0]");
    Mapper::new()
        .skip_unreachable(true)
        .rmap(&mut tree, clear)
        .unwrap();
    assert_eq!([&shared[0], &*held, &tree.2], ["a", "c", ""]);
}

#[test]
fn sets_are_rebuilt() {
    let mut sets = (BTreeSet::from([1, 2, 3]), HashSet::from([1, 2]));
    sets.rmap(|n: &mut i32| *n = 10 - *n).unwrap();
    assert_eq!(sets, (BTreeSet::from([7, 8, 9]), HashSet::from([8, 9])));
    assert!(sets.1.contains(&9));
}

#[test]
fn a_panic_loses_no_element_and_holds_no_lock() {
    let mut tree = (
        HashSet::from([1, 2, 3]),
        Rc::new(RefCell::new(4_u8)),
        Mutex::new(5_i64),
    );
    assert!(
        catch_unwind(AssertUnwindSafe(
            || tree.rmap(|_: &mut i32| panic!("in a set"))
        ))
        .is_err()
    );
    assert!(
        catch_unwind(AssertUnwindSafe(
            || path("*[0]/*").update(&mut tree, |_: &mut i32| panic!("in a set"))
        ))
        .is_err()
    );
    assert!(
        catch_unwind(AssertUnwindSafe(
            || tree.walk(|entry| assert!(entry.get::<u8>().is_none()))
        ))
        .is_err()
    );
    assert!(
        catch_unwind(AssertUnwindSafe(
            || tree.rmap(|_: &mut i64| panic!("in a lock"))
        ))
        .is_err()
    );
    assert!(tree.0.len() == 3 && tree.1.try_borrow_mut().is_ok());
    assert!(matches!(
        tree.2.try_lock(),
        Err(std::sync::TryLockError::Poisoned(_))
    ));
    fails_at(tree.each(|_: &i64| ()), ErrorKind::Cell, "*[2]");
}

#[test]
fn skipping_cuts_a_branch_of_a_map() {
    let mut tree = vec![vec![vec![1]], vec![vec![2], vec![3]]];
    let mut lists = 0;
    tree.rmap(|_: &mut Vec<Vec<i32>>| {
        lists += 1;
        Flow::Skip
    })
    .unwrap();
    assert_eq!(lists, 2);
    let firsts = Mapper::new()
        .collect(&mut tree, Kinds::LISTS | Kinds::MAPS, |node| {
            Ok(Some(node.depth()))
        })
        .unwrap();
    assert_eq!(firsts, [0, 1, 2, 1, 2, 2]);
    let mut root = element(
        "a",
        &[],
        vec![
            element("keep", &[], vec![element("b", &[], vec![])]),
            element("c", &[], vec![]),
        ],
    );
    root.rmap(|element: &mut Element| {
        element.tag.make_ascii_uppercase();
        if element.tag == "KEEP" {
            Flow::Skip
        } else {
            Flow::Continue
        }
    })
    .unwrap();
    assert_eq!(all::<String>(&root), ["A", "KEEP", "b", "C"]);
}

#[test]
fn every_kind_of_text_is_rewritten_and_nothing_else() {
    let shared: Arc<str> = "a".into();
    let texts = (
        String::from("a"),
        Box::<str>::from("a"),
        Cow::from("a"),
        shared.clone(),
        shared.clone(),
        PathBuf::from("a"),
    );
    let mut tree = (
        texts,
        element("a", &[("k", "a")], vec![]),
        Status::Open,
        'c',
        serde_json::json!(["a"]),
    );
    let mut count = 0;
    let upper = |_: &tpath::NodeMut<'_>, text: &str| {
        count += 1;
        Some(text.to_uppercase())
    };
    Mapper::new().rmap_text(&mut tree, upper).unwrap();
    assert_eq!(
        (shown(&tree, "*[0]/* | *[4]/*").as_str(), count, &*shared),
        ("A, A, A, A, A, A, A", 9, "a")
    );
    assert_eq!(tree.1, element("A", &[("k", "A")], vec![]));
    fails_at(
        Mapper::new().rmap_text(&mut (1, "a"), |_, _| Some(String::new())),
        ErrorKind::ReadOnly,
        "*[1]",
    );
}

#[test]
fn a_leaf_knows_every_key_above_it() {
    let mut config = serde_json::json!({"passwords": [{"db": "p"}]});
    Mapper::new()
        .rmap_text(&mut config, |leaf, _| {
            Some(leaf.keys().collect::<Vec<_>>().join(" in "))
        })
        .unwrap();
    assert_eq!(config["passwords"][0]["db"], "db in passwords");
}

#[test]
fn a_callback_can_query_from_its_entry_and_fail_with_a_boxed_error() {
    type Boxed = Result<(), Box<dyn std::error::Error>>;
    let check = |entry: &Entry<'_>| -> Boxed {
        if path("*[. = 2]").exists(entry)? {
            Err("a two".into())
        } else {
            Ok(())
        }
    };
    let run = || -> Boxed { Ok([[1], [2]].walk(check)?) };
    assert_eq!(run().unwrap_err().to_string(), "a two");
}

#[test]
fn a_mapped_copy_leaves_the_original_alone_or_says_why_not() {
    #[derive(Tree, Clone)]
    struct Copied(#[tree(cow)] Vec<Rc<RefCell<i32>>>, Rc<RefCell<u8>>);
    let original = Copied(vec![Rc::new(RefCell::new(1))], Rc::new(RefCell::new(2)));
    let copy = Mapper::new()
        .mapped(&original, |n: &mut i32| *n += 1)
        .unwrap();
    fails_at(
        Mapper::new().mapped(&original, |n: &mut u8| *n += 1),
        ErrorKind::ReadOnly,
        "*[1]",
    );
    assert_eq!(
        [shown(&original, "//@num"), shown(&copy, "//@num")],
        ["1, 2", "2, 2"]
    );
}

#[test]
fn copying_a_cycle_on_write_is_an_error() {
    #[derive(Tree, Clone)]
    struct Loop(u8, #[tree(cow)] Option<Rc<RefCell<Loop>>>);
    let knot = Rc::new(RefCell::new(Loop(1, None)));
    knot.borrow_mut().1 = Some(knot.clone());
    assert_eq!(
        Loop(0, Some(knot))
            .rmap(|n: &mut u8| *n += 1)
            .unwrap_err()
            .kind(),
        ErrorKind::Cycle
    );
}

#[test]
fn handlers_see_several_types_in_order() {
    let mut trace = String::new();
    Handlers::new()
        .enter(|trace: &mut String, order: &Order| {
            trace.push('(');
            if order.status == Status::Cancelled {
                Flow::Skip
            } else {
                Flow::Continue
            }
        })
        .leave(|trace, _: &Order| trace.push(')'))
        .enter(|trace, item: &Item| trace.push_str(&item.sku[..1]))
        .visit(&shop(), &mut trace)
        .unwrap();
    assert_eq!(trace, "(ow)()(a)");
    fails_at(
        Handlers::new()
            .enter_mut(|(), _: &mut u8| ())
            .visit(&[1_u8], &mut ()),
        ErrorKind::ReadOnly,
        "*[0]",
    );
}

#[test]
fn a_callbacks_error_keeps_its_text_and_becomes_the_source() {
    use std::error::Error as _;
    let failure = [1].each(|_: &i32| "x".parse::<u8>().map(drop)).unwrap_err();
    assert_eq!(
        (failure.to_string().as_str(), failure.source().is_none()),
        ("invalid digit found in string", true)
    );
    let error = tpath::Error::from(failure);
    assert!(
        error.kind() == ErrorKind::Callback
            && error.source().unwrap().is::<std::num::ParseIntError>()
    );
}
