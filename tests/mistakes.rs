//! A mistake gives an error with a hint that works, and never a wrong answer.

mod common;

use std::cell::{Cell, OnceCell};
use std::collections::BTreeMap;
use std::sync::Arc;

use common::*;
use serde_json::{Value, json};
use tpath::{
    Attribute, Compiler, Dump, ErrorKind, Forest, Forester, Index, Mapper, Pointer, TPath, Tree,
    Xml,
};

/// The path that an error offers.
#[track_caller]
fn offered(error: &tpath::Error) -> String {
    let message = error.to_string();
    let offer = message
        .rsplit_once("rite `")
        .unwrap_or_else(|| panic!("no offer in: {message}"))
        .1;
    offer.strip_suffix('`').unwrap().to_owned()
}

#[test]
fn each_offered_path_matches() {
    let shop = shop();
    for (wrong, right) in [
        ("customers/name", "customers/*/name"),
        ("customers[0]/name", "customers/*[0]/name"),
        ("customers[1]/name", "customers/*[1]/name"),
        (
            "customers[0]/orders[0]/items[1]/sku",
            "customers/*[0]/orders/*[0]/items/*[1]/sku",
        ),
        ("//items[price > 9]", "//items/*[price > 9]"),
        ("customers.0.name", "customers/*[0]/name"),
        ("customers/0/name", "customers/*[0]/name"),
        ("customers/*[0].name", "customers/*[0]/name"),
        ("customers/*[0]['name']", "customers/*[0]/name"),
        ("/customers/*/nmae", "customers/*/name"),
        ("$.customers.0.name", "customers/*[0]/name"),
        ("$..sku", "//sku"),
        ("customers[?(@.id > 7)]", "customers/*[(id > 7)]"),
        ("Item/sku", "//Item/sku"),
        ("//status/Shipped/carrier", "//status/self::Shipped/carrier"),
        ("//Item[qty in (1, 2)]", "//Item[qty = 1 || qty = 2]"),
        (
            "//Item[price > 99 && qty in (1, 2)]",
            "//Item[price > 99 & (qty = 1 || qty = 2)]",
        ),
        ("customers/*[0,1]", "customers/*[0:2]"),
        (
            "customers/*[1,0]/name",
            "customers/*[1]/name | customers/*[0]/name",
        ),
        (
            "//Item[qty = 1 xor price < 9]",
            "//Item[qty = 1 one price < 9]",
        ),
        ("//Item[qty mod 2 = 0]", "//Item[qty % 2 = 0]"),
        (
            "//Item[price div qty ge 9 and sku ne 'a']",
            "//Item[price / qty >= 9 and sku != 'a']",
        ),
        (r"//sku[. =~ :m{\w{2,20}x}]", r"//sku[. =~ :m/\w{2,20}x/]"),
        (
            "//sku[. =~ :m(^(o|e)/?) & . =~ :m[[a-z]+]i]",
            "//sku[. =~ :m!^(o|e)/?! & . =~ :m/[a-z]+/i]",
        ),
        ("//Order[count(items/*) > 1]", "//Order[@size(items/*) > 1]"),
        ("//Order[count(//Item) > 1]", "//Order[@size(//Item) > 1]"),
        (
            "//Item[contains(sku, 'a')]",
            "//Item[@s:contains(sku, 'a')]",
        ),
        ("//items/*[last()]/sku/text()", "//items/*[-1]/sku"),
        ("//Item[qty-1 > 0]", "//Item[qty - 1 > 0]"),
        (
            "//Item[sku = 'oak' || 'elm']",
            "//Item[sku = 'oak' || sku = 'elm']",
        ),
        (
            "//Item[qty = 1 || 2 || 4]",
            "//Item[qty = 1 || qty = 2 || qty = 4]",
        ),
        ("//@null", "//@undef"),
        ("//email[@null]", "//email[@undef]"),
        (
            "//Order[status = 'Canceled']",
            "//Order[status = 'Cancelled']",
        ),
    ] {
        assert_eq!(offered(&shop.query(wrong).unwrap_err()), right);
        assert!(!shop.query(right).unwrap().is_empty(), "{right}");
    }
    let error = Pointer::from_json_pointer("é").unwrap_err();
    assert_eq!(error.span(), Some(0..2));
}

#[derive(Tree, Default)]
struct Inner {
    level: u8,
}

#[derive(Tree, Default)]
struct Outer {
    #[tree(flatten)]
    inner: Inner,
    #[tree(opaque)]
    token: String,
    #[tree(opaque)]
    shared: Option<Arc<str>>,
    #[tree(opaque)]
    keys: Vec<String>,
    tags: Option<Vec<String>>,
}

