//! What a pending patch has changed.

use std::sync::{Arc, Mutex};

use secrecy::SecretString;

use super::*;

fn operations(body: serde_json::Value) -> Patch {
    Patch::from_json_patch(&body).unwrap()
}

fn changes<T: Tree>(mut value: T, patch: Patch) -> Vec<String> {
    let pending = patch.begin(&mut value).unwrap();
    pending.changes().iter().map(ToString::to_string).collect()
}

#[test]
fn diff_aligns_what_changes_lists_by_position() {
    let mut list = vec![2, 3];
    let pending = Patch::new().insert("*[0]", 1).begin(&mut list).unwrap();
    assert_eq!(pending.diff().unwrap().to_string(), "*[0]: added 1");
    assert_eq!(pending.changes().len(), 3);
}

#[test]
fn a_secret_that_is_replaced_in_any_way_is_listed() {
    serialized! { struct Hook { name: String, #[tree(secret)] #[serde(default)] token: String } }
    let hooks = || {
        vec![Hook {
            name: "a".into(),
            token: "t".into(),
        }]
    };
    let again = |token| {
        operations(
            json!([{"op": "remove", "path": "/0"}, {"op": "add", "path": "/-", "value": {"name": "a", "token": token}}]),
        )
    };
    assert_eq!(
        changes(hooks(), again("other")),
        ["*[0]/token: <hidden> -> <hidden>"]
    );
    assert_eq!(changes(hooks(), again("t")), [""; 0]);
    assert_eq!(
        changes(
            hooks().remove(0),
            Patch::from_merge_patch(&json!({"token": null})).unwrap()
        )
        .len(),
        1
    );
}

#[test]
fn a_secret_that_nothing_can_compare_is_listed_only_where_it_was_set() {
    #[derive(Tree, Deserialize)]
    struct Login {
        #[tree(secret)]
        password: SecretString,
    }
    let logins = || {
        vec![Login {
            password: "a".into(),
        }]
    };
    let add = |path| json!({"op": "add", "path": path, "value": {"password": "b"}});
    assert_eq!(
        changes(logins(), operations(json!([add("/-")]))),
        ["*[1]: added {password: <hidden>}"]
    );
    let again = operations(json!([{"op": "remove", "path": "/0"}, add("/0")]));
    assert_eq!(
        changes(logins(), again),
        ["*[0]/password: <hidden> -> <hidden>"]
    );
}

#[test]
fn a_value_that_an_adapter_masks_is_compared_as_it_is() {
    struct Host;
    impl tpath::form::Leaf<url::Url> for Host {
        fn value(url: &url::Url) -> tpath::Scalar<'_> {
            url.host_str().unwrap_or_default().into()
        }
    }
    #[derive(Tree)]
    struct Db {
        #[tree(with = Host)]
        url: url::Url,
    }
    let url = |password: &str| url::Url::parse(&format!("pg://app:{password}@db.example")).unwrap();
    assert_eq!(
        changes(Db { url: url("a") }, Patch::new().set("url", url("b"))).len(),
        1
    );
    assert_eq!(
        changes(Db { url: url("a") }, Patch::new().set("url", url("a"))).len(),
        0
    );
    assert_eq!(lines(Db { url: url("a") }, Db { url: url("b") }).len(), 1);
}

#[test]
fn variants_and_members_are_told_apart() {
    assert_eq!(
        changes(
            (None::<Option<u8>>,),
            Patch::new().set("*", Some(None::<u8>))
        )
        .len(),
        1
    );
    assert_eq!(
        changes(Size::Count(2), Patch::new().set(".", Size::Ratio(2.0))).len(),
        1
    );
    assert_eq!(
        changes(HashSet::from([2_u8, 3, 4]), Patch::new().append(".", 1_u8)),
        ["*[0]: added 1"]
    );
}

#[test]
fn an_error_is_not_taken_for_no_change() {
    let mut shared = Arc::new(Mutex::new(vec![1]));
    let other = Arc::clone(&shared);
    let pending = Patch::new().set("*", 2).begin(&mut shared).unwrap();
    let guard = other.lock().unwrap();
    assert_eq!(pending.changes().len(), 1);
    assert_eq!(pending.diff().unwrap_err().kind(), ErrorKind::Cell);
    drop(guard);
}
