//! The public compliance suite, and the rules of I-Regexp that it leaves out.

use serde_json::{Value, json};
use tpath::{Compiler, JsonPath};

fn run(case: &Value) {
    let (name, text) = (&case["name"], case["selector"].as_str().unwrap());
    if case["invalid_selector"] == true {
        let error = JsonPath::parse(text).expect_err(text);
        assert!(error.span().is_some(), "{name}: {error}");
        return;
    }
    for compiler in [Compiler::new(), Compiler::new().__plain()] {
        let query = compiler
            .compile_jsonpath(text)
            .unwrap_or_else(|error| panic!("{name}: {error}"));
        let found = query.select(&case["document"]).unwrap();
        let paths = json!(Vec::from_iter(
            found.iter().map(|node| node.pointer().to_jsonpath())
        ));
        let values = json!(query.select_as::<Value>(&case["document"]).unwrap());
        let is_allowed = |answer: &Value, one: &str, several: &str| match case[several].as_array() {
            Some(orders) => orders.contains(answer),
            None => case[one] == *answer,
        };
        assert!(
            is_allowed(&values, "result", "results"),
            "{name}: {text} gives {values}"
        );
        assert!(
            is_allowed(&paths, "result_paths", "results_paths"),
            "{name}: {text} gives {paths}"
        );
        assert!(found.is_empty() || query.check::<Value>().is_ok(), "{name}");
    }
}

#[test]
fn a_node_can_be_listed_twice() {
    run(
        &json!({"selector": "$[1,0,1]", "document": [4, 5], "result": [5, 4, 5], "result_paths": ["$[1]", "$[0]", "$[1]"]}),
    );
}

#[test]
#[ignore = "needs the folder of jsonpath-compliance-test-suite in TPATH_JSONPATH_CTS"]
fn the_public_suite_passes() {
    let folder = std::path::PathBuf::from(std::env::var_os("TPATH_JSONPATH_CTS").unwrap());
    let suite: Value = std::fs::read_to_string(folder.join("cts.json"))
        .unwrap()
        .parse()
        .unwrap();
    let cases = suite["tests"].as_array().unwrap();
    assert!(cases.len() >= 703);
    cases.iter().for_each(run);
}

/// Whether a text matches, with the pattern as a literal and from the data.
fn matches(pattern: &str, text: &str) -> bool {
    let data = json!([{"text": text, "pattern": pattern}]);
    let [literal, read] = [json!(pattern).to_string(), "@.pattern".into()].map(|pattern| {
        super::query(&format!("$[?match(@.text, {pattern})]"))
            .exists(&data)
            .unwrap()
    });
    assert_eq!(literal, read, "{pattern}");
    literal
}

#[test]
fn regexes_have_the_meaning_of_i_regexp() {
    let holding = [
        ("", ""),
        ("a|", ""),
        ("(a|b){2,}c?", "aba"),
        ("a{02}", "aa"),
        ("[a&&b]", "&"),
        ("[a~~b]", "~"),
        ("[-a]", "-"),
        ("[a-]", "-"),
        ("[^-]", "^"),
        ("[--]", "-"),
        (r"[\n-\r]", "\x0b"),
        (r"[\P{L}x]+", "1x"),
        ("a #b", "a #b"),
        (r"\^[$]", "^$"),
        (r"\p{Cn}", "\u{378}"),
        ("<é>", "<é>"),
    ];
    for (pattern, text) in holding {
        assert!(matches(pattern, text), "{pattern}");
    }
    assert!(!matches("a|b", "ab") && !matches("a", "a\n") && !matches(".", "\r"));

    // Each is valid in some other dialect, and would match there.
    let invalid = [
        (r"\d", "1"),
        (r"\w", "a"),
        ("(?i)a", "a"),
        ("(?:a)", "a"),
        ("a*?", "a"),
        ("a++", "a"),
        ("a{,1}", "a"),
        ("a{2,1}", "a"),
        ("[[:alpha:]]", "a"),
        ("[b-a]", "a"),
        ("[]a]", "a"),
        ("[a-c-e]", "a"),
        (r"\p{Greek}", "α"),
        (r"\pL", "a"),
        (r"(a)\1", "aa"),
        ("a)(", "a"),
        ("a]", "a]"),
        (r"\x61", "a"),
        ("[^]", "a"),
        ("\\", "\\"),
    ];
    for (pattern, text) in invalid {
        assert!(!matches(pattern, text), "{pattern}");
    }
}
