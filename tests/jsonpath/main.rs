//! JSONPath, on structs.

#[path = "../common/mod.rs"]
mod common;
mod compliance;
mod properties;

use std::collections::BTreeMap;

use common::*;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tpath::{Compiler, ErrorKind, JsonPath, Limits, Patch, Pointer, Shell, Source, TPath, Tree};

#[track_caller]
fn query(text: &str) -> JsonPath {
    JsonPath::parse(text).unwrap()
}

fn found(tree: &(impl Source + ?Sized), text: &str) -> Vec<String> {
    query(text)
        .select(tree)
        .unwrap()
        .iter()
        .map(|node| node.pointer().to_json_pointer())
        .collect()
}

#[test]
fn it_selects_rust_values() {
    let shop = shop();
    let skus = |text: &str| query(text).select_as::<str>(&shop).unwrap();
    assert_eq!(
        skus("$.customers[*].orders[*].items[?@.price > 90].sku"),
        ["oak", "elm"]
    );
    assert_eq!(skus("$..orders[?@.status == 'Cancelled']..sku"), ["elm"]);
    assert_eq!(skus("$.customers[?@.id == 9].name"), ["Bo"]);
    assert_eq!(
        skus("$..items[::-1,0].sku"),
        ["wax", "oak", "oak", "elm", "elm", "ash", "ash"]
    );
    assert_eq!(skus("$..email"), ["ada@example.org"]);
}

#[test]
fn it_has_the_meaning_of_the_rfc_and_not_of_tpath() {
    let shop = shop();
    for text in [
        "$..Item",
        "$..Cancelled",
        "$.customers.Customer",
        "$..[?@.qty == '2']",
        "$[0]",
        "$..address[:]",
    ] {
        assert_eq!(found(&shop, text), [""; 0], "{text}");
    }
    assert_eq!(found(&shop, "$.customers[?@.email]").len(), 2);
    assert_eq!(found(&BTreeMap::from([(0, 'a')]), "$[0,'0']"), ["/0"]);
    let compiler = Compiler::new()
        .one_based(true)
        .case_insensitive(true)
        .classic(true);
    assert_eq!(
        compiler
            .compile_jsonpath("$.customers[0]['name','NAME']")
            .unwrap()
            .select_as::<str>(&shop)
            .unwrap(),
        ["Ada"]
    );
}

#[test]
fn a_date_compares_as_its_text() {
    let dates = vec![chrono::NaiveDate::from_ymd_opt(2024, 3, 1).unwrap()];
    let since = query("$[?@ > '2024' && match(@, '2024-03.*') && length(@) == 10]");
    since.check::<Vec<chrono::NaiveDate>>().unwrap();
    assert!(since.exists(&dates).unwrap());
}

#[test]
fn the_dollar_is_the_node_that_it_starts_from() {
    let rows = vec![vec![1, 5, 1], vec![7, 1]];
    let starts = query("$[0,1,1]").select(&rows).unwrap();
    assert_eq!(
        found(&starts, "$[?@ == $[0]]"),
        ["/0/0", "/0/2", "/1/0", "/1/0"]
    );
    assert_eq!(places(&starts, "*[0]"), ["/0/0", "/1/0"]);
}

#[test]
fn cycles_cells_and_elements_have_paths() {
    assert_eq!(found(&ring(), "$..n"), ["/n", "/next/n"]);
    let page = element(
        "p",
        &[],
        vec![element("b", &[], vec![]), element("i", &[], vec![])],
    );
    assert_eq!(query("$[-1]").select(&page).unwrap()[0].tags(), ["i"]);
}

#[test]
fn hidden_and_secret_nodes_stay_unseen() {
    let compiler = Compiler::new().hide(|node| node.value() == Some(0.into()));
    let data = json!([[0, 5, 0, 7], [5, 7]]);
    let count = |text: &str| {
        compiler
            .compile_jsonpath(text)
            .unwrap()
            .count(&data)
            .unwrap()
    };
    assert_eq!(
        [
            count("$[?@[0] == 5]"),
            count("$[?length(@) == 2]"),
            count("$[?@ == $[1]]")
        ],
        [2; 3]
    );

    #[derive(Tree)]
    struct User {
        #[tree(secret)]
        pin: String,
    }
    let users = [User { pin: "1234".into() }];
    for test in [
        "@.pin == '1234'",
        "@.pin >= ''",
        "length(@.pin) == 4",
        "search(@.pin, '1')",
        "@.pin == $[0].pin",
    ] {
        assert_eq!(found(&users, &format!("$[?{test}]")), [""; 0], "{test}");
    }
}

