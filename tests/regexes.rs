//! What a regex finds, and what it costs.

use tpath::{Compiler, Error, ErrorKind, Limits, Variables};

fn replace_all(text: &str, pattern: &str, work: Option<u64>) -> Result<String, Error> {
    let mut limits = Limits::default();
    if let Some(work) = work {
        (limits.work, limits.work_per_node) = (work, 0);
    }
    let expression = Compiler::new()
        .limits(limits)
        .compile_expression("@s:replace-all(., @v('pattern'), 'X')")?;
    Ok(expression
        .bind(&Variables::new().with("pattern", pattern))
        .evaluate(text)?
        .to_string())
}

#[test]
fn replace_all_gives_what_the_crate_gives() {
    assert_eq!(replace_all("aab", "(?<!x)a*", None).unwrap(), "XbX");

    let parts = [
        "a", "b", "é", "a*", "a*?", "b+", ".", "|", "^", "$", r"\b", "(?<!b)", "(?=a)", r"\G",
        r"a\K", "(a|)", r"(.)\1",
    ];
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..400 {
        let pattern: String = (0..rng.usize(1..4))
            .map(|_| parts[rng.usize(..parts.len())])
            .collect();
        let regex = fancy_regex::Regex::new(&pattern).unwrap();
        for _ in 0..4 {
            let text: String = (0..rng.usize(..6))
                .map(|_| ['a', 'a', 'b', 'é', ' '][rng.usize(..5)])
                .collect();
            assert_eq!(
                replace_all(&text, &pattern, None).unwrap(),
                regex.replace_all(&text, "X"),
                "{pattern} in {text}"
            );
        }
    }
}

#[test]
fn the_work_that_a_search_needs_is_the_same_on_every_run() {
    for (pattern, text) in [
        (".*[^A-Z]|[A-Z]", "A".repeat(300)),
        (r"(A+)\1*B|C", "A".repeat(60) + "C"),
    ] {
        let passes = |work: u64| replace_all(&text, pattern, Some(work)).is_ok();
        let (mut too_little, mut enough) = (0, 1 << 22);
        while enough - too_little > 1 {
            let middle = u64::midpoint(too_little, enough);
            *(if passes(middle) {
                &mut enough
            } else {
                &mut too_little
            }) = middle;
        }
        assert!(
            (0..10).all(|_| passes(enough) && !passes(too_little)),
            "{pattern}"
        );
    }
}

#[test]
fn a_quadratic_search_passes_the_limit_and_a_linear_one_does_not() {
    let work = Some(1_000_000);
    let quadratic = [
        (".*[^A-Z]|[A-Z]", "A"),
        (r"\bé.*!|a", "é a "),
        ("x.*!|a", "xa"),
        (".*!|", "a"),
        ("a|b.*!|", "ab"),
        ("A.*!|(?<!B)A", "A"),
        ("(?=.*!)b|A", "bbbA"),
    ];
    for (pattern, unit) in quadratic {
        let error = replace_all(&unit.repeat(5_000), pattern, work).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit, "{pattern}");
    }
    for (pattern, unit) in [
        (r"\b\w+\b", "wört "),
        ("<.*?>", "<a>b"),
        ("a*", "ab"),
        ("(?<=b)a", "ab"),
        (r"\w+(?=\s*,)", "ab, "),
        ("(?<=^a).*", "ab"),
        ("<.*?>(?!x)", "<a>b"),
    ] {
        assert!(
            replace_all(&unit.repeat(5_000), pattern, work).is_ok(),
            "{pattern}"
        );
    }
}
