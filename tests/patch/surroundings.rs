//! Random patches on one type in each of the places where serde may meet it.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;

use fastrand::Rng;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::{Value, json};
use tpath::{Dump, Patch, Pointer, Tree};

macro_rules! serialized {
    ($($item:item)*) => {$(#[derive(Tree, Serialize, Deserialize, Clone, Debug, PartialEq)] #[tree(serialized)] $item)*};
}

mod as_is {
    use super::*;

    pub fn serialize<S: serde::Serializer, T: Serialize>(
        value: &T,
        to: S,
    ) -> Result<S::Ok, S::Error> {
        value.serialize(to)
    }

    pub fn deserialize<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
        from: D,
    ) -> Result<T, D::Error> {
        T::deserialize(from)
    }
}

/// The rule of each hand-written `Deserialize`.
fn unless_nine<T: Serialize, E: serde::de::Error>(value: T) -> Result<T, E> {
    match json!(value).to_string().contains('9') {
        true => Err(E::custom("nine is not allowed")),
        false => Ok(value),
    }
}

/// A module whose `each` runs a test on a type in each of its surroundings.
macro_rules! surround {
    ($module:ident, $inner:ty, $test:path) => {
        mod $module {
            use super::*;

            serialized! {
                struct Bare { v: $inner, n: u8 }
                struct Generic<T> { v: T, #[serde(default = "Vec::new")] more: Vec<T> }
                struct InGeneric { g: Generic<$inner> }
                struct Flattened { n: u8, #[serde(flatten)] rest: Inside }
                struct Inside { v: $inner }
                struct With { #[serde(with = "as_is")] v: $inner, n: u8 }
                #[serde(from = "Bare", into = "Bare")]
                struct Converted { v: $inner, n: u8 }
                struct InTransparent { v: Transparent, n: u8 }
            }

            impl From<Bare> for Converted {
                fn from(Bare { v, n }: Bare) -> Self { Self { v, n } }
            }

            impl From<Converted> for Bare {
                fn from(Converted { v, n }: Converted) -> Self { Self { v, n } }
            }

            #[derive(Tree, Serialize, Clone, Debug, PartialEq)]
            #[tree(serialized)]
            struct Checked { v: $inner, n: u8 }

            impl<'de> Deserialize<'de> for Checked {
                fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                    let Bare { v, n } = Bare::deserialize(from)?;
                    unless_nine(Self { v, n })
                }
            }

            #[derive(Tree, Serialize, Clone, Debug, PartialEq)]
            #[tree(serialized)]
            #[serde(transparent)]
            struct Transparent($inner);

            impl<'de> Deserialize<'de> for Transparent {
                fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                    unless_nine(Self(<$inner>::deserialize(from)?))
                }
            }

            pub fn each(v: Value) {
                let document = json!({"v": v, "n": 1});
                $test(&document, |own: &Bare| own.v.clone());
                $test(&json!({"g": {"v": v, "more": []}}), |own: &InGeneric| own.g.v.clone());
                $test(&document, |own: &Flattened| own.rest.v.clone());
                $test(&document, |own: &With| own.v.clone());
                $test(&document, |own: &Converted| own.v.clone());
                $test(&document, |own: &Checked| own.v.clone());
                $test(&document, |own: &InTransparent| own.v.0.clone());
            }
        }
    };
}

fn cases() -> u64 {
    std::env::var("TPATH_CASES").map_or(300, |cases| cases.parse().unwrap())
}

fn pointers(value: &Value, at: String, all: &mut Vec<String>) {
    for (key, child) in value.as_object().into_iter().flatten() {
        pointers(child, format!("{at}/{key}"), all);
    }
    for (index, child) in value.as_array().into_iter().flatten().enumerate() {
        pointers(child, format!("{at}/{index}"), all);
    }
    all.push(at);
}

/// A random patch, its text, and what the json-patch crate makes of the document with it.
fn random_patch(
    rng: &mut Rng,
    document: &Value,
    values: &[Value],
) -> (Patch, String, Option<Value>) {
    let mut places = Vec::new();
    pointers(document, String::new(), &mut places);
    let place = |rng: &mut Rng| {
        let own = rng.choice(&places).unwrap();
        format!(
            "{own}{}",
            rng.choice(["", "", "", "", "", "/-", "/b", "/t", "/role"])
                .unwrap()
        )
    };
    let value = |rng: &mut Rng| rng.choice(values).unwrap().clone();
    let mut expected = document.clone();
    if rng.bool() {
        let body = place(rng)
            .rsplit('/')
            .filter(|key| !key.is_empty())
            .fold(value(rng), |inner, key| json!({key: inner}));
        json_patch::merge(&mut expected, &body);
        return (
            Patch::from_merge_patch(&body).unwrap(),
            body.to_string(),
            Some(expected),
        );
    }
    let body = Value::from_iter((0..rng.usize(1..3)).map(|_| {
        let op = rng.choice(["add", "replace", "replace", "remove", "move", "copy"]);
        json!({"op": op, "path": place(rng), "from": place(rng), "value": value(rng)})
    }));
    let holds = json_patch::patch(
        &mut expected,
        &json_patch::Patch::deserialize(&body).unwrap(),
    )
    .is_ok();
    (
        Patch::from_json_patch(&body).unwrap(),
        body.to_string(),
        holds.then_some(expected),
    )
}

/// Whether serde has kept each key of its input, and read no struct from a list.
fn has_arrived(input: &Value, written: &Value) -> bool {
    match (input, written) {
        (Value::Object(input), Value::Object(written)) => input.iter().all(|(key, input)| {
            written
                .get(key)
                .is_some_and(|written| has_arrived(input, written))
        }),
        (Value::Array(input), Value::Array(written)) => {
            input.len() == written.len()
                && input.iter().zip(written).all(|(a, b)| has_arrived(a, b))
        }
        (input, written) => input == written,
    }
}

fn agrees_with_serde<T, Inner>(document: &Value, _: fn(&T) -> Inner)
where
    T: Tree + Serialize + DeserializeOwned + Clone + Debug + PartialEq,
{
    let start: T = serde_json::from_value(document.clone()).unwrap();
    let values = [
        json!(null),
        json!(2),
        json!(9),
        json!(300),
        json!("x"),
        json!("B"),
        json!("Off"),
        json!([]),
        json!([3]),
        json!({}),
        json!({"a": 2}),
        json!({"a": 9, "b": "y"}),
        json!({"a": 2, "typo": 1}),
        json!({"t": "B", "b": "y"}),
        json!({"On": 4}),
    ];
    let mut successes = 0;
    for seed in 0..cases() {
        let (patch, text, expected) = random_patch(&mut Rng::with_seed(seed), document, &values);
        let by_serde = expected
            .as_ref()
            .and_then(|json| serde_json::from_value::<T>(json.clone()).ok());
        let mut own = start.clone();
        let outcome = patch.apply(&mut own);
        let context = format!("{text} on {start:?}: {outcome:?}");
        if outcome.is_ok() {
            assert_eq!(Some(own), by_serde, "{context}");
            successes += 1;
        } else {
            assert_eq!(own, start, "{context}");
            // A merge that removes an unknown key changes nothing, and is refused as a mistake.
            let expected =
                expected.filter(|expected| !text.contains(":null}") || expected != document);
            let is_valid = by_serde
                .zip(expected)
                .is_some_and(|(value, input)| has_arrived(&input, &json!(value)));
            assert!(!is_valid, "refused {context}");
        }
    }
    assert!(successes > 0);
}

serialized! {
    struct Plain { a: u8, #[serde(default)] b: Option<String>, #[serde(default)] list: Vec<u8> }
    #[serde(tag = "t")]
    enum Tagged { A { a: u8 }, B { #[serde(default)] b: String } }
    enum External { Off, On(u8), Both { a: u8, b: String } }
    #[serde(untagged)]
    enum Untagged { Number(u8), Fields { a: u8 }, List(Vec<u8>) }
}

surround!(plain, Plain, agrees_with_serde);
surround!(tagged, Tagged, agrees_with_serde);
surround!(external, External, agrees_with_serde);
surround!(untagged, Untagged, agrees_with_serde);
surround!(map, BTreeMap<String, Plain>, agrees_with_serde);

#[test]
fn a_patch_agrees_with_serde_whatever_surrounds_the_type() {
    let fields = json!({"a": 1, "b": "s", "list": [1, 2]});
    plain::each(fields.clone());
    tagged::each(json!({"t": "A", "a": 1}));
    external::each(json!({"Both": {"a": 1, "b": "s"}}));
    untagged::each(json!({"a": 1}));
    map::each(json!({"k": fields}));
}

const SECRET: &str = "hunter";

serialized! {
    struct Login { name: String, #[tree(readonly)] #[serde(default)] role: String, #[tree(secret)] #[serde(default)] pass: String }
    struct Logins { main: Login, list: Vec<Login>, map: BTreeMap<String, Login> }
}

fn keeps_its_guards<T>(document: &Value, inner: fn(&T) -> Logins)
where
    T: Tree + DeserializeOwned + Clone + Debug + PartialEq,
{
    let start: T = serde_json::from_value(document.clone()).unwrap();
    let roles = |own: &T| {
        let mut roles = Vec::new();
        inner(own)
            .each(|login: &Login| roles.push(login.role.clone()))
            .unwrap();
        roles.retain(|role| !role.is_empty());
        roles
    };
    let values = [
        json!(null),
        json!("x"),
        json!("admin"),
        json!(9),
        json!([]),
        json!({}),
        json!({"name": "x"}),
        json!([{"name": "x"}]),
        json!({"name": "x", "role": "admin"}),
        json!({"name": "x", "role": "r1"}),
        json!({"name": "x", "pass": "new"}),
        json!([{"name": "x", "role": "r2"}, {"name": "y", "role": "r2"}]),
        json!(["x", "admin", "new"]),
    ];
    let mut successes = 0;
    for seed in 0..cases() * 2 {
        let rng = &mut Rng::with_seed(seed);
        let (mut patch, mut text, _) = random_patch(rng, document, &values);
        if seed % 4 == 0 {
            let mut places = Vec::new();
            pointers(document, String::new(), &mut places);
            let (place, value) = (rng.choice(&places).unwrap(), rng.choice(&values).unwrap());
            let value = value
                .as_str()
                .map_or_else(|| value.to_string(), String::from);
            text = format!("{place}={value}");
            patch = Patch::new().set_text(Pointer::from_json_pointer(place).unwrap(), value);
        }
        let mut own = start.clone();
        let context = format!("{text} on {start:?}");
        let mut shown = match patch.begin(&mut own) {
            Ok(pending) => {
                successes += 1;
                let changes = format!("{:?} {}", pending.changes(), pending.diff().unwrap());
                pending.commit();
                changes
            }
            Err(error) => error.to_string(),
        };
        assert!(own == start || shown.starts_with('['), "{context}: {shown}");
        shown += &format!(
            "{} {:?}",
            Dump::new(&own),
            serde_json::to_string(&own.query(".").unwrap())
        );
        shown += &format!(
            "{:?}",
            own.query("//*")
                .unwrap()
                .iter()
                .map(|node| node.get::<String>().cloned())
                .collect::<Vec<_>>()
        );
        assert!(!shown.contains(SECRET), "{context}: {shown}");

        let (after, old) = (roles(&own), BTreeSet::from_iter(roles(&start)));
        assert!(
            after.iter().all(|role| old.contains(role)),
            "{context} gave {own:?}"
        );
        assert_eq!(
            BTreeSet::from_iter(&after).len(),
            after.len(),
            "{context} gave {own:?}"
        );
        if !text.contains("move") {
            assert_eq!(inner(&own).main.role, "r0", "{context}");
        }
        // A secret stays with its read-only role, unless the patch names it.
        inner(&own)
            .each(|login: &Login| {
                assert!(!login.name.contains(SECRET), "{context}");
                let is_kept =
                    login.role.is_empty() || login.pass == format!("{SECRET}-{}", login.role);
                assert!(is_kept || text.contains("pass"), "{context} gave {own:?}");
            })
            .unwrap();
    }
    assert!(successes > 0);
}

surround!(logins, Logins, keeps_its_guards);

#[test]
fn no_patch_shows_a_secret_or_changes_a_read_only_value() {
    let login = |n: u8| json!({"name": format!("n{n}"), "role": format!("r{n}"), "pass": format!("{SECRET}-r{n}")});
    logins::each(json!({"main": login(0), "list": [login(1), login(2)], "map": {"k": login(3)}}));
}
