//! Seeded property tests. `TPATH_CASES` sets the number of cases for a longer run.

#[path = "../common/mod.rs"]
mod common;
mod generate;

use fastrand::Rng;
use generate::Mixed;
use serde_json::{Value, json};
use tpath::{Compiler, ErrorKind, Index, Pattern, Pointer, Source, TPath, Tree, Variables, Walker};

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
        let tree = generate::mixed(rng, 2);
        let text = generate::path(rng, 2);
        let compiler = compiler(rng);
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

/// Through plain types, `select_as` and `count` make no nodes.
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
        let tree = generate::row(rng, 2);
        agree::<u8>(&format!("{text}//n"), &tree);
        agree::<generate::Row>(&text, &tree);
    });
}

#[test]
fn conditions_on_bare_values_give_the_plain_answers() {
    let variables = Variables::new().with("two", 2).with_list("list", [1, 3]);
    let matched = std::cell::Cell::new(0);
    for_seeds(6000, |rng| {
        let comparison = rng.choice(["=", "!=", "<", ">=", "==", "=|"]).unwrap();
        let (left, right) = (generate::operand(rng, 2), generate::operand(rng, 1));
        let condition = match rng.u8(..4) {
            0 => left,
            1 => format!("!({left}) || {right}"),
            _ => format!("{left} {comparison} {right}"),
        };
        let text = format!(
            "{}[({condition})]",
            rng.choice(["//*", "//Row", "b/*", "//Pair"]).unwrap()
        );
        let tree = (
            generate::row(rng, 2),
            generate::plain(rng, 2),
            generate::json(rng, 3),
        );
        let [quick, plain] = [Compiler::new(), Compiler::new().__plain()].map(|compiler| {
            let path = compiler.compile(&text).ok()?.bind(&variables);
            Some([pointers(&path, &tree), pointers(&path, &tree.0)])
        });
        assert_eq!(quick, plain, "{text}");
        let found = quick.into_iter().flatten().flatten().flatten().count();
        matched.set(matched.get() + usize::from(found > 0));
    });
    assert!(matched.get() > 1000, "{matched:?}");
}

#[test]
fn find_all_gives_what_each_does() {
    fn agree<T: 'static>(tree: &impl Tree) {
        let mut visited = Vec::new();
        tree.each(|value: &T| visited.push(std::ptr::from_ref(value)))
            .unwrap();
        let mut found: Vec<_> = tree
            .find_all::<T>()
            .unwrap()
            .into_iter()
            .map(std::ptr::from_ref)
            .collect();
        // `each` takes a hash map in its own order.
        visited.sort();
        found.sort();
        assert_eq!(found, visited);
    }
    for_seeds(500, |rng| {
        let tree = (
            generate::plain(rng, 3),
            generate::row(rng, 2),
            generate::json(rng, 3),
        );
        agree::<u8>(&tree);
        agree::<String>(&tree);
        agree::<generate::Plain>(&tree);
        let selected: Vec<&u8> = common::path("//n").select_as(&tree.1.c).unwrap_or_default();
        let found = tree.1.c.find_all::<u8>().unwrap();
        let mut rest = found.into_iter();
        assert!(
            selected
                .into_iter()
                .all(|n| rest.any(|other| std::ptr::eq(n, other)))
        );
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
        let tree = generate::json(rng, 3);
        let text = format!(
            "//*{}",
            generate::path(rng, 1)
                .split(" | ")
                .next()
                .unwrap()
                .trim_start_matches(|c| c != '/')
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
    for_seeds(100, |rng| {
        let tree = (
            generate::mixed(rng, 2),
            generate::row(rng, 1),
            generate::plain(rng, 2),
        );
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
        let original = generate::json(rng, 4);
        let path = compiler(rng).compile(&generate::path(rng, 1)).unwrap();
        let Some(found) = pointers(&path, &original) else {
            return;
        };
        let places: Vec<String> = found.iter().map(Pointer::to_json_pointer).collect();
        let agrees = |edit: &dyn Fn(&mut Value) -> Result<usize, tpath::Error>,
                      change: &dyn Fn(Value) -> Option<Value>| {
            let mut edited = original.clone();
            let outcome = edit(&mut edited);
            // `a[0]` on a list is refused, since an element was meant.
            if let Err(error) = &outcome
                && error.to_string().contains("selects the whole list")
            {
                let list = error.pointer().unwrap();
                assert!(found.contains(list) && list.get::<Value>(&original).unwrap().is_array());
                return assert_eq!(edited, original);
            }
            let count = outcome.ok();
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

/// An edit that cannot fail is not tried first. Any other has to leave the tree as it was.
#[test]
fn a_typed_edit_changes_the_selected_values_or_none() {
    fn check(path: &TPath, tree: &mut impl Tree) -> bool {
        let values = |tree: &_| -> Vec<(Pointer, Option<u8>)> {
            let all = common::path("//*").select(tree).unwrap();
            all.iter()
                .map(|node| (node.pointer(), node.get().copied()))
                .collect()
        };
        let (mut expected, selected) = (values(&*tree), pointers(path, &*tree).unwrap());
        // Adding to every item of a set keeps their order, and adding to some may not.
        let is_in_set = |pointer: &Pointer| {
            pointer
                .locate(&*tree)
                .unwrap()
                .parent()
                .is_some_and(|parent| parent.get::<std::collections::BTreeSet<u8>>().is_some())
        };
        if selected.iter().any(is_in_set) {
            return false;
        }
        let changed = path.update(tree, |n: &mut u8| *n += 10);
        if let Ok(count) = changed {
            let targets = expected
                .iter_mut()
                .filter(|(pointer, _)| selected.contains(pointer));
            assert_eq!(
                targets
                    .filter_map(|(_, n)| n.as_mut())
                    .map(|n| *n += 10)
                    .count(),
                count
            );
        }
        assert_eq!(values(&*tree), expected, "{path}");
        changed.is_ok_and(|count| count > 0)
    }
    let edited = std::cell::Cell::new(0);
    for_seeds(1500, |rng| {
        let tail = rng.choice(["", "//n", "/n", "/../n", "/n | //a"]).unwrap();
        let path = common::path(&(generate::downward(rng, 1) + tail));
        let outcomes = [
            check(&path, &mut generate::row(rng, 1)),
            check(&path, &mut generate::plain(rng, 3)),
        ];
        edited.set(edited.get() + outcomes.iter().filter(|done| **done).count());
    });
    assert!(edited.get() > 100, "{edited:?}");
}
