//! Inputs that once gave a wrong result or a dangling reference.

mod common;

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{BTreeMap, HashSet};
use std::rc::Rc;

use common::*;
use tpath::form::{AsWrapper, TreeForm, Wrapper};
use tpath::{ErrorKind, Forester, Kinds, Mapper, Tree, Walker};

#[test]
fn a_cell_stays_open_while_its_children_are_remembered() {
    let tree = vec![OnceCell::<RefCell<BTreeMap<u8, u8>>>::new()];
    let root = tree.query(".").unwrap();
    path("*").select(&root).unwrap();
    let cell = tree[0].get_or_init(|| RefCell::new([(1, 1)].into()));
    assert_eq!(path("*/*[-5]").count(&root[0]).unwrap(), 0);
    assert!(cell.try_borrow_mut().is_err());
}

#[test]
fn a_cell_stays_open_while_a_node_from_before_lends_its_content() {
    let tree = vec![OnceCell::<RefCell<String>>::new()];
    let root = tree.query(".").unwrap();
    let (children, mut lent) = (root[0].children().unwrap(), None);
    let cell = tree[0].get_or_init(|| RefCell::new("x".into()));
    Walker::new()
        .walk(&root, |_| lent = lent.or(children[0].get::<str>()))
        .unwrap();
    assert!(lent == Some("x") && cell.try_borrow_mut().is_err());
}

#[test]
fn one_object_being_static_proves_nothing_about_the_next() {
    struct Flip<'a>([Box<dyn Forester + 'a>; 2], Cell<usize>);
    impl TreeForm for Flip<'_> {
        type Form = AsWrapper;
    }
    impl<'a> Wrapper for Flip<'a> {
        type Inner = dyn Forester + 'a;
        fn inner(&self) -> Option<&Self::Inner> {
            Some(&*self.0[self.1.get()])
        }
        fn inner_mut(&mut self) -> Option<&mut Self::Inner> {
            Some(&mut *self.0[1])
        }
    }
    let short = String::from("short");
    let mut flip = Flip(
        [Box::new(vec![1_u8]), Box::new(vec![short.as_str()])],
        Cell::new(0),
    );
    Mapper::new()
        .rmap_nodes(&mut flip, Kinds::LEAVES, |leaf| {
            assert!(leaf.get::<str>().is_some() && leaf.get::<&'static str>().is_none());
            Ok(())
        })
        .unwrap();
    let root = flip.query(".").unwrap();
    flip.1.set(1);
    assert!(
        root[0].children().unwrap()[0]
            .get::<&'static str>()
            .is_none()
    );
}

#[derive(Tree)]
struct Copies {
    #[tree(cow)]
    a: Rc<RefCell<Vec<u8>>>,
    #[tree(cow)]
    b: Rc<RefCell<Vec<u8>>>,
}

#[test]
fn edits_through_two_copy_on_write_fields_stay_apart() {
    let shared = Rc::new(RefCell::new(vec![1, 2, 3]));
    let mut copies = Copies {
        a: shared.clone(),
        b: shared.clone(),
    };
    assert_eq!(path("a/*[0] | b/*[1]").remove(&mut copies).unwrap(), 2);
    assert_eq!(
        [shown(&copies, "*/*"), shown(&shared, "*")],
        ["2, 3, 1, 3", "1, 2, 3"]
    );
}

#[test]
fn a_busy_cell_is_not_copied_on_write() {
    let shared = Rc::new(RefCell::new(vec![1]));
    let _writing = shared.borrow_mut();
    fails_at(
        Copies {
            a: shared.clone(),
            b: shared.clone(),
        }
        .rmap(|_: &mut u8| ()),
        ErrorKind::Cell,
        "a",
    );
}

#[test]
fn set_items_that_look_alike_keep_their_positions() {
    for _ in 0..50 {
        let mut set = HashSet::from([(vec![1_u8], vec![2_u8, 3]), (vec![1, 2], vec![3])]);
        path("*/*[1]/*[. = 2]").set(&mut set, 9).unwrap();
        assert_eq!(
            set,
            HashSet::from([(vec![1], vec![9, 3]), (vec![1, 2], vec![3])])
        );
    }
}

#[test]
fn keys_that_share_their_text_are_distinct_places() {
    #[derive(Tree, PartialEq, Eq, PartialOrd, Ord)]
    #[tree(transparent)]
    struct Key(&'static str, #[tree(skip)] u8);
    let name = "n";
    assert_eq!(
        shown(&BTreeMap::from([(Key(name, 0), 1), (Key(name, 1), 2)]), "*"),
        "1, 2"
    );
}

#[test]
fn text_in_a_flattened_cell_is_rewritten() {
    #[derive(Tree)]
    struct Flat(#[tree(flatten)] RefCell<String>);
    let mut flat = Flat(RefCell::new("secret".into()));
    Mapper::new()
        .rmap_text(&mut flat, |_, _| Some("***".into()))
        .unwrap();
    assert_eq!(*flat.0.borrow(), "***");
}

#[test]
fn a_condition_can_test_the_key_of_a_map_entry() {
    let map = BTreeMap::from([("a", 1), ("b", 2)]);
    for text in ["*[self::b]", "*[/b]", "*[//b]", "*/self::b"] {
        assert_eq!(map.query_as::<i32>(text).unwrap(), [&2], "{text}");
    }
}
