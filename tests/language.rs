//! The rules and attributes that the conformance suites leave out, and syntax errors.

mod common;

use common::*;
use serde_json::{Value, json};
use tpath::{Compiler, ErrorKind, TPath, Tree};

fn data() -> Value {
    json!({"n": [3, "4", 2.5, null, true], "s": "  a  bé ", "e": [], "m": {"id": "x", "k": 1}, "m2": {"k": 1.0, "id": "x"}, "no": false})
}

/// A test for each row: expressions, and their values at the root of `data`.
macro_rules! values {
    ($($name:ident: $($text:literal => $value:literal),+;)+) => {$(
        #[test]
        fn $name() {
            $(assert_eq!(shown(&data(), $text), $value, "{}", $text);)+
        }
    )+};
}

values! {
    constants: "@true" => "true", "@false" => "false", "@null" => "null", "@this" => ".", "@echo(1 + 1)" => "2";
    place: "@at(m/k, 'path')" => "m/k", "@at(m/k, 'uid')" => "/1/1", "@index" => "-1", "@at(m, 'id')" => "x", "@size" => "16";
    content: "@at(m/k, 'value')" => "1", "@value" => "undefined", "@len(n)" => "5", "@len(s)" => "8", "@len(no)" => "undefined";
    kind: "@size(//@scalar)" => "10", "@obj" => "false", "@can('s')" => "true", "@can('t')" => "false", "@opaque" => "false";
    p_string: "@p:string(s)" => "true", "@p:string('')" => "false", "@p:string" => "false";
    p_identifier: "@p:identifier('_a1')" => "true", "@p:identifier('1a')" => "false", "@p:identifier('')" => "false";
    p_number: "n/@p:number" => "3, 4, 2.5", "@p:number('inf')" => "false", "@p:number('-1e3')" => "true";
    p_posint: "n/@p:posint" => "3, 4", "@p:posint(0)" => "false";
    p_nonnegint: "@p:nonnegint(0)" => "true", "@p:nonnegint(-1)" => "false";
    p_array: "./@p:array" => "n", "@p:array(e)" => "false";
    p_hash: "./@p:hash" => "m, m2", "@p:hash(n)" => "false";
    card: "@card(n/*)" => "5", "@card(@:none)" => "0", "@card(0)" => "1";
    pick: "@pick(n/*, 1)" => "4", "@pick(n/*, -1)" => "true", "@pick(n/*, 5)" => "undefined";
    at: "@at(m, ':k')" => "1", "@at(m, 'can', 'k')" => "true", "@at(none, 'depth')" => "undefined";
    logic_attributes: "@tcount(0, '', e/*, @null, '0', n)" => "2";
    var: "@var('k', 5) + @v('k')" => "10", "@v('k', 1, 2)" => "1, 2", "@v('k')" => "undefined", "@size(@v('k', n/*))" => "5";
    clear_var: "@v('k', 5) ~ @clear_var('k') ~ @u:def(@v('k'))" => "55false";
    m_abs: "@m:abs(-2.5)" => "2.5", "@m:abs('x')" => "undefined";
    m_ceil: "@m:ceil(-2.5)" => "-2";
    m_floor: "@m:floor(-2.5)" => "-3", "@m:floor(9007199254740993)" => "9007199254740993";
    m_int: "@m:int(-2.5)" => "-2";
    m_round: "@m:round(2.5)" => "2", "@m:round(3.5)" => "4";
    m_extremes: "@m:max(n/*, 1)" => "4", "@m:min(n/*)" => "2.5", "@m:max(e/*)" => "undefined";
    m_totals: "@m:sum(n/*)" => "9.5", "@m:prod(n/*)" => "30", "@m:prod(e/*)" => "0";
    s_matches: "@s:matches('ax', 'a|b')" => "false", "@s:matches('ab', 'a|ab')" => "true", "@s:matches('a', :m/a # c/x)" => "true";
    s_index: "@s:index('éab', 'b')" => "2", "@s:index('a', 'b')" => "-1", "@s:index(none, 'b')" => "undefined";
    s_concat: "@s:concat(n/*, 7.0)" => "342.5true7";
    s_join: "@s:join('-', n/*)" => "3-4-2.5-true";
    s_replace: "@s:replace('a.a', '.', '$0')" => "a$0a";
    s_replace_first: "@s:replace-first('aba', 'a', 'x')" => "xba";
    s_replace_all: "@s:replace-all('a1b2', '([a-z])(.)', '$2$1')" => "1a2b", "@s:replace-all('aba', '(?<=b)a|^', '-')" => "-ab-";
    s_cmp: "@s:cmp('a', 'b')" => "-1", "@s:cmp('b', 'b')" => "0";
    s_substr: "@s:substr('éabc', 1)" => "abc", "@s:substr('éabc', 0, -2)" => "éa", "@s:substr('a', 5, 2)" => "";
    s_ucfirst: "@s:ucfirst('élan vital')" => "Élan vital";
    s_nspace: "@s:nspace(s)" => "a bé";
    u_millis: "@u:millis > 1600000000000" => "true";
    u_def: "@u:def(0)" => "true", "@u:def(1 / 0)" => "false";
    arithmetic: "7 / 2" => "3.5", "-7 % 3" => "2", "7 % -3" => "-2", "2 ** 3 ** 2" => "512", "-2 ** 2" => "-4", "2 ** -1" => "0.5",
        "1 - 2 - 3" => "-4", "m/k*2" => "2", "m/k+1" => "2", "m/k/2" => "0.5", "m/k :* 3" => "3", "1 % 0" => "undefined", "s + 1" => "undefined";
    arithmetic_never_wraps: "18446744073709551615 + 1" => "18446744073709551616", "2 ** 127 * 4 > 2 ** 127" => "true", "10 ** 999" => "undefined";
    functions: ":sqrt(16)" => "4", ":sqrt(-1)" => "undefined", ":int(:pi) + :floor(:e) + :ceil(0.5) + :abs(-1)" => "7", ":log(:exp(0)) + :log10(100)" => "2",
        ":sin(0) + :cos(0) + :tan(0) + :asin(0) + :acos(1) + :atan(0)" => "1";
    numbers_compare_exactly: "9007199254740993 = 9007199254740992" => "false", "9007199254740993 > 9007199254740992.0" => "true", "1e-20 = 0" => "false",
        "18446744073709551615 = -1" => "false", "'012' = 12" => "true", "'012' = '12'" => "false";
    undefined_only_equals_null: "@:none = null" => "true", "@:none = @null" => "true", "@:none != 1" => "false", "none != 1" => "false", "1 / 0 = null" => "true";
    containers_compare_deeply: "m = m2" => "true", "m == m2" => "false", "m == ./m" => "true", "m != n" => "true", "m = 1" => "false", "m !~ 'x'" => "false";
    conditions: "!no" => "true", "no = false" => "true", "1 ; 1 ; 1" => "false", "not m/k = 2 and s" => "true", "s =~ :m{A\\s+B}i" => "true";
    quoting: ":(m)/:,k,/../'id'" => "x", "\\m/\"k\" # comment\n" => "1", "@:\"no\"" => "false", "'a\\tb\\''" => "a\tb'";
}

