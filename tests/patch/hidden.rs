//! What a document does not show survives merges, moves and copies, and shows in the changes.

use std::sync::Arc;
use std::time::Duration;

use super::attributes::{after, hashed, masked, moving, op, refused, serialized};
use super::json::{merge, operations};
use super::transaction::changes;
use super::*;

serialized! {
    struct Member {
        #[tree(readonly)]
        #[serde(alias = "uid")]
        id: u8,
        n: u8,
        #[tree(secret)]
        #[serde(default)]
        pw: String,
    }

    struct Teams { a: Vec<Member>, b: Vec<Member> }
}

fn member(id: u8) -> Member {
    Member {
        id,
        n: 1,
        pw: format!("pw{id}"),
    }
}

fn passwords(members: &[Member]) -> Vec<&str> {
    members.iter().map(|member| &*member.pw).collect()
}

#[test]
fn a_merge_into_a_secret_names_all_of_it_or_is_refused() {
    #[derive(Serialize, Deserialize, Debug)]
    struct Db {
        user: String,
        #[serde(default)]
        pw: String,
    }
    serialized! {
        struct Vault {
            #[tree(secret)] keys: BTreeMap<String, String>,
            #[tree(secret)] db: Db,
            #[tree(secret)] spare: Option<Db>,
        }
    }
    let vault = || Vault {
        keys: [("a".into(), "A".into())].into(),
        db: Db {
            user: "u".into(),
            pw: "p".into(),
        },
        spare: None,
    };
    for keys in [json!({"b": "B"}), json!({"b": null}), json!({})] {
        assert_eq!(refused(vault(), merge(json!({"keys": keys}))), "/keys");
    }
    assert_eq!(refused(vault(), merge(json!({"db": {"user": "v"}}))), "/db");
    assert_eq!(
        after(vault(), merge(json!({"db": {"user": "v", "pw": "q"}})))
            .db
            .pw,
        "q"
    );
    assert_eq!(
        after(vault(), merge(json!({"db": {"user": "v", "pw": null}})))
            .db
            .pw,
        ""
    );
    assert_eq!(
        after(vault(), merge(json!({"spare": {"user": "v"}})))
            .spare
            .unwrap()
            .user,
        "v"
    );
    assert_eq!(
        after(vault(), op("replace", "/keys", json!({"b": "B"})))
            .keys
            .len(),
        1
    );
}

#[test]
fn a_secret_can_have_a_parameter_as_its_type() {
    #[derive(Tree)]
    struct Held<T: 'static> {
        #[tree(secret)]
        key: T,
    }
    let held = after(Held { key: String::new() }, merge(json!({"key": "k"})));
    assert_eq!(held.key, "k");
}

#[test]
fn a_moved_value_that_is_then_replaced_keeps_its_hidden_fields() {
    let teams = || Teams {
        a: vec![member(1)],
        b: vec![],
    };
    let then = |value| Patch::from_iter([moving("/a/0", "/b/0"), op("replace", "/b/0", value)]);
    for value in [json!({"n": 9}), json!({"id": 1, "n": 9})] {
        let moved = after(teams(), then(value)).b.remove(0);
        assert_eq!((moved.id, moved.n, &*moved.pw), (1, 9, "pw1"));
    }
    assert_eq!(refused(teams(), then(json!({"id": 2, "n": 9}))), "/b/0/id");
}

