//! The serde functions of types that are not `serialized`, and the defaults of generic types.

use std::borrow::Cow;
use std::net::SocketAddr;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::json;
use tpath::{Patch, TPath, Tree};

use super::json::{merge, operations};

#[derive(Tree, Serialize, Deserialize, Debug, PartialEq)]
enum Level {
    Quiet,
    Loud,
}

fn eighty() -> u16 {
    80
}

fn loud() -> Level {
    Level::Loud
}

fn lowercase<'de, D: serde::Deserializer<'de>>(input: D) -> Result<String, D::Error> {
    Ok(String::deserialize(input)?.to_lowercase())
}

#[derive(Tree, Serialize, Deserialize, Debug, PartialEq)]
#[serde(rename_all = "kebab-case")]
struct Server {
    listen_on: SocketAddr,
    #[serde(with = "humantime_serde")]
    wait: Duration,
    #[serde(deserialize_with = "lowercase")]
    host: String,
    #[serde(default = "eighty")]
    port: u16,
    #[serde(default = "loud")]
    level: Level,
    #[serde(skip, default = "eighty")]
    #[tree(skip)]
    cached: u16,
}

fn server() -> Server {
    Server {
        listen_on: "127.0.0.1:1".parse().unwrap(),
        wait: Duration::from_secs(2),
        host: "Mixed".into(),
        port: 1,
        level: Level::Quiet,
        cached: 7,
    }
}

#[test]
fn a_removed_field_takes_its_default_and_the_others_stay() {
    let mut value = server();
    merge(json!({"port": null, "level": null}))
        .apply(&mut value)
        .unwrap();
    assert_eq!(
        value,
        Server {
            port: 80,
            level: Level::Loud,
            ..server()
        }
    );
}

#[test]
fn a_new_value_is_what_serde_reads() {
    let input = json!({"listen-on": "10.0.0.1:2", "wait": "3s", "host": "UP"});
    let mut list: Vec<Server> = Vec::new();
    operations(json!([{"op": "add", "path": "/-", "value": input}]))
        .apply(&mut list)
        .unwrap();
    assert_eq!(list, [serde_json::from_value(input).unwrap()]);
    assert_eq!(list[0].cached, 80);
}

#[test]
fn a_whole_value_is_read_as_serde_would_and_keeps_what_is_hidden() {
    let input = json!({"listen-on": "10.0.0.1:2", "wait": "3s", "host": "UP"});
    let mut list = vec![server()];
    Patch::new()
        .set("*[0]", input.clone())
        .apply(&mut list)
        .unwrap();
    assert_eq!(
        list,
        [Server {
            cached: 7,
            ..serde_json::from_value(input).unwrap()
        }]
    );

    let wrong = json!({"listen-on": "10.0.0.1:2", "wait": "soon", "host": "x"});
    let error = Patch::new()
        .set("*[0]", wrong)
        .apply(&mut list)
        .unwrap_err();
    assert_eq!(error.pointer().unwrap().to_json_pointer(), "/0/wait");
}

#[test]
fn a_field_of_a_variant_takes_its_default() {
    #[derive(Tree, Deserialize, Debug, PartialEq)]
    #[serde(rename_all = "kebab-case")]
    struct Peer {
        host_name: String,
    }
    #[derive(Tree, Deserialize, Debug, PartialEq)]
    #[serde(tag = "kind")]
    enum Backend {
        Tcp {
            peer: Peer,
            #[serde(default = "eighty")]
            port: u16,
        },
    }
    let tcp = |port| Backend::Tcp {
        peer: Peer {
            host_name: "a".into(),
        },
        port,
    };
    let mut value = tcp(1);
    merge(json!({"port": null})).apply(&mut value).unwrap();
    assert_eq!(value, tcp(80));
}

#[test]
fn a_read_only_field_of_a_new_value_is_still_refused() {
    #[derive(Tree, Deserialize, Debug)]
    struct User {
        #[tree(readonly)]
        #[serde(default)]
        id: u64,
        #[serde(default = "eighty")]
        port: u16,
    }
    let mut users: Vec<User> = Vec::new();
    assert!(
        Patch::new()
            .append("self::*", json!({"id": 1}))
            .apply(&mut users)
            .is_err()
    );
    Patch::new()
        .append("self::*", json!({}))
        .apply(&mut users)
        .unwrap();
    assert_eq!((users[0].id, users[0].port), (0, 80));
}

