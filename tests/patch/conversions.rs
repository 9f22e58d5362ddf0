//! Patches inside values that serde makes anew.

use serde_json::Value;

use super::attributes::{after, masked, refused, serialized};
use super::json::{merge, operations};
use super::*;

serialized! {
    struct User {
        name: String,
        #[tree(readonly)]
        #[serde(default)]
        role: u8,
        #[tree(secret)]
        #[serde(default)]
        password: String,
        #[serde(skip)]
        hits: u8,
    }

    #[serde(from = "RawTeam")]
    struct Team {
        size: u8,
        lead: User,
        users: Vec<User>,
        spare: Option<User>,
        limit: Option<Option<u8>>,
        extra: Option<Value>,
    }
}

#[derive(Deserialize)]
struct RawTeam {
    size: u8,
    lead: User,
    users: Vec<User>,
    spare: Option<User>,
    limit: Option<Option<u8>>,
    extra: Option<Value>,
}

impl From<RawTeam> for Team {
    fn from(raw: RawTeam) -> Self {
        let RawTeam {
            size,
            lead,
            users,
            spare,
            limit,
            extra,
        } = raw;
        Self {
            size,
            lead,
            users,
            spare,
            limit,
            extra,
        }
    }
}

fn team() -> Team {
    let user = || User {
        name: "a".into(),
        role: 1,
        password: "pw".into(),
        hits: 5,
    };
    Team {
        size: 1,
        lead: user(),
        users: vec![user()],
        spare: Some(user()),
        limit: Some(None),
        extra: Some(Value::Null),
    }
}