#[test]
fn flattened_and_opaque_fields_are_found_or_explained() {
    let mut outer = Outer {
        token: "a".into(),
        shared: Some("b".into()),
        ..Outer::default()
    };
    assert_eq!(outer.find_all::<Inner>().unwrap().len(), 1);
    assert_eq!(offered(&outer.query("inner/level").unwrap_err()), "level");
    assert!(
        outer
            .query("inner")
            .unwrap_err()
            .to_string()
            .contains("is flattened")
    );
    assert!(
        outer
            .query("keys/first")
            .unwrap_err()
            .to_string()
            .contains("is opaque")
    );
    Mapper::new()
        .rmap_text(&mut outer, |_, text| Some(text.to_uppercase()))
        .unwrap();
    assert_eq!(
        (outer.token.as_str(), outer.shared.as_deref()),
        ("A", Some("B"))
    );
    assert_eq!(places(&outer, "//@opaque"), ["/token", "/shared", "/keys"]);
}

#[test]
fn an_index_on_a_list_itself_changes_nothing() {
    let mut outer = Outer {
        tags: Some(vec!["a".into(), "b".into()]),
        ..Outer::default()
    };
    let mut document = json!({"tags": ["a", "b"]});
    for text in [
        "tags[0]",
        "tags[-1]",
        "tags[:1]",
        "//tags[0]",
        "//tags[-1]",
        "//tags[-1:]",
    ] {
        let right = text.replace('[', "/*[");
        assert_eq!(offered(&path(text).remove(&mut outer).unwrap_err()), right);
        assert_eq!(
            offered(&path(text).set(&mut outer, "c").unwrap_err()),
            right
        );
        assert_eq!(
            offered(&path(text).remove(&mut document).unwrap_err()),
            right
        );
        assert_eq!(
            offered(&path(text).set(&mut document, json!("c")).unwrap_err()),
            right
        );
    }
    assert_eq!(
        (outer.tags.as_ref().unwrap().len(), &document),
        (2, &json!({"tags": ["a", "b"]}))
    );
    assert_eq!(
        path("tags[0]")
            .set(&mut outer, Vec::<String>::new())
            .unwrap(),
        1
    );
}

#[test]
fn json_numbers_keep_their_digits() {
    let mut document = json!({"n": 1});
    for (place, text) in [
        ("n", "123456789012345678901234567890"),
        ("m", "-123456789012345678901234567890"),
        ("m", "[\"\\\"\", 123456789012345678901234567890]"),
    ] {
        fails_at(
            path(place).create_text(&mut document, text),
            ErrorKind::Type,
            place,
        );
    }
    path("s")
        .create_text(&mut document, "\"123456789012345678901234567890\"")
        .unwrap();
    path("n")
        .set_text(&mut document, "94.52706955539223")
        .unwrap();
    assert_eq!(shown(&document, "n"), "94.52706955539223");
}

trait Shape: Forester {
    fn grow(&mut self);
}
tpath::tree_object!(dyn Shape);

impl Shape for Inner {
    fn grow(&mut self) {
        self.level += 1;
    }
}

#[test]
fn trait_objects_are_visited_or_refused() {
    #[derive(Tree)]
    struct Scene(Vec<Box<dyn Shape>>);
    let mut scene = Scene(vec![Box::new(Inner::default()), Box::new(Inner::default())]);
    let mut seen = 0;
    scene.each::<dyn Shape, _>(|_| seen += 1).unwrap();
    scene.rmap::<dyn Shape, _>(|shape| shape.grow()).unwrap();
    assert_eq!(
        (seen, scene.query_as::<u8>("//level").unwrap()),
        (2, vec![&1, &1])
    );
    // On its own, the list may hold objects that borrow.
    fails_at(
        scene.0.each::<dyn Shape, _>(|_| {}),
        ErrorKind::Type,
        "*[0]",
    );
}

#[test]
fn a_displayed_key_is_its_text() {
    #[derive(Tree, PartialEq, Eq, PartialOrd, Ord)]
    #[tree(display)]
    enum Code {
        Num(u16),
    }
    impl std::fmt::Display for Code {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            let Self::Num(number) = self;
            number.fmt(f)
        }
    }
    assert_eq!(
        places(&BTreeMap::from([(Code::Num(200), 1)]), ":'200'"),
        ["/200"]
    );
}

#[test]
fn a_node_is_written_as_its_type_would_be_or_not_at_all() {
    assert!(postcard::to_allocvec(&3_u32.query(".").unwrap()[0]).is_err());
    let table: toml::Table = "at = 2024-03-01T08:30:00Z\n".parse().unwrap();
    assert_eq!(
        toml::to_string(&table.query(".").unwrap()[0]).unwrap(),
        toml::to_string(&table).unwrap()
    );
    let numbered = BTreeMap::from([(7, Some(()))]);
    assert_eq!(
        serde_yaml::to_string(&numbered.query(".").unwrap()[0]).unwrap(),
        serde_yaml::to_string(&numbered).unwrap()
    );
}

