//! Random patches and flags on a type with every serde attribute, against the round trip through JSON.

use std::sync::{Arc, LazyLock, Mutex};
use std::time::Duration;

use fastrand::Rng;
use serde_json::Value;
use serde_with::{DisplayFromStr, DurationSeconds, serde_as};

use super::attributes::{NonEmpty, hashed, kib, masked, not_zero, serialized, yes};
use super::json::{merge, operations};
use super::*;

#[serde_as]
#[derive(Tree, Serialize, Deserialize, Debug)]
#[tree(serialized)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct All {
    #[serde(rename = "n", alias = "title")]
    name: String,
    #[serde(serialize_with = "masked")]
    mask: String,
    #[serde(deserialize_with = "hashed")]
    hash: String,
    #[serde(with = "kib")]
    cache_size: u64,
    #[serde(deserialize_with = "not_zero")]
    port: u16,
    #[serde(default = "yes")]
    on: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    note: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    tags: Vec<String>,
    #[serde(skip)]
    skipped: u32,
    #[serde(default, skip_serializing)]
    unwritten: u32,
    #[serde(skip_deserializing)]
    unread: u32,
    shared: Arc<Mutex<u32>>,
    #[serde_as(as = "DurationSeconds<u64>")]
    wait: Duration,
    #[serde_as(as = "Vec<DisplayFromStr>")]
    codes: Vec<u8>,
    timeout: Duration,
    checked: Port,
    bytes: NonEmpty<u8>,
    converted: Celsius,
    members: Vec<Member>,
    spare: BTreeMap<String, Member>,
    peer: Peer,
    client: Client,
    services: Vec<Service>,
    levels: Vec<Level>,
    limits: Vec<Limit>,
    events: Vec<Event>,
    pair: (u8, Option<Tls>),
    page: Page<Wrapped>,
    defaults: Defaults,
    set: BTreeSet<u8>,
    any: Value,
}

