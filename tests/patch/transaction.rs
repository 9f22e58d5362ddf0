//! `Patch::begin`, and the fields that are read-only or secret.

use secrecy::{ExposeSecret, SecretString};
use tpath::Dump;

use super::attributes::{masked, serialized};
use super::json::{merge, operations};
use super::*;

serialized! {
    struct User {
        #[tree(readonly)]
        id: u64,
        name: String,
        #[tree(secret)]
        #[serde(skip_serializing)]
        password: SecretString,
        #[tree(secret)]
        #[serde(default)]
        pin: u32,
        #[serde(default, serialize_with = "masked")]
        hint: String,
    }
}

fn user(id: u64) -> User {
    User {
        id,
        name: format!("u{id}"),
        password: "hunter2".into(),
        pin: 4711,
        hint: "h".into(),
    }
}

pub fn changes<T: Tree>(mut value: T, patch: &Patch) -> Vec<String> {
    let pending = patch.begin(&mut value).unwrap();
    pending.changes().iter().map(ToString::to_string).collect()
}

#[test]
fn a_transaction_is_undone_unless_it_is_committed() {
    let (mut own, patch) = (
        config(),
        Patch::new()
            .set("name", "b")
            .append("mirrors", "m3")
            .remove("env/Z")
            .set("note", "n"),
    );
    let pending = patch.begin(&mut own).unwrap();
    assert_eq!(pending.name, "b");
    let change = pending.changes().remove(0);
    drop(pending);
    assert_eq!(own, config());
    assert_eq!(
        (
            change.before().unwrap().value(),
            change.after().unwrap().value()
        ),
        (Some("a".into()), Some("b".into()))
    );
    assert_eq!(
        changes(config(), &patch),
        [
            r#"name: "a" -> "b""#,
            r#"mirrors/*[2]: added "m3""#,
            r#"env/Z: removed "z""#,
            r#"note: added "n""#
        ]
    );
    assert_eq!(patch.begin(&mut own).unwrap().commit(), 4);
    assert_eq!(own, patched(patch));
    assert!(changes(config(), &Patch::new().set("name", "b").set("name", "a")).is_empty());
}

#[test]
fn an_appended_item_is_listed_once_whatever_happens_to_it_later() {
    let append = || Patch::new().append(".", 3);
    let json = |body| Patch::from_iter([append(), operations(body)]);
    for (patch, listed) in [
        (
            append().append(".", 4),
            &["*[2]: added 3", "*[3]: added 4"][..],
        ),
        (append().set("*[. = 3]", 5), &["*[2]: added 5"]),
        (append().remove("*[. = 3]"), &[]),
        (
            json(json!([{"op": "remove", "path": "/0"}])),
            &["*[0]: 1 -> 2", "*[1]: 2 -> 3"],
        ),
    ] {
        assert_eq!(changes(vec![1, 2], &patch), listed);
        let mut own = vec![1, 2];
        let pending = patch.begin(&mut own).unwrap();
        assert_eq!(
            pending.diff().unwrap().to_string(),
            tpath::diff(&vec![1, 2], &*pending).unwrap().to_string()
        );
    }
}

#[test]
fn a_transaction_pairs_changed_items_as_a_diff_does() {
    let old = vec![vec![1], vec![1, 2], vec![1, 3]];
    for patch in [
        Patch::new().append("*[0]", 2).append("*[1]", 3),
        Patch::new().set("*[1]/*[1]", 3).set("*[2]/*[1]", 4),
    ] {
        let mut own = old.clone();
        let pending = patch.begin(&mut own).unwrap();
        assert_eq!(
            pending.diff().unwrap().to_string(),
            tpath::diff(&old, &*pending).unwrap().to_string()
        );
    }
}

