//! `Snapshot`, and fields and types that are read through one.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use serde::ser::{Error as _, Serializer};
use serde::{Deserialize, Serialize};
use serde_json::json;
use tpath::{ErrorKind, Mapper, Snapshot, Tree};

use crate::common::{fails_at, path, places, shop, shown};
use crate::reads_as;

#[test]
fn names_wide_integers_bytes_and_keys_of_any_kind() {
    struct Bytes;
    impl Serialize for Bytes {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            serializer.serialize_bytes(b"hi")
        }
    }
    let snapshot = Snapshot::new(&shop()).unwrap();
    assert_eq!(
        snapshot
            .query_as::<String>("//Item[price > 90]/sku")
            .unwrap(),
        ["oak", "elm"]
    );
    assert_eq!(
        snapshot
            .query_as::<u64>("//Cancelled/ancestor::Customer/*[self::Id]")
            .unwrap(),
        [&7]
    );
    let odd = Snapshot::new(&(
        u128::MAX,
        i128::MIN,
        Bytes,
        BTreeMap::from([((1, "a"), true)]),
        BTreeMap::from([(-1, ())]),
    ))
    .unwrap();
    assert_eq!(
        odd.query_as::<u128>(&format!("*[. = {}]", u128::MAX))
            .unwrap(),
        [&u128::MAX]
    );
    assert_eq!(odd.query_as::<[u8]>("*[*[0] = 104]").unwrap(), [b"hi"]);
    assert_eq!(
        places(&odd, "*[3]/* | *[4]/'-1'"),
        ["/3/(1, \"a\")", "/4/-1"]
    );
    let date: toml::Value = toml::from_str("day = 2024-01-31").unwrap();
    assert_eq!(
        places(
            &Snapshot::new(&date).unwrap(),
            "day[. > '2024-01-01T10:00']"
        ),
        ["/day"]
    );
}

#[test]
fn large_maps_keep_their_order_and_the_last_of_one_key() {
    struct Repeating(u32);
    impl Serialize for Repeating {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            serializer.collect_map((0..self.0).rev().map(|number| (number / 2, number)))
        }
    }
    for entries in [4, 100] {
        let snapshot = Snapshot::new(&Repeating(entries)).unwrap();
        reads_as(&snapshot, &crate::json(&Repeating(entries)));
        assert_eq!(shown(&snapshot, "*[0]"), (entries - 2).to_string());
    }
}

struct Fails;

impl Serialize for Fails {
    fn serialize<S: Serializer>(&self, _: S) -> Result<S::Ok, S::Error> {
        Err(S::Error::custom("not today"))
    }
}

#[test]
fn a_failure_and_an_endless_recursion_name_their_place() {
    #[derive(Serialize)]
    enum Outer {
        Variant { list: Vec<Option<Fails>> },
    }
    #[derive(Tree)]
    struct Holder {
        #[tree(snapshot)]
        outer: Outer,
    }
    let outer = Outer::Variant {
        list: vec![None, Some(Fails)],
    };
    fails_at(
        Snapshot::new(&outer),
        ErrorKind::Callback,
        "Variant/list/*[1]",
    );
    fails_at(
        Holder { outer }.query("//*"),
        ErrorKind::Callback,
        "outer/Variant/list/*[1]",
    );

    #[derive(Serialize)]
    struct Ring(RefCell<Vec<Rc<Ring>>>);
    let ring = Rc::new(Ring(RefCell::default()));
    ring.0.borrow_mut().push(ring.clone());
    let error = Snapshot::new(&ring).unwrap_err();
    assert!(
        error.kind() == ErrorKind::Limit && error.pointer().unwrap().segments().len() == 5000,
        "{error}"
    );
    ring.0.take();
}

#[derive(Serialize, Deserialize, Clone, Debug, PartialEq)]
struct Login {
    password: String,
    tries: Cell<u8>,
}

#[derive(Tree)]
struct Job<T: 'static> {
    name: String,
    #[tree(snapshot)]
    logins: Vec<T>,
    #[tree(snapshot)]
    extra: Option<serde_yaml::Value>,
}

fn job() -> Job<Login> {
    let logins = vec![Login {
        password: "p".into(),
        tries: 0.into(),
    }];
    Job {
        name: "n".into(),
        logins,
        extra: Some(serde_yaml::from_str("{1: [a]}").unwrap()),
    }
}

#[test]
fn a_field_is_read_when_it_is_reached_and_is_never_stale() {
    let job = job();
    reads_as(
        &job,
        &json!({"name": "n", "logins": [{"password": "p", "tries": 0}], "extra": {"1": ["a"]}}),
    );
    job.logins[0].tries.set(3);
    assert_eq!(
        job.query_as::<Login>("//Login[tries = 3]").unwrap(),
        [&job.logins[0]]
    );
    assert_eq!(
        Job {
            name: "n".into(),
            logins: vec![Fails],
            extra: None
        }
        .query_as::<str>("name")
        .unwrap(),
        ["n"]
    );
}

#[test]
fn what_is_inside_cannot_be_changed_and_is_never_passed_over() {
    let mut job = job();
    fails_at(
        path("//password").set(&mut job, "x"),
        ErrorKind::ReadOnly,
        "logins/*[0]/password",
    );
    fails_at(
        path("extra/*").remove(&mut job),
        ErrorKind::ReadOnly,
        "extra/:\"1\"",
    );
    assert_eq!(
        job.rmap(|text: &mut String| text.clear())
            .unwrap_err()
            .kind(),
        ErrorKind::ReadOnly
    );
    assert_eq!(
        Mapper::new()
            .rmap_text(&mut job, |_, _| Some("x".into()))
            .unwrap_err()
            .kind(),
        ErrorKind::ReadOnly
    );
    job.rmap(|login: &mut Login| login.password.clear())
        .unwrap();
    assert_eq!(
        (
            path("extra").remove(&mut job).unwrap(),
            job.logins[0].password.as_str()
        ),
        (1, "")
    );
    let mut nested = Job {
        name: "n".into(),
        logins: vec![(job.logins,)],
        extra: None,
    };
    assert_eq!(
        nested.rmap(|_: &mut Login| ()).unwrap_err().kind(),
        ErrorKind::ReadOnly
    );
}

#[test]
fn a_type_with_its_own_impl_is_a_value_or_a_key() {
    #[derive(Tree, PartialEq, Eq, PartialOrd, Ord)]
    #[tree(snapshot)]
    enum Code<T> {
        Exact(T),
        Any,
    }
    impl<T: std::fmt::Display> Serialize for Code<T> {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            match self {
                Self::Exact(code) => serializer.collect_str(code),
                Self::Any => serializer.serialize_str("XXX"),
            }
        }
    }
    let codes = BTreeMap::from([(Code::Exact(200), Code::Any), (Code::Any, Code::Exact(404))]);
    reads_as(&codes, &json!({"200": "XXX", "XXX": "404"}));
    assert_eq!(places(&codes, "//Code[. = 404]"), ["/XXX"]);
}
