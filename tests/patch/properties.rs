//! Random patches, against the json-patch crate.

use fastrand::Rng;
use serde_json::Value;

use super::*;

const KEYS: [&str; 12] = [
    "a", "0", "-", "port", "kind", "cert", "host", "max", "note", "tls", "root", "File",
];

fn value(rng: &mut Rng, depth: usize) -> Value {
    match rng.usize(..if depth == 0 { 4 } else { 6 }) {
        0 => Value::Null,
        1 => rng.u8(..4).into(),
        2 => rng.choice(["x", "web", "off", "Debug"]).into(),
        3 => rng
            .choice([
                json!(true),
                json!({"cert": "c"}),
                json!({"host": "h"}),
                json!({"kind": "off"}),
            ])
            .into(),
        4 => (0..rng.usize(..3)).map(|_| value(rng, depth - 1)).collect(),
        _ => (0..rng.usize(..3))
            .map(|_| (rng.choice(KEYS).unwrap(), value(rng, depth - 1)))
            .collect(),
    }
}

/// Mostly a place that exists, or one next to it.
fn pointer(rng: &mut Rng, document: &Value) -> String {
    let existing = rng.choice(places(document, "//*")).unwrap();
    if rng.u8(..3) == 0 {
        format!("{existing}/{}", rng.choice(KEYS).unwrap())
    } else {
        existing
    }
}

/// A patch, and what the json-patch crate makes of the document with it.
fn random_patch(rng: &mut Rng, document: &Value) -> (Value, Patch, Option<Value>) {
    let mut expected = document.clone();
    if rng.u8(..4) == 0 {
        let place = pointer(rng, document);
        let patch = place
            .rsplit('/')
            .filter(|key| !key.is_empty())
            .fold(value(rng, 2), |inner, key| json!({key: inner}));
        json_patch::merge(&mut expected, &patch);
        return (
            patch.clone(),
            Patch::from_merge_patch(&patch).unwrap(),
            Some(expected),
        );
    }
    let patch: Value = (0..rng.usize(1..4))
        .map(|_| {
            let op = rng.choice(["add", "add", "remove", "replace", "move", "copy", "test"]);
            json!({"op": op, "path": pointer(rng, document), "from": pointer(rng, document), "value": value(rng, 2)})
        })
        .collect();
    let outcome = json_patch::patch(
        &mut expected,
        &json_patch::Patch::deserialize(&patch).unwrap(),
    );
    (
        patch.clone(),
        Patch::from_json_patch(&patch).unwrap(),
        outcome.ok().map(|()| expected),
    )
}

#[test]
fn on_a_value_it_is_the_json_patch_crate() {
    for seed in 0..3000 {
        let rng = &mut Rng::with_seed(seed);
        let original = json!({"a": value(rng, 3), "port": [value(rng, 2), value(rng, 2)]});
        let (mut document, (text, patch, expected)) =
            (original.clone(), random_patch(rng, &original));
        assert_eq!(
            patch.apply(&mut document).is_ok(),
            expected.is_some(),
            "seed {seed}: {text} on {original}"
        );
        assert_eq!(
            document,
            expected.unwrap_or(original),
            "seed {seed}: {text}"
        );
    }
}

#[test]
fn on_a_typed_value_a_success_is_the_round_trip_and_a_failure_changes_nothing() {
    let (original, mut successes) = (serde_json::to_value(config()).unwrap(), 0);
    for seed in 0..8000 {
        let (mut own, (text, patch, expected)) =
            (config(), random_patch(&mut Rng::with_seed(seed), &original));
        if patch.apply(&mut own).is_err() {
            // `Debug` shows the order of entries and the skipped fields too.
            assert_eq!(
                format!("{own:?}"),
                format!("{:?}", config()),
                "seed {seed}: {text}"
            );
            continue;
        }
        let round_trip = expected.and_then(|expected| Config::deserialize(expected).ok());
        assert_eq!(
            Some(json!(own)),
            round_trip.map(|config| json!(config)),
            "seed {seed}: {text}"
        );
        assert_eq!(own.cache, 7);
        successes += 1;
    }
    assert!(successes > 400, "{successes}");
}

#[test]
fn a_failure_after_any_operations_changes_nothing() {
    let paths = [
        "mirrors/*",
        "mirrors/*[1]",
        "env/*[1]",
        "env/Z",
        "env/*[1:]",
        "flags",
        "flags/*",
        "peers/*[0]",
        "note",
        "services/*[0]",
        "peers/*/k",
        "mirrors",
    ];
    for seed in 0..3000 {
        let (mut rng, mut own) = (Rng::with_seed(seed), config());
        let step = |_| {
            let path = rng.choice(paths).unwrap();
            let text = rng.choice(["B", "x", "5"]).unwrap();
            let all = [
                Patch::new().set_text(path, text),
                Patch::new().append(path, text),
                Patch::new().insert(path, text),
                Patch::new().rename(path, text),
                Patch::new().remove(path),
            ];
            rng.choice(all)
                .filter(|patch| patch.apply(&mut own).is_ok())
        };
        let error = refusal(
            (0..12)
                .filter_map(step)
                .collect::<Patch>()
                .set("workers", 300),
        );
        assert!(
            error.to_string().contains("`workers`"),
            "seed {seed}: {error}"
        );
    }
}
