//! The types of other crates, and the XML and pest navigators.

mod common;

use chrono::{DateTime, FixedOffset, NaiveDate, TimeDelta, Utc};
use common::*;
use pest::Parser;
use rust_decimal::Decimal;
use tpath::{ErrorKind, Forest, Pest, Tree, Xml};

#[test]
fn decimals_compare_and_add_as_numbers() {
    let mut prices = [
        Decimal::new(1990, 2),
        Decimal::new(1, 1),
        Decimal::new(2, 1),
        Decimal::MAX,
    ];
    assert_eq!(
        places(
            &prices,
            "*[. = 19.9] | *[. > 79228162514264337593543950334]"
        ),
        ["/0", "/3"]
    );
    assert_eq!(shown(&prices, "@m:sum(*[. < 1]) = 0.3"), "true");
    path("*[0]").set(&mut prices, 2.5).unwrap();
    assert!(
        path("*[0]")
            .set_text(&mut prices, "0.12345678901234567890123456789012")
            .is_err()
    );
    assert_eq!(prices[0], Decimal::new(25, 1));
}

#[test]
fn times_compare_in_time_order() {
    let at = |text: &str| text.parse::<DateTime<FixedOffset>>().unwrap();
    let times = (
        at("2024-01-01T00:30:00+01:00"),
        at("2024-01-01T00:00:00Z").to_utc(),
        at("2024-01-01T00:00:00.5Z").naive_utc(),
        NaiveDate::MAX,
    );
    assert_eq!(places(&times, "*[. > '2024-01-01']"), ["/2", "/3"]);
    assert_eq!(
        places(
            &times,
            "*[. = '2023-12-31T23:30:00Z'] | *[. = '2024-01-01']"
        ),
        ["/0", "/1"]
    );
    assert_eq!(places(&times, "*[. < ../*[1]][. |= '2024']"), ["/0"]);
    let extreme = DateTime::<Utc>::MAX_UTC.with_timezone(&FixedOffset::east_opt(3600).unwrap());
    assert_eq!(
        shown(
            &(extreme, TimeDelta::milliseconds(-1500)),
            "*[. > '9999-01-01'] | *[. = -1.5]"
        )
        .matches(", ")
        .count(),
        1
    );

    let mut time = times.1;
    path(".")
        .set_text(&mut time, "2025-05-05T05:00:00+05:00")
        .unwrap();
    assert_eq!(time.to_string(), "2025-05-05 00:00:00 UTC");
}

#[test]
fn toml_is_plain_data() {
    let mut value: toml::Value =
        toml::from_str("[a]\nb = [1, 2.5, 'c']\nwhen = 1979-05-27T07:32:00-08:00").unwrap();
    assert_eq!(
        places(
            &value,
            "//*[. > 2] | //when[. > '1979-05-27T15:00:00Z'] | //Table"
        ),
        ["/a/b/1", "/a/when"]
    );
    value.rmap(|text: &mut String| text.push('!')).unwrap();
    path("a/when | a/b/*[0]").remove(&mut value).unwrap();
    assert_eq!(value, toml::from_str("a.b = [2.5, 'c!']").unwrap());
}

#[test]
fn containers_and_identifiers_of_other_crates() {
    let mut tree = (
        smallvec::SmallVec::<[u8; 2]>::from_slice(&[1, 2, 3]),
        bytes::BytesMut::from(&[4, 5][..]),
        indexmap::IndexSet::<u8>::from([7, 6]),
        uuid::Uuid::nil(),
        url::Url::parse("https://example.org").unwrap(),
    );
    tree.rmap(|byte: &mut u8| *byte *= 2).unwrap();
    path("*/*[. = 4 || . = 8]").remove(&mut tree).unwrap();
    path("*[. |= 'https']")
        .set_text(&mut tree, "http://example.org/a")
        .unwrap();
    assert_eq!(
        shown(&tree, "//@leaf"),
        "2, 6, 10, 14, 12, 00000000-0000-0000-0000-000000000000, http://example.org/a"
    );
    let mut frozen = bytes::Bytes::from_static(b"a");
    assert_eq!(shown(&frozen, "*"), "97");
    fails_at(
        frozen.rmap(|byte: &mut u8| *byte = 0),
        ErrorKind::ReadOnly,
        "*[0]",
    );
}

const LIBRARY: &str = r#"<?style a?><lib n="0" xmlns:x="urn:x"><!-- note -->
  <shelf n="1" id="s1"><book n="2" year="1999"><title n="3">Oak &amp; <em n="4">Elm</em></title></book>
    <book n="5" year="2005" x:lang="no"><title n="6">Ask</title><x:isbn n="7">1</x:isbn></book></shelf>
  <shelf n="8"><?sort by year?><book n="9" year="2020"><title n="10"><![CDATA[<Yew>]]></title></book></shelf></lib>"#;

