//! Events, dumps and serde output.

mod common;

use std::collections::{BTreeMap, HashMap};
use std::fmt::{self, Write};
use std::rc::Rc;
use std::time::Duration;

use common::*;
use serde::Serialize;
use serde_json::json;
use tpath::{Dump, Node, Number, Scalar, Tree, Visitor};

#[derive(Default)]
struct Trace(String);

macro_rules! events {
    ($($method:ident($($argument:tt: $ty:ty),*) => $format:literal;)+) => {$(
        fn $method(&mut self, $($argument: $ty),*) -> fmt::Result {
            write!(self.0, $format)
        }
    )+};
}

impl Visitor for Trace {
    type Error = fmt::Error;
    events! {
        begin_struct(_: &Node<'_>) => "S(";
        end_struct(_: &Node<'_>) => ")S";
        begin_variant(name: &str) => "{name}<";
        end_variant(_: &str) => ">";
        begin_list(_: &Node<'_>) => "[";
        end_list(_: &Node<'_>) => "]";
        begin_map(_: &Node<'_>) => "{{";
        end_map(_: &Node<'_>) => "}}";
        key(key: &str, _: usize) => "{key}=";
        end_key(_: &str) => ";";
        end_item() => ",";
        attribute(name: &str, value: &Scalar<'_>) => "@{name}:{value} ";
        null() => "null";
        boolean(value: bool) => "{value}";
        number(value: Number) => "{value}";
        text(value: &str) => "'{value}'";
        opaque(_: &Node<'_>) => "?";
        back_reference(_: &Node<'_>) => "^";
    }
}

fn trace(tree: &impl Tree) -> String {
    let mut trace = Trace::default();
    trace.visit(tree).unwrap();
    trace.0
}

#[test]
fn events_are_balanced() {
    let tree = (
        Status::Open,
        Status::Shipped {
            carrier: "x".into(),
        },
        BTreeMap::from([(1, true)]),
        None::<u8>,
        std::time::Instant::now(),
    );
    assert_eq!(
        trace(&tree),
        "['Open',Shipped<S(carrier='x';)S>,{1=true;},null,?,]"
    );
    assert_eq!(trace(&ring()), "S(n=1;next=S(n=2;next=^;)S;)S");
    assert_eq!(
        trace(&Element {
            text: Some("t".into()),
            ..element("a", &[("k", "v")], vec![])
        }),
        "S(@k:v 't')S"
    );
}

#[test]
fn a_dump_is_indented_and_limited() {
    let expected = "Customer {\n    id: Id(9),\n    name: \"Bo\",\n    email: null,\n    address: Address {…},\n    orders: […]\n}";
    assert_eq!(
        Dump::new(&shop().customers[1])
            .indent(4)
            .max_depth(1)
            .to_string(),
        expected
    );
}

#[test]
fn a_dump_refers_back_and_escapes() {
    let line = |tree: &dyn tpath::Forester| Dump::new(tree).indent(0).to_string();
    assert_eq!(
        line(&ring()),
        "Link { n: 1, next: Link { n: 2, next: <same as .> } }"
    );
    let shared = Rc::new([1.0]);
    assert_eq!(line(&[shared.clone(), shared]), "[[1.0], [<same as *[0]>]]");
    assert_eq!(
        line(&BTreeMap::from([("\x1b", "\x07\u{202e}")])),
        r#"{ "\u{1b}": "\u{7}\u{202e}" }"#
    );
}

#[track_caller]
fn same_as_serde(value: impl Tree + Serialize) {
    let root = value.query(".").unwrap();
    assert_eq!(
        serde_json::to_string(&root[0]).unwrap(),
        serde_json::to_string(&value).unwrap()
    );
}

#[test]
fn ordinary_types_serialize_as_serde_derives_them() {
    #[derive(Tree, Serialize)]
    struct Unit;
    #[derive(Tree, Serialize)]
    struct Pair(u8, f32);
    #[derive(Tree, Serialize)]
    enum Every {
        Unit,
        Newtype(Box<Every>),
        Tuple(i128, u128),
        Struct { c: char },
        EmptyTuple(),
        EmptyStruct {},
    }
    same_as_serde(shop());
    same_as_serde((
        Unit,
        Pair(1, 0.1),
        (),
        (1,),
        7.0,
        u64::MAX,
        f64::NAN,
        Some(Some(1)),
        std::marker::PhantomData::<u8>,
    ));
    same_as_serde([
        Every::Newtype(Box::new(Every::Unit)),
        Every::Tuple(i128::MIN, u128::MAX),
        Every::Struct { c: 'é' },
    ]);
    same_as_serde([Every::EmptyTuple(), Every::EmptyStruct {}]);
    same_as_serde((
        HashMap::from([(7, "a")]),
        Ok::<u8, u8>(1),
        1..2,
        Duration::from_millis(1500),
        std::time::SystemTime::now(),
    ));
    same_as_serde(json!({"a": [1, 2.5, null, {"b": true}], "c": {}}));
}

#[test]
fn serde_attributes_give_the_same_json() {
    #[derive(Tree, Serialize)]
    #[tree(serde)]
    #[serde(rename_all = "camelCase", deny_unknown_fields)]
    struct Outer {
        first_name: Name,
        #[serde(rename(serialize = "N", deserialize = "n"), default)]
        number: u8,
        #[serde(skip)]
        _secret: std::io::Empty,
        #[serde(flatten)]
        inner: Address,
        #[serde(flatten)]
        extra: BTreeMap<String, u8>,
        kinds: Vec<Kind>,
    }
    #[derive(Tree, Serialize)]
    #[tree(serde)]
    #[serde(transparent)]
    struct Name {
        text: String,
    }
    #[derive(Tree, Serialize)]
    #[tree(serde)]
    #[serde(rename_all = "kebab-case", rename_all_fields = "SCREAMING_SNAKE_CASE")]
    enum Kind {
        PlainHTTPOne,
        WithFields {
            some_field: u8,
        },
        #[serde(rename = "x", rename_all = "PascalCase")]
        Own {
            some_field: u8,
        },
    }
    same_as_serde(Outer {
        first_name: Name { text: "a".into() },
        number: 1,
        _secret: std::io::empty(),
        inner: Address::default(),
        extra: BTreeMap::from([("k".into(), 2)]),
        kinds: vec![
            Kind::PlainHTTPOne,
            Kind::WithFields { some_field: 1 },
            Kind::Own { some_field: 2 },
        ],
    });
}

#[test]
fn foreign_leaves_serialize_as_their_crates_do() {
    let time: chrono::DateTime<chrono::FixedOffset> =
        "2024-02-29T08:30:00.5+01:00".parse().unwrap();
    same_as_serde((
        time,
        time.to_utc(),
        time.naive_local(),
        time.date_naive(),
        time.time(),
    ));
    same_as_serde((
        uuid::Uuid::max(),
        url::Url::parse("https://example.org/a b").unwrap(),
        rust_decimal::Decimal::new(1990, 2),
    ));
}

#[test]
fn selections_and_elements_serialize_and_cycles_do_not() {
    assert_eq!(
        serde_json::to_value(shop().query("//Item[qty > 4] | name").unwrap()).unwrap(),
        json!([{"sku": "wax", "qty": 5, "price": 4.5}, "Timber"])
    );
    let root = element("a", &[("k", "v")], vec![element("b", &[], vec![])]);
    assert_eq!(
        serde_json::to_value(&root.query(".").unwrap()[0]).unwrap(),
        json!({"tag": "a", "attributes": {"k": "v"}, "children": [{"tag": "b"}]})
    );
    assert!(
        serde_json::to_string(&ring().query(".").unwrap())
            .unwrap_err()
            .to_string()
            .contains("at `next/next`")
    );
}
