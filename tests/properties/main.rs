//! Seeded property tests. `TPATH_CASES` sets the number of cases for a longer run.

#[path = "../common/mod.rs"]
mod common;
mod generate;

use fastrand::Rng;
use generate::Mixed;
use serde_json::{Value, json};
use tpath::{Compiler, ErrorKind, Index, Pattern, Pointer, Source, TPath, Tree, Walker};

fn for_seeds(cases: u64, test: impl Fn(&mut Rng)) {
    let cases = std::env::var("TPATH_CASES").map_or(cases, |cases| cases.parse().unwrap());
    (0..cases).for_each(|seed| test(&mut Rng::with_seed(seed)));
}

/// `None` if the path takes too much work.
fn pointers(path: &TPath, tree: &impl Source) -> Option<Vec<Pointer>> {
    let selection = path
        .select(tree)
        .inspect_err(|error| assert_eq!(error.kind(), ErrorKind::Limit, "{path}: {error}"))
        .ok()?;
    Some(selection.iter().map(|node| node.pointer()).collect())
}

fn compiler(rng: &mut Rng) -> Compiler {
    let mut limits = tpath::Limits::default();
    limits.work = 100_000;
    let compiler = Compiler::new()
        .limits(limits)
        .classic(rng.u8(..5) == 0)
        .case_insensitive(rng.u8(..5) == 0)
        .shared_once(rng.u8(..9) == 0);
    if rng.u8(..9) == 0 {
        compiler.hide(|node| node.value() == Some(2.into()) || node.variant() == Some("Pair"))
    } else {
        compiler
    }
}

#[test]
fn a_printed_path_parses_back() {
    for_seeds(3000, |rng| {
        let path = common::path(&generate::path(rng, 3));
        assert_eq!(common::path(&path.syntax().to_string()), path);
    });
}

#[test]
fn short_cuts_give_the_plain_answers_and_the_check_rejects_no_match() {
    let (matched, rejected) = (std::cell::Cell::new(0), std::cell::Cell::new(0));
    for_seeds(6000, |rng| {
        let (tree, text, compiler) = (
            generate::mixed(rng, 2),
            generate::path(rng, 2),
            compiler(rng),
        );
        let path = compiler.compile(&text).unwrap();
        let Some(expected) = pointers(&compiler.__plain().compile(&text).unwrap(), &tree) else {
            return;
        };
        for found in [
            pointers(&path, &tree),
            pointers(&path, &Index::new(&tree).unwrap()),
        ]
        .into_iter()
        .flatten()
        {
            assert_eq!(found, expected, "{text}");
        }
        assert!(
            path.count(&tree).is_ok_and(|count| count == expected.len()),
            "{text}"
        );
        let verdict = path.check::<Mixed>();
        assert!(expected.is_empty() || verdict.is_ok(), "{verdict:?}");
        matched.set(matched.get() + usize::from(!expected.is_empty()));
        rejected.set(rejected.get() + usize::from(verdict.is_err()));
    });
    assert!(
        matched.get() > 1000 && rejected.get() > 100,
        "{matched:?} {rejected:?}"
    );
}

/// `select_as` and `count` have a way of their own for downward paths through plain types.
#[test]
fn typed_selection_gives_the_plain_answers() {
    fn agree<T: 'static>(text: &str, tree: &impl Tree) {
        let [quick, plain] = [Compiler::new(), Compiler::new().__plain()].map(|compiler| {
            let path = compiler.compile(text).unwrap();
            let found = path.select_as::<T>(tree).map(|found| {
                found
                    .into_iter()
                    .map(std::ptr::from_ref)
                    .collect::<Vec<_>>()
            });
            (
                found.map_err(|error| error.to_string()),
                path.count(tree).unwrap(),
                path.exists(tree).unwrap(),
            )
        });
        assert_eq!(quick, plain, "{text}");
    }
    for_seeds(6000, |rng| {
        let text = generate::downward(rng, 2);
        agree::<Value>(&text, &generate::json(rng, 4));
        let tree = generate::plain(rng, 3);
        agree::<u8>(&format!("{text}//n"), &tree);
        agree::<generate::Plain>(&text, &tree);
    });
}