#[test]
fn an_index_follows_what_changes_under_it() {
    #[derive(Tree)]
    struct Counter {
        id: Cell<u32>,
        later: OnceCell<Inner>,
    }
    let counter = Counter {
        id: Cell::new(1),
        later: OnceCell::new(),
    };
    let index = Index::new(&counter).unwrap();
    counter.id.set(2);
    counter.later.get_or_init(Inner::default);
    assert_eq!(
        (shown(&index, "//id"), places(&index, "//level")),
        ("2".to_owned(), vec!["/later/level".to_owned()])
    );
    assert!(index.by_id("2").is_some() && index.by_id("1").is_none());
}

#[test]
fn errors_do_not_repeat_a_value() {
    let (mut shop, mut id) = (shop(), uuid::Uuid::nil());
    let errors = [
        path("//qty").set_text(&mut shop, "hunter2"),
        path("//qty").set(&mut shop, "hunter2"),
        path("//status").set_text(&mut shop, "hunter2"),
        path(".").set_text(&mut id, "hunter2"),
    ];
    assert!(
        errors
            .iter()
            .all(|outcome| !format!("{:?}", outcome.as_ref().unwrap_err()).contains("hunter2"))
    );
    assert!(
        errors[0]
            .as_ref()
            .unwrap_err()
            .to_string()
            .contains("`u32`")
    );
}

#[test]
fn times_are_read_as_jiff_reads_them() {
    let times = vec!["2024-03-01T07:30:00Z".parse::<jiff::Timestamp>().unwrap()];
    for literal in [
        "2024-03-01T08:30:00+0100",
        "20240301T073000Z",
        "2024-03-01 08:30+01",
        "2024-03-01T02:30:00.000-05:00",
    ] {
        assert_eq!(literal.parse::<jiff::Timestamp>().unwrap(), times[0]);
        assert_eq!(
            times.query(&format!("*[. = '{literal}']")).unwrap().len(),
            1,
            "{literal}"
        );
    }
    for literal in [
        "01.01.2021",
        "2024-02-30",
        "2024-03-01T25:00:00Z",
        "2024-13-01",
        "2024-03-01T08:30:00+",
    ] {
        assert!(literal.parse::<jiff::civil::DateTime>().is_err());
        assert_eq!(
            times
                .query(&format!("*[. > '{literal}']"))
                .unwrap_err()
                .kind(),
            ErrorKind::NeverMatches
        );
    }
}

#[test]
fn a_literal_beside_a_decimal_is_a_decimal() {
    let costs = [rust_decimal::Decimal::new(1, 1), 3.into()];
    for holds in [
        "*[0][. + 0.2 = 0.3]",
        "*[0][0.3 - . = 0.2]",
        "*[1][. * 0.1 = 0.3]",
        "*[1][-. * 0.1 = -0.3]",
        "*[1][. / 10 / 3 = 0.1]",
    ] {
        assert_eq!(costs.query(holds).unwrap().len(), 1, "{holds}");
    }
}

#[test]
fn xml_is_read_as_people_mean_it() {
    let document = roxmltree::Document::parse(
        "<r xmlns:m='u'><m:clip/><q> 12 </q><p>Call <b>now</b> or never</p></r>",
    )
    .unwrap();
    let forest = Forest::new(Xml::new(), document.root_element());
    for unbound in ["//m:clip", "//*[@:m:at]"] {
        assert!(
            forest
                .query(unbound)
                .unwrap_err()
                .to_string()
                .contains("`m` is not bound")
        );
    }
    assert_eq!(
        ["q[. > 11]", "q[@str]", "p[@str]"].map(|text| forest.query(text).unwrap().len()),
        [1, 1, 0]
    );
    assert_eq!(
        Dump::new(&forest.query("p").unwrap()).indent(0).to_string(),
        r#"p { "Call ", b { "now" }, " or never" }"#
    );
}

#[test]
fn work_that_is_linear_in_the_text_meets_no_limit() {
    let texts = vec!["word ".repeat(1_000); 5_000];
    assert_eq!(path(r"*[. =~ /\w+@\w+\.com/]").count(&texts).unwrap(), 0);
    assert_eq!(
        shown(
            &"word ".repeat(100_000),
            r"@len(@s:replace-all(., '\\w+', 'x'))"
        ),
        "200000"
    );
}

