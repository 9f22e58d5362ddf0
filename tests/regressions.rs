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

#[test]
fn find_all_sees_through_a_large_untagged_enum_and_a_large_mirror() {
    #[derive(serde::Serialize, Tree)]
    struct Inner(i32);
    #[derive(serde::Serialize, Tree)]
    #[tree(serialized)]
    #[serde(untagged)]
    #[rustfmt::skip]
    enum Large { A(Inner), B(Box<Inner>), C(i32), D(u8), E(u16), F(u32), G(u64), H(i8), I(i16), J(i64), K(bool), L(char) }
    let values = vec![
        Large::A(Inner(1)),
        Large::B(Box::new(Inner(2))),
        Large::C(3),
    ];
    assert_eq!(values.find_all::<Inner>().unwrap().len(), 2);
    assert_eq!(values.find_all::<i32>().unwrap(), [&1, &2, &3]);
    assert_eq!(values.find_all::<Large>().unwrap().len(), 3);

    #[rustfmt::skip]
    enum Foreign { A(String), B(f32), C(i32), D(u8), E(u16), F(u32), G(u64), H(i8), I(i16), J(i64), K(bool), L(char) }
    #[derive(Tree)]
    #[tree(remote = "Foreign")]
    #[rustfmt::skip]
    enum Mirror { A(String), B(f32), C(i32), D(u8), E(u16), F(u32), G(u64), H(i8), I(i16), J(i64), K(bool), L(char) }
    #[derive(Tree)]
    struct Holder(#[tree(with = Mirror)] Vec<Foreign>);
    assert_eq!(
        Holder(vec![Foreign::C(4), Foreign::D(5)])
            .find_all::<i32>()
            .unwrap(),
        [&4]
    );
}

#[test]
fn find_all_lists_a_shared_cell_once() {
    use std::{cell::RefCell, rc::Rc};
    let cell = Rc::new(RefCell::new(1));
    assert_eq!(
        vec![cell.clone(), cell.clone()]
            .find_all::<RefCell<i32>>()
            .unwrap()
            .len(),
        1
    );
    assert_eq!(cell.find_all::<RefCell<i32>>().unwrap().len(), 1);
    assert_eq!(RefCell::new(1).find_all::<RefCell<i32>>().unwrap().len(), 1);
}

#[test]
fn an_edit_changes_nothing_if_a_list_lends_no_items() {
    use tpath::form::{AsList, List, TreeForm};
    struct Frozen(Vec<i32>);
    impl TreeForm for Frozen {
        type Form = AsList;
    }
    impl List for Frozen {
        type Item = i32;
        fn items(&self) -> impl Iterator<Item = &i32> {
            self.0.iter()
        }
        fn items_mut(&mut self) -> impl Iterator<Item = &mut i32> {
            std::iter::empty()
        }
    }
    let mut tree = (1, Frozen(vec![5]));
    assert!(path("leaf::*").set(&mut tree, 7).is_err());
    assert_eq!(tree.0, 1);
}

#[test]
fn a_search_with_an_index_counts_keys_that_print_alike() {
    #[derive(Tree, PartialEq, Eq, PartialOrd, Ord)]
    struct Key(u8, #[tree(skip)] u8);
    let map = std::collections::BTreeMap::from([(Key(1, 0), 10), (Key(1, 1), 11)]);
    assert_eq!(map.query_as::<i32>("//'1'[1]").unwrap(), [&11]);
}

#[test]
fn a_newtype_of_itself_refuses_another_value() {
    #[derive(Tree)]
    #[tree(transparent)]
    struct Through(Option<Box<Through>>);
    #[derive(Tree)]
    struct Newtype(Option<Box<Newtype>>);
    assert!(path("*").set(&mut [Through(None)], 7).is_err());
    assert!(path("*").set_text(&mut [Through(None)], "7").is_err());
    assert!(path("*/*").set(&mut [Newtype(None)], 7).is_err());
    assert!(path("*").set_text(&mut [Newtype(None)], "7").is_err());
}

#[test]
fn rmap_changes_the_content_of_a_shared_lock_once() {
    use std::sync::{Arc, Mutex};
    let shared = Arc::new(Mutex::new(vec![1_u8]));
    let mut tree = (vec![shared.clone(), shared.clone()], Mutex::new(5_u8));
    tree.rmap(|n: &mut u8| *n += 1).unwrap();
    assert_eq!((shared.lock().unwrap()[0], *tree.1.lock().unwrap()), (2, 6));

    let held = shared.lock().unwrap();
    let error = tree.rmap(|n: &mut u8| *n += 1).unwrap_err();
    assert_eq!((error.kind(), held[0]), (tpath::ErrorKind::Cell, 2));
    assert_eq!(error.pointer().unwrap().to_json_pointer(), "/0/0");
}

#[test]
fn a_child_that_is_an_argument_keeps_its_place_and_its_cell() {
    let rows: Vec<_> = ["oak", "elm"]
        .map(|sku| std::sync::Mutex::new([std::cell::RefCell::new(sku.to_owned())]))
        .into();
    let evaluate = |text: &str| {
        tpath::Expression::parse(text)
            .unwrap()
            .evaluate(&rows)
            .unwrap()
    };
    assert_eq!(evaluate("@values(*, @echo(*))").to_string(), "oak, elm");
    assert_eq!(
        evaluate("@values(*, @at(*, 'path'))").to_string(),
        "*[0]/*[0], *[1]/*[0]"
    );
    assert_eq!(evaluate("@size(*[@echo(.) == @this])").to_string(), "2");
    assert_eq!(
        evaluate("@size(*[@v('seen', *)]) ~ @v('seen')").to_string(),
        "2elm"
    );
    assert!(rows.iter().all(|row| row.try_lock().is_ok()));

    let last = evaluate("@pick(*, -1)");
    assert_eq!(
        path("*").select(&last.nodes()[0]).unwrap()[0]
            .get::<String>()
            .unwrap(),
        "elm"
    );
    assert!(rows[1].try_lock().is_err());
    drop(last);
    assert!(rows[1].try_lock().is_ok());
}

#[test]
fn a_variant_with_the_name_of_a_type_gets_a_mended_path() {
    #[derive(Tree, Debug)]
    struct Expr(u8);
    #[derive(Tree)]
    enum Stmt {
        Expr(Expr),
    }
    let block = [Stmt::Expr(Expr(1))];
    let error = block.query_as::<Expr>("//Expr").unwrap_err().to_string();
    assert!(error.ends_with("write `//Expr[@type = 'Expr']`"), "{error}");
    assert_eq!(
        block
            .query_as::<Expr>("//Expr[@type = 'Expr']")
            .unwrap()
            .len(),
        1
    );
}

#[test]
fn rules_are_checked_and_each_matches_a_node_once() {
    #[derive(Tree)]
    struct Item {
        qty: u8,
    }
    let rules = |patterns: &[&'static str]| {
        patterns.iter().fold(tpath::Rules::new(), |rules, text| {
            rules.rule(text.parse().unwrap(), *text)
        })
    };
    for misspelt in ["Itme", "Item[!qyt]", "Item | Itme"] {
        let error = rules(&["qty", misspelt]).check::<Vec<Item>>().unwrap_err();
        assert!(error.to_string().contains("did you mean"), "{error}");
    }
    let mut found = Vec::new();
    rules(&["Item/qty", "qty | *[. = 1]"])
        .apply_all(&[Item { qty: 1 }], |_, rule| found.push(*rule))
        .unwrap();
    assert_eq!(found, ["Item/qty", "qty | *[. = 1]"]);
}

#[test]
fn a_visitor_gets_each_value_without_an_event_of_its_own_as_a_scalar() {
    struct Values(Vec<String>);
    impl tpath::Visitor for Values {
        type Error = std::fmt::Error;
        fn scalar(&mut self, value: &tpath::Scalar<'_>) -> std::fmt::Result {
            self.0.push(value.to_string());
            Ok(())
        }
    }
    let mut values = Values(Vec::new());
    tpath::Visitor::visit(
        &mut values,
        &((), true, 1, "a", std::ops::Bound::<u8>::Unbounded),
    )
    .unwrap();
    assert_eq!(values.0, ["null", "true", "1", "a", "Unbounded"]);
}