#[test]
fn the_check_rejects_no_match_in_a_closed_type() {
    let shop = common::shop();
    let names = [
        ("a", "name"),
        ("b", "items"),
        ("n", "qty"),
        ("s", "sku"),
        ("on", "email"),
        ("state", "status"),
        ("On", "Open"),
        ("Mixed", "Order"),
        ("Leafy", "Item"),
    ];
    for_seeds(6000, |rng| {
        let rename = |word: &str| {
            let (name, rest) =
                word.split_at(word.trim_end_matches(|c: char| !c.is_alphabetic()).len());
            names
                .iter()
                .find(|(old, _)| *old == name)
                .map_or(name, |(_, new)| new)
                .to_owned()
                + rest
        };
        let text: String = generate::path(rng, 2)
            .split_inclusive(|c: char| !c.is_alphabetic())
            .map(rename)
            .collect();
        let path = compiler(rng).compile(&text).unwrap();
        let verdict = path.check::<common::Shop>();
        assert!(
            verdict.is_ok() || !path.exists(&shop).unwrap_or(false),
            "{verdict:?}"
        );
    });
}

#[test]
fn a_pattern_agrees_with_its_path() {
    for_seeds(1000, |rng| {
        let (tree, text) = (
            generate::json(rng, 3),
            format!(
                "//*{}",
                generate::path(rng, 1)
                    .split(" | ")
                    .next()
                    .unwrap()
                    .trim_start_matches(|c| c != '/')
            ),
        );
        let Ok(selected) = TPath::parse(&text).and_then(|path| path.select(&tree)) else {
            return;
        };
        let pattern = Pattern::parse(&text).unwrap();
        for node in &tree.query("//*").unwrap() {
            assert_eq!(
                pattern.matches(node).unwrap(),
                selected.contains(node),
                "{text} at {node:?}"
            );
        }
    });
}

#[test]
fn walk_iterator_and_search_agree_and_every_pointer_finds_its_node() {
    for_seeds(150, |rng| {
        let tree = generate::mixed(rng, 2);
        let (all, mut followed, mut walked) = (tree.query("//*").unwrap(), Vec::new(), Vec::new());
        Walker::new()
            .follow(true)
            .walk(&tree, |entry| followed.push(entry.pointer()))
            .unwrap();
        tree.walk(|entry| walked.push(entry.pointer())).unwrap();
        assert_eq!(
            all.iter().map(|node| node.pointer()).collect::<Vec<_>>(),
            followed
        );
        assert_eq!(
            tree.walk_iter()
                .map(|node| node.unwrap().pointer())
                .collect::<Vec<_>>(),
            walked
        );
        for pointer in followed {
            assert_eq!(
                pointers(&common::path(&pointer.to_string()), &tree).unwrap(),
                std::slice::from_ref(&pointer)
            );
            assert_eq!(
                pointer
                    .to_string()
                    .parse::<Pointer>()
                    .unwrap()
                    .locate(&tree)
                    .unwrap()
                    .pointer(),
                pointer
            );
        }
    });
}

/// Rebuilds a value, replacing or dropping what `change` says at each of `places`.
fn model(
    value: &Value,
    at: &str,
    places: &[String],
    change: &dyn Fn(Value) -> Option<Value>,
) -> Option<Value> {
    let child = |key: &str, child: &Value| {
        model(
            child,
            &format!("{at}/{}", key.replace('/', "~1")),
            places,
            change,
        )
    };
    let rebuilt = match value {
        Value::Array(items) => items
            .iter()
            .enumerate()
            .filter_map(|(index, item)| child(&index.to_string(), item))
            .collect(),
        Value::Object(entries) => Value::Object(
            entries
                .iter()
                .filter_map(|(key, entry)| Some((key.clone(), child(key, entry)?)))
                .collect(),
        ),
        leaf => leaf.clone(),
    };
    if places.iter().any(|place| place == at) {
        change(rebuilt)
    } else {
        Some(rebuilt)
    }
}

#[test]
fn edits_agree_with_a_simple_model() {
    for_seeds(3000, |rng| {
        let (original, path) = (
            generate::json(rng, 4),
            compiler(rng).compile(&generate::path(rng, 1)).unwrap(),
        );
        let Some(found) = pointers(&path, &original) else {
            return;
        };
        let places: Vec<String> = found.iter().map(Pointer::to_json_pointer).collect();
        let agrees = |edit: &dyn Fn(&mut Value) -> Result<usize, tpath::Error>,
                      change: &dyn Fn(Value) -> Option<Value>| {
            let mut edited = original.clone();
            let count = edit(&mut edited).ok();
            let expected = model(&original, "", &places, change)
                .map_or((None, original.clone()), |value| {
                    (Some(places.len()), value)
                });
            assert_eq!((count, edited), expected, "{path} on {original}");
        };
        agrees(
            &|tree| path.update(tree, |value: &mut Value| *value = json!([0, value.take()])),
            &|value| Some(json!([0, value])),
        );
        agrees(&|tree| path.set(tree, 9), &|_| Some(json!(9)));
        agrees(&|tree| path.remove(tree), &|_| None);
    });
}
