//! Random queries on random values, held to serde_json_path on what serde writes.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tpath::{Compiler, JsonPath, Patch, Snapshot, Tree};

#[derive(Tree, Serialize, Deserialize, Clone)]
#[tree(serialized)]
struct Record {
    a: i32,
    #[serde(rename = "b")]
    name: Name,
    #[serde(skip_serializing_if = "Option::is_none")]
    c: Option<Box<Record>>,
    d: Vec<Shape>,
    e: (i32, Option<bool>),
    #[serde(flatten)]
    others: BTreeMap<String, Loose>,
}

#[derive(Tree, Serialize, Deserialize, Clone)]
#[tree(serialized)]
struct Name(String);

#[derive(Tree, Serialize, Deserialize, Clone)]
#[tree(serialized)]
enum Shape {
    Unit,
    Name(Name),
    Pair(i32, f64),
    Nested { a: Tagged },
}

#[derive(Tree, Serialize, Deserialize, Clone)]
#[tree(serialized)]
#[serde(tag = "b")]
enum Tagged {
    Unit,
    Keys { d: BTreeMap<u8, i32> },
    Data { c: Value },
}

#[derive(Tree, Serialize, Deserialize, Clone)]
#[tree(serialized)]
#[serde(untagged)]
enum Loose {
    Number(i32),
    List(Vec<Loose>),
    Record(Record),
}

const NAMES: [&str; 13] = [
    "a", "b", "c", "d", "e", "a", "d", "x", "0", "Name", "Pair", "Nested", "Record",
];
const TEXTS: [&str; 5] = ["", "1", "ab", "Unit", "é"];

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

fn some<T>(rng: &mut Rng, make: impl Fn(&mut Rng) -> T) -> Vec<T> {
    (0..rng.usize(..4)).map(|_| make(rng)).collect()
}

fn record(rng: &mut Rng, depth: usize) -> Record {
    let others = ["x", "0"]
        .map(|key| (depth > 0 && rng.bool()).then(|| (key.into(), loose(rng, depth - 1))));
    Record {
        a: rng.i32(0..3),
        name: Name(pick(rng, &TEXTS).into()),
        c: (depth > 0 && rng.bool()).then(|| record(rng, depth - 1).into()),
        d: some(rng, shape),
        e: (rng.i32(0..3), rng.bool().then(|| rng.bool())),
        others: others.into_iter().flatten().collect(),
    }
}

fn shape(rng: &mut Rng) -> Shape {
    match rng.u8(..6) {
        0 => Shape::Unit,
        1 => Shape::Name(Name(pick(rng, &TEXTS).into())),
        2 => Shape::Pair(rng.i32(0..3), f64::from(rng.u8(..4)) + 0.5),
        3 => Shape::Nested { a: Tagged::Unit },
        4 => Shape::Nested {
            a: Tagged::Keys {
                d: some(rng, |rng| (rng.u8(..2), rng.i32(0..3)))
                    .into_iter()
                    .collect(),
            },
        },
        _ => Shape::Nested {
            a: Tagged::Data {
                c: json!({"a": [null, rng.bool()], "d": {}}),
            },
        },
    }
}

fn loose(rng: &mut Rng, depth: usize) -> Loose {
    match rng.u8(..3) {
        1 if depth > 0 => Loose::List(some(rng, |rng| loose(rng, depth - 1))),
        2 => Loose::Record(record(rng, depth)),
        _ => Loose::Number(rng.i32(0..3)),
    }
}

fn single(rng: &mut Rng, style: Style) -> String {
    match (rng.u8(..4) == 0).then(|| rng.i8(-2..3)) {
        Some(-1) if style.spells_out => "-1:".into(),
        Some(-2) if style.spells_out => "-2:-1".into(),
        Some(index) => index.to_string(),
        None => format!("'{}'", pick(rng, &NAMES)),
    }
}

#[derive(Clone, Copy)]
struct Style {
    depth: usize,
    /// Writes the same query without what serde_json_path gets wrong: `>`, `<=` and `>=` on values
    /// that have no order, and a negative index in a filter.
    spells_out: bool,
}

fn selector(rng: &mut Rng, style: Style) -> String {
    match rng.u8(..8) {
        0 | 1 => "*".into(),
        2 => [(); 3]
            .map(|()| pick(rng, &["", "", "0", "1", "2", "-1", "-2", "9"]))
            .join(":"),
        3 | 4 if style.depth > 0 => format!(
            "?{}",
            condition(
                rng,
                Style {
                    depth: style.depth - 1,
                    ..style
                }
            )
        ),
        _ => single(rng, style),
    }
}

fn segments(rng: &mut Rng, style: Style) -> String {
    let segment = |rng: &mut Rng| {
        let count = if rng.u8(..4) == 0 { rng.usize(2..4) } else { 1 };
        let selectors = Vec::from_iter((0..count).map(|_| selector(rng, style)));
        format!("{}[{}]", pick(rng, &["", "", ".."]), selectors.join(","))
    };
    (0..rng.usize(1..3)).map(|_| segment(rng)).collect()
}

fn operand(rng: &mut Rng, style: Style) -> String {
    match rng.u8(..10) {
        0 | 1 => pick(rng, &["0", "1", "2", "1.5", "1.0", "true", "false", "null"]).into(),
        2 => format!("'{}'", pick(rng, &TEXTS)),
        3 => format!(
            "{}(@{})",
            pick(rng, &["count", "value"]),
            segments(rng, style)
        ),
        4 => format!("length({})", operand(rng, style)),
        _ => {
            let segments: String = (0..rng.usize(..3))
                .map(|_| format!("[{}]", single(rng, style)))
                .collect();
            let query = pick(rng, &["@", "@", "@", "$"]).to_owned() + &segments;
            if style.spells_out {
                format!("value({query})")
            } else {
                query
            }
        }
    }
}