#[test]
fn xml_answers_agree_with_an_xpath_engine() {
    let document = roxmltree::Document::parse(LIBRARY).unwrap();
    let forest = Forest::new(Xml::new().prefix("p", "urn:x"), document.root_element());
    let package = sxd_document::parser::parse(LIBRARY).unwrap();
    let mut context = sxd_xpath::Context::new();
    context.set_namespace("p", "urn:x");
    let axes = [
        "child",
        "parent",
        "ancestor",
        "ancestor-or-self",
        "descendant",
        "following",
        "preceding",
        "following-sibling",
        "preceding-sibling",
    ];
    let along_axes = axes
        .iter()
        .flat_map(|axis| ["book", "*[@:n > 1]"].map(|from| format!("//{from}/{axis}::*")))
        .map(|both| (both.clone(), both.replace("@:", "@")));
    let others = [
        ("/lib/shelf/book[0]", "/lib/shelf/book[1]"),
        ("//book[-1]/title", "//book[last()]/title"),
        ("//book[@:year > 2000]", "//book[@year > 2000]"),
        (
            "//book[title = 'Oak & Elm' || title = '<Yew>']",
            "//book[title = 'Oak & Elm' or title = '<Yew>']",
        ),
        (
            "//shelf[@size(book) = 2]//*[. =|= 'l']",
            "//shelf[count(book) = 2]//*[contains(., 'l')]",
        ),
        ("//p:isbn | //*[@:p:lang]", "//p:isbn | //*[@p:lang]"),
        (":id(s1)/*[!p:isbn]", "//*[@id = 's1']/*[not(p:isbn)]"),
    ];
    for (ours, theirs) in
        along_axes.chain(others.map(|(ours, theirs)| (ours.to_owned(), theirs.to_owned())))
    {
        let mut found = forest.query(&ours).unwrap();
        found.sort();
        let found: Vec<&str> = found
            .iter()
            .map(|node| forest.handle(node).unwrap().attribute("n").unwrap())
            .collect();
        let xpath = sxd_xpath::Factory::new().build(&theirs).unwrap().unwrap();
        let sxd_xpath::Value::Nodeset(nodes) = xpath
            .evaluate(&context, package.as_document().root())
            .unwrap()
        else {
            panic!()
        };
        let expected: Vec<&str> = nodes
            .document_order()
            .iter()
            .map(|node| node.element().unwrap().attribute_value("n").unwrap())
            .collect();
        assert!(
            !found.is_empty() && found == expected,
            "{ours}: {found:?} for {expected:?}"
        );
    }
}

#[test]
fn xml_comments_instructions_and_text_are_there_on_request() {
    let document = roxmltree::Document::parse(LIBRARY).unwrap();
    let em = document
        .descendants()
        .find(|node| node.has_tag_name("em"))
        .unwrap();
    let mut forest = Forest::around(
        Xml::new()
            .comments(true)
            .instructions(true)
            .text_nodes(true),
        em,
    );
    assert_eq!(
        shown(&forest, "//$comment | //$pi[@:target = 'sort'] | $pi"),
        " note , by year, a"
    );
    assert_eq!(
        shown(&forest.locate(&em).unwrap(), "preceding-sibling::$text"),
        "Oak & "
    );
    assert_eq!(
        path("//em").remove(&mut forest).unwrap_err().kind(),
        ErrorKind::ReadOnly
    );
    assert_eq!(
        path("//em").set_text(&mut forest, "x").unwrap_err().kind(),
        ErrorKind::ReadOnly
    );
}

#[derive(pest_derive::Parser)]
#[grammar_inline = r#"sum = { number ~ (gap ~ "+" ~ gap ~ number)* ~ EOI }  number = { ASCII_DIGIT+ }  gap = { (" " | "\n")* }"#]
struct Sums;

#[test]
fn pest_pairs_have_rules_text_and_spans() {
    let sum = Sums::parse(Rule::sum, "1 +\n230+4")
        .unwrap()
        .next()
        .unwrap();
    assert_eq!(
        shown(
            &Forest::new(Pest::new(), sum.clone()),
            "@size(gap) ~ @size(EOI)"
        ),
        "41"
    );
    let forest = Forest::new(Pest::new().hide_blank(true), sum);
    assert_eq!(shown(&forest, "@m:sum(*) ~ '/' ~ @len"), "235/3");
    let long = forest.query("/sum/number[@:length > 1]").unwrap();
    assert_eq!(
        shown(&long, "@s:join(' ', @:start, @:end, @:line, @:column)"),
        "4 7 2 1"
    );
}
