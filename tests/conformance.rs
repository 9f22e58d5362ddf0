//! Runs the language's conformance suites through the public API.
//!
//! `TPATH_CONFORMANCE` may name a folder of further suites in the same format. Those that record
//! Perl TPath's answers do not always list nodes in document order, so there a difference in order
//! alone is printed, and is no failure.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::Deserialize;
use serde_json::Value;
use tpath::{
    Attribute, Compiler, ErrorKind, Forest, Index, Navigator, Node, Scalar, Source, TPath, Tree,
};

#[derive(Deserialize)]
struct Suite {
    #[serde(default)]
    trees: Vec<Value>,
    #[serde(default)]
    cases: Vec<Case>,
    #[serde(default)]
    valid: Vec<String>,
    #[serde(default)]
    invalid: Vec<String>,
}

#[derive(Deserialize)]
struct Case {
    path: String,
    tree: usize,
    expect: Vec<Value>,
    #[serde(default)]
    one_based: bool,
    #[serde(default)]
    case_insensitive: bool,
}

#[derive(Deserialize, Tree)]
#[tree(value = markup)]
struct Element {
    #[tree(tag)]
    tag: String,
    #[serde(default)]
    #[tree(attributes)]
    attrs: BTreeMap<String, String>,
    #[serde(default)]
    #[tree(children)]
    children: Vec<Element>,
}

impl Element {
    fn markup(&self) -> String {
        let tag = &self.tag;
        let inside = self.children.iter().map(Self::markup).collect::<String>();
        if inside.is_empty() {
            format!("<{tag}/>")
        } else {
            format!("<{tag}>{inside}</{tag}>")
        }
    }
}

/// The elements in pre-order, each with the numbers of its children.
struct Arena<'a>(Vec<(&'a Element, Vec<usize>)>);

impl<'a> Arena<'a> {
    fn of(root: &'a Element) -> Self {
        let mut arena = Self(Vec::new());
        arena.add(root);
        arena
    }

    fn add(&mut self, element: &'a Element) -> usize {
        let number = self.0.len();
        self.0.push((element, Vec::new()));
        self.0[number].1 = element
            .children
            .iter()
            .map(|child| self.add(child))
            .collect();
        number
    }
}

impl Navigator for Arena<'_> {
    type Node = usize;

    fn children(&self, node: &usize) -> impl IntoIterator<Item = usize> {
        self.0[*node].1.iter().copied()
    }

    fn tag(&self, node: &usize) -> Cow<'_, str> {
        self.0[*node].0.tag.as_str().into()
    }

    fn value(&self, node: &usize) -> Option<Scalar<'_>> {
        Some(self.0[*node].0.markup().into())
    }

    fn attribute(&self, node: &usize, name: &str) -> Option<Scalar<'_>> {
        self.0[*node].0.attrs.get(name).map(Scalar::from)
    }
}

fn compiler(case: &Case, classic: bool) -> Compiler {
    let attr = Attribute::new("attr", 1..=1, "the element's attribute", |call| {
        Ok(call.arguments()[0]
            .to_text()
            .and_then(|name| call.node().attribute(&name))
            .into())
    });
    let te = Attribute::new("te", 1..=1, "whether the element has this tag", |call| {
        Ok(call.arguments()[0]
            .to_text()
            .is_some_and(|tag| call.node().tags().contains(&tag))
            .into())
    });
    let compiler = Compiler::new()
        .classic(classic)
        .one_based(case.one_based)
        .case_insensitive(case.case_insensitive);
    compiler.attribute(attr).unwrap().attribute(te).unwrap()
}