fn condition(rng: &mut Rng, style: Style) -> String {
    match rng.u8(..9) {
        0 => format!(
            "{}{}{}",
            pick(rng, &["", "!"]),
            pick(rng, &["@", "@", "$"]),
            segments(rng, style)
        ),
        1 => format!(
            "{} {} {}",
            condition(rng, style),
            pick(rng, &["&&", "||"]),
            condition(rng, style)
        ),
        2 => format!("!({})", condition(rng, style)),
        3 => format!(
            "{}({}, '{}')",
            pick(rng, &["match", "search"]),
            operand(rng, style),
            pick(rng, &["a.", "[0-9]", "t", ""])
        ),
        _ => {
            let (left, right) = (operand(rng, style), operand(rng, style));
            match pick(rng, &["==", "==", "!=", "<", "<=", ">", ">="]) {
                ">" if style.spells_out => format!("{right} < {left}"),
                "<=" if style.spells_out => format!("({left} < {right} || {left} == {right})"),
                ">=" if style.spells_out => format!("({right} < {left} || {left} == {right})"),
                comparison => format!("{left} {comparison} {right}"),
            }
        }
    }
}

/// A value, a query, and the same query for serde_json_path.
fn cases() -> impl Iterator<Item = (Record, [String; 2])> {
    let count = std::env::var("TPATH_CASES").map_or(2000, |count| count.parse().unwrap());
    (0..count).map(Rng::with_seed).map(|mut rng| {
        let record = record(&mut rng, 2);
        let text = |spells_out| {
            format!(
                "${}",
                segments(
                    &mut Rng::with_seed(rng.get_seed()),
                    Style {
                        depth: 2,
                        spells_out
                    }
                )
            )
        };
        (record, [false, true].map(text))
    })
}

/// The JSON Pointer and the value of each result.
fn ours(query: &JsonPath, tree: &impl Tree) -> Vec<(String, Value)> {
    query
        .select(tree)
        .unwrap()
        .iter()
        .map(|node| (node.pointer().to_json_pointer(), json!(node)))
        .collect()
}

fn theirs(text: &str, document: &Value) -> Vec<(String, Value)> {
    let found = serde_json_path::JsonPath::parse(text)
        .unwrap()
        .query_located(document);
    found
        .iter()
        .map(|found| (found.location().to_json_pointer(), found.node().clone()))
        .collect()
}

/// The RFC leaves the order of an object's members open.
fn sorted(mut results: Vec<(String, Value)>) -> Vec<(String, Value)> {
    results.sort_by(|a, b| a.0.cmp(&b.0));
    results
}

#[test]
fn a_query_gives_what_it_does_on_the_json() {
    let (mut all, mut with_results) = (0, 0);
    for (record, [text, their_text]) in cases() {
        let (query, document) = (super::query(&text), json!(record));
        let expected = theirs(&their_text, &document);
        assert_eq!(ours(&query, &document), expected, "{text} on {document}");

        let expected = sorted(expected);
        let plain = Compiler::new().__plain().compile_jsonpath(&text).unwrap();
        assert_eq!(
            sorted(ours(&query, &record)),
            expected,
            "{text} on {document}"
        );
        assert_eq!(
            ours(&plain, &record),
            ours(&query, &record),
            "{text} on {document}"
        );
        assert_eq!(
            sorted(ours(&query, &Snapshot::new(&record).unwrap())),
            expected,
            "{text} on {document}"
        );
        assert_eq!(query.count(&record).unwrap(), expected.len());
        if let Some(first) = query.first(&record).unwrap() {
            query.check::<Record>().unwrap();
            let again = super::query(&first.pointer().to_jsonpath())
                .select(&record)
                .unwrap();
            assert_eq!(again.exactly_one().unwrap().pointer(), first.pointer());
            with_results += 1;
        }
        all += 1;
    }
    assert!(with_results * 3 > all, "{with_results} of {all}");
}

#[test]
fn an_edit_changes_each_listed_node_once() {
    for (mut record, texts) in cases() {
        // A whole number, which is an `i32` wherever it stands.
        let [text, their_text] = texts.map(|text| text + "[?@ == 0 || @ == 1 || @ == 2, ?@ == 1]");
        let (query, mut document) = (super::query(&text), json!(record));
        let places = BTreeSet::from_iter(
            theirs(&their_text, &document)
                .into_iter()
                .map(|(place, _)| place),
        );

        let (mut expected, mut patched) = (document.clone(), document.clone());
        for place in &places {
            let number = expected.pointer_mut(place).unwrap();
            *number = json!(number.as_i64().unwrap() + 10);
        }
        assert_eq!(
            query.update(&mut record, |n: &mut i32| *n += 10).unwrap(),
            places.len(),
            "{text}"
        );
        assert_eq!(json!(record), expected, "{text}");

        assert_eq!(query.remove(&mut document).unwrap(), places.len(), "{text}");
        if query.dead_ends::<Value>().is_empty() {
            assert_eq!(
                Patch::new()
                    .remove(&query)
                    .optional()
                    .apply(&mut patched)
                    .unwrap(),
                places.len()
            );
            assert_eq!(patched, document, "{text}");
        }
    }
}