#[test]
fn naming_attributes_tell_tags_apart() {
    let shop = shop();
    let status = shop.query("//Cancelled").unwrap();
    assert_eq!(
        shown(&status, "@s:join(' ', @key, @type, @variant, @tag, @obj)"),
        "status Status Cancelled status true"
    );
    assert_eq!(
        shown(&shop, "@tag ~ @at(customers/*, 'tag')"),
        "ShopCustomer"
    );
    assert_eq!(
        shown(
            &shop,
            "@size(//@isa('Open', 'Address')) ~ @size(//@isa('Vec')) ~ @size(//email[@isa('String')])"
        ),
        "361"
    );
}

#[test]
fn floats_compare_as_they_print() {
    assert_eq!(
        places(&(0.1_f32, 0.1_f64, f64::NAN, u64::MAX), "*[. = 0.1]"),
        ["/0", "/1"]
    );
    assert_eq!(
        places(&(f64::NAN, 1), "*[. != .] | *[. < 0 || . >= 2]"),
        ["/0"]
    );
}

#[test]
fn the_classic_dialect_counts_and_pairs() {
    let classic = |text: &str| {
        Compiler::new()
            .classic(true)
            .compile_expression(text)
            .unwrap()
            .evaluate(&data())
            .unwrap()
            .to_bool()
    };
    assert!(
        [
            "n/* = 5",
            "m/* = 'x1'",
            "m/* = m2/*",
            "n/* > m/*",
            "'012' = '12'",
            "!!no",
            "true = 0"
        ]
        .into_iter()
        .all(classic)
    );
    assert!(!classic("m/* == m2/*"));
}