#[test]
fn a_check_names_the_fault_and_offers_the_query() {
    let cases = [
        (
            "$.customers[*].adress.cty",
            "did you mean `address`? Write `$.customers[*].address.city`",
        ),
        ("$..['pirce']", "Write `$..['price']`"),
        ("$..items[?@.pirce > 1]", "Write `$..items[?@.price > 1]`"),
        ("$.customers.name", "write `$.customers[*].name`"),
        ("$.sku", "write `$..sku`"),
        ("$..Customer", "did you mean `customers`?"),
        ("$..Cancelled", "a name in a JSONPath is a key"),
        (
            "$..[?@.status == 'Canceled']",
            "Write `$..[?@.status == 'Cancelled']`",
        ),
        ("$..[?@.qty == '2']", "the other side is a number"),
        ("$..[?@.items == 2]", "length(@.a)"),
        ("$.name[0]", "no list is there"),
        (r"$..[?match(@.sku, '\\d')]", "no I-Regexp"),
    ];
    for (text, expected) in cases {
        let error = query(text).check::<Shop>().unwrap_err();
        assert!(
            error.kind() == ErrorKind::NeverMatches && error.to_string().contains(expected),
            "{error}"
        );
    }
    let partly = query("$['name','nme']");
    assert!(partly.check::<Shop>().is_ok());
    assert_eq!(partly.dead_ends::<Shop>()[0].span(), Some(9..14));
}

#[test]
fn a_syntax_error_has_a_caret_and_a_hint() {
    assert_eq!(
        JsonPath::parse("$.a[?@.b = 1]").unwrap_err().to_string(),
        "expected `,` or `]`, found `=`\n  $.a[?@.b = 1]\n           ^\nhelp: equality is `==`"
    );
    let cases = [
        ("a/b", "starts with `$`"),
        ("$.a-b", "['a-b']"),
        ("$.a.0", "`[0]`"),
        ("$[?lenght(@) == 1]", "did you mean `length`?"),
        ("$[?@.* == 1]", "several nodes"),
        ("$[?@ =~ /a/]", "search("),
        (r"$[?match(@, '\.')]", "written twice"),
    ];
    for (text, expected) in cases {
        let error = JsonPath::parse(text).unwrap_err();
        assert!(
            error.kind() == ErrorKind::Syntax && error.to_string().contains(expected),
            "{error}"
        );
    }
}

#[test]
fn explain_shows_where_a_query_ends() {
    assert_eq!(
        query("$[*].prot")
            .explain(&json!([{"port": 1, "host": "a"}]))
            .unwrap(),
        "     1  $[*]\n     0  $[*].prot\nthe names there: host, port\n"
    );
}

#[test]
fn a_tpath_that_looks_like_jsonpath_says_so() {
    for text in [
        "$.name",
        "$..sku",
        "$['name']",
        "$[0]",
        "$[*].a",
        "$",
        " $.a[?@.b == 'c]",
        "customers[?@.id == 7]",
    ] {
        let error = shop().query(text).unwrap_err().to_string();
        assert!(error.contains("use `JsonPath`"), "{text}: {error}");
    }
    assert!(
        path("$[0]")
            .explain(&json!([1]))
            .unwrap()
            .contains("use `JsonPath`")
    );
    let error = Patch::new()
        .remove("$[0]")
        .apply(&mut json!([1]))
        .unwrap_err();
    assert!(error.to_string().contains("use `JsonPath`"), "{error}");
    assert_eq!(places(&json!({"$": {"$ref": 1}}), "$/$ref"), ["/$/$ref"]);
}

#[test]
fn limits_end_what_is_too_deep_or_too_much_work() {
    let too_much = [
        format!("$[?{}@{}]", "(".repeat(20_000), ")".repeat(20_000)),
        format!("${}", "[?@".repeat(20_000)),
        format!("$[?{}", "length(".repeat(9_000)),
        format!("${}", ".a".repeat(40_000)),
        "$[?match(@, '((a{999}){999}){999}')]".to_owned(),
    ];
    for text in too_much {
        assert_eq!(JsonPath::parse(&text).unwrap_err().kind(), ErrorKind::Limit);
    }
    let mut limits = Limits::default();
    limits.work = 10_000;
    let doubling = Compiler::new()
        .limits(limits)
        .compile_jsonpath(&format!("${}", "[0,*]".repeat(60)))
        .unwrap();
    let deep = (0..60).fold(json!(1), |inner, _| json!([inner]));
    assert_eq!(doubling.count(&deep).unwrap_err().kind(), ErrorKind::Limit);

    assert_eq!(
        found(
            &json!([1]),
            "$[9007199254740991:-9007199254740991:-9007199254740991]"
        ),
        ["/0"]
    );
    assert!(
        !query(&format!("${}", ".a".repeat(30_000)))
            .exists(&deep)
            .unwrap()
    );
}

#[test]
fn an_edit_changes_a_node_once() {
    let mut numbers = vec![1, 2, 3];
    let twice = query("$[0,-3,:2]");
    assert_eq!(
        twice.update(&mut numbers, |n: &mut i32| *n *= 10).unwrap(),
        2
    );
    assert_eq!(
        twice
            .try_update(&mut numbers, |n: &i32| n.checked_add(1).ok_or("overflow"))
            .unwrap(),
        2
    );
    assert_eq!(numbers, [11, 21, 3]);
    assert_eq!(
        Patch::new().insert(&twice, 0).apply(&mut numbers).unwrap(),
        2
    );
    assert_eq!(twice.remove(&mut numbers).unwrap(), 3);
    assert_eq!(numbers, [21, 3]);

    let mut lists = BTreeMap::from([("a".to_owned(), vec![1])]);
    Patch::new()
        .append(query("$['a','a',*]"), 2)
        .rename(query("$['a',*]"), "b")
        .apply(&mut lists)
        .unwrap();
    assert_eq!(json!(lists), json!({"b": [1, 2]}));
}

