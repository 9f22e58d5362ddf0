//! Inputs of the kinds that users of other tools report.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::collections::{BTreeMap, HashSet};
use std::marker::PhantomData;
use tpath::{Dump, JsonPath, Patch, Scalar, Tree};

fn flag(text: &str) -> Patch {
    text.parse().unwrap()
}
fn merge(body: Value) -> Patch {
    Patch::from_merge_patch(&body).unwrap()
}
fn ops(body: Value) -> Patch {
    Patch::from_json_patch(&body).unwrap()
}
fn dump(tree: &impl Tree) -> String {
    Dump::new(tree).indent(0).to_string()
}
fn changes(patch: Patch, tree: &mut impl Tree) -> Vec<String> {
    patch
        .begin(tree)
        .unwrap()
        .changes()
        .iter()
        .map(|change| change.to_string())
        .collect()
}
fn jsonpath_error<T: Tree>(path: &str) -> String {
    JsonPath::parse(path)
        .and_then(|path| path.check::<T>().map(drop))
        .unwrap_err()
        .to_string()
}

#[derive(Tree, Serialize, Deserialize, Clone, Debug, PartialEq)]
#[tree(serialized)]
struct Login {
    user: String,
    #[tree(readonly)]
    #[serde(default)]
    role: String,
    #[tree(secret)]
    pass: String,
}
fn login() -> Login {
    Login {
        user: "u".into(),
        role: "guest".into(),
        pass: "hunter2".into(),
    }
}

#[derive(Tree, Serialize, Deserialize)]
#[tree(serialized)]
struct Vault {
    #[serde(with = "serde_with::rust::maps_duplicate_key_is_error")]
    logins: BTreeMap<String, Login>,
}
fn vault() -> Vault {
    Vault {
        logins: [("x".into(), login())].into(),
    }
}

#[test]
fn secret_below_with_is_not_dumped() {
    let text = dump(&vault());
    assert!(!text.contains("hunter2"), "{text}");
}
#[test]
fn secret_below_snapshot_is_not_dumped() {
    #[derive(Tree)]
    struct Job {
        #[tree(snapshot)]
        login: Login,
    }
    let text = dump(&Job { login: login() });
    assert!(!text.contains("hunter2"), "{text}");
}

#[derive(Tree, Serialize, Deserialize)]
#[tree(serialized)]
struct Hook {
    name: String,
    #[tree(secret)]
    token: Option<String>,
    #[tree(secret)]
    #[serde(default)]
    salt: String,
}
fn hook() -> Hook {
    Hook {
        name: "a".into(),
        token: Some("t".into()),
        salt: "s".into(),
    }
}

#[test]
fn own_redacted_json_sent_back_keeps_secrets() {
    let mut hook = hook();
    let body = serde_json::to_value(&hook.query(".").unwrap()[0]).unwrap();
    let _ = merge(body.clone()).apply(&mut hook);
    assert_eq!(
        (hook.token.as_deref(), hook.salt.as_str()),
        (Some("t"), "s"),
        "sent {body}"
    );
}

#[test]
fn secret_swapped_by_remove_and_add_is_in_changes() {
    let mut hooks = vec![hook()];
    let patch = ops(json!([
        {"op": "remove", "path": "/0"},
        {"op": "add", "path": "/-", "value": {"name": "a", "token": "other", "salt": "s"}},
    ]));
    assert!(
        !changes(patch, &mut hooks).is_empty(),
        "no change is listed"
    );
}
#[test]
fn password_masked_by_leaf_adapter_is_in_changes() {
    struct Masked;
    impl tpath::form::Leaf<url::Url> for Masked {
        fn value(url: &url::Url) -> Scalar<'_> {
            let mut url = url.clone();
            let _ = url.set_password(Some("***"));
            url.to_string().into()
        }
    }
    #[derive(Tree)]
    struct Db {
        #[tree(with = Masked)]
        url: url::Url,
    }
    let mut db = Db {
        url: "postgres://app:old@db.example/x".parse().unwrap(),
    };
    assert_eq!(
        changes(flag("url=postgres://app:new@db.example/x"), &mut db).len(),
        1
    );
}

