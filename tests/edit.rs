//! Edits by path, and pointers.

mod common;

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, LinkedList};
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use common::*;
use serde_json::{Value, json};
use tpath::{ErrorKind, Pointer, Tree};

#[test]
fn any_path_can_be_updated() {
    let mut shop = shop();
    assert_eq!(
        path("//qty[. > 3]/../price")
            .update(&mut shop, |price: &mut f64| *price *= 2.0)
            .unwrap(),
        2
    );
    assert_eq!(
        path("//Item/ancestor::Customer/email")
            .update(&mut shop, |email: &mut String| email.truncate(3))
            .unwrap(),
        1
    );
    assert_eq!(
        shown(&shop, "//price | //email"),
        "120, 9, 95, 120, ada, null"
    );
}

#[test]
fn nested_matches_are_each_changed_once_from_the_inside_out() {
    let mut tree = json!([[1, [2]], [3]]);
    assert_eq!(
        path("//@array")
            .update(&mut tree, |list: &mut Vec<Value>| list.insert(0, json!(0)))
            .unwrap(),
        4
    );
    assert_eq!(tree, json!([0, [0, 1, [0, 2]], [0, 3]]));
    assert_eq!(
        path("//*[@depth > 0][. = 0 || * = 2]")
            .remove(&mut tree)
            .unwrap(),
        5
    );
    assert_eq!(tree, json!([[1], [3]]));
}

#[test]
fn a_failed_edit_names_its_place_and_changes_nothing() {
    let mut changed = shop();
    let item = "customers/*[0]/orders/*[0]/items/*[0]";
    fails_at(
        path("name | //qty").update(&mut changed, |text: &mut String| text.clear()),
        ErrorKind::Type,
        &format!("{item}/qty"),
    );
    fails_at(
        path("//Item/*[@num]").set(&mut changed, 0.5),
        ErrorKind::Type,
        &format!("{item}/qty"),
    );
    fails_at(
        path("name | //zip").set_text(&mut changed, "x"),
        ErrorKind::Type,
        "customers/*[0]/address/zip",
    );
    fails_at(
        path("//Item | customers/*[1]/name").remove(&mut changed),
        ErrorKind::Type,
        "customers/*[1]/name",
    );
    assert_eq!(changed, shop());

    let (shared, busy) = (Rc::new(2), Rc::new(RefCell::new(3)));
    let mut tree = (1, shared.clone(), busy.clone());
    fails_at(path("*").set(&mut tree, 0), ErrorKind::ReadOnly, "*[1]");
    let reading = busy.borrow();
    fails_at(
        path("*[0] | *[2]").set(&mut tree, 0),
        ErrorKind::Cell,
        "*[2]",
    );
    assert_eq!((tree.0, *shared, *reading), (1, 2, 3));
}

#[test]
fn set_takes_the_own_type_fills_and_converts() {
    let mut shop = shop();
    assert_eq!(path("//email").set(&mut shop, "x").unwrap(), 2);
    path("//price").set(&mut shop, 3_u8).unwrap();
    path("//qty").set(&mut shop, 2.0).unwrap();
    path("//id").set(&mut shop, 1).unwrap();
    path("//status").set(&mut shop, Status::Open).unwrap();
    assert_eq!(
        shown(&shop.customers[1], "id | email | //status | //Item/*"),
        "1, x, Open, ash, 2, 3"
    );
    path("//email").set(&mut shop, None::<String>).unwrap();
    assert_eq!(shop.customers[0].email, None);

    let mut optional = (None::<Box<Address>>, None::<Rc<RefCell<u8>>>);
    path("*[0]").set(&mut optional, Address::default()).unwrap();
    path("*[1]").set(&mut optional, 4).unwrap();
    assert_eq!(shown(&optional, "//@num"), "0, 4");
}