#[test]
fn what_fancy_regex_takes_is_taken() {
    for pattern in ["(?P<x>1)(?P=x)", "(?>1+)$", r"1\K1", r"(1)(?(1)1|2)"] {
        assert_eq!(
            path(&format!("*[. =~ /{pattern}/]"))
                .count(&["11", "12"])
                .unwrap(),
            1,
            "{pattern}"
        );
    }
}

#[test]
fn slices_keep_a_run_of_candidates() {
    let (numbers, grid) = ([0, 1, 2, 3, 4], [[1, 2, 3], [4, 5, 6]]);
    for (text, expected) in [
        ("*[1:3]", "1, 2"),
        ("*[:2]", "0, 1"),
        ("*[ -2 : ]", "3, 4"),
        ("*[1:-1]", "1, 2, 3"),
        ("*[3:99]", "3, 4"),
        ("*[3:1]", ""),
        ("*[. != 1][1:][. != 3][-1]", "4"),
        ("*[1:][1:][0]", "2"),
        ("*[2][:1]", "2"),
    ] {
        assert_eq!(shown(&numbers, text), expected, "{text}");
        assert_eq!(path(&path(text).syntax().to_string()), path(text));
    }
    assert_eq!(shown(&grid, "//*[@num][1:]"), "2, 3, 5, 6");
    assert_eq!(
        Compiler::new()
            .one_based(true)
            .compile("*[1:3]")
            .unwrap()
            .select_as::<i32>(&numbers)
            .unwrap(),
        [&0, &1]
    );
}

#[test]
fn values_takes_an_expression_at_each_node() {
    assert_eq!(
        shown(&shop(), "@m:sum(@values(//Item, price * qty))"),
        "572.5"
    );
    assert_eq!(
        shown(&shop(), "@values(customers/*, email)"),
        "ada@example.org"
    );
    assert_eq!(
        shown(&json!({"env": {"A": 1, "B": 2}}), "@values(env/*, @key)"),
        "A, B"
    );
    assert_eq!(
        tpath::Expression::parse("@values(//Item, pirce)")
            .unwrap()
            .dead_ends::<Shop>()
            .len(),
        1
    );
    let own = Compiler::new()
        .attribute(Attribute::new("values", 0..=0, "a user's own", |_| {
            Ok(7.into())
        }))
        .unwrap();
    assert_eq!(
        own.compile("*[@values = 7]").unwrap().count(&[1]).unwrap(),
        1
    );
}

#[test]
fn the_classic_dialect_takes_javas_spellings() {
    let tree = element(
        "a",
        &[],
        vec![element(
            "b",
            &[("id", "x")],
            vec![element("c", &[], vec![])],
        )],
    );
    let count = |text: &str| {
        Compiler::new()
            .classic(true)
            .compile(text)
            .unwrap()
            .count(&tree)
            .unwrap()
    };
    assert_eq!([count("id(x)/c"), count("//*[b xor c]")], [1, 2]);
    assert!(TPath::parse("id(x)").is_err());
}

#[test]
fn a_dump_escapes_only_what_misleads_and_a_path_reads_it_back() {
    for text in ["น้ำ", "हिन्दी", "e\u{301}"] {
        assert_eq!(Dump::new(text).to_string(), format!("\"{text}\""));
    }
    let hidden = "a\0\u{1b}\u{200b}\u{202e}\"\\u{41}";
    let dumped = Dump::new(hidden).to_string();
    assert!(dumped.is_ascii());
    assert_eq!(
        path(&format!("*[. = {dumped}]")).count(&[hidden]).unwrap(),
        1
    );
    assert_eq!(
        places(&json!({"é": Value::Null}), r"\u{e9} | :'\u00e9'"),
        ["/é"]
    );
}

#[test]
fn an_explanation_names_the_step_that_lost_all_nodes() {
    let explained = path("customers/*[id = 9]/orders/*[status = 'Open']/items")
        .explain(&shop())
        .unwrap();
    let counts: Vec<&str> = explained
        .lines()
        .filter_map(|line| line.split_whitespace().next())
        .collect();
    assert_eq!(counts, ["1", "2", "1", "1", "1", "0", "the"]);
    assert!(
        explained.contains("the names there: Shipped, Status, items, status"),
        "{explained}"
    );
}

#[test]
fn two_containers_with_one_value_are_not_the_same_node() {
    #[derive(Tree)]
    #[tree(value = level)]
    struct Valued(Inner);
    impl Valued {
        fn level(&self) -> u8 {
            self.0.level
        }
    }
    #[derive(Tree)]
    struct Pair {
        a: Valued,
        b: Valued,
    }
    let pairs = [Pair {
        a: Valued(Inner::default()),
        b: Valued(Inner::default()),
    }];
    assert_eq!(
        ["*[a = b]", "*[a == b]", "*[a == a]"].map(|text| places(&pairs, text).len()),
        [1, 0, 1]
    );
}
