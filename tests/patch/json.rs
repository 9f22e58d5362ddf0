//! JSON Patch and JSON Merge Patch.

use serde_json::Value;

use super::*;

pub fn operations(patch: Value) -> Patch {
    Patch::from_json_patch(&patch).unwrap()
}

pub fn merge(patch: Value) -> Patch {
    Patch::from_merge_patch(&patch).unwrap()
}

/// Runs a case in the format of json-patch-tests.
fn run(case: &Value) {
    let mut document = case["doc"].clone();
    let outcome =
        Patch::from_json_patch(&case["patch"]).and_then(|patch| patch.apply(&mut document));
    assert_eq!(
        outcome.is_err(),
        case.get("error").is_some(),
        "{case}: {outcome:?}"
    );
    assert_eq!(
        &document,
        case.get("expected").unwrap_or(&case["doc"]),
        "{case}"
    );
}

#[test]
fn a_test_compares_numbers_by_value() {
    run(
        &json!({"doc": {"a": 1}, "patch": [{"op": "test", "path": "/a", "value": 1.0}], "expected": {"a": 1}}),
    );
}

#[test]
#[ignore = "needs the folder of json-patch-tests in TPATH_JSON_PATCH_TESTS"]
fn the_public_suite_passes() {
    let folder = std::path::PathBuf::from(std::env::var_os("TPATH_JSON_PATCH_TESTS").unwrap());
    for name in ["tests.json", "spec_tests.json"] {
        let suite: Vec<Value> =
            serde_json::from_str(&std::fs::read_to_string(folder.join(name)).unwrap()).unwrap();
        assert!(!suite.is_empty());
        suite
            .iter()
            .filter(|case| case["disabled"] != true)
            .for_each(run);
    }
}

#[test]
fn serde_decides_what_a_change_means() {
    assert_eq!(
        patched(operations(json!([{"op": "remove", "path": "/workers"}]))).workers,
        4
    );
    let retagged = patched(operations(json!([
        {"op": "replace", "path": "/services/idle/kind", "value": "web"},
        {"op": "add", "path": "/services/idle/port", "value": 8},
    ])));
    assert_eq!(
        retagged.services["idle"],
        Service::Web {
            port: 8,
            root: None
        }
    );
    assert_eq!(
        patched(merge(json!({"services": {"cache": {"kind": "off"}}}))).services["cache"],
        Service::Off
    );
    assert_eq!(
        patched(merge(json!({"limit": {"max": 3}}))).limit,
        Limit::Range {
            min: 1,
            max: Some(3)
        }
    );
    assert!(
        refusal(operations(json!([{"op": "remove", "path": "/name"}])))
            .to_string()
            .contains("missing field `name`")
    );
}

#[test]
fn skipped_fields_are_kept_and_out_of_reach() {
    let sessions = |config: Config| {
        (
            config.cache,
            Vec::from_iter(config.peers.iter().map(|peer| peer.session)),
        )
    };
    let whole = serde_json::to_value(config()).unwrap();
    for (patch, expected) in [
        (
            json!([{"op": "replace", "path": "", "value": whole}]),
            vec![11, 12],
        ),
        (
            json!([{"op": "replace", "path": "/peers/0", "value": {"host": "h"}}]),
            vec![11, 12],
        ),
        (
            json!([{"op": "remove", "path": "/workers"}, {"op": "remove", "path": "/peers/0"}]),
            vec![12],
        ),
        (
            json!([{"op": "move", "from": "/peers/0", "path": "/peers/-"}]),
            vec![12, 11],
        ),
        (
            json!([{"op": "copy", "from": "/peers/0", "path": "/peers/-"}]),
            vec![11, 12, 0],
        ),
    ] {
        assert_eq!(sessions(patched(operations(patch))), (7, expected));
    }
    for op in ["add", "replace", "remove", "test"] {
        refusal(operations(
            json!([{"op": op, "path": "/cache", "value": 7}]),
        ));
    }
    refusal(operations(
        json!([{"op": "copy", "from": "/cache", "path": "/workers"}]),
    ));
    refusal(merge(json!({"cache": 1})));
}

#[test]
fn an_unknown_field_is_an_error_wherever_serde_would_drop_it() {
    for patch in [
        json!({"nmae": "b"}),
        json!({"nmae": null}),
        json!({"tls": {"cert": "", "typo": 1}}),
        json!({"limit": {"typo": 1}}),
        json!({"services": {"new": {"kind": "redis", "port": 1, "typo": 1}}}),
        json!({"services": {"idle": {"typo": 1}}}),
        json!({"peers": [{"host": "h", "tls": {"cert": "", "typo": 1}}]}),
    ] {
        assert!(refusal(merge(patch)).to_string().contains("no field"));
    }
}

#[test]
fn a_patch_cannot_exhaust_memory_or_the_stack() {
    let mut document = json!({"a": [1]});
    let doubling = Value::Array(vec![
        json!({"op": "copy", "from": "/a", "path": "/a/-"});
        64
    ]);
    let deepening = Value::from_iter((0..1000).flat_map(|_| {
        [("add", "/b"), ("move", "/b/a")]
            .map(|(op, path)| json!({"op": op, "from": "/a", "path": path, "value": {}}))
            .into_iter()
            .chain([json!({"op": "move", "from": "/b", "path": "/a"})])
    }));
    for patch in [doubling, deepening] {
        assert_eq!(
            operations(patch).apply(&mut document).unwrap_err().kind(),
            ErrorKind::Limit
        );
    }
    assert!(
        operations(json!([{"op": "add", "path": "/a/99999999999", "value": 0}]))
            .apply(&mut document)
            .is_err()
    );
    assert_eq!(document, json!({"a": [1]}));
    let deep = (0..300).fold(Value::Null, |inner, _| Value::Array(vec![inner]));
    assert_eq!(
        Patch::from_merge_patch(&deep).unwrap_err().kind(),
        ErrorKind::Limit
    );
}

#[test]
fn fields_that_serde_leaves_out_or_writes_itself_can_be_patched() {
    fn as_true<S: serde::Serializer>(serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bool(true)
    }
    #[derive(Tree, Serialize, Deserialize, Debug, PartialEq)]
    #[tree(serialized)]
    #[serde(untagged)]
    enum License {
        Named(String),
        #[serde(serialize_with = "as_true")]
        Inherited,
    }
    #[derive(Tree, Serialize, Deserialize)]
    #[tree(serialized)]
    struct Manifest {
        #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
        deps: BTreeMap<String, u8>,
        license: License,
    }
    let manifest = || Manifest {
        deps: BTreeMap::new(),
        license: License::Inherited,
    };
    for patch in [flag("license=MIT"), merge(json!({"license": "MIT"}))] {
        let mut own = manifest();
        patch.apply(&mut own).unwrap();
        assert_eq!(own.license, License::Named("MIT".into()));
    }
    let mut own = manifest();
    assert!(
        path("deps")
            .explain(&own)
            .unwrap()
            .contains("leaves it out")
    );
    let error = operations(json!([{"op": "add", "path": "/deps/cc", "value": 1}]))
        .apply(&mut own)
        .unwrap_err();
    assert!(error.to_string().contains("left out"), "{error}");
    merge(json!({"deps": {"cc": 1}})).apply(&mut own).unwrap();
    assert_eq!(own.deps["cc"], 1);
}

#[test]
fn the_moved_item_of_a_set_is_found_by_its_position() {
    let moved = patched(operations(
        json!([{"op": "move", "from": "/flags/0", "path": "/mirrors/0"}]),
    ));
    assert_eq!((moved.flags.len(), moved.mirrors[0].as_str()), (0, "x"));
}