#[test]
fn set_refuses_to_lose_anything() {
    let root = path(".");
    assert!(
        root.set(&mut 0_u8, 256).is_err()
            && root.set(&mut 0_u8, -1).is_err()
            && root.set(&mut 0_u8, "1").is_err()
    );
    assert!(
        root.set(&mut 0_f64, 9_007_199_254_740_993_u64).is_err()
            && root.set(&mut 0_f32, 0.123_456_789_f64).is_err()
    );
    assert!(root.set(&mut String::new(), 1).is_err() && root.set(&mut 0_f32, 1e300).is_err());
    assert!(root.set_text(&mut 0_f32, "1e300").is_err());
}

#[test]
fn text_is_parsed_by_the_target() {
    let mut tree = (
        0_u16,
        None::<bool>,
        Status::Shipped {
            carrier: String::new(),
        },
        Id(0),
        std::time::Duration::ZERO,
        json!([1, "a", null]),
    );
    for (text, value) in [
        ("*[0]", "8080"),
        ("*[1]", "true"),
        ("*[2]", "Cancelled"),
        ("*[3]", "5"),
        ("*[4]", "0.25"),
        ("*[5]/*", "7"),
    ] {
        path(text).set_text(&mut tree, value).unwrap();
    }
    assert_eq!(
        tree,
        (
            8080,
            Some(true),
            Status::Cancelled,
            Id(5),
            std::time::Duration::from_millis(250),
            json!([7, "7", 7])
        )
    );
    assert!(
        path("*[2]")
            .set_text(&mut tree, "Canceled")
            .unwrap_err()
            .to_string()
            .contains("did you mean `Cancelled`?")
    );
}

#[test]
fn remove_keeps_the_order_of_the_rest() {
    let numbers = [1, 5, 3, 0, 7];
    let pairs = || numbers.into_iter().map(|n| (n.to_string(), n));
    let mut tree = (
        numbers.to_vec(),
        LinkedList::from(numbers),
        HashSet::from(numbers),
        pairs().collect::<HashMap<_, _>>(),
        pairs().collect::<indexmap::IndexMap<_, _>>(),
    );
    assert_eq!(path("*/*[. >= 2]").remove(&mut tree).unwrap(), 15);
    assert_eq!(shown(&tree, "*/*"), "1, 0, 1, 0, 0, 1, 0, 1, 1, 0");
}

#[test]
fn remove_empties_an_option_and_refuses_other_fields() {
    let mut shop = shop();
    assert_eq!(path("//email").remove(&mut shop).unwrap(), 1);
    assert_eq!(shop.customers[0].email, None);
    fails_at(path(".").remove(&mut shop), ErrorKind::Type, ".");
    fails_at(path("*[1]").remove(&mut [1, 2]), ErrorKind::Type, "*[1]");
    let mut tree = (
        RefCell::new(Some(1)),
        Some(RefCell::new(2)),
        vec![None, Some(3)],
    );
    assert_eq!(
        path("*[0] | *[1] | *[2]/*[0]").remove(&mut tree).unwrap(),
        3
    );
    assert_eq!(shown(&tree, "//@leaf"), "null, null, 3");
}

#[test]
fn a_set_can_lose_items_while_others_change() {
    let mut set = BTreeSet::from([vec![1, 9], vec![2], vec![3]]);
    assert_eq!(path("*[0]/*[0] | *[1]").remove(&mut set).unwrap(), 2);
    assert_eq!(set, BTreeSet::from([vec![3], vec![9]]));
}

#[test]
fn all_ways_into_a_shared_cell_are_one_edit() {
    let list = Arc::new(Mutex::new(vec![1, 2, 3, 4]));
    let mut tree = [list.clone(), list.clone()];
    assert_eq!(
        path("*/*")
            .update(&mut tree, |n: &mut i32| *n *= 10)
            .unwrap(),
        4
    );
    assert_eq!(
        path("*[0]/*[0] | *[1]/*[. < 30]")
            .remove(&mut tree)
            .unwrap(),
        2
    );
    assert_eq!(*list.lock().unwrap(), [30, 40]);

    let mut ring = ring();
    assert_eq!(
        path("//Link")
            .update(&mut ring, |link: &mut Link| link.n += 1)
            .unwrap(),
        2
    );
    assert_eq!(path("next/next").remove(&mut ring).unwrap(), 1);
    assert_eq!(shown(&ring, "//@leaf"), "2, 3, null");
}