#[test]
fn a_syntax_error_shows_the_place_and_what_was_expected() {
    let expected = "expected `]` or an operator, found the end\n  größe[a > 1\n             ^";
    assert_eq!(
        TPath::parse("größe[a > 1").unwrap_err().to_string(),
        expected
    );
    assert!(
        !TPath::parse("a\n[\x1b[2J")
            .unwrap_err()
            .to_string()
            .contains('\x1b')
    );
    assert!(
        TPath::parse(&("a/".repeat(9999) + ")"))
            .unwrap_err()
            .to_string()
            .len()
            < 300
    );
}

#[test]
fn habits_from_other_languages_get_a_hint() {
    for (text, hint) in [
        ("$.a.b", "`a/b`"),
        ("$..a", "`//a`"),
        ("a[?(@.b > 1)]", "`/*[a > 1]`"),
        ("count(a)", "@size(a)"),
        ("x[count(a) > 1]", "@size(a)"),
        ("x[contains(a, 'x')]", "@s:contains(a, 'x')"),
        ("a/text()", "@value"),
        ("x[a && b]", "a & b"),
        ("x[@price > 1]", "a field is `price`"),
        ("@price", "a field is `price`"),
        ("x[@dpeth]", "did you mean `@depth`?"),
        ("x[@contains(a, 'x')]", "`@s:contains`"),
        ("ancestors::a", "`ancestor`"),
        ("a/0", "`*[0]`"),
        ("a['b c']", "`a/:\"b c\"`"),
        ("a[last()]", "`[-1]`"),
    ] {
        let message = TPath::parse(text).unwrap_err().to_string();
        assert!(
            message
                .split_once("help: ")
                .is_some_and(|(_, help)| help.contains(hint)),
            "{message}"
        );
    }
}

#[test]
fn malformed_paths_are_errors_of_the_right_kind() {
    let kind = |text: &str| TPath::parse(text).unwrap_err().kind();
    for text in [
        "",
        "/",
        "/>*",
        "//..",
        ":p",
        "a{2,1}",
        "a[",
        "a[]",
        "~a",
        "'a'",
        "a\\",
        "^*",
        "a[1 = 1 = 1]",
        "a[1e999]",
    ] {
        assert_eq!(kind(text), ErrorKind::Syntax, "{text}");
    }
    assert_eq!(
        [kind("~(~"), kind("a[@s:matches(., 'a)(b')]")],
        [ErrorKind::Regex; 2]
    );
    assert_eq!(
        [kind("a[@len(1, 2)]"), kind("a[@at(., 'nope')]")],
        [ErrorKind::Attribute; 2]
    );
    assert_eq!(
        Compiler::new()
            .one_based(true)
            .compile("a[0]")
            .unwrap_err()
            .span(),
        Some(2..3)
    );
}

/// Runs each table row of the reference that is two pieces of code, on the JSON that precedes it.
#[test]
fn the_examples_in_the_reference_hold() {
    let page = include_str!("../docs/language.md");
    let tree: Value = serde_json::from_str(
        page.split("```json")
            .nth(1)
            .unwrap()
            .split("```")
            .next()
            .unwrap(),
    )
    .unwrap();
    let rows = page
        .lines()
        .filter_map(|line| line.strip_prefix("| `")?.split_once("` | → `"));
    let rows: Vec<_> = rows
        .map(|(text, rest)| (text.replace("\\|", "|"), rest.split('`').next().unwrap()))
        .collect();
    assert!(rows.len() > 40);
    for (text, value) in rows {
        assert_eq!(shown(&tree, &text), value.trim(), "{text}");
    }
    for known in Compiler::new().attributes() {
        let short = known.name().rsplit(':').next().unwrap();
        assert!(
            page.contains(&format!("@{}", known.name())) || page.contains(&format!("`{short}")),
            "@{}",
            known.name()
        );
    }
}
