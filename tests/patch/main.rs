//! `Patch` and `try_update`.

mod attributes;
#[path = "../common/mod.rs"]
mod common;
mod conversions;
mod every_attribute;
mod hidden;
mod json;
mod like_serde;
mod plain;
mod properties;
mod reports;
mod surroundings;
mod transaction;

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use common::*;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::json;
use tpath::{ErrorKind, Patch, Pointer, Tree};

#[derive(Tree, Serialize, Deserialize, Clone, Debug, PartialEq, Default)]
#[tree(serialized)]
struct Config {
    name: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    note: Option<String>,
    #[serde(default = "four")]
    workers: u8,
    port: Port,
    tls: Option<Tls>,
    mirrors: Vec<String>,
    peers: Vec<Peer>,
    env: IndexMap<String, String>,
    flags: BTreeSet<String>,
    services: BTreeMap<String, Service>,
    level: Level,
    limit: Limit,
    #[serde(skip)]
    cache: u32,
}

fn four() -> u8 {
    4
}

#[derive(Tree, Serialize, Deserialize, Clone, Debug, PartialEq, Default)]
#[tree(serialized)]
#[serde(try_from = "u16")]
struct Port(u16);

impl TryFrom<u16> for Port {
    type Error = &'static str;

    fn try_from(port: u16) -> Result<Self, Self::Error> {
        assert_ne!(port, 666, "a panic in `Deserialize`");
        if port == 1 {
            Err("port 1 is reserved")
        } else {
            Ok(Self(port))
        }
    }
}

#[derive(Tree, Serialize, Deserialize, Clone, Debug, PartialEq, Default)]
#[tree(serialized)]
struct Tls {
    #[serde(alias = "certificate")]
    cert: String,
    #[serde(default)]
    strict: bool,
}

#[derive(Tree, Serialize, Deserialize, Clone, Debug, PartialEq, Default)]
#[tree(serialized)]
struct Peer {
    host: String,
    tls: Option<Tls>,
    #[serde(flatten)]
    extra: BTreeMap<String, u32>,
    #[serde(skip)]
    session: u32,
}

#[derive(Tree, Serialize, Deserialize, Clone, Debug, PartialEq)]
#[tree(serialized)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Service {
    Redis { port: u16 },
    Web { port: u16, root: Option<String> },
    Off,
}

#[derive(Tree, Serialize, Deserialize, Clone, Debug, PartialEq, Default)]
#[tree(serialized)]
enum Level {
    #[default]
    Info,
    Debug,
    File {
        name: String,
    },
}

#[derive(Tree, Serialize, Deserialize, Clone, Debug, PartialEq, Default)]
#[tree(serialized)]
#[serde(untagged)]
enum Limit {
    #[default]
    None,
    Count(u32),
    Named(String),
    Range {
        min: u32,
        max: Option<u32>,
    },
}

fn config() -> Config {
    let peer = |host: &str, session| Peer {
        host: host.into(),
        session,
        ..Peer::default()
    };
    let services = [
        ("cache", Service::Redis { port: 1 }),
        ("redis", Service::Redis { port: 2 }),
        ("idle", Service::Off),
    ];
    Config {
        name: "a".into(),
        workers: 2,
        port: Port(80),
        mirrors: vec!["m1".into(), "m2".into()],
        peers: vec![peer("p1", 11), peer("p2", 12)],
        env: ["Z", "OLD", "A"]
            .map(|key| (key.into(), key.to_lowercase()))
            .into(),
        flags: ["x".to_owned()].into(),
        services: services
            .map(|(name, service)| (name.into(), service))
            .into(),
        limit: Limit::Range { min: 1, max: None },
        cache: 7,
        ..Config::default()
    }
}

#[track_caller]
fn patched(patch: Patch) -> Config {
    let mut config = config();
    patch.apply(&mut config).unwrap();
    config
}

fn flag(text: &str) -> Patch {
    text.parse().unwrap()
}