#[test]
fn edits_reach_spliced_children_and_copy_on_write() {
    #[derive(Tree)]
    struct Mixed {
        first: u8,
        #[tree(flatten)]
        address: Address,
        #[tree(children, cow)]
        rest: Rc<Vec<u8>>,
    }
    let original = Rc::new(vec![1, 2]);
    let mut mixed = Mixed {
        first: 0,
        address: Address::default(),
        rest: original.clone(),
    };
    path("zip | *[4]").set(&mut mixed, 9).unwrap();
    path("*[3]").remove(&mut mixed).unwrap();
    *"zip"
        .parse::<Pointer>()
        .unwrap()
        .get_mut::<u32>(&mut mixed)
        .unwrap() += 1;
    assert_eq!(
        (mixed.address.zip, &**mixed.rest, &**original),
        (10, &[9][..], &[1, 2][..])
    );
}

#[test]
fn create_makes_what_is_missing() {
    let built = Value::from_paths([
        ("a/b", json!(1)),
        ("a/list/*[2]/c", json!("x")),
        (":\"0\"", json!([])),
        ("a/b", json!(2)),
    ]);
    assert_eq!(
        built.unwrap(),
        json!({"a": {"b": 2, "list": [null, null, {"c": "x"}]}, "0": []})
    );

    let mut typed: Option<BTreeMap<u8, Vec<Option<Address>>>> = None;
    path(":\"7\"/*[1]/zip").create(&mut typed, 5).unwrap();
    assert_eq!(
        typed.unwrap()[&7],
        [
            None,
            Some(Address {
                city: String::new(),
                zip: 5
            })
        ]
    );

    let mut table = toml::Table::new();
    path("a/*[0]/b").create_text(&mut table, "1.5").unwrap();
    assert_eq!(table, "[[a]]\nb = 1.5".parse().unwrap());

    let deep = vec!["a"; 200].join("/");
    assert_eq!(
        shown(&Value::from_paths([(&deep, 1)]).unwrap(), "@height"),
        "201"
    );
}

#[test]
fn a_failed_create_leaves_nothing_behind() {
    let mut value = json!({"n": 1});
    fails_at(
        path("a/*[99999999999]").create(&mut value, 1),
        ErrorKind::Limit,
        "a",
    );
    fails_at(path("n/b").create(&mut value, 1), ErrorKind::Type, "n/b");
    assert_eq!(
        path("a//b").create(&mut value, 1).unwrap_err().span(),
        Some(1..4)
    );
    assert_eq!(value, json!({"n": 1}));

    let mut typed = (BTreeMap::<u8, Address>::new(), Vec::<Item>::new());
    fails_at(
        path("*[0]/:\"1\"/zip").create_text(&mut typed, "x"),
        ErrorKind::Type,
        "*[0]/:\"1\"/zip",
    );
    fails_at(
        path("*[0]/:\"1\"/zap").create(&mut typed, 1),
        ErrorKind::Count,
        "*[0]/:\"1\"",
    );
    fails_at(
        path("*[0]/:\"01\"/zip").create(&mut typed, 1),
        ErrorKind::Type,
        "*[0]/:\"01\"",
    );
    assert!(
        path("*[1]/*[0]/qty")
            .create(&mut typed, 1)
            .unwrap_err()
            .to_string()
            .contains("no default is known for `Item`")
    );
    assert!(typed.0.is_empty() && typed.1.is_empty());
}

