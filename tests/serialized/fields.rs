//! Structs, and the serde attributes of fields.

use std::collections::{BTreeMap, HashMap};
use std::marker::PhantomData;

use serde::{Serialize, Serializer};
use serde_json::json;
use tpath::{ErrorKind, Tree};

use crate::common::{fails_at, path, places};
use crate::{follows_serde, json, reads_as};

#[derive(Serialize, Tree, Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[tree(serialized)]
struct Id(u8);

#[derive(Serialize, Tree, Clone, Debug, Default, PartialEq)]
#[tree(serialized)]
#[serde(default, deny_unknown_fields)]
struct Sparse {
    #[serde(skip_serializing_if = "Option::is_none", alias = "n")]
    nick: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    ids: Vec<Id>,
    #[serde(skip_serializing_if = "Self::is_secret")]
    note: String,
    last: u8,
}

impl Sparse {
    fn is_secret(note: &str) -> bool {
        note.is_empty() || note == "secret"
    }
}

#[test]
fn structs_of_every_kind() {
    #[derive(Serialize, Tree, Clone, Debug)]
    #[tree(serialized)]
    struct Unit;
    #[derive(Serialize, Tree, Clone, Debug)]
    #[tree(serialized)]
    struct Pair(Id, String);
    #[derive(Serialize, Tree, Clone, Debug)]
    #[tree(serialized)]
    #[serde(transparent)]
    struct Transparent<T> {
        ids: Vec<Id>,
        marker: PhantomData<T>,
    }
    #[derive(Serialize, Tree, Clone, Debug)]
    #[tree(serialized)]
    #[serde(
        tag = "class",
        rename = "Renamed",
        rename_all(serialize = "camelCase", deserialize = "UPPERCASE")
    )]
    struct Tagged {
        r#type_id: Id,
    }
    #[derive(Serialize, Tree, Clone, Debug)]
    #[tree(serialized)]
    struct NotSkipped(#[serde(skip)] u8);
    follows_serde((
        Unit,
        Pair(Id(1), "s".into()),
        Transparent::<()> {
            ids: vec![Id(2)],
            marker: PhantomData,
        },
    ));
    follows_serde((
        Tagged { type_id: Id(3) },
        NotSkipped(4),
        BTreeMap::from([("k", Id(5))]),
    ));
    assert_eq!(
        places(&[Tagged { type_id: Id(3) }], "Renamed[typeId = 3]/class"),
        ["/0/class"]
    );
    let keyed = HashMap::from([(Id(10), true), (Id(9), false)]);
    reads_as(&keyed, &json(&keyed));
}

#[test]
fn a_field_that_is_left_out_is_on_no_axis_but_is_created_and_mapped() {
    follows_serde(Sparse {
        nick: Some("s".into()),
        ids: vec![Id(1)],
        note: "s".into(),
        last: 1,
    });
    let mut sparse = Sparse {
        note: "secret".into(),
        ..Sparse::default()
    };
    reads_as(&sparse, &json!({"last": 0}));
    assert_eq!(
        places(&sparse, "*[0] | last[@index = 0] | note | .[@:note]"),
        ["/last"]
    );
    assert_eq!(path("nick").set(&mut sparse, "x").unwrap(), 0);
    sparse.rmap(|text: &mut String| text.clear()).unwrap();
    path("nick").create_text(&mut sparse, "Al").unwrap();
    path("ids/*[0]").create(&mut sparse, 7).unwrap();
    assert_eq!(
        sparse,
        Sparse {
            nick: Some("Al".into()),
            ids: vec![Id(7)],
            ..Sparse::default()
        }
    );
    fails_at(path("last").set(&mut sparse, 300), ErrorKind::Type, "last");
}

#[derive(Serialize, Tree, Clone, Debug)]
#[tree(serialized)]
struct Open {
    first: u8,
    #[serde(flatten)]
    sparse: Option<Sparse>,
    #[serde(flatten, skip_serializing_if = "BTreeMap::is_empty")]
    rest: BTreeMap<String, u8>,
}

#[test]
fn flattened_entries_are_siblings_and_the_last_of_one_key_counts() {
    let sparse = Some(Sparse {
        note: "s".into(),
        ..Sparse::default()
    });
    follows_serde(Open {
        first: 1,
        sparse: sparse.clone(),
        rest: [("k".into(), 2)].into(),
    });
    let mut open = Open {
        first: 1,
        sparse,
        rest: [("first".into(), 2), ("last".into(), 3)].into(),
    };
    reads_as(&open, &json!({"note": "s", "first": 2, "last": 3}));
    assert_eq!(path("last").remove(&mut open).unwrap(), 1);
    open.sparse = None;
    path("nick").create_text(&mut open, "Al").unwrap();
    path("extra").create(&mut open, 4).unwrap();
    assert_eq!(
        json(&open),
        json!({"first": 2, "nick": "Al", "last": 0, "extra": 4})
    );
}

mod hex {
    pub fn serialize<S: serde::Serializer>(number: &u32, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&format_args!("{number:x}"))
    }
}

fn counted<T, S: Serializer>(items: &[T], serializer: S) -> Result<S::Ok, S::Error> {
    BTreeMap::from([("count", items.len())]).serialize(serializer)
}

fn sum<S: Serializer>(a: &u8, b: &u8, serializer: S) -> Result<S::Ok, S::Error> {
    BTreeMap::from([("sum", a + b)]).serialize(serializer)
}

#[test]
fn functions_and_conversions_are_read_through_snapshots() {
    #[derive(Serialize, Tree, Clone)]
    #[tree(serialized)]
    #[serde(into = "String")]
    struct Version(u8, u8);
    impl From<Version> for String {
        fn from(version: Version) -> Self {
            format!("{}.{}", version.0, version.1)
        }
    }
    #[derive(Serialize, Tree)]
    #[tree(serialized)]
    #[serde(tag = "op")]
    enum Op {
        #[serde(serialize_with = "sum")]
        Add { a: u8, b: u8 },
    }
    #[derive(Serialize, Tree)]
    #[tree(serialized)]
    struct Custom<'a, T> {
        #[serde(with = "hex")]
        colour: u32,
        #[serde(flatten, serialize_with = "counted")]
        items: &'a [T],
        version: Version,
        op: Op,
    }
    let mut custom = Custom {
        colour: 255,
        items: &[std::io::empty()],
        version: Version(1, 2),
        op: Op::Add { a: 1, b: 2 },
    };
    reads_as(
        &custom,
        &json!({"colour": "ff", "count": 1, "version": "1.2", "op": {"op": "Add", "sum": 3}}),
    );
    fails_at(
        path("colour").set_text(&mut custom, "00"),
        ErrorKind::ReadOnly,
        "colour",
    );
    path("//Version")
        .update(&mut custom, |version: &mut Version| version.1 = 3)
        .unwrap();
    assert_eq!(places(&custom, "version[. = '1.3']"), ["/version"]);
}