/// The error of a patch that must leave the config as it was.
#[track_caller]
fn refusal(patch: Patch) -> tpath::Error {
    let mut own = config();
    let error = patch.apply(&mut own).unwrap_err();
    assert_eq!(format!("{own:?}"), format!("{:?}", config()));
    error
}

#[test]
fn each_operation_sees_the_last() {
    let patch = Patch::new()
        .set("peers/*/tls/cert", "c")
        .set("peers/Peer/weight", 5)
        .set("tls", json!({"certificate": "a.pem"}))
        .set_text("level", "Debug")
        .append("mirrors", "m3")
        .insert("mirrors/*[0]", "m0")
        .append(path("flags"), "a")
        .rename(Pointer::from_json_pointer("/env/OLD").unwrap(), "NEW")
        .remove("peers/*[host = 'none']")
        .optional()
        .remove("mirrors/*[. = 'm3']");
    let mut config = config();
    assert_eq!(patch.apply(&mut config).unwrap(), 11);
    assert!(
        config
            .peers
            .iter()
            .all(|peer| peer.tls.as_ref().unwrap().cert == "c" && peer.extra["weight"] == 5)
    );
    assert_eq!(
        (config.tls.unwrap().cert, config.level),
        ("a.pem".into(), Level::Debug)
    );
    assert_eq!(
        (config.mirrors.join(" "), config.flags.len()),
        ("m0 m1 m2".into(), 2)
    );
    assert!(config.env.keys().eq(["Z", "NEW", "A"]));
}

#[test]
fn a_step_matches_a_key_and_not_a_variant() {
    #[derive(Tree, Debug, PartialEq)]
    #[tree(rename_all = "lowercase")]
    enum Plain {
        Redis { port: u16 },
    }
    let mut services = HashMap::from([
        ("cache", Plain::Redis { port: 1 }),
        ("redis", Plain::Redis { port: 2 }),
    ]);
    assert_eq!(flag("redis/port=9").apply(&mut services).unwrap(), 1);
    assert_eq!(services["cache"], Plain::Redis { port: 1 });
    assert_eq!(flag("services/*/port=9").apply(&mut config()).unwrap(), 2);
}