#[track_caller]
fn every_pointer_finds_its_node(tree: &impl Tree) {
    for node in &tree.query("//*").unwrap() {
        let (pointer, text) = (node.pointer(), node.pointer().to_string());
        let selected = path(&text).select(tree).unwrap();
        assert!(selected.len() == 1 && selected.contains(node), "{text}");
        for read in [
            text.parse().unwrap(),
            Pointer::from_json_pointer(&pointer.to_json_pointer()).unwrap(),
        ] {
            assert_eq!(read, pointer);
            assert!(selected.contains(&read.locate(tree).unwrap()), "{text}");
        }
    }
}

#[test]
fn a_pointer_selects_exactly_its_node_whatever_the_keys() {
    let keys = [
        "O'Reilly", "a/b", "a~b", "~1", "*", "0", "", "😀", "\"\\", "\n\0", "a.", "$.a", "..",
        "null", "not", "a::b", "#", "Address",
    ];
    every_pointer_finds_its_node(&HashMap::from(keys.map(|key| (key, Address::default()))));
    every_pointer_finds_its_node(&shop());

    #[derive(Tree)]
    #[tree(rename_all = "snake_case")]
    enum State {
        Open,
    }
    #[derive(Tree)]
    struct Door {
        open: bool,
        state: State,
        #[tree(children)]
        parts: Vec<Element>,
    }
    every_pointer_finds_its_node(&Door {
        open: true,
        state: State::Open,
        parts: vec![element("state", &[], vec![])],
    });
}

#[test]
fn digits_in_a_json_pointer_are_a_key_or_an_index() {
    let tree = json!({"1": [5, 6], "0": 7, "a": 8});
    let pointer = Pointer::from_json_pointer("/1/1").unwrap();
    assert_eq!(
        (
            pointer.get::<Value>(&tree).unwrap(),
            shown(&tree, &pointer.to_string()).as_str()
        ),
        (&json!(6), "6")
    );
    assert_eq!(pointer.to_string().parse::<Pointer>().unwrap(), pointer);
    fails_at(
        Pointer::from_json_pointer("/2").unwrap().locate(&tree),
        ErrorKind::Count,
        ".",
    );
    assert!(
        ["a", "/~2"]
            .iter()
            .all(|text| Pointer::from_json_pointer(text).is_err())
    );
}

#[test]
fn pointers_compare_in_document_order_and_are_stored_as_text() {
    let shop = shop();
    let in_order: Vec<Pointer> = shop
        .query("//*")
        .unwrap()
        .iter()
        .map(|node| node.pointer())
        .collect();
    assert!(in_order.is_sorted_by(|a, b| a < b && a.document_order(b).is_lt()));
    let stored: HashSet<Pointer> =
        serde_json::from_str(&serde_json::to_string(&in_order).unwrap()).unwrap();
    assert!(in_order.iter().all(|pointer| stored.contains(pointer)));
    let city: Pointer = "customers/*[1]/address/city".parse().unwrap();
    assert_eq!(
        (
            city.parent().unwrap().to_json_pointer().as_str(),
            city.segments()[1].index()
        ),
        ("/customers/1/address", Some(1))
    );
    assert_eq!(city.get::<str>(&shop).unwrap(), "Rome");
    fails_at(
        city.get::<u8>(&shop),
        ErrorKind::Type,
        "customers/*[1]/address/city",
    );
}

/// Users store these forms, so each must stay readable.
#[test]
fn every_written_form_of_a_pointer_parses() {
    let text = r#"a-b/:"a \"b\"\n"/*[3]/*[@key = "Item"]/*[@key = "7" || !@key & @index = 7]"#;
    let pointer: Pointer = text.parse().unwrap();
    assert_eq!(
        (
            pointer.to_string().as_str(),
            pointer.to_json_pointer().as_str()
        ),
        (text, "/a-b/a \"b\"\n/3/Item/7")
    );
    assert_eq!(".".parse::<Pointer>().unwrap(), Pointer::root());
    assert_eq!("a//b".parse::<Pointer>().unwrap_err().span(), Some(2..2));
}
