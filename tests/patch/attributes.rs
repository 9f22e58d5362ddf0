//! A patch changes what it names and nothing else, whatever attributes a type has.

use std::collections::HashSet;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use serde::{Deserializer, Serializer};
use serde_json::Value;

use super::json::{merge, operations};
use super::*;

macro_rules! serialized {
    ($($item:item)+) => { $(#[derive(Tree, Serialize, Deserialize, Debug)] #[tree(serialized)] $item)+ };
}
pub(crate) use serialized;

pub fn masked<T, S: Serializer>(_: &T, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str("***")
}

pub fn hashed<'de, D: Deserializer<'de>>(input: D) -> Result<String, D::Error> {
    Ok(format!("#{}", String::deserialize(input)?))
}

pub fn not_zero<'de, D: Deserializer<'de>>(input: D) -> Result<u16, D::Error> {
    Some(u16::deserialize(input)?)
        .filter(|port| *port > 0)
        .ok_or_else(|| serde::de::Error::custom("zero is no port"))
}

pub mod kib {
    use super::*;

    pub fn serialize<S: Serializer>(bytes: &u64, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u64(bytes / 1024)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<u64, D::Error> {
        Ok(u64::deserialize(input)? * 1024)
    }
}

pub fn yes() -> bool {
    true
}

#[track_caller]
pub fn after<T: Tree>(mut value: T, patch: Patch) -> T {
    patch.apply(&mut value).unwrap();
    value
}

/// The place of the error of a patch that must change nothing.
#[track_caller]
pub fn refused<T: Tree + std::fmt::Debug>(mut value: T, patch: Patch) -> String {
    let before = format!("{value:?}");
    let error = patch.apply(&mut value).unwrap_err();
    assert_eq!(format!("{value:?}"), before, "{error}");
    error.pointer().unwrap().to_json_pointer()
}

pub fn op(op: &str, path: &str, value: Value) -> Patch {
    operations(json!([{"op": op, "path": path, "value": value}]))
}

pub fn moving(from: &str, to: &str) -> Patch {
    operations(json!([{"op": "move", "from": from, "path": to}]))
}

serialized! {
    struct Account {
        #[serde(serialize_with = "masked", deserialize_with = "hashed")]
        password: String,
        #[serde(with = "humantime_serde")]
        wait: Duration,
        #[serde(default = "four")]
        tier: u8,
        hits: Arc<Mutex<u32>>,
        #[serde(skip_serializing)]
        key: String,
        since: time::OffsetDateTime,
        #[serde(with = "kib")]
        cache: u64,
        #[serde(deserialize_with = "not_zero")]
        port: u16,
        #[serde(alias = "title")]
        name: String,
        ratio: f32,
    }
}

fn account() -> Account {
    Account {
        password: "#pw".into(),
        wait: Duration::from_secs(1),
        tier: 1,
        hits: Arc::default(),
        key: "k".into(),
        since: time::OffsetDateTime::UNIX_EPOCH,
        cache: 1500,
        port: 80,
        name: "a".into(),
        ratio: 0.1,
    }
}

#[test]
fn siblings_keep_their_bits_and_their_allocations() {
    let mut own = account();
    let (hits, password) = (Arc::clone(&own.hits), own.password.as_ptr());
    merge(json!({"wait": "5s", "tier": null, "hits": 3, "title": "z"}))
        .apply(&mut own)
        .unwrap();
    let expected = Account {
        wait: Duration::from_secs(5),
        tier: 4,
        name: "z".into(),
        hits,
        ..account()
    };
    assert_eq!(format!("{own:?}"), format!("{expected:?}"));
    assert_eq!(own.key, "k");
    assert!(Arc::ptr_eq(&own.hits, &expected.hits) && own.password.as_ptr() == password);
}

#[test]
fn text_is_read_as_the_file_would_be() {
    assert_eq!(after(account(), flag("cache=64")).cache, 64 * 1024);
    assert_eq!(
        after(account(), flag("wait=30s")).wait,
        Duration::from_secs(30)
    );
    assert_eq!(after(account(), flag("password=123")).password, "#123");
    assert_eq!(
        after(account(), Patch::new().set("password", "x")).password,
        "#x"
    );
    assert_eq!(refused(account(), flag("port=0")), "/port");
    assert_eq!(refused(account(), Patch::new().set("port", 0)), "/port");
    // A value of the field's own type comes from the program.
    assert_eq!(
        after(account(), Patch::new().set("cache", 64_u64)).cache,
        64
    );
}

#[test]
fn a_single_float_equals_both_ways_of_writing_it() {
    for ratio in [json!(0.1), json!(0.1_f32)] {
        after(account(), op("test", "/ratio", ratio));
    }
}

#[test]
fn generic_and_borrowing_types_heed_their_attributes() {
    serialized! {
        struct Page<T> { #[serde(deserialize_with = "not_zero")] port: u16, #[serde(default = "yes")] on: bool, items: Vec<T> }
        struct View<'a> { name: std::borrow::Cow<'a, str>, #[serde(with = "kib")] cache: u64, #[serde(deserialize_with = "not_zero")] port: u16 }
    }
    let page = || Page {
        port: 1,
        on: false,
        items: vec![Port(80)],
    };
    assert_eq!(refused(page(), merge(json!({"port": 0}))), "/port");
    assert_eq!(refused(page(), merge(json!({"items": [1]}))), "/items/0");
    assert_eq!(
        refused(vec![page()], op("add", "/-", json!({"items": []}))),
        "/1/port"
    );
    assert!(
        after(
            vec![page()],
            op("add", "/-", json!({"port": 2, "items": [3]}))
        )[1]
        .on
    );

    let name = String::from("n");
    let view = || View {
        name: name.as_str().into(),
        cache: 0,
        port: 1,
    };
    assert_eq!(
        after(view(), merge(json!({"cache": 2, "name": "m"}))).cache,
        2048
    );
    assert_eq!(refused(view(), flag("port=0")), "/port");
}

serialized! {
    #[derive(Clone, PartialEq)]
    struct Member { id: u32, name: String, #[serde(skip)] token: u32 }
}

fn members() -> Vec<Member> {
    Vec::from_iter([1, 2, 3].map(|id| Member {
        id,
        name: "n".into(),
        token: id * 10,
    }))
}

fn tokens(members: &[Member]) -> Vec<u32> {
    members.iter().map(|member| member.token).collect()
}

#[test]
fn items_keep_their_own_hidden_fields() {
    let sent = |ids: &[u32]| Value::from_iter(ids.iter().map(|id| json!({"id": id, "name": "m"})));
    assert_eq!(
        tokens(&after(members(), merge(sent(&[3, 1, 2])))),
        [30, 10, 20]
    );
    assert_eq!(
        tokens(&after(members(), merge(sent(&[4, 2, 1, 2])))),
        [0, 20, 10, 0]
    );
    assert_eq!(
        tokens(&after(
            members(),
            op("replace", "/0", json!({"id": 9, "name": "m"}))
        )),
        [0, 20, 30]
    );
    let array: [Member; 3] = members().try_into().unwrap();
    assert_eq!(
        tokens(&after(array, merge(sent(&[3, 4, 1]))))[..],
        [30, 0, 10]
    );

    // With no id, an item continues an equal one, or else the one at its position.
    let peers = after(
        config().peers,
        merge(json!([{"host": "p2", "tls": null}, {"host": "x"}, {"host": "y"}])),
    );
    assert_eq!(
        Vec::from_iter(peers.iter().map(|peer| peer.session)),
        [12, 0, 0]
    );
    let peers = after(
        config().peers,
        merge(json!([{"host": "x"}, {"host": "p2", "tls": null}])),
    );
    assert_eq!(
        Vec::from_iter(peers.iter().map(|peer| peer.session)),
        [11, 12]
    );
}

#[test]
fn a_moved_value_is_moved() {
    serialized! {
        struct Teams { a: Vec<Member>, b: BTreeMap<String, Member>, lead: Option<Member>, text: String, accounts: Vec<Account>, spare: Option<Account> }
    }
    let teams = || Teams {
        a: members(),
        b: BTreeMap::new(),
        lead: None,
        text: String::new(),
        accounts: vec![account()],
        spare: None,
    };
    let (mut own, patch) = (
        teams(),
        operations(json!([
            {"op": "move", "from": "/a/0", "path": "/b/x"},
            {"op": "move", "from": "/a/1", "path": "/lead"},
            {"op": "replace", "path": "/lead/name", "value": "lead"},
            {"op": "move", "from": "/accounts/0", "path": "/spare"},
        ])),
    );
    let name = own.a[0].name.as_ptr();
    drop(patch.begin(&mut own).unwrap());
    assert_eq!(format!("{own:?}"), format!("{:?}", teams()));
    patch.apply(&mut own).unwrap();
    assert_eq!(
        (tokens(&own.a), own.b["x"].token, own.b["x"].name.as_ptr()),
        (vec![20], 10, name)
    );
    assert_eq!(
        own.lead,
        Some(Member {
            id: 3,
            name: "lead".into(),
            token: 30
        })
    );
    assert_eq!(
        format!("{:?}", own.spare.unwrap()),
        format!("{:?}", account())
    );

    // What a field masks does not come out through one that does not.
    let swapped = operations(json!([
        {"op": "move", "from": "/accounts/0/password", "path": "/text"},
        {"op": "add", "path": "/accounts/0/password", "value": "new"},
    ]));
    assert_eq!(after(teams(), swapped).text, "***");
}

#[test]
fn a_flattened_option_does_not_swallow_errors() {
    serialized! {
        struct Client { name: String, #[serde(flatten)] proxy: Option<Proxy> }
        #[derive(PartialEq)]
        struct Proxy { port: u16, user: Option<String> }
    }
    let client = |proxy| Client {
        name: "c".into(),
        proxy,
    };
    let some = || {
        client(Some(Proxy {
            port: 1,
            user: Some("u".into()),
        }))
    };
    assert_eq!(
        refused(some(), merge(json!({"port": "x", "user": null}))),
        "/port"
    );
    assert_eq!(refused(client(None), merge(json!({"user": "u"}))), "/port");
    assert_eq!(
        after(some(), merge(json!({"port": null, "user": null}))).proxy,
        None
    );
    assert_eq!(
        after(client(None), merge(json!({"port": 2}))).proxy,
        Some(Proxy {
            port: 2,
            user: None
        })
    );
}

#[test]
fn an_index_names_no_item_of_a_hashed_set() {
    let tags = || HashSet::<u8>::from_iter(0..9);
    let mut own = tags();
    assert!(op("remove", "/3", Value::Null).apply(&mut own).is_err());
    op("test", "", json!(own)).apply(&mut own).unwrap();
    assert_eq!(after(own, op("add", "/-", json!(9))).len(), 10);
}

#[test]
fn a_json_string_stays_a_string_in_toml() {
    let table = || {
        "version = 1.5\nday = 2024-01-02"
            .parse::<toml::Table>()
            .unwrap()
    };
    let patched = after(
        table(),
        merge(json!({"version": "1.10", "new": {"on": "true"}})),
    );
    assert_eq!(
        (patched["version"].as_str(), patched["new"]["on"].as_str()),
        (Some("1.10"), Some("true"))
    );
    assert!(
        after(
            table(),
            operations(json!([{"op": "copy", "from": "/day", "path": "/b"}]))
        )["b"]
            .is_datetime()
    );
    assert_eq!(refused(table(), op("add", "/x", Value::Null)), "/x");
}

#[derive(Tree, Serialize, Debug, PartialEq)]
#[tree(serialized)]
pub struct NonEmpty<T>(pub Vec<T>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for NonEmpty<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let items = Vec::deserialize(input)?;
        if items.is_empty() {
            Err(serde::de::Error::custom("it is empty"))
        } else {
            Ok(Self(items))
        }
    }
}

#[test]
fn no_edit_builds_a_newtype_without_its_check() {
    assert_eq!(
        refusal(Patch::new().set("port", 1))
            .pointer()
            .unwrap()
            .to_string(),
        "port"
    );
    refusal(Patch::new().set("port", 1_u16));
    let mut own = config();
    for outcome in [
        path("port").set_text(&mut own, "1"),
        path("port").set(&mut own, 1),
        path("port").set(&mut own, 1_u16),
    ] {
        assert!(outcome.unwrap_err().to_string().contains("reserved"));
    }
    path("port").set_text(&mut own, "2").unwrap();
    assert_eq!(own.port, Port(2));

    #[derive(Tree, Debug, PartialEq, Eq, PartialOrd, Ord)]
    struct Even(u8);
    impl<'de> Deserialize<'de> for Even {
        fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
            Some(u8::deserialize(input)?)
                .filter(|number| number % 2 == 0)
                .map(Self)
                .ok_or_else(|| serde::de::Error::custom("odd"))
        }
    }
    let map = || BTreeMap::from([(Even(2), Even(2))]);
    for patch in [
        flag(":'3'=2"),
        flag(":'2'=3"),
        merge(json!({"3": 2})),
        Patch::new().rename(":'2'", "3"),
        op("replace", "", json!({"3": 2})),
    ] {
        refused(map(), patch);
    }
    assert!(
        path(":'3'").create_text(&mut map(), "2").is_err()
            && path(":'2'").set(&mut map(), 3_u8).is_err()
    );
    assert_eq!(after(map(), flag(":'4'=6"))[&Even(4)], Even(6));
}

#[test]
fn a_change_inside_a_hand_written_type_runs_its_checks() {
    serialized! { struct Team { bytes: NonEmpty<u8>, members: NonEmpty<Member> } }
    let team = || Team {
        bytes: NonEmpty(vec![1]),
        members: NonEmpty(members()),
    };
    for patch in [
        op("remove", "/bytes/0", Value::Null),
        Patch::new().remove("bytes/*"),
        flag("bytes=[]"),
    ] {
        assert_eq!(refused(team(), patch), "/bytes");
    }
    let own = after(
        team(),
        [
            op("remove", "/members/0", Value::Null),
            flag("members/*[0]/name=x"),
            Patch::new().append("bytes", 2_u8),
        ]
        .into_iter()
        .collect(),
    );
    assert_eq!(
        (
            tokens(&own.members.0),
            own.members.0[0].name.as_str(),
            own.bytes.0
        ),
        (vec![20, 30], "x", vec![1, 2])
    );
    let sent = json!({"members": [{"id": 3, "name": "c"}, {"id": 1, "name": "a"}]});
    assert_eq!(tokens(&after(team(), merge(sent)).members.0), [30, 10]);
}

#[test]
fn a_converted_type_is_made_anew_and_keeps_what_is_masked() {
    #[derive(Deserialize)]
    struct Raw {
        from: u8,
        to: u8,
        #[serde(deserialize_with = "hashed")]
        hash: String,
        mask: String,
    }
    serialized! {
        #[serde(try_from = "Raw")]
        struct Span { from: u8, to: u8, hash: String, #[serde(serialize_with = "masked")] mask: String, #[serde(skip)] len: u8 }
    }
    impl TryFrom<Raw> for Span {
        type Error = &'static str;

        fn try_from(
            Raw {
                from,
                to,
                hash,
                mask,
            }: Raw,
        ) -> Result<Self, Self::Error> {
            Ok(Self {
                from,
                to,
                hash,
                mask,
                len: to.checked_sub(from).ok_or("backwards")?,
            })
        }
    }
    let span = || Span {
        from: 1,
        to: 2,
        hash: "#h".into(),
        mask: "m".into(),
        len: 1,
    };
    for patch in [
        flag("to=5"),
        merge(json!({"to": 5})),
        Patch::new().set("to", 5_u8),
        Patch::new().set("to", 5),
    ] {
        let own = after(span(), patch);
        assert_eq!(
            (own.len, own.hash.as_str(), own.mask.as_str()),
            (4, "#h", "m")
        );
    }
    refused(span(), flag("to=0"));
    refused(span(), Patch::new().set("to", 0_u8));
    assert_eq!(after(span(), flag("hash=x")).hash, "#x");
}

#[test]
fn a_change_inside_a_masked_snapshot_is_refused() {
    fn values_masked<S: Serializer>(
        map: &BTreeMap<String, String>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        serializer.collect_map(map.keys().map(|key| (key, "***")))
    }
    fn as_it_is<S: Serializer>(
        map: &BTreeMap<String, String>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        map.serialize(serializer)
    }
    serialized! {
        struct Job {
            #[serde(serialize_with = "values_masked")] secrets: BTreeMap<String, String>,
            #[serde(serialize_with = "as_it_is")] env: BTreeMap<String, String>,
        }
    }
    let map = || BTreeMap::from([("A".to_owned(), "a".to_owned())]);
    let job = || Job {
        secrets: map(),
        env: map(),
    };
    assert_eq!(
        refused(job(), merge(json!({"secrets": {"B": "b"}}))),
        "/secrets"
    );
    assert!(after(job(), flag("env/B=b")).env.values().eq(["a", "b"]));
}

#[test]
fn a_struct_that_is_made_on_the_way_has_serdes_defaults() {
    serialized! {
        #[derive(Default)]
        struct Server { tls: Option<Tls>, full: Option<Full> }
        struct Tls { cert: String, #[serde(default = "yes")] verify: bool }
        #[derive(Default)]
        struct Full { cert: String, key: String, #[serde(default = "yes")] verify: bool }
    }
    let own = after(
        Server::default(),
        [flag("tls/cert=c"), flag("full/cert=c")]
            .into_iter()
            .collect(),
    );
    assert!(own.tls.unwrap().verify && own.full.unwrap().verify);
    assert_eq!(
        refused(Server::default(), flag("tls/verify=false")),
        "/tls/cert"
    );
}

#[test]
fn json_never_writes_a_field_that_serde_skips() {
    serialized! {
        struct User { name: String, #[serde(default, skip_serializing)] admin: bool }
        struct Site { users: Vec<User>, owner: Option<Plain>, guests: NonEmpty<User> }
    }
    #[derive(Tree, Serialize, Deserialize, Debug)]
    struct Plain {
        #[serde(rename = "login")]
        name: String,
        #[serde(skip)]
        is_admin: bool,
    }
    let user = || User {
        name: "a".into(),
        admin: false,
    };
    let site = || Site {
        users: vec![],
        owner: Some(Plain {
            name: "o".into(),
            is_admin: true,
        }),
        guests: NonEmpty(vec![user()]),
    };
    for patch in [
        op("add", "/users/-", json!(["eve", true])),
        op("add", "/users/-", json!({"name": "eve", "admin": true})),
        op("add", "/guests/-", json!({"name": "eve", "admin": true})),
        op("add", "/guests/-", json!(["eve", true])),
        merge(json!({"owner": {"is_admin": false}})),
        op(
            "replace",
            "/owner",
            json!({"login": "x", "is_admin": false}),
        ),
        op("test", "/owner/is_admin", json!(true)),
        flag(r#"owner={"login": "x", "is_admin": false}"#),
    ] {
        refused(site(), patch);
    }
    assert!(!after(site(), op("add", "/users/-", json!({"name": "eve"}))).users[0].admin);
    assert!(
        after(site(), op("replace", "/owner", json!({"login": "x"})))
            .owner
            .unwrap()
            .is_admin
    );
}

#[test]
fn a_field_that_is_never_read_can_be_moved_and_sent_back() {
    serialized! { struct Row { #[serde(skip_deserializing)] id: u32, text: String } }
    let rows = || {
        Vec::from_iter([1, 2].map(|id| Row {
            id,
            text: "t".into(),
        }))
    };
    let ids = |rows: Vec<Row>| Vec::from_iter(rows.iter().map(|row| row.id));
    assert_eq!(ids(after(rows(), moving("/0", "/1"))), [2, 1]);
    assert_eq!(
        ids(after(
            rows(),
            merge(json!([{"id": 2, "text": "a"}, {"id": 1, "text": "b"}, {"text": "c"}]))
        )),
        [2, 1, 0]
    );
    assert_eq!(ids(after(rows(), op("replace", "/0/id", json!(1)))), [1, 2]);
    assert_eq!(refused(rows(), op("replace", "/0/id", json!(5))), "/0/id");
    assert_eq!(refused(rows(), flag("*[0]/id=5")), "/0/id");
}

#[test]
fn a_diff_can_change_the_variant() {
    serialized! {
        #[serde(tag = "kind")]
        enum Store {
            Disk { #[serde(serialize_with = "masked")] key: String, path: String },
            Cloud { #[serde(serialize_with = "masked")] key: String, bucket: String },
        }
        #[serde(tag = "t", content = "c")]
        enum Adjacent { A { x: u8 }, B(String), C }
    }
    fn diffed<T: Tree + Serialize>(old: T, new: &T) -> T {
        let diff = json!(json_patch::diff(&json!(old), &json!(new)));
        after(old, operations(diff))
    }
    let cloud = Store::Cloud {
        key: "k".into(),
        bucket: "b".into(),
    };
    assert_eq!(
        format!(
            "{:?}",
            diffed(
                Store::Disk {
                    key: "k".into(),
                    path: "p".into()
                },
                &cloud
            )
        ),
        format!("{cloud:?}")
    );
    let all = || [Adjacent::A { x: 1 }, Adjacent::B("b".into()), Adjacent::C];
    for new in all() {
        for old in all() {
            assert_eq!(json!(diffed(old, &new)), json!(new));
        }
    }
}

#[test]
fn a_type_that_is_only_written_may_name_a_module_that_only_writes() {
    mod writes_only {
        pub use super::masked as serialize;
    }
    #[serde_with::serde_as]
    #[derive(Tree, Serialize, Debug)]
    #[tree(serialized)]
    struct Report {
        #[serde(with = "writes_only")]
        key: String,
        #[serde_as(as = "serde_with::DisplayFromStr")]
        cause: std::io::ErrorKind,
    }
    for patch in [flag("key=x"), flag("cause=x")] {
        refused(
            Report {
                key: "k".into(),
                cause: std::io::ErrorKind::Other,
            },
            patch,
        );
    }
}