#[test]
fn the_type_decides_how_text_is_read() {
    for text in ["007", "null", "a=b,c", "[1]", "\"x\"", ""] {
        assert_eq!(patched(flag(&format!("name={text}"))).name, text);
        assert_eq!(patched(flag(&format!("env/K={text}"))).env["K"], text);
    }
    assert_eq!(
        patched([flag("note=a"), flag("note=null")].into_iter().collect()).note,
        None
    );
    assert_eq!(patched(flag("note=\"null\"")).note.unwrap(), "null");
    assert_eq!(patched(flag(r#"mirrors=["a"]"#)).mirrors, ["a"]);
    assert_eq!(
        patched(flag(r#"level={"File":{"name":"f"}}"#)).level,
        Level::File { name: "f".into() }
    );
    assert_eq!(
        patched(flag(r#"services/new={"kind":"off"}"#)).services["new"],
        Service::Off
    );
    assert_eq!(
        [
            patched(flag("limit=5")).limit,
            patched(flag("limit=five")).limit
        ],
        [Limit::Count(5), Limit::Named("five".into())]
    );
    assert_eq!(
        patched(flag("peers/*[host = 'p2']/host=a=b")).peers[1].host,
        "a=b"
    );
    assert_eq!(
        patched(flag("flags/*[. = 'x']=y")).flags,
        ["y".to_owned()].into()
    );
}

#[test]
fn a_failure_names_the_operation_and_the_place_and_changes_nothing() {
    let start = || {
        Patch::new()
            .set("name", "b")
            .remove("env/Z")
            .rename("env/OLD", "NEW")
            .remove("peers/*[0]")
            .append("flags", "y")
    };
    for (patch, kind, expected) in [
        (
            start().set("nmae", "x"),
            ErrorKind::NeverMatches,
            "did you mean `name`?",
        ),
        (
            start().remove("mirrors/*[0] | mirorrs").optional(),
            ErrorKind::NeverMatches,
            "`mirrors`",
        ),
        (start().remove("env/Z"), ErrorKind::Count, "reaches no node"),
        (
            start().rename("env/A", "NEW"),
            ErrorKind::Count,
            "is taken at `env/A`",
        ),
        (
            start().set_text("port", "1"),
            ErrorKind::Type,
            "port 1 is reserved at `port`",
        ),
        (
            start().set_text("workers", "hunter2"),
            ErrorKind::Type,
            "at `workers`",
        ),
        (
            start().set_text("mirrors", "[\"hunter2\""),
            ErrorKind::Type,
            "no JSON",
        ),
        (
            start().set("tls", json!({"cert": "", "strict": "hunter2"})),
            ErrorKind::Type,
            "at `tls/strict`",
        ),
        (
            start().set("tls", json!({"cert": "", "strcit": true})),
            ErrorKind::Count,
            "`strcit`",
        ),
        (start().set_text("level", "debug"), ErrorKind::Type, "Debug"),
        (start().set("cache", 1), ErrorKind::NeverMatches, "`cache`"),
        (
            start().set("mirrors/*[99999999999]", "m"),
            ErrorKind::Limit,
            "list_padding",
        ),
        (
            start().remove("mirrors[0]"),
            ErrorKind::Type,
            "`mirrors/*[0]`",
        ),
        (
            start().insert("name", "x"),
            ErrorKind::Type,
            "no item of a list",
        ),
    ] {
        let error = refusal(patch);
        let message = error.to_string();
        assert_eq!(error.kind(), kind, "{message}");
        assert!(
            message.starts_with("operation 6, ")
                && message.contains(expected)
                && !message.contains("hunter2"),
            "{message}"
        );
    }
    let mut own = config();
    assert!(
        catch_unwind(AssertUnwindSafe(|| start()
            .set_text("port", "666")
            .apply(&mut own)))
        .is_err()
    );
    assert_eq!(format!("{own:?}"), format!("{:?}", config()));
}

#[test]
fn types_with_no_deserialize_are_built_from_their_parts() {
    let mut shop = shop();
    flag(r#"customers/*[0]/address={"city":"Bern"}"#)
        .apply(&mut shop)
        .unwrap();
    assert_eq!(
        shop.customers[0].address,
        Address {
            city: "Bern".into(),
            zip: 0
        }
    );
    fails_at(
        flag(r#"customers/*[0]/address={"zip":"1"}"#).apply(&mut shop),
        ErrorKind::Type,
        "customers/*[0]/address/zip",
    );
    let mut page = element("p", &[], vec![]);
    Patch::new()
        .set("*[0]", element("b", &[], vec![]))
        .apply(&mut page)
        .unwrap();
    assert_eq!(page.children[0].tag, "b");
}

#[test]
fn a_shared_cell_is_changed_in_place_and_restored() {
    let shared = Rc::new(RefCell::new(vec![1_u8]));
    let mut owners = vec![shared.clone(), shared.clone()];
    assert!(
        Patch::new()
            .append("*", 2)
            .append("*", 300)
            .apply(&mut owners)
            .is_err()
    );
    assert_eq!(Patch::new().append("*", 3).apply(&mut owners).unwrap(), 1);
    assert_eq!(*shared.borrow(), [1, 3]);
}

#[test]
fn try_update_is_all_or_nothing() {
    let mut own = shop();
    let error = path("//qty")
        .try_update(&mut own, |qty: &u32| qty.checked_sub(2).ok_or("too few"))
        .unwrap_err();
    assert_eq!((error.kind(), &own), (ErrorKind::Callback, &shop()));
    assert_eq!(
        path("//qty")
            .try_update(&mut own, |qty: &u32| u32::try_from(*qty as u64 + 1))
            .unwrap(),
        4
    );
    assert_eq!(shown(&own, "//qty"), "2, 6, 3, 5");

    let nested = element(
        "a",
        &[],
        vec![element("b", &[], vec![element("c", &[], vec![])])],
    );
    let rename = |stop: &'static str| {
        move |own: &Element| {
            if own.tag == stop {
                Err("stop")
            } else {
                Ok(Element {
                    tag: own.tag.repeat(2),
                    ..own.clone()
                })
            }
        }
    };
    let mut own = nested.clone();
    assert!(path("//*").try_update(&mut own, rename("a")).is_err() && own == nested);
    path("//*").try_update(&mut own, rename("")).unwrap();
    assert_eq!(places(&own, "/aa/bb/cc").len(), 1);
}

#[test]
fn try_update_undoes_nested_changes_in_cells_and_maps_after_an_error_or_a_panic() {
    use std::collections::HashMap;
    use std::sync::{Arc, Mutex};

    #[derive(Tree, Clone)]
    struct Dir {
        size: u32,
        listed: HashMap<String, Dir>,
        locked: Vec<Arc<Mutex<Dir>>>,
    }
    fn dir(depth: u32) -> Dir {
        let inner = || (0..2).filter(|_| depth > 0).map(|n| (n, dir(depth - 1)));
        Dir {
            size: depth,
            listed: inner().map(|(n, dir)| (format!("d{n}"), dir)).collect(),
            locked: inner().map(|(_, dir)| Arc::new(dir.into())).collect(),
        }
    }
    fn total(dir: &Dir) -> u32 {
        let locked = dir.locked.iter();
        let locked = locked.map(|own| total(&own.lock().unwrap_or_else(|e| e.into_inner())));
        dir.size + dir.listed.values().map(total).chain(locked).sum::<u32>()
    }

    let dirs = path("//Dir");
    for last in 1..=dirs.count(&dir(2)).unwrap() {
        for panics in [false, true] {
            let mut own = dir(2);
            let mut calls = 0;
            let grow = |old: &Dir| {
                calls += 1;
                match calls == last {
                    true if panics => std::panic::resume_unwind(Box::new(())),
                    true => Err("stop"),
                    false => Ok(Dir {
                        size: old.size + 100,
                        ..old.clone()
                    }),
                }
            };
            let update = std::panic::AssertUnwindSafe(|| dirs.try_update(&mut own, grow));
            assert!(!matches!(std::panic::catch_unwind(update), Ok(Ok(_))));
            assert_eq!(total(&own), total(&dir(2)), "call {last}, panic {panics}");
        }
    }
}

#[test]
fn try_update_gives_each_node_its_own_result() {
    type Mixed = (
        Vec<u32>,
        HashMap<u32, u32>,
        BTreeSet<u32>,
        [Rc<RefCell<u32>>; 2],
    );
    let scaled = |by: u32| -> Mixed {
        let shared = Rc::new(RefCell::new(9 * by));
        (
            vec![by, 2 * by],
            (10..30).map(|key| (key, key * by)).collect(),
            BTreeSet::from([3 * by, 4 * by]),
            [shared.clone(), shared],
        )
    };
    for text in ["*/*", "*[3]/* | *[0]/*[1] | *[2]/*[-1] | */*"] {
        let (mut own, mut calls) = (scaled(1), 0);
        let changed = path(text).try_update(&mut own, |old: &u32| {
            calls += 1;
            old.checked_mul(100).ok_or("too large")
        });
        assert_eq!(
            (changed.unwrap(), calls, own),
            (25, 25, scaled(100)),
            "{text}"
        );
    }
}

#[test]
fn text_that_names_a_unit_variant_is_that_variant() {
    #[derive(Tree, Debug, PartialEq)]
    enum Mode {
        Auto,
        Named(String),
    }
    let mut modes = vec![Mode::Named("a".into())];
    flag("*=Auto").apply(&mut modes).unwrap();
    assert_eq!(modes, [Mode::Auto]);
}