#[derive(Tree, Serialize, Deserialize, Default, Clone, PartialEq, Debug)]
#[tree(serialized)]
struct Server {
    port: u16,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    env: BTreeMap<String, String>,
}

#[test]
fn a_patch_makes_what_is_missing_and_is_strict() {
    let mut servers = vec![Server::default(), Server::default()];
    let patch = Patch::new()
        .set_text(query("$[-1].port"), "80")
        .set(query("$[?@.port == 80].env.TZ"), "UTC");
    assert_eq!(patch.apply(&mut servers).unwrap(), 2);
    assert_eq!(
        json!(servers),
        json!([{"port": 0}, {"port": 80, "env": {"TZ": "UTC"}}])
    );

    let before = servers.clone();
    for text in [
        "$[*]['port','prot']",
        "$.Server.port",
        "$[?@.port == 1].port",
        "$[1].env[0]",
        "$[0][0]",
    ] {
        let patch = Patch::new()
            .set(query("$[0].port"), 1000)
            .set_text(query(text), "1");
        let error = patch.apply(&mut servers).unwrap_err();
        assert!(
            error.to_string().contains(text) && servers == before,
            "{error}"
        );
    }
}

#[test]
fn an_index_never_reaches_an_entry_and_a_name_never_an_item() {
    let before = json!({"map": {"0": 1, "a": 2}, "list": [1]});
    for text in [
        "$.map[0]",
        "$.map[1].x",
        "$.map[2]",
        "$.list['0']",
        "$.list.a",
    ] {
        let mut document = before.clone();
        assert!(query(text).create(&mut document, 9).is_err(), "{text}");
        assert!(
            Patch::new()
                .set(query(text), 9)
                .apply(&mut document)
                .is_err(),
            "{text}"
        );
        assert_eq!(document, before);
    }
    let mut document = Value::Null;
    query("$.a[1]['0']").create(&mut document, 9).unwrap();
    Patch::new()
        .set(query("$.b[0]['1']"), 8)
        .apply(&mut document)
        .unwrap();
    assert_eq!(document, json!({"a": [null, {"0": 9}], "b": [{"1": 8}]}));
    assert_eq!(
        query("$.a[*].b")
            .create_text(&mut document, "1")
            .unwrap_err()
            .span(),
        Some(3..6)
    );
}

#[test]
fn a_pointer_becomes_a_query_for_its_node() {
    let document = json!({"a'\\\u{1}\n\"é": [{"0": 1}]});
    let pointer = query("$.*.*.*").select(&document).unwrap()[0].pointer();
    assert_eq!(pointer.to_jsonpath(), r#"$['a\'\\\u0001\n"é'][0]['0']"#);
    let digits = Pointer::from_json_pointer(&pointer.to_json_pointer()).unwrap();
    assert_eq!(
        found(&document, &digits.to_jsonpath()),
        [pointer.to_json_pointer()]
    );
    assert_eq!(Pointer::root().to_jsonpath(), "$");
}

/// Version 1 of the stored form. It has to load in every later release.
#[test]
fn it_is_stored_as_its_text() {
    let stored = r#"["$..items[?@.price > 90 && match(@[\"sku\"], 'o.*')] [ 'sku', 'qty' ]","$.customers[::-1].name"]"#;
    let queries: Vec<JsonPath> = serde_json::from_str(stored).unwrap();
    assert_eq!(serde_json::to_string(&queries).unwrap(), stored);
    assert_eq!(
        json!(queries[0].select(&shop()).unwrap()),
        json!(["oak", 1])
    );
    assert_eq!(queries[1].select_as::<str>(&shop()).unwrap(), ["Bo", "Ada"]);

    assert!(serde_json::from_str::<JsonPath>("\"a/b\"").is_err());
    assert!(
        serde_json::to_string(
            &Compiler::new()
                .hide(|_| true)
                .compile_jsonpath("$")
                .unwrap()
        )
        .is_err()
    );
    assert!(query("$.a[0]") == query("$[ \"a\" ] [0]") && query("$.a") != query("$..a"));
    assert_eq!(
        TPath::parse("*").unwrap().select(&queries).unwrap()[1].value(),
        Some("$.customers[::-1].name".into())
    );
}

#[test]
fn the_shell_takes_it_from_any_node() {
    let mut document = json!({"a": [1, 2], "b": {"$": 3}});
    let mut output = Vec::new();
    let input = "set prompt ''\ncd b\nprint $\n$.a[-1] := 5\ncd $.a\n$..[?@ > 2]\n$.\n";
    Shell::new_mut(&mut document)
        .run(input.as_bytes(), &mut output)
        .unwrap();
    assert_eq!(
        String::from_utf8(output).unwrap(),
        ".> 3\nchanged 1 node\na/*[1] = 5\nb/$ = 3\nerror: expected a name or `*`, found the end\n  $.\n    ^\n"
    );
}