#[derive(Tree, PartialEq, Eq, PartialOrd, Ord)]
struct ApiKey(#[tree(secret)] String);
fn quotas() -> BTreeMap<ApiKey, u32> {
    [(ApiKey("a".into()), 1), (ApiKey("b".into()), 2)].into()
}

#[test]
fn secret_keys_pointer_finds_its_own_entry() {
    let quotas = quotas();
    let pointer = quotas.query("*[. = 2]").unwrap()[0].pointer();
    assert_ne!(
        pointer.get::<u32>(&quotas).ok(),
        Some(&1),
        "{pointer} gave the other entry"
    );
}
#[test]
fn secret_keys_json_loses_no_entry() {
    let quotas = quotas();
    if let Ok(json) = serde_json::to_value(&quotas.query(".").unwrap()[0]) {
        assert_eq!(json.as_object().unwrap().len(), 2, "{json}");
    }
}

#[derive(Tree, Serialize, Deserialize)]
#[tree(serialized)]
struct Pipeline {
    steps: IndexMap<String, u8>,
}
fn steps(keys: &[&str]) -> IndexMap<String, u8> {
    keys.iter().map(|key| (key.to_string(), 1)).collect()
}

#[test]
fn flag_keeps_the_order_of_an_index_map() {
    let mut pipeline = Pipeline { steps: steps(&[]) };
    flag(r#"steps={"pull":1,"compile":1,"archive":1}"#)
        .apply(&mut pipeline)
        .unwrap();
    assert_eq!(
        pipeline.steps.keys().collect::<Vec<_>>(),
        ["pull", "compile", "archive"]
    );
}

#[derive(Tree)]
struct Pair<T> {
    left: T,
    right: T,
}

#[test]
fn phantom_data_does_not_spoil_equality() {
    #[derive(Tree)]
    struct Id {
        number: u8,
        of: PhantomData<String>,
    }
    let id = || Id {
        number: 1,
        of: PhantomData,
    };
    assert_eq!(
        [Pair {
            left: id(),
            right: id()
        }]
        .query("*[left = right]")
        .unwrap()
        .len(),
        1
    );
}

#[test]
fn set_change_names_the_new_member() {
    let list = changes(
        Patch::new().append(".", 1_u8),
        &mut HashSet::from([2_u8, 3, 4]),
    );
    assert!(list.len() == 1 && list[0].ends_with("added 1"), "{list:?}");
}
#[test]
fn untagged_variant_switch_is_in_changes() {
    #[derive(Tree, Serialize, Deserialize)]
    #[tree(serialized)]
    #[serde(untagged)]
    enum Size {
        Count(i64),
        Ratio(f64),
    }
    #[derive(Tree, Serialize, Deserialize)]
    #[tree(serialized)]
    struct Pool {
        size: Size,
    }
    assert_eq!(
        changes(
            merge(json!({"size": 2.0})),
            &mut Pool {
                size: Size::Count(2)
            }
        )
        .len(),
        1
    );
}

#[derive(Tree, Serialize, Deserialize, Default)]
#[tree(serialized)]
struct Host {
    name: String,
}
#[derive(Tree, Serialize, Deserialize, Default)]
#[tree(serialized)]
struct Chart {
    main: Host,
    annotations: BTreeMap<String, String>,
}

#[test]
fn dotted_flag_makes_no_stray_key() {
    #[derive(Tree, Serialize, Deserialize, Default)]
    #[tree(serialized)]
    struct Open {
        main: Host,
        #[serde(flatten)]
        rest: BTreeMap<String, Value>,
    }
    let mut open = Open::default();
    let _ = flag("main.name=web").apply(&mut open);
    assert!(open.rest.is_empty(), "{:?}", open.rest);
}
#[test]
fn flag_error_says_to_quote_a_key_with_a_slash() {
    let error = flag("annotations/lb.example/internal=true")
        .apply(&mut Chart::default())
        .unwrap_err()
        .to_string();
    assert!(error.contains("help"), "{error}");
}
#[test]
fn jsonpath_error_says_to_quote_an_escaped_dot() {
    let error = jsonpath_error::<Chart>(r"$.annotations.lb\.example/internal");
    assert!(error.contains("help"), "{error}");
}
#[test]
fn jsonpath_error_explains_a_filter_on_an_object() {
    let error = jsonpath_error::<Chart>("$.main[?(@.name == 'web')]");
    assert!(error.contains("help"), "{error}");
}

#[derive(Tree, Serialize, Deserialize, Debug, PartialEq)]
#[tree(serialized)]
struct Tls {
    cert: String,
    key: String,
}
#[derive(Tree, Serialize, Deserialize, Debug, PartialEq)]
#[tree(serialized)]
#[serde(tag = "type", rename_all = "lowercase")]
enum Storage {
    Disk,
    S3 { bucket: String },
}
#[derive(Tree, Serialize, Deserialize, Debug, PartialEq)]
#[tree(serialized)]
#[serde(try_from = "RawBounds")]
struct Bounds {
    min: u8,
    max: u8,
}
#[derive(Deserialize)]
struct RawBounds {
    min: u8,
    max: u8,
}
impl TryFrom<RawBounds> for Bounds {
    type Error = &'static str;
    fn try_from(RawBounds { min, max }: RawBounds) -> Result<Self, Self::Error> {
        if min <= max {
            Ok(Self { min, max })
        } else {
            Err("min > max")
        }
    }
}
#[derive(Tree, Serialize, Deserialize)]
#[tree(serialized)]
struct Service {
    tls: Option<Tls>,
    storage: Storage,
    pool: Bounds,
    workers: u8,
}
fn with_flags(flags: &[&str]) -> Result<Service, tpath::Error> {
    let mut service = Service {
        tls: None,
        storage: Storage::Disk,
        pool: Bounds { min: 1, max: 4 },
        workers: 4,
    };
    flags
        .iter()
        .map(|text| text.parse())
        .collect::<Result<Patch, _>>()?
        .apply(&mut service)?;
    Ok(service)
}

#[test]
fn flags_fill_a_section_together() {
    assert_eq!(
        with_flags(&["tls/cert=c", "workers=1", "tls/key=k"])
            .unwrap()
            .tls,
        Some(Tls {
            cert: "c".into(),
            key: "k".into()
        })
    );
}
#[test]
fn flags_change_a_variant_together() {
    for flags in [
        ["storage/type=s3", "storage/bucket=b"],
        ["storage/bucket=b", "storage/type=s3"],
    ] {
        assert_eq!(
            with_flags(&flags).unwrap().storage,
            Storage::S3 { bucket: "b".into() }
        );
    }
}
#[test]
fn plus_equals_is_no_assignment() {
    assert!(with_flags(&["workers+=2"]).is_err());
}

#[test]
fn secret_does_not_pass_to_another_item() {
    let mut hooks = vec![
        hook(),
        Hook {
            name: "b".into(),
            token: Some("other".into()),
            salt: "s".into(),
        },
    ];
    let _ = merge(json!([{"name": "b2"}])).apply(&mut hooks);
    assert!(
        hooks.len() == 2 || hooks[0].token.as_deref() != Some("t"),
        "b2 has the token of a"
    );
}
#[test]
fn readonly_time_in_another_spelling_is_unchanged() {
    #[derive(Tree, Serialize, Deserialize)]
    #[tree(serialized)]
    struct Post {
        #[tree(readonly)]
        made: chrono::DateTime<chrono::Utc>,
    }
    let mut post = Post {
        made: "2024-01-01T00:00:00Z".parse().unwrap(),
    };
    merge(json!({"made": "2024-01-01T00:00:00.000+00:00"}))
        .apply(&mut post)
        .unwrap();
}
#[test]
fn error_has_the_place_as_it_was_sent() {
    let error = ops(json!([{"op": "replace", "path": "/0/nmae", "value": 1}]))
        .apply(&mut vec![hook()])
        .unwrap_err()
        .to_string();
    assert!(!error.contains("@key"), "{error}");
}
#[test]
fn path_does_not_hand_out_a_secret() {
    let login = login();
    assert!(
        JsonPath::parse("$.pass")
            .unwrap()
            .select_as::<String>(&login)
            .unwrap_or_default()
            .is_empty()
    );
}
