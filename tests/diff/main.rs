//! `diff`, `Differ`, `to_json_patch`, `Transaction::diff` and `assert_tree_eq!`.

mod graphs;
mod properties;
mod transactions;

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::marker::PhantomData;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::json;
use tpath::{Differ, ErrorKind, JsonPath, Patch, Pointer, Snapshot, Tree, assert_tree_eq};

macro_rules! serialized {
    ($($item:item)+) => {$(
        #[derive(Tree, Serialize, Deserialize, Clone, Debug, PartialEq)]
        #[tree(serialized)]
        $item
    )+};
}
pub(crate) use serialized;

fn lines_by<T: Tree>(differ: &Differ, old: T, new: T) -> Vec<String> {
    let diff = differ.diff(&old, &new).unwrap();
    diff.iter().map(ToString::to_string).collect()
}

fn lines<T: Tree>(old: T, new: T) -> Vec<String> {
    lines_by(&Differ::new(), old, new)
}

fn json_refusal<T: Tree>(old: T, new: T) -> String {
    let diff = tpath::diff(&old, &new).unwrap();
    diff.to_json_patch().unwrap_err().to_string()
}

serialized! {
    struct User { id: u8, name: String }
    #[serde(untagged)]
    enum Size { Count(i64), Ratio(f64), Other(f64) }
}

fn user(id: u8, name: &str) -> User {
    User {
        id,
        name: name.into(),
    }
}

#[test]
fn one_insertion_is_one_change() {
    assert_eq!(lines(vec![2, 3, 4], vec![1, 2, 3, 4]), ["*[0]: added 1"]);
    assert_eq!(lines(vec![1, 2, 3, 4], vec![1, 3, 4]), ["*[1]: removed 2"]);
    assert_eq!(
        lines(vec![1, 2, 3, 4], vec![2, 3, 4, 1]),
        ["*[3]: moved from index 0 to 3"]
    );
    assert_eq!(
        lines(HashSet::from([2, 3, 4]), HashSet::from([1, 2, 3, 4])),
        ["*[0]: added 1"]
    );
    assert_eq!(
        lines(vec![(1, 'a')], vec![(0, 'z'), (1, 'b')]),
        ["*[0]: added [0, \"z\"]", "*[1]/*[1]: \"a\" -> \"b\""]
    );
}

#[test]
fn items_are_matched_and_named_by_id() {
    let old = vec![user(1, "a"), user(2, "b"), user(3, "c"), user(4, "d")];
    let new = vec![user(4, "D"), user(1, "a"), user(3, "c"), user(5, "b")];
    let diff = tpath::diff(&old, &new).unwrap();
    assert_eq!(
        diff.to_string(),
        "*[id = 4]: moved from index 3 to 0\n\
         *[id = 4]/name: \"d\" -> \"D\"\n\
         *[id = 2]: removed {id: 2, name: \"b\"}\n\
         *[id = 5]: added {id: 5, name: \"b\"}"
    );
    let pointers = Vec::from_iter(diff.iter().map(|change| change.pointer().to_json_pointer()));
    assert_eq!(pointers, ["/0", "/0/name", "/1", "/3"]);
    assert_eq!(diff[0].moved_from().unwrap().to_json_pointer(), "/3");
    assert_eq!(diff[1].moved_from(), None);
    assert_eq!(
        lines(
            json!([{"id": "a", "n": 1}]),
            json!([{"id": "b"}, {"id": "a", "n": 2}])
        )
        .len(),
        2
    );
}