#[test]
fn the_default_of_a_struct_gives_its_fields_even_if_it_has_a_drop() {
    #[derive(Tree, Serialize)]
    #[serde(default)]
    struct Guard {
        name: String,
    }
    impl Default for Guard {
        fn default() -> Self {
            Self { name: "new".into() }
        }
    }
    impl Drop for Guard {
        fn drop(&mut self) {}
    }
    let mut guard = Guard { name: "old".into() };
    merge(json!({"name": null})).apply(&mut guard).unwrap();
    assert_eq!(guard.name, "new");
}

#[test]
fn a_default_for_static_types_serves_only_those() {
    #[derive(Tree)]
    struct Page<T> {
        size: u8,
        items: Vec<T>,
    }
    impl<T: 'static> Default for Page<T> {
        fn default() -> Self {
            Self {
                size: 1,
                items: Vec::new(),
            }
        }
    }
    let size = TPath::parse("size").unwrap();
    let mut owned: Option<Page<u8>> = None;
    size.create(&mut owned, 2).unwrap();
    assert_eq!(owned.unwrap().size, 2);
    let mut borrowed: Option<Page<&str>> = None;
    assert!(size.create(&mut borrowed, 2).is_err());
}

#[test]
fn a_type_that_borrows_has_its_default_if_that_is_for_every_lifetime() {
    #[derive(Tree, Default)]
    struct Any<'a>(u8, &'a str);
    #[derive(Tree)]
    struct Fixed<'a>(u8, &'a str);
    #[expect(
        clippy::derivable_impls,
        reason = "only the `'static` type has a default"
    )]
    impl Default for Fixed<'static> {
        fn default() -> Self {
            Self(0, "")
        }
    }
    let first = TPath::parse("*[0]").unwrap();
    let mut any: Option<Any<'_>> = None;
    first.create(&mut any, 2).unwrap();
    assert_eq!(any.unwrap().0, 2);
    assert!(first.create(&mut None::<Fixed<'_>>, 2).is_err());
}

#[test]
fn a_static_type_that_could_borrow_its_input_gets_copies() {
    #[derive(Tree, Debug)]
    struct Name<'a>(Cow<'a, str>);
    impl<'de: 'a, 'a> Deserialize<'de> for Name<'a> {
        fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
            lowercase(input).map(|name| Self(name.into()))
        }
    }
    type Owned = Name<'static>;
    #[derive(Tree)]
    struct Spelled(Vec<Name<'static>>, u8);
    #[derive(Tree)]
    struct Aliased(Vec<Owned>, u8);

    let patch = Patch::new().append("*[0]", json!("ADA"));
    let mut both = (Spelled(Vec::new(), 0), Aliased(Vec::new(), 0));
    patch.apply(&mut both.0).unwrap();
    patch.apply(&mut both.1).unwrap();
    assert_eq!([&both.0.0[0].0, &both.1.0[0].0], ["ada", "ada"]);
}

#[test]
fn no_second_value_is_made_of_a_type_with_a_drop() {
    static DROPS: std::sync::atomic::AtomicUsize = std::sync::atomic::AtomicUsize::new(0);
    #[derive(Tree, Deserialize)]
    struct Scratch {
        path: String,
        #[serde(default = "eighty")]
        port: u16,
    }
    impl Drop for Scratch {
        fn drop(&mut self) {
            DROPS.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
        }
    }
    let mut value = Scratch {
        path: "a".into(),
        port: 1,
    };
    assert!(merge(json!({"port": null})).apply(&mut value).is_err());
    assert_eq!(DROPS.load(std::sync::atomic::Ordering::Relaxed), 0);
}

#[test]
fn the_error_of_an_owner_repeats_no_part_of_a_secret() {
    fn refuse<'de, D: serde::Deserializer<'de>>(input: D) -> Result<String, D::Error> {
        Err(serde::de::Error::custom(&String::deserialize(input)?[..6]))
    }
    #[derive(Tree, Deserialize, Debug)]
    struct Login {
        #[tree(secret)]
        #[serde(deserialize_with = "refuse")]
        password: String,
    }
    #[derive(Tree, Deserialize, Debug)]
    struct Account {
        login: Login,
        #[serde(default = "eighty")]
        port: u16,
    }
    let patch = Patch::new().append("self::*", json!({"login": {"password": "hunter2!"}}));
    let error = patch.apply(&mut Vec::<Account>::new()).unwrap_err();
    assert!(!error.to_string().contains("hunter"), "{error}");
    assert_eq!(
        error.pointer().unwrap().to_json_pointer(),
        "/0/login/password"
    );
}