serialized! {
    struct Member { id: u8, host: String, #[serde(skip)] token: u32 }
    struct Client { #[serde(flatten)] tls: Option<Tls>, #[serde(flatten)] service: Service }
    #[serde(tag = "t", content = "c", rename_all_fields = "UPPERCASE")]
    enum Event { Moved { x: u8 }, Named(String), Pair(u8, u8), #[serde(alias = "off")] Off, #[serde(other)] Unknown }
    #[serde(bound = "T: Serialize + serde::de::DeserializeOwned")]
    struct Page<T> { #[serde(default)] items: Vec<T>, #[serde(deserialize_with = "not_zero")] port: u16 }
    #[serde(transparent)]
    struct Wrapped { max: u8 }
    #[serde(default)]
    struct Defaults { min: u8, max: u8 }
    #[derive(Clone)]
    #[serde(from = "Vec<u8>", into = "Vec<u8>")]
    struct Celsius { degrees: Vec<u8> }
}

impl Default for Defaults {
    fn default() -> Self {
        Self { min: 1, max: 9 }
    }
}

impl From<Vec<u8>> for Celsius {
    fn from(degrees: Vec<u8>) -> Self {
        Self { degrees }
    }
}

impl From<Celsius> for Vec<u8> {
    fn from(celsius: Celsius) -> Self {
        celsius.degrees
    }
}

fn all() -> All {
    let mut all = All::deserialize(json!({
        "n": "a", "mask": "m", "hash": "h", "cacheSize": 1, "port": 80, "on": false, "tags": ["t"], "shared": 1,
        "wait": 5, "codes": ["1", "2"], "timeout": {"secs": 1, "nanos": 2}, "checked": 80, "bytes": [1, 2], "converted": [3],
        "members": [{"id": 1, "host": "a"}, {"id": 2, "host": "b"}], "spare": {"a": {"id": 3, "host": "c"}},
        "peer": {"host": "p", "a": 1}, "client": {"cert": "c", "kind": "redis", "port": 2},
        "services": [{"kind": "web", "port": 2}, {"kind": "off"}], "levels": ["Info", {"File": {"name": "f"}}],
        "limits": [null, 2, "x", {"min": 1}], "events": [{"t": "Moved", "c": {"X": 1}}, {"t": "Pair", "c": [1, 2]}, {"t": "Off"}],
        "pair": [1, {"cert": "c"}], "page": {"items": [1], "port": 2}, "defaults": {"min": 2, "max": 3}, "set": [1, 3],
        "any": {"a": [1, {"x": null}]},
    }))
    .unwrap();
    (all.skipped, all.unwritten, all.unread, all.peer.session) = (7, 8, 9, 10);
    // JSON shows neither this remainder nor this fraction.
    (all.cache_size, all.wait) = (1030, Duration::from_millis(5001));
    all.rmap(|member: &mut Member| member.token = 100 + u32::from(member.id))
        .unwrap();
    all
}

const KEYS: [&str; 20] = [
    "a",
    "0",
    "1",
    "-",
    "port",
    "kind",
    "cert",
    "certificate",
    "host",
    "max",
    "min",
    "note",
    "tags",
    "root",
    "File",
    "t",
    "c",
    "skipped",
    "unwritten",
    "token",
];

static PLACES: LazyLock<Vec<String>> = LazyLock::new(|| places(&json!(all()), "//*"));

fn value(rng: &mut Rng, document: &Value, depth: usize) -> Value {
    match rng.usize(..if depth == 0 { 5 } else { 7 }) {
        0 => Value::Null,
        1 => rng.u8(..4).into(),
        2 => rng
            .choice(["x", "2", "web", "off", "redis", "Debug", "Named", "Off"])
            .into(),
        3 | 4 => document
            .pointer(rng.choice(&*PLACES).unwrap())
            .unwrap()
            .clone(),
        5 => (0..rng.usize(..3))
            .map(|_| value(rng, document, depth - 1))
            .collect(),
        _ => (0..rng.usize(..3))
            .map(|_| (rng.choice(KEYS).unwrap(), value(rng, document, depth - 1)))
            .collect(),
    }
}

/// Mostly a place at or below `near`, so that the operations of one patch meet.
fn pointer(rng: &mut Rng, document: &Value, near: &str) -> String {
    let below = document
        .pointer(near)
        .map(|part| places(part, "//*"))
        .unwrap_or_default();
    let nearby = Vec::from_iter(below.iter().map(|place| format!("{near}{place}")));
    let existing = rng
        .choice(&nearby)
        .filter(|_| rng.u8(..8) > 0)
        .unwrap_or_else(|| rng.choice(&*PLACES).unwrap());
    if rng.u8(..4) == 0 {
        format!("{existing}/{}", rng.choice(KEYS).unwrap())
    } else {
        existing.clone()
    }
}

struct Case {
    text: String,
    patch: Patch,
    /// What the json-patch crate makes of the document.
    expected: Option<Value>,
    /// The pointers that it names.
    named: Vec<String>,
}

fn random_case(rng: &mut Rng, document: &Value) -> Case {
    let near = format!(
        "/{}",
        rng.choice(document.as_object().unwrap().keys()).unwrap()
    );
    let (mut expected, place) = (document.clone(), pointer(rng, document, &near));
    match rng.u8(..5) {
        0 => {
            let keys = place.rsplit('/').filter(|key| !key.is_empty());
            let patch = keys.fold(value(rng, document, 2), |inner, key| json!({key: inner}));
            json_patch::merge(&mut expected, &patch);
            let named = patch.as_object().map_or(vec![String::new()], |entries| {
                entries.keys().map(|key| format!("/{key}")).collect()
            });
            Case {
                text: patch.to_string(),
                patch: merge(patch),
                expected: Some(expected),
                named,
            }
        }
        1 => {
            let (new, pointer) = (
                value(rng, document, 1),
                Pointer::from_json_pointer(&place).unwrap(),
            );
            let text = new.as_str().map_or_else(|| new.to_string(), String::from);
            // The type decides whether the text is a string, so the oracle is told what it became.
            Case {
                text: format!("{place}={text}"),
                patch: Patch::new().set_text(pointer, text),
                expected: None,
                named: vec![place],
            }
        }
        _ => {
            let (mut steps, mut named, mut holds) = (Vec::new(), Vec::new(), true);
            for _ in 0..rng.usize(1..5) {
                let op = rng
                    .choice([
                        "add", "add", "remove", "replace", "replace", "move", "move", "copy",
                        "test",
                    ])
                    .unwrap();
                let (path, from) = (
                    pointer(rng, &expected, &near),
                    pointer(rng, &expected, &near),
                );
                let value = if op == "test" {
                    expected.pointer(&path).cloned().unwrap_or_default()
                } else {
                    value(rng, document, 1)
                };
                named.extend(
                    (op != "test")
                        .then(|| path.clone())
                        .into_iter()
                        .chain((op == "move").then(|| from.clone())),
                );
                steps.push(json!({"op": op, "path": path, "from": from, "value": value}));
                holds &= json_patch::patch(
                    &mut expected,
                    &json_patch::Patch::deserialize(json!([steps.last()])).unwrap(),
                )
                .is_ok();
            }
            let steps = json!(steps);
            Case {
                text: steps.to_string(),
                patch: operations(steps),
                expected: holds.then_some(expected),
                named,
            }
        }
    }
}

/// The deepest places at which two documents differ.
fn differences(
    pointer: &str,
    old: Option<&Value>,
    new: Option<&Value>,
    found: &mut BTreeMap<String, [Option<Value>; 2]>,
) {
    let keys: BTreeSet<String> = match (old, new) {
        (Some(Value::Object(a)), Some(Value::Object(b))) => {
            a.keys().chain(b.keys()).cloned().collect()
        }
        (Some(Value::Array(a)), Some(Value::Array(b))) => (0..a.len().max(b.len()))
            .map(|index| index.to_string())
            .collect(),
        _ => {
            return found
                .extend((old != new).then(|| (pointer.to_owned(), [old.cloned(), new.cloned()])));
        }
    };
    for key in keys {
        let step = format!("/{key}");
        differences(
            &format!("{pointer}{step}"),
            old.unwrap().pointer(&step),
            new.unwrap().pointer(&step),
            found,
        );
    }
}

/// Each field as `Debug` shows it, by its key.
fn fields(all: &All) -> BTreeMap<String, String> {
    let text = format!("{all:#?}");
    let mut fields = BTreeMap::<String, String>::new();
    let mut key = String::new();
    for line in text.lines() {
        if let Some((name, _)) = line
            .strip_prefix("    ")
            .and_then(|line| line.split_once(": "))
            .filter(|(name, _)| !name.starts_with(' '))
        {
            key = match name {
                "name" => "n",
                "cache_size" => "cacheSize",
                name => name,
            }
            .to_owned();
        }
        *fields.entry(key.clone()).or_default() += line;
    }
    fields
}

/// The tree as JSON. It differs from what serde writes in that a `Duration` is a number.
fn as_tree(all: &All) -> Value {
    let mut json = json!(all);
    json["timeout"] = json!(all.query("timeout").unwrap()[0].value());
    json
}

#[test]
fn a_patch_changes_what_it_names_as_the_round_trip_would_and_nothing_else() {
    let (document, original) = (json!(all()), fields(&all()));
    let cases = std::env::var("TPATH_CASES").map_or(6000, |cases| cases.parse().unwrap());
    let (mut successes, mut refusals) = (0, 0);
    for seed in 0..cases {
        let Case {
            text,
            patch,
            expected,
            named,
        } = random_case(&mut Rng::with_seed(seed), &document);
        let (mut own, context) = (all(), format!("seed {seed}: {text}"));
        let shared = Arc::clone(&own.shared);
        let round_trip = expected.as_ref().and_then(read);
        let Ok(changes) = patch.begin(&mut own).map(|pending| pending.changes()) else {
            assert_eq!(fields(&own), original, "{context}");
            refusals += usize::from(round_trip.is_some());
            continue;
        };
        assert_eq!(fields(&own), original, "undone, {context}");
        patch.apply(&mut own).unwrap();
        successes += 1;

        let is_named = |key: &str| {
            named
                .iter()
                .any(|place| place.is_empty() || place.split('/').nth(1) == Some(key))
        };
        let is_visible = |key: &str| !["skipped", "unwritten", "unread"].contains(&key);
        for (key, field) in fields(&own)
            .iter()
            .filter(|(key, _)| !is_named(key) || !is_visible(key))
        {
            assert_eq!(field, &original[key], "{context}");
        }
        assert!(
            is_named("shared") || Arc::ptr_eq(&own.shared, &shared),
            "{context}"
        );
        own.each(|member: &Member| assert!(member.token == 0 || member.token > 100, "{context}"))
            .unwrap();

        let written = json!(own);
        if let Some((place, text)) = text
            .split_once('=')
            .filter(|_| text.starts_with('/') || text.starts_with('='))
        {
            let spelled = [json!(text)].into_iter().chain(text.parse().ok());
            let agrees = |new: Value| {
                let mut expected = document.clone();
                let op = if document.pointer(place).is_some() {
                    "replace"
                } else {
                    "add"
                };
                let step = json_patch::Patch::deserialize(
                    json!([{"op": op, "path": place, "value": new}]),
                )
                .unwrap();
                // A flag also makes what is missing on the way, and takes seconds for a `Duration`.
                // An alias names the field beside which it would be a duplicate.
                json_patch::patch(&mut expected, &step).is_err()
                    || place == "/timeout"
                    || place.ends_with("/certificate")
                    || agree(&written, read(&expected), is_named)
            };
            assert!(
                spelled.into_iter().any(agrees),
                "{context} gave {}",
                Value::from_iter(
                    written
                        .as_object()
                        .unwrap()
                        .clone()
                        .into_iter()
                        .filter(|(key, _)| is_named(key))
                )
            );
        } else {
            assert!(
                agree(&written, round_trip, is_named),
                "{context} gave {}",
                Value::from_iter(
                    written
                        .as_object()
                        .unwrap()
                        .clone()
                        .into_iter()
                        .filter(|(key, _)| is_named(key))
                )
            );
        }

        let mut plain = BTreeMap::new();
        differences("", Some(&as_tree(&all())), Some(&as_tree(&own)), &mut plain);
        // A set is compared by member, and the oracle goes by position.
        let set_has_changed = plain.keys().any(|place| place.starts_with("/set"));
        plain.retain(|place, _| !place.starts_with("/set"));
        let (in_set, changes): (Vec<_>, Vec<_>) = changes
            .iter()
            .partition(|change| change.pointer().to_json_pointer().starts_with("/set"));
        assert_eq!(!in_set.is_empty(), set_has_changed, "{context}");
        let listed = changes.iter().map(|change| {
            (
                change.pointer().to_json_pointer(),
                [change.before(), change.after()].map(|node| node.map(|node| json!(node))),
            )
        });
        // A field that serde masks or rounds can differ with nothing to show for it.
        let differs_unseen = |place: &str| {
            ["/mask", "/cacheSize"].contains(&place)
                && fields(&own)[&place[1..]] != original[&place[1..]]
        };
        let listed =
            listed.filter(|(place, [before, after])| before != after || !differs_unseen(place));
        assert_eq!(BTreeMap::from_iter(listed), plain, "{context}");
    }
    // Most refusals of what the round trip takes are for a key that serde would ignore.
    assert!(
        successes > cases / 12 && refusals < successes as usize / 2,
        "{successes} {refusals}"
    );
}

/// `deny_unknown_fields` refuses a field that is never read.
fn read(document: &Value) -> Option<All> {
    let mut fields = document.as_object()?.clone();
    fields.remove("unread");
    All::deserialize(fields).ok()
}

fn agree(written: &Value, round_trip: Option<All>, is_named: impl Fn(&str) -> bool) -> bool {
    let Some(expected) = round_trip.map(|all| json!(all)) else {
        return false;
    };
    let keys = expected
        .as_object()
        .unwrap()
        .keys()
        .chain(written.as_object().unwrap().keys());
    // A hash that is moved is not hashed again.
    let mut compared = keys.filter(|key| is_named(key) && *key != "unread");
    compared.all(|key| written[key] == expected[key] || key == "hash" && written[key] == "#h")
}