#[test]
fn another_variant_is_one_change_even_if_it_looks_the_same() {
    assert_eq!(lines(None, Some(None::<u8>)), [".: null -> Some(null)"]);
    assert_eq!(
        lines(Size::Count(2), Size::Ratio(2.0)),
        [".: Count(2) -> Ratio(2.0)"]
    );
    assert_eq!(lines(Ok::<u8, u8>(1), Err(1)), [".: Ok[1] -> Err[1]"]);
    assert_eq!(lines(json!(1), json!(1.0)).len(), 1);
    assert!(json_refusal(Size::Ratio(2.0), Size::Other(2.0)).contains("JSON does not show it"));
    assert!(json_refusal(Some(Some(1)), Some(None)).contains("`Some` around a null"));
    assert!(json_refusal(1.0, f64::NAN).contains("not finite"));
    assert_tree_eq!(
        (f64::NAN, f32::NAN, PhantomData::<String>),
        (f64::NAN, f32::NAN, PhantomData)
    );
}

#[test]
fn hidden_values_are_compared_and_never_shown() {
    #[derive(PartialEq)]
    struct Handle(u8);
    struct Socket;
    struct Key(#[expect(dead_code)] u8);
    #[derive(Tree)]
    struct Login {
        #[tree(secret)]
        password: String,
        #[tree(opaque)]
        handle: Option<Handle>,
        #[tree(opaque)]
        socket: Socket,
        #[tree(secret)]
        key: Option<Key>,
        #[tree(skip)]
        #[expect(dead_code)]
        uses: u8,
    }
    let login = |password: &str, handle, key: Option<u8>| Login {
        password: password.into(),
        handle: Some(Handle(handle)),
        socket: Socket,
        key: key.map(Key),
        uses: password.len() as u8,
    };
    assert_tree_eq!(login("a", 1, None), login("a", 1, None));
    let hidden = |key: &str| format!("{key}: <hidden> -> <hidden>");
    assert_eq!(
        lines(login("a", 1, None), login("hunter2", 2, None)),
        [hidden("password"), hidden("handle")]
    );
    assert_eq!(
        lines(login("a", 1, Some(1)), login("a", 1, Some(1))),
        [hidden("key")]
    );
    assert_tree_eq!(
        login("a", 1, Some(1)),
        login("a", 1, Some(1)),
        Differ::new().equal_by(|_: &Key, _: &Key| true)
    );
    let error = json_refusal(vec![], vec![login("hunter2", 1, None)]);
    assert!(
        error.contains("secret or opaque") && !error.contains("hunter2"),
        "{error}"
    );
}

#[test]
fn a_masked_difference_is_listed_and_is_not_written() {
    fn masked<S: serde::Serializer>(_: &str, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str("***")
    }
    serialized! { struct Key { #[serde(serialize_with = "masked")] text: String } }
    let key = |text: &str| Key { text: text.into() };
    assert_eq!(lines(key("a"), key("b")), [r#"text: "***" -> "***""#]);
    assert!(json_refusal(vec![], vec![key("a")]).contains("masks the value"));
}

#[test]
fn keys_that_print_alike_keep_their_own_values() {
    #[derive(Tree, PartialEq, Eq, PartialOrd, Ord)]
    struct ApiKey(#[tree(secret)] &'static str);
    let quotas = |b| BTreeMap::from([(ApiKey("a"), 1), (ApiKey("b"), b)]);
    assert_eq!(lines(quotas(2), quotas(3)), ["*[1]: 2 -> 3"]);
    assert_eq!(
        lines(
            BTreeMap::from([(ApiKey("a"), 1)]),
            BTreeMap::from([(ApiKey("b"), 1)])
        )
        .len(),
        2
    );
    assert!(json_refusal(quotas(2), quotas(3)).contains("does not tell its entry"));
}

#[test]
fn rules_apply_while_items_are_matched() {
    #[derive(Tree)]
    struct Token {
        text: char,
        at: usize,
    }
    let tokens =
        |text: &str| Vec::from_iter(text.char_indices().map(|(at, text)| Token { text, at }));
    for differ in [
        Differ::new().ignore("//at"),
        Differ::new().ignore(JsonPath::parse("$[*].at").unwrap()),
        Differ::new().equal_by(|_: &usize, _: &usize| true),
    ] {
        assert_eq!(
            lines_by(&differ, tokens("abcdef"), tokens("axbcdyef")).len(),
            2
        );
    }
    let near = Differ::new().equal_by(|a: &f64, b: &f64| (a - b).abs() < 0.1);
    let old = Vec::from_iter((0..500).map(f64::from));
    let mut new = Vec::from_iter(old.iter().map(|value| value + 0.01));
    new.remove(100);
    new.insert(300, -1.0);
    assert_eq!(
        lines_by(&near, old, new),
        ["*[100]: removed 100", "*[300]: added -1"]
    );
    assert_eq!(lines_by(&near, Size::Ratio(1.0), Size::Other(1.0)).len(), 1);
    assert_tree_eq!(
        Size::Count(1),
        Size::Other(2.0),
        Differ::new().equal_by(|_: &Size, _: &Size| true)
    );
}

#[test]
fn paths_ignore_and_unorder_only_what_they_select() {
    serialized! { struct Post { tags: Vec<u8>, pages: Vec<u8>, #[serde(flatten)] rest: HashMap<String, u8> } }
    let post = |list: &[u8], rest: &[(&str, u8)]| Post {
        tags: list.into(),
        pages: list.into(),
        rest: rest
            .iter()
            .map(|(key, value)| (key.to_string(), *value))
            .collect(),
    };
    let differ = Differ::new()
        .unordered("tags")
        .ignore(Pointer::from_json_pointer("/seen").unwrap());
    assert_eq!(
        lines_by(
            &differ,
            post(&[1, 2], &[("seen", 1)]),
            post(&[2, 1], &[("a", 1)])
        )
        .len(),
        2
    );
    assert_eq!(
        lines_by(
            &differ.ignore("pages"),
            post(&[1, 1, 2], &[]),
            post(&[2, 1], &[])
        ),
        ["tags/*[1]: removed 1"]
    );
    let error = Differ::new()
        .ignore("nmae")
        .diff(&user(1, ""), &user(1, ""))
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NeverMatches);
}

#[test]
fn markup_borrowed_types_and_snapshots_are_compared() {
    #[derive(Tree)]
    struct Element<'a> {
        #[tree(tag)]
        tag: &'a str,
        #[tree(attribute)]
        class: &'a str,
        #[tree(children)]
        children: Vec<Element<'a>>,
    }
    let text = String::from("pab");
    let page = |class| Element {
        tag: &text[..1],
        class: "",
        children: vec![Element {
            tag: &text[1..2],
            class,
            children: vec![],
        }],
    };
    assert_eq!(
        lines(page("x"), page("y")),
        [r#"*[0]: a class="x"[] -> a class="y"[]"#]
    );

    let snapshot = |name| Snapshot::new(&(BTreeSet::from([1]), [user(1, name)])).unwrap();
    assert_eq!(
        lines(snapshot("a"), snapshot("b")),
        [r#"*[1]/*[id = 1]/name: "a" -> "b""#]
    );

    let documents = ["<p><a k='1'/></p>", "<p><a k='2'/></p>"]
        .map(|text| roxmltree::Document::parse(text).unwrap());
    let [old, new] = [&documents[0], &documents[1]]
        .map(|document| tpath::Forest::new(tpath::Xml::new(), document.root_element()));
    assert!(
        tpath::diff(&old, &new)
            .unwrap()
            .to_string()
            .ends_with(r#"a k="1"[] -> a k="2"[]"#)
    );
}

#[test]
fn a_patch_of_plain_types_is_read_by_patch() {
    #[derive(Tree, Deserialize, Clone, Debug, PartialEq)]
    enum Step {
        Wait(Duration),
        Run { args: Vec<String> },
        Stop,
    }
    let mut old = vec![
        Step::Stop,
        Step::Run { args: vec![] },
        Step::Wait(Duration::ZERO),
    ];
    let new = vec![
        Step::Wait(Duration::from_millis(1500)),
        Step::Run {
            args: vec!["a".into()],
        },
        Step::Wait(Duration::from_nanos(1)),
    ];
    let body = tpath::diff(&old, &new).unwrap().to_json_patch().unwrap();
    Patch::from_json_patch(&body)
        .unwrap()
        .apply(&mut old)
        .unwrap();
    assert_eq!(old, new);
}

#[test]
fn a_failed_assertion_prints_a_short_safe_line_for_each_change() {
    let long = "x".repeat(1000);
    let old = BTreeMap::from([("\x1b[2J", vec![user(7, &format!("{long}a"))])]);
    let new = BTreeMap::from([(
        "\x1b[2J",
        vec![user(7, &format!("{long}\n")), user(8, &long)],
    )]);
    let panic = std::panic::catch_unwind(|| assert_tree_eq!(old, new)).unwrap_err();
    let message = panic.downcast_ref::<String>().unwrap();
    let printed = Vec::from_iter(message.lines());
    assert_eq!(printed.len(), 3, "{message}");
    assert!(
        !message.contains('\x1b') && message.len() < 400,
        "{message}"
    );
    assert!(
        printed[1].contains("/*[id = 7]/name: \"…xx") && printed[1].ends_with(r#"x\n""#),
        "{message}"
    );
}

#[test]
fn a_phantom_does_not_spoil_equality_in_a_filter() {
    let id = (1, PhantomData::<String>);
    assert_eq!([(id, id)].query("*[*[0] = *[1]]").unwrap().len(), 1);
}

#[test]
fn an_ignored_item_takes_no_other_item_for_its_partner() {
    let differ = Differ::new().ignore("*[. < 0]");
    assert_tree_eq!(vec![1, 2], vec![-1, 1, 2], differ);
    let old = json!([{"id": 1, "v": 0}, {"id": 2, "v": 1}]);
    let new = json!([{"id": 2, "v": 1}, {"id": 1, "v": 5}]);
    let diff = Differ::new().ignore("*[v = 0]").diff(&old, &new).unwrap();
    assert!(
        diff.iter().all(|change| change.moved_from().is_some()),
        "{diff}"
    );
}

#[test]
fn unordered_items_may_repeat_an_id() {
    let [a, b] = ["a", "b"].map(|v| json!({"id": 1, "v": v}));
    assert_tree_eq!(json!([a, b]), json!([b, a]), Differ::new().unordered("."));
}

#[test]
fn an_integer_and_a_float_print_apart() {
    assert_eq!(
        tpath::diff(&json!(1), &json!(1.0)).unwrap().to_string(),
        ".: 1 -> 1.0"
    );
}

#[test]
fn a_long_duration_keeps_its_nanoseconds_in_a_json_patch() {
    use std::time::Duration;

    for new in [
        Duration::new(31_536_000, 1),
        Duration::from_millis(1_700_000_000_123),
        Duration::MAX,
    ] {
        let mut old = vec![Duration::ZERO];
        let body = tpath::diff(&old, &vec![new])
            .unwrap()
            .to_json_patch()
            .unwrap();
        assert_eq!(body[0]["value"], serde_json::to_value(new).unwrap());
        tpath::Patch::from_json_patch(&body)
            .unwrap()
            .apply(&mut old)
            .unwrap();
        assert_eq!(old, [new]);
    }
}

#[test]
fn no_json_patch_shifts_the_fields_of_a_tuple() {
    #[derive(Tree, serde::Serialize)]
    #[tree(serialized)]
    struct Row(
        u8,
        #[serde(skip_serializing_if = "Option::is_none")] Option<u8>,
        #[serde(skip_serializing_if = "Option::is_none")] Option<u8>,
    );
    let body = |old: Row, new: Row| tpath::diff(&old, &new).unwrap().to_json_patch();
    assert!(body(Row(2, None, Some(2)), Row(2, Some(0), None)).is_err());
    assert_eq!(
        body(Row(1, Some(2), Some(3)), Row(1, Some(2), None)).unwrap(),
        serde_json::json!([{"op": "remove", "path": "/2"}])
    );
}