#[test]
fn a_copy_is_refused_if_serde_would_damage_it() {
    serialized! {
        struct Masked { #[serde(serialize_with = "masked")] key: String }
        struct Hashed { #[serde(deserialize_with = "hashed")] key: String }
        struct Timed { #[serde(with = "humantime_serde")] wait: Duration }
    }
    let copy = |from, to| operations(json!([{"op": "copy", "from": from, "path": to}]));
    let masks = || vec![Masked { key: "k".into() }, Masked { key: "l".into() }];
    assert_eq!(refused(masks(), copy("/0", "/-")), "/0/key");
    assert_eq!(refused(masks(), copy("/0/key", "/1/key")), "/0/key");
    assert_eq!(
        refused(vec![Hashed { key: "#k".into() }], copy("/0", "/-")),
        "/0/key"
    );
    let wait = Duration::from_secs(90);
    assert_eq!(after(vec![Timed { wait }], copy("/0", "/-"))[1].wait, wait);
}

#[test]
fn items_continue_in_a_boxed_slice_and_under_an_alias_of_their_id() {
    let boxed: Box<[Member]> = [member(1), member(2)].into();
    let shorter = after(boxed, op("replace", "", json!([{"id": 2, "n": 5}])));
    assert_eq!((passwords(&shorter), shorter[0].n), (vec!["pw2"], 5));
    let longer = after(
        shorter,
        op("replace", "", json!([{"n": 3}, {"id": 2, "n": 5}])),
    );
    assert_eq!(passwords(&longer), ["", "pw2"]);
    let renamed = after(
        vec![member(1), member(2)],
        op("replace", "", json!([{"uid": 2, "n": 1}])),
    );
    assert_eq!(passwords(&renamed), ["pw2"]);
}

#[test]
fn a_flattened_entry_cannot_take_the_name_of_a_field() {
    serialized! {
        struct Open {
            #[serde(alias = "uid")] id: u8,
            #[serde(default, skip_serializing)] admin: bool,
            #[serde(flatten)] rest: BTreeMap<String, u8>,
        }
    }
    let open = || Open {
        id: 1,
        admin: false,
        rest: [("a".into(), 9)].into(),
    };
    for taken in ["id", "uid", "admin"] {
        assert_eq!(refused(open(), Patch::new().rename("a", taken)), "/a");
    }
    let renamed = after(open(), Patch::new().rename("a", "b"));
    assert_eq!((renamed.rest["b"], renamed.admin), (9, false));
}

#[test]
fn operations_along_two_paths_to_one_cell_see_each_other() {
    let twice = |items: Vec<u8>| {
        let shared = Rc::new(RefCell::new(items));
        BTreeMap::from([("a".to_owned(), shared.clone()), ("b".to_owned(), shared)])
    };
    let both = Patch::from_iter([
        op("add", "/a/-", json!(4)),
        op("add", "/b/-", json!(5)),
        op("test", "/a", json!([1, 4, 5])),
    ]);
    assert_eq!(*after(twice(vec![1]), both)["a"].borrow(), [1, 4, 5]);
    let removals =
        operations(json!([{"op": "remove", "path": "/a/0"}, {"op": "remove", "path": "/b/0"}]));
    assert_eq!(refused(twice(vec![1]), removals), "/b/0");
    assert_eq!(refused(twice(vec![1, 2]), moving("/a/0", "/b/1")), "/a/0");
}

#[test]
fn the_checks_of_plain_and_transparent_types_run() {
    #[derive(Deserialize)]
    struct Raw {
        lo: u8,
        hi: u8,
    }
    #[derive(Tree, Deserialize, Debug)]
    #[serde(try_from = "Raw")]
    struct Range {
        lo: u8,
        hi: u8,
    }
    impl TryFrom<Raw> for Range {
        type Error = &'static str;
        fn try_from(Raw { lo, hi }: Raw) -> Result<Self, Self::Error> {
            (lo <= hi).then_some(Self { lo, hi }).ok_or("it is empty")
        }
    }
    let ranges = || vec![Range { lo: 1, hi: 5 }];
    assert_eq!(refused(ranges(), "*/lo=9".parse().unwrap()), "/0");
    assert_eq!(after(ranges(), op("replace", "/0/lo", json!(4)))[0].lo, 4);

    #[derive(Tree, Serialize, Debug)]
    #[tree(serialized)]
    #[serde(transparent)]
    struct Listening(u16);
    impl<'de> Deserialize<'de> for Listening {
        fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
            super::attributes::not_zero(input).map(Self)
        }
    }
    for patch in [
        "*=0".parse().unwrap(),
        op("replace", "/0", json!(0)),
        Patch::new().set("*", 0_u16),
    ] {
        assert_eq!(refused(vec![Listening(1)], patch), "/0");
    }
    assert_eq!(after(vec![Listening(1)], "*=2".parse().unwrap())[0].0, 2);
}

#[test]
fn a_value_that_cannot_change_can_be_sent_back() {
    #[derive(Tree, Debug)]
    struct Fixed {
        name: &'static str,
        shared: Arc<Vec<u8>>,
        n: u8,
    }
    let shared = Arc::new(vec![1]);
    let fixed = || Fixed {
        name: "a",
        shared: shared.clone(),
        n: 0,
    };
    assert_eq!(
        after(fixed(), merge(json!({"name": "a", "shared": [1], "n": 2}))).n,
        2
    );
    assert_eq!(refused(fixed(), merge(json!({"name": "b"}))), "/name");
}

#[test]
fn changes_list_what_only_a_mask_a_secret_or_a_tag_would_show() {
    serialized! {
        struct Keyed { n: u8, #[serde(serialize_with = "masked")] key: String }
        struct Login { #[tree(secret)] pw: String }
    }
    let echo = op("replace", "", json!({"n": 1, "key": "***"}));
    assert_eq!(
        changes(
            Keyed {
                n: 1,
                key: "k".into()
            },
            &echo
        ),
        [r#"key: "***" -> "***""#]
    );

    let login = |pw: &str| Login { pw: pw.into() };
    assert_eq!(
        changes(vec![login("a"), login("b")], &moving("/0", "/1")).len(),
        2
    );
    let by_name = BTreeMap::from([("a".to_owned(), login("a")), ("b".to_owned(), login("b"))]);
    assert!(
        changes(by_name, &moving("/a", "/b")).contains(&"b/pw: <hidden> -> <hidden>".to_owned())
    );

    #[derive(Tree)]
    struct Element {
        #[tree(tag)]
        tag: &'static str,
        #[tree(children)]
        children: Vec<Element>,
    }
    let element = |tag, children| Element { tag, children };
    let page = element("p", vec![element("a", vec![]), element("b", vec![])]);
    assert_eq!(
        changes(page, &moving("/0", "/1")),
        ["*[0]: a[] -> b[]", "*[1]: b[] -> a[]"]
    );
}

#[test]
fn many_keys_are_removed_at_once_and_come_back_in_order() {
    let mut map: IndexMap<String, u8> = (0..60).rev().map(|n| (format!("k{n}"), n)).collect();
    let before = Vec::from_iter(map.clone());
    let nulls = (0..60).step_by(2).map(|n| (format!("k{n}"), json!(null)));
    let pending = merge(nulls.collect()).begin(&mut map).unwrap();
    assert!(pending.values().copied().eq((1..60).step_by(2).rev()));
    drop(pending);
    assert_eq!(Vec::from_iter(map), before);
}