#[test]
fn a_flag_that_spells_json_keeps_what_that_json_would() {
    for (key, text) in [
        ("lead", r#"{"name": "b"}"#),
        ("spare", r#"{"name": "b"}"#),
        ("users", r#"[{"name": "b"}]"#),
    ] {
        let json = Patch::new().set(key, text.parse::<Value>().unwrap());
        for patch in [flag(&format!("{key}={text}")), json] {
            let own = format!("{:?}", after(team(), patch));
            assert_eq!(own.matches(r#""b""#).count(), 1, "{key}");
            assert_eq!(own.replace(r#""b""#, r#""a""#), format!("{:?}", team()));
        }
    }
    assert_eq!(after(team(), flag(r#"lead={"name": "b"}"#)).lead.hits, 5);
    assert_eq!(
        refused(team(), flag(r#"lead={"name": "a", "role": 9}"#)),
        "/lead/role"
    );
}

#[test]
fn a_some_around_a_null_is_carried_over() {
    for patch in [flag("size=2"), merge(json!({"size": 2}))] {
        let own = after(team(), patch);
        assert_eq!(
            (own.size, own.limit, own.extra),
            (2, Some(None), Some(Value::Null))
        );
    }
    assert_eq!(after(team(), flag("limit=null")).limit, None);
}

#[test]
fn a_validator_shows_no_secret_in_any_form() {
    serialized! {
        #[serde(try_from = "Raw")]
        struct Keys {
            form: u8,
            #[tree(secret)]
            bytes: Vec<u8>,
            inner: Inner,
        }

        struct Inner {
            #[tree(secret)]
            pin: u16,
            #[tree(secret)]
            url: String,
        }
    }
    #[derive(Deserialize)]
    struct Raw {
        form: u8,
        bytes: Vec<u8>,
        inner: Inner,
    }
    impl TryFrom<Raw> for Keys {
        type Error = String;
        fn try_from(Raw { form, bytes, inner }: Raw) -> Result<Self, String> {
            let shown = match form {
                0 => return Ok(Self { form, bytes, inner }),
                1 => format!("{bytes:?}"),
                2 => String::from_utf8_lossy(&bytes).into_owned(),
                3 => bytes.iter().map(|byte| format!("{byte:02x}")).collect(),
                4 => format!("{:06}", inner.pin),
                5 => inner.url.split('@').next().unwrap().to_owned(),
                _ => "nothing".to_owned(),
            };
            Err(format!("refused with {shown} in hand"))
        }
    }
    for form in 1..=6 {
        let inner = Inner {
            pin: 4711,
            url: "pg://bob:abc@db".into(),
        };
        let mut keys = Keys {
            form: 0,
            bytes: b"hunter2".to_vec(),
            inner,
        };
        let error = flag(&format!("form={form}")).apply(&mut keys).unwrap_err();
        let shown = if form < 6 { "…" } else { "nothing" };
        let reason = format!("refused with {shown} in hand");
        assert!(error.to_string().contains(&reason), "{error}");
    }
}

#[test]
fn a_validator_repeats_no_part_of_its_input() {
    serialized! {
        #[serde(try_from = "String")]
        struct Address(String);
    }
    impl TryFrom<String> for Address {
        type Error = String;
        fn try_from(text: String) -> Result<Self, String> {
            match text.trim_start_matches("pg://").split_once('@') {
                Some((login, _)) => Err(format!("no log-in is allowed: {login}.")),
                None => Ok(Self(text)),
            }
        }
    }
    let patch = flag("*[0]=pg://al:p4s-w0r-d!x@db");
    let error = patch.apply(&mut [Address("db".into())]).unwrap_err();
    assert!(
        error.to_string().contains("no log-in is allowed: …."),
        "{error}"
    );
}

#[test]
fn a_masked_value_does_not_move_as_its_mask() {
    serialized! {
        struct Login {
            #[serde(serialize_with = "masked", default)]
            password: String,
        }

        struct Note {
            login: Login,
            #[serde(default)]
            spare: Option<Login>,
            any: Value,
        }
    }
    let note = || Note {
        login: Login {
            password: "pw".into(),
        },
        spare: None,
        any: json!(0),
    };
    let move_to = |from: &str, to: &str| {
        operations(json!([
            {"op": "move", "from": from, "path": to},
            {"op": "add", "path": "/login", "value": {}},
        ]))
    };
    refused(note(), move_to("/login/password", "/any"));
    refused(note(), move_to("/login", "/any"));
    assert_eq!(
        after(note(), move_to("/login", "/spare"))
            .spare
            .unwrap()
            .password,
        "pw"
    );
}

#[test]
fn an_error_below_flatten_has_its_place() {
    serialized! {
        struct Item { x: u8 }
        struct Inner { items: Vec<Item> }
        struct Outer { #[serde(flatten)] inner: Inner }
    }
    let patch = Patch::new().append(".", json!({"items": [{"x": 1}, {}]}));
    assert!(refused(Vec::<Outer>::new(), patch).starts_with("/0/items/1"));
}

#[test]
fn an_array_or_a_tuple_variant_may_lose_an_item_and_gain_another() {
    serialized! {
        #[derive(PartialEq)]
        enum Shape { Pair(u8, u8), Dot }
    }
    let swap = |removed: &str, added: &str| {
        operations(json!([
            {"op": "remove", "path": removed},
            {"op": "add", "path": added, "value": 3},
        ]))
    };
    assert_eq!(after([1_u8, 2], swap("/0", "/1")), [2, 3]);
    assert_eq!(after([1_u8, 2], swap("/1", "/0")), [3, 1]);
    assert_eq!(
        after(Shape::Pair(1, 2), swap("/Pair/0", "/Pair/1")),
        Shape::Pair(2, 3)
    );
    refused(
        [1_u8, 2],
        operations(json!([{"op": "remove", "path": "/0"}])),
    );
    refused(
        Shape::Pair(1, 2),
        operations(json!([{"op": "remove", "path": "/Pair/0"}])),
    );
}

#[test]
fn a_flattened_option_is_cleared_with_its_last_written_key() {
    serialized! {
        struct Page {
            number: u8,
            #[serde(default, skip_serializing_if = "Option::is_none")]
            size: Option<u8>,
        }
        struct Query { #[serde(flatten)] page: Option<Page> }
    }
    let query = |size| Query {
        page: Some(Page { number: 1, size }),
    };
    let patch = || operations(json!([{"op": "remove", "path": "/number"}]));
    assert!(after(query(None), patch()).page.is_none());
    refused(query(Some(2)), patch());
}

#[test]
fn a_secret_stays_one_in_a_map_with_a_generic_key() {
    #[derive(Tree, Serialize)]
    struct Holder<K: Serialize + Tree + Ord> {
        #[tree(snapshot)]
        users: BTreeMap<K, User>,
    }
    let holder = Holder {
        users: [(1, team().lead)].into(),
    };
    let dump = tpath::Dump::new(&holder).to_string();
    assert!(!dump.contains("pw"), "{dump}");
}

#[test]
fn a_checked_type_keeps_its_fields_that_have_a_with() {
    use std::net::IpAddr;
    use std::time::Duration;

    macro_rules! limits {
        ($(#[$meta:meta])* $name:ident) => {
            $(#[$meta])*
            struct $name {
                workers: u8,
                #[serde(with = "humantime_serde")]
                wait: Duration,
                #[serde(with = "super::attributes::kib")]
                cache: u64,
                #[serde(with = "serde_with::As::<serde_with::DisplayFromStr>")]
                host: IpAddr,
                #[serde(default, with = "serde_with::rust::double_option", skip_serializing_if = "Option::is_none")]
                quota: Option<Option<u8>>,
            }
        };
    }
    limits!(
        #[derive(Deserialize)]
        Raw
    );
    limits!(
        #[derive(Tree, Serialize, Deserialize, Debug, Clone, PartialEq)]
        #[tree(serialized)]
        #[serde(try_from = "Raw")]
        Limits
    );
    impl TryFrom<Raw> for Limits {
        type Error = &'static str;
        fn try_from(
            Raw {
                workers,
                wait,
                cache,
                host,
                quota,
            }: Raw,
        ) -> Result<Self, &'static str> {
            (workers > 0)
                .then_some(Self {
                    workers,
                    wait,
                    cache,
                    host,
                    quota,
                })
                .ok_or("no workers")
        }
    }
    for quota in [None, Some(None), Some(Some(1))] {
        // Writing `cache` rounds it down.
        let old = Limits {
            workers: 1,
            wait: Duration::from_secs(5),
            cache: 1500,
            host: [10, 0, 0, 1].into(),
            quota,
        };
        assert_eq!(
            after(old.clone(), flag("workers=2")),
            Limits { workers: 2, ..old }
        );
        assert_eq!(
            after(old.clone(), merge(json!({"wait": "1s"}))),
            Limits {
                wait: Duration::from_secs(1),
                ..old
            }
        );
        refused(old, flag("workers=0"));
    }
}

#[test]
fn a_transparent_check_runs_beside_fields_that_have_no_copy() {
    serialized! {
        struct Db {
            port: u16,
            #[tree(secret)]
            #[serde(skip_serializing)]
            password: secrecy::SecretString,
            #[serde(skip_serializing)]
            #[expect(dead_code)]
            pin: u32,
            #[serde(skip_deserializing)]
            opened: u8,
        }
    }
    #[derive(Tree, Serialize, Debug)]
    #[tree(serialized)]
    #[serde(transparent)]
    struct Checked(Db);
    impl<'de> Deserialize<'de> for Checked {
        fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
            match Db::deserialize(input)? {
                Db { port: 0, .. } => Err(serde::de::Error::custom("zero is no port")),
                db => Ok(Self(db)),
            }
        }
    }
    let db = || {
        Checked(Db {
            port: 1,
            password: "pw".into(),
            pin: 1,
            opened: 1,
        })
    };
    refused(db(), flag("port=0"));
    let own = after(db(), flag("port=2")).0;
    assert_eq!(
        (
            own.port,
            secrecy::ExposeSecret::expose_secret(&own.password)
        ),
        (2, "pw")
    );
}

#[test]
fn no_error_shows_a_key_of_a_secret_map() {
    serialized! {
        #[serde(try_from = "Raw")]
        struct Tokens {
            most: u8,
            #[tree(secret)]
            tokens: BTreeMap<String, u16>,
        }
    }
    #[derive(Deserialize)]
    struct Raw {
        most: u8,
        tokens: BTreeMap<String, u8>,
    }
    impl TryFrom<Raw> for Tokens {
        type Error = String;
        fn try_from(raw: Raw) -> Result<Self, String> {
            Err(format!("more than {}: {:?}", raw.most, raw.tokens))
        }
    }
    for uses in [1, 300] {
        let mut own = Tokens {
            most: 1,
            tokens: [("sk_live".into(), uses)].into(),
        };
        let error = flag("most=0").apply(&mut own).unwrap_err();
        assert!(!format!("{error} {error:?}").contains("live"), "{error}");
    }
}

#[test]
fn a_checked_type_reads_a_masked_secret_and_says_when_it_cannot_read_one() {
    serialized! {
        #[serde(from = "Raw")]
        struct Login {
            port: u16,
            #[tree(secret)]
            #[serde(serialize_with = "masked")]
            password: String,
        }

        #[serde(from = "Raw")]
        struct Sealed {
            port: u16,
            #[tree(secret)]
            #[serde(skip_serializing)]
            password: secrecy::SecretString,
        }
    }
    #[derive(Deserialize)]
    struct Raw {
        port: u16,
        password: String,
    }
    impl From<Raw> for Login {
        fn from(Raw { port, password }: Raw) -> Self {
            Self { port, password }
        }
    }
    impl From<Raw> for Sealed {
        fn from(Raw { port, password }: Raw) -> Self {
            Self {
                port,
                password: password.into(),
            }
        }
    }
    assert_eq!(
        after(
            Login {
                port: 1,
                password: "pw".into()
            },
            flag("port=2")
        )
        .password,
        "pw"
    );

    let mut sealed = Sealed {
        port: 1,
        password: "pw".into(),
    };
    let error = flag("port=2").apply(&mut sealed).unwrap_err();
    assert!(
        error.to_string().contains("it has no copy at `password`"),
        "{error}"
    );
    assert_eq!(
        after(sealed, merge(json!({"port": 2, "password": "new"}))).port,
        2
    );
}

#[test]
fn a_change_is_refused_if_a_conversion_would_round_another_field() {
    serialized! {
        #[derive(Clone, PartialEq)]
        #[serde(into = "Raw", from = "Raw")]
        struct Timer { name: String, millis: u32 }
    }
    #[derive(Serialize, Deserialize)]
    struct Raw {
        name: String,
        seconds: u32,
    }
    impl From<Raw> for Timer {
        fn from(raw: Raw) -> Self {
            Self {
                name: raw.name,
                millis: raw.seconds * 1000,
            }
        }
    }
    impl From<Timer> for Raw {
        fn from(timer: Timer) -> Self {
            Self {
                name: timer.name,
                seconds: timer.millis / 1000,
            }
        }
    }
    let timer = |millis| Timer {
        name: "a".into(),
        millis,
    };
    refused(timer(1500), flag("name=b"));
    assert_eq!(after(timer(2000), flag("name=b")).millis, 2000);
}
