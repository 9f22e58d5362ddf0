//! Types on which a patch can only agree with serde by asking it.
#![allow(dead_code, reason = "the fields are compared through `Debug`")]

use std::collections::BTreeMap;
use std::fmt::Debug;

use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::{Value, json};
use tpath::{Patch, Tree};

macro_rules! both { ($($i:item)*) => {$( #[derive(Tree, Serialize, Deserialize, Debug)] #[tree(serialized)] $i )*} }
macro_rules! written { ($($i:item)*) => {$( #[derive(Tree, Serialize, Debug)] #[tree(serialized)] $i )*} }

fn read<T: DeserializeOwned>(json: &Value) -> Result<T, ()> {
    serde_json::from_str(&json.to_string()).map_err(drop)
}
fn ops(json: Value) -> Patch {
    Patch::from_json_patch(&json).unwrap()
}
fn merge(json: Value) -> Patch {
    Patch::from_merge_patch(&json).unwrap()
}
fn flag(text: &str) -> Patch {
    text.parse().unwrap()
}

/// `patch` on `start` gives what serde reads from `result`, or both refuse.
#[track_caller]
fn gives<T: Tree + DeserializeOwned + Debug>(start: Value, patch: Patch, result: Value) {
    let mut value: T = read(&start).expect("the start is valid");
    let outcome = patch
        .apply(&mut value)
        .map(|_| format!("{value:?}"))
        .map_err(|error| error.to_string());
    let serde = read::<T>(&result).map(|value| format!("{value:?}"));
    assert!(
        outcome.as_ref().ok() == serde.as_ref().ok(),
        "tpath {outcome:?}, serde {serde:?}"
    );
}
/// Adding `item` to an empty list agrees with serde.
macro_rules! adds { ($t:ty, $item:tt) => {{
    both! { struct List { v: Vec<$t> } }
    gives::<List>(json!({"v": []}), ops(json!([{"op": "add", "path": "/v/-", "value": $item}])), json!({"v": [$item]}))
}}}
fn five() -> u8 {
    5
}

#[test]
fn transparent_path_check() {
    written! { #[serde(transparent)] struct Abs(std::path::PathBuf); }
    impl<'de> Deserialize<'de> for Abs {
        fn deserialize<D: Deserializer<'de>>(d: D) -> Result<Self, D::Error> {
            let path = std::path::PathBuf::deserialize(d)?;
            if path.is_absolute() {
                Ok(Abs(path))
            } else {
                Err(D::Error::custom("relative"))
            }
        }
    }
    both! { struct C { root: Abs } }
    gives::<C>(
        json!({"root": "/srv"}),
        flag("root=etc"),
        json!({"root": "etc"}),
    );
}
#[test]
fn transparent_over_own_newtype_check() {
    both! { struct Port(u16); }
    written! { #[serde(transparent)] struct High(Port); }
    impl<'de> Deserialize<'de> for High {
        fn deserialize<D: Deserializer<'de>>(d: D) -> Result<Self, D::Error> {
            let port = Port::deserialize(d)?;
            if port.0 > 1023 {
                Ok(High(port))
            } else {
                Err(D::Error::custom("low"))
            }
        }
    }
    adds!(High, 80);
}
#[test]
fn tagged_enum_with_helper_check() {
    written! { #[serde(tag = "t")] enum E { A { x: u8 } } }
    impl<'de> Deserialize<'de> for E {
        fn deserialize<D: Deserializer<'de>>(d: D) -> Result<Self, D::Error> {
            #[derive(Deserialize)]
            #[serde(tag = "t")]
            enum Raw {
                A { x: u8 },
            }
            let Raw::A { x } = Raw::deserialize(d)?;
            if x > 0 {
                Ok(E::A { x })
            } else {
                Err(D::Error::custom("zero"))
            }
        }
    }
    gives::<E>(
        json!({"t": "A", "x": 1}),
        merge(json!({"x": 0})),
        json!({"t": "A", "x": 0}),
    );
}

#[test]
fn tagged_enum_beside_rest_map_is_not_edited() {
    both! { #[serde(tag = "t")] enum K { A { x: u8 } } struct S { #[serde(flatten)] k: K, #[serde(flatten)] rest: BTreeMap<String, Value> } }
    let mut s: S = read(&json!({"t": "A", "x": 1})).unwrap();
    merge(json!({"x": 2})).apply(&mut s).unwrap();
    assert!(matches!(s.k, K::A { x: 2 }), "{s:?}");
}
#[test]
fn two_flattened_structs_that_flatten_one_common() {
    both! { struct Common { id: u8 } struct A { a: u8, #[serde(flatten)] c: Common } struct B { b: u8, #[serde(flatten)] c: Common } struct S { #[serde(flatten)] a: A, #[serde(flatten)] b: B } }
    adds!(S, {"a": 1, "b": 2, "id": 3});
}
#[test]
fn flattened_option_of_optional_fields_is_some() {
    both! { struct Retry { #[serde(default = "five")] tries: u8 } struct S { n: u8, #[serde(flatten)] r: Option<Retry> } }
    adds!(S, {"n": 1});
}
#[test]
fn flattened_option_of_enum_can_be_removed() {
    both! { enum Auth { Token(u8), User(u8) } struct S { n: u8, #[serde(flatten)] auth: Option<Auth> } }
    gives::<S>(
        json!({"n": 1, "Token": 1}),
        merge(json!({"Token": null})),
        json!({"n": 1}),
    );
}
#[test]
fn flattened_unit() {
    both! { struct Page<T> { n: u8, #[serde(flatten)] extra: T } }
    adds!(Page<()>, {"n": 1});
}

#[test]
fn container_default_on_generic_struct() {
    both! { #[derive(Default)] #[serde(default)] struct S<T> { n: u8, items: Vec<T> } }
    adds!(S<u8>, {"items": [1]});
}
#[test]
fn default_vec_new() {
    both! { struct S<T> { n: u8, #[serde(default = "Vec::new")] items: Vec<T> } }
    adds!(S<u8>, {"n": 1});
}
#[test]
fn skipped_parameter() {
    both! { struct S<T> { n: u8, #[serde(skip)] state: T } }
    adds!(S<u8>, {"n": 1});
}
#[test]
fn reader_on_generic_field() {
    fn nullable<'de, D: Deserializer<'de>, T: Deserialize<'de>>(d: D) -> Result<Vec<T>, D::Error> {
        Option::deserialize(d).map(Option::unwrap_or_default)
    }
    both! { struct S<T> { #[serde(deserialize_with = "nullable", bound(deserialize = "T: Deserialize<'de>"))] items: Vec<T> } }
    adds!(S<u8>, {"items": [1]});
}

#[test]
fn missing_tristate_from_option() {
    both! { #[derive(Clone)] #[serde(from = "Option<u8>", into = "Option<u8>")] enum Limit { No, Is(u8) } struct S { limit: Limit } }
    impl From<Option<u8>> for Limit {
        fn from(o: Option<u8>) -> Self {
            o.map_or(Self::No, Self::Is)
        }
    }
    impl From<Limit> for Option<u8> {
        fn from(l: Limit) -> Self {
            if let Limit::Is(n) = l { Some(n) } else { None }
        }
    }
    gives::<S>(
        json!({"limit": 1}),
        merge(json!({"limit": null})),
        json!({}),
    );
}
#[test]
fn missing_transparent_option() {
    both! { #[serde(transparent)] struct O(Option<u8>); struct S { o: O } }
    adds!(S, {});
}
#[test]
fn removed_newtype_of_option() {
    both! { struct O(Option<u8>); struct S { o: O } }
    gives::<S>(
        json!({"o": 1}),
        ops(json!([{"op": "remove", "path": "/o"}])),
        json!({}),
    );
}

#[test]
fn other_with_skip_serializing() {
    both! { enum E { A, #[serde(other, skip_serializing)] Unknown } }
    adds!(E, "New");
}
#[test]
fn flag_sets_skip_deserializing_variant() {
    both! { enum Role { User, #[serde(skip_deserializing)] Root } struct S { role: Role } }
    gives::<S>(
        json!({"role": "User"}),
        flag("role=Root"),
        json!({"role": "Root"}),
    );
}
#[test]
fn crossed_names_of_variants() {
    both! { enum Side { #[serde(rename(serialize = "in", deserialize = "out"))] A, #[serde(rename(serialize = "out", deserialize = "in"))] B } struct S { side: Side } }
    gives::<S>(
        json!({"side": "in"}),
        flag("side=out"),
        json!({"side": "out"}),
    );
}

#[test]
fn untagged_key_is_a_string() {
    both! { #[derive(PartialEq, Eq, PartialOrd, Ord)] #[serde(untagged)] enum Status { Code(u16), Name(String) } }
    adds!(BTreeMap<Status, u8>, {"200": 1});
}

#[test]
fn toml_date_is_set_as_the_tree_shows_it() {
    both! { struct S { day: toml::value::Datetime } }
    let mut s: S = toml::from_str("day = 2020-01-01").unwrap();
    ops(json!([{"op": "test", "path": "/day", "value": "2020-01-01"}]))
        .apply(&mut s)
        .unwrap();
    merge(json!({"day": "2021-02-03"})).apply(&mut s).unwrap();
}
#[test]
fn toml_date_blocks_a_checked_struct() {
    #[derive(Deserialize)]
    struct Raw {
        day: toml::value::Datetime,
        n: u8,
    }
    both! { #[serde(from = "Raw")] struct S { day: toml::value::Datetime, n: u8 } }
    impl From<Raw> for S {
        fn from(r: Raw) -> Self {
            S { day: r.day, n: r.n }
        }
    }
    let mut s: S = toml::from_str("day = 2020-01-01\nn = 1").unwrap();
    flag("n=2").apply(&mut s).unwrap();
}
#[test]
fn toml_value_sent_back_keeps_its_date() {
    both! { struct S { v: toml::Value } }
    let mut s: S = toml::from_str("v = { day = 2020-01-01 }").unwrap();
    let (before, own) = (s.v.clone(), serde_json::to_value(&s.v).unwrap());
    ops(json!([{"op": "replace", "path": "/v", "value": own}]))
        .apply(&mut s)
        .unwrap();
    assert_eq!(s.v, before);
}
#[test]
fn f32_overflow() {
    adds!(f32, 1e300);
}
#[test]
fn boxed_slice_loses_an_item() {
    both! { struct S { v: Box<[u8]> } }
    gives::<S>(
        json!({"v": [1, 2]}),
        ops(json!([{"op": "remove", "path": "/v/0"}])),
        json!({"v": [2]}),
    );
}
#[test]
fn split_names_in_a_checked_struct() {
    #[derive(Deserialize)]
    struct Raw {
        max_size: u8,
        n: u8,
    }
    both! { #[serde(from = "Raw", rename_all(serialize = "camelCase"))] struct S { max_size: u8, n: u8 } }
    impl From<Raw> for S {
        fn from(r: Raw) -> Self {
            S {
                max_size: r.max_size,
                n: r.n,
            }
        }
    }
    gives::<S>(
        json!({"max_size": 1, "n": 1}),
        flag("n=2"),
        json!({"max_size": 1, "n": 2}),
    );
}
#[test]
fn flag_by_alias() {
    both! { struct S { #[serde(alias = "y")] x: u8 } }
    gives::<S>(json!({"x": 1}), flag("y=2"), json!({"y": 2}));
}
#[test]
fn plain_newtype_with_reader_is_replaced() {
    #[derive(Tree, Serialize, Deserialize, Debug)]
    struct Wait(#[serde(with = "humantime_serde")] std::time::Duration);
    #[derive(Tree, Serialize, Deserialize, Debug)]
    struct S {
        wait: Wait,
    }
    gives::<S>(
        json!({"wait": "1s"}),
        ops(json!([{"op": "replace", "path": "/wait", "value": "2s"}])),
        json!({"wait": "2s"}),
    );
}