fn answer(path: &TPath, tree: &impl Source, name: impl Fn(&Node<'_>) -> Value) -> Vec<Value> {
    let selection = path
        .select(tree)
        .unwrap_or_else(|error| panic!("{path}: {error}"));
    assert_eq!(path.count(tree).unwrap(), selection.len(), "{path}");
    selection.iter().map(|node| name(node)).collect()
}

/// The answers to a case by every way of asking.
fn answers(case: &Case, tree: &Value, classic: bool) -> Vec<Vec<Value>> {
    let compiler = compiler(case, classic);
    let path = compiler
        .compile(&case.path)
        .unwrap_or_else(|error| panic!("{error}"));
    let reprinted = compiler
        .compile(&path.syntax().to_string())
        .unwrap_or_else(|error| panic!("{path}: {error}"));
    assert_eq!(reprinted, path);
    let plain = compiler.__plain().compile(&case.path).unwrap();
    if !classic {
        let name = |node: &Node<'_>| node.pointer().to_json_pointer().into();
        assert!(
            case.expect.is_empty() || path.check::<Value>().is_ok(),
            "{path}"
        );
        return vec![
            answer(&path, tree, name),
            answer(&plain, tree, name),
            answer(&path, &Index::new(tree).unwrap(), name),
        ];
    }
    let root = Element::deserialize(tree).unwrap();
    let forest = Forest::new(Arena::of(&root), 0);
    let elements = &forest.navigator().0;
    let number = |node: &Node<'_>| {
        elements
            .iter()
            .position(|(own, _)| std::ptr::eq(*own, node.get().unwrap()))
            .into()
    };
    assert!(
        case.expect.is_empty() || path.check::<Element>().is_ok(),
        "{path}"
    );
    vec![
        answer(&path, &root, number),
        answer(&plain, &root, number),
        answer(&path, &Index::new(&root).unwrap(), number),
        answer(&path, &forest, |node| {
            (*forest.handle(node).unwrap()).into()
        }),
    ]
}

fn sorted(nodes: &[Value]) -> Vec<String> {
    let mut names: Vec<String> = nodes.iter().map(Value::to_string).collect();
    names.sort();
    names
}

fn run(folder: PathBuf, order_counts: bool) {
    let (mut failures, mut total) = (Vec::new(), 0);
    for file in std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        if file.extension().is_none_or(|extension| extension != "json") {
            continue;
        }
        let suite: Suite = serde_json::from_str(&std::fs::read_to_string(&file).unwrap()).unwrap();
        let name = file.file_name().unwrap().to_string_lossy();
        total += suite.cases.len() + suite.valid.len() + suite.invalid.len();
        for case in &suite.cases {
            let classic = name != "data.json";
            for (way, found) in answers(case, &suite.trees[case.tree], classic)
                .iter()
                .enumerate()
            {
                let report = || {
                    format!(
                        "{name}: `{}` gives {found:?} by way {way}, not {:?}",
                        case.path, case.expect
                    )
                };
                if sorted(found) != sorted(&case.expect) || order_counts && *found != case.expect {
                    failures.push(report());
                } else if way == 0 && *found != case.expect {
                    println!("only the order differs: {}", report());
                }
            }
        }
        for classic in [false, true] {
            let is_malformed = |path: &str| {
                Compiler::new()
                    .classic(classic)
                    .compile(path)
                    .is_err_and(|error| error.kind() == ErrorKind::Syntax)
            };
            failures.extend(
                suite
                    .valid
                    .iter()
                    .filter(|path| is_malformed(path))
                    .map(|path| format!("rejected `{path}`")),
            );
            failures.extend(
                suite
                    .invalid
                    .iter()
                    .filter(|path| !is_malformed(path))
                    .map(|path| format!("accepted `{path}`")),
            );
        }
    }
    assert!(
        total > 0 && failures.is_empty(),
        "{} of {total} failed:\n{}",
        failures.len(),
        failures.join("\n")
    );
}

#[test]
fn every_suite_passes() {
    run(
        PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/conformance"),
        true,
    );
}

#[test]
#[ignore = "needs a folder of further suites in TPATH_CONFORMANCE"]
fn the_public_suite_passes() {
    run(std::env::var_os("TPATH_CONFORMANCE").unwrap().into(), false);
}