#[test]
fn no_patch_gives_a_read_only_field_another_value() {
    for patch in [
        flag("*[0]/id=2"),
        Patch::new().set("*[0]/id", 2_u64),
        Patch::new().remove("*[0]/id"),
        operations(json!([{"op": "replace", "path": "/0/id", "value": 2}])),
        operations(json!([{"op": "move", "from": "/0/id", "path": "/0/pin"}])),
        operations(
            json!([{"op": "add", "path": "/0", "value": {"id": 2, "name": "", "password": ""}}]),
        ),
    ] {
        let mut users = vec![user(1)];
        fails_at(patch.apply(&mut users), ErrorKind::ReadOnly, "*[0]/id");
        assert_eq!((users.len(), users[0].id), (1, 1));
    }
    let mut users = vec![user(1), user(2)];
    merge(json!([{"id": 2, "name": "b"}, {"name": "c", "password": "p"}]))
        .apply(&mut users)
        .unwrap();
    assert_eq!(
        Vec::from_iter(
            users
                .iter()
                .map(|user| (user.id, user.password.expose_secret()))
        ),
        [(2, "hunter2"), (0, "p")]
    );
    path("*/id")
        .update(&mut users, |id: &mut u64| *id += 1)
        .unwrap();
    assert_eq!(users[0].id, 3);
}

#[test]
fn a_secret_can_be_set_and_nothing_else() {
    let mut own = user(1);
    for patch in [
        flag("password=new"),
        merge(json!({"password": "new"})),
        Patch::new().set("password", "new"),
    ] {
        assert_eq!(changes(user(1), &patch), ["password: <hidden> -> <hidden>"]);
        patch.apply(&mut own).unwrap();
        assert_eq!(own.password.expose_secret(), "new");
    }
    for patch in [
        flag("pin=hunter2"),
        merge(json!({"pin": {"hunter2": 1}})),
        operations(json!([{"op": "test", "path": "/pin", "value": 4711}])),
        operations(json!([{"op": "copy", "from": "/password", "path": "/name"}])),
        operations(json!([{"op": "move", "from": "/password", "path": "/name"}])),
    ] {
        let error = patch.apply(&mut own).unwrap_err();
        assert!(
            !error.is_failed_test() && !error.to_string().contains("hunter2"),
            "{error}"
        );
    }
    let mut users = vec![user(1)];
    let shown = [
        Dump::new(&users).to_string(),
        tpath::outline(&users),
        json!(users.query("*").unwrap()).to_string(),
        changes(vec![user(1)], &Patch::new().remove("*")).concat(),
    ];
    assert!(
        shown
            .iter()
            .all(|text| !text.contains("hunter2") && !text.contains("4711")),
        "{shown:?}"
    );
    assert!(!path("//*[. = 4711]").exists(&users).unwrap());
    users.rmap(|pin: &mut u32| *pin = 0).unwrap();
    assert_eq!(users[0].pin, 0);
}

#[test]
fn a_moved_user_takes_the_secret_along() {
    let mut lists = [vec![user(1)], vec![]];
    operations(json!([{"op": "move", "from": "/0/0", "path": "/1/0"}]))
        .apply(&mut lists)
        .unwrap();
    assert_eq!(
        (lists[1][0].id, lists[1][0].password.expose_secret()),
        (1, "hunter2")
    );
}

#[test]
fn a_masked_field_that_is_set_is_a_change() {
    assert_eq!(
        changes(user(1), &flag("hint=other")),
        [r#"hint: "***" -> "***""#]
    );
}

#[test]
fn a_failed_test_is_told_from_a_bad_request() {
    let outcome =
        |op: &str, path: &str| refusal(operations(json!([{"op": op, "path": path, "value": 7}])));
    assert!(
        outcome("test", "/name").is_failed_test() && outcome("test", "/env/none").is_failed_test()
    );
    assert!(!outcome("replace", "/name").is_failed_test());
}

#[test]
fn an_error_names_the_field_at_fault() {
    for (patch, message) in [
        (
            json!({"tls": {"strict": true}}),
            "missing field `cert` at `tls/cert`",
        ),
        (
            json!({"tls": {"cert": 1}}),
            "expected a string, found an integer at `tls/cert`",
        ),
        (
            json!({"workers": 300}),
            "invalid value, expected u8 at `workers`",
        ),
        (
            json!({"services": {"a": {"kind": "web", "port": "x"}}}),
            "expected u16, found a string at `services/a/port`",
        ),
        (
            json!({"nmae": 1}),
            "there is no field `nmae` at `nmae`\nhelp: did you mean `name`?",
        ),
    ] {
        assert_eq!(
            refusal(merge(patch)).to_string(),
            format!("merge into `.`: {message}")
        );
    }
}
