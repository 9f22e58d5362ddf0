//! Feeds any text to every parser, and runs what parses. The first byte picks the dialect.
#![no_main]

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};
use tpath::{Compiler, Limits, Pointer, TPath, Tree};

#[derive(Tree)]
struct Root {
    id: u128,
    a: Vec<Choice>,
    b: Option<Rc<RefCell<Root>>>,
    c: HashMap<i8, Arc<Mutex<BTreeSet<String>>>>,
}

#[derive(Tree)]
enum Choice {
    A,
    B(f32),
    C {
        #[tree(tag)]
        tag: char,
        #[tree(attribute)]
        n: i64,
        #[tree(children)]
        inner: Vec<Choice>,
    },
}

fn root(b: Option<Rc<RefCell<Root>>>) -> Root {
    let set = Arc::new(Mutex::new(BTreeSet::from(["é".to_owned(), "1".to_owned()])));
    let a = vec![
        Choice::A,
        Choice::B(0.1),
        Choice::C {
            tag: 'a',
            n: i64::MIN,
            inner: vec![Choice::B(f32::NAN)],
        },
    ];
    Root {
        id: u128::MAX,
        a,
        b,
        c: HashMap::from([(-1, set.clone()), (2, set)]),
    }
}

fn data() -> Value {
    json!({"a": [1, -2.5, "2024-01-01", null, {"a": {"b": true}, "id": "x"}], "b": {"c": [[], {}], "": "a|b"}})
}

fn pointers(path: &TPath, tree: &impl Tree) -> Option<Vec<Pointer>> {
    Some(
        path.select(tree)
            .ok()?
            .iter()
            .map(|node| node.pointer())
            .collect(),
    )
}

fn run<T: Tree>(path: &TPath, plain: &TPath, tree: &mut T) {
    let is_repeatable = !path.as_str().contains("millis");
    if let (Some(found), Some(expected), true) =
        (pointers(path, tree), pointers(plain, tree), is_repeatable)
    {
        assert_eq!(found, expected);
        assert!(
            path.count(tree)
                .ok()
                .is_none_or(|count| count == found.len())
        );
        assert!(found.is_empty() || path.check::<T>().is_ok());
    }
    let _ = (
        path.create(tree, 1),
        path.set_text(tree, "1"),
        path.remove(tree),
    );
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((dialect, Ok(text))) = input
        .split_first()
        .map(|(first, rest)| (first, std::str::from_utf8(rest)))
    else {
        return;
    };
    let mut limits = Limits::default();
    (
        limits.work,
        limits.work_per_node,
        limits.regex_size,
        limits.string_size,
    ) = (50_000, 0, 1 << 17, 1 << 16);
    let [classic, one_based, folds, once] = [1, 2, 4, 8].map(|bit| dialect & bit != 0);
    let compiler = Compiler::new()
        .classic(classic)
        .one_based(one_based)
        .case_insensitive(folds)
        .shared_once(once);
    let compiler = compiler.limits(limits).log(|_| {});

    for pointer in [text.parse(), Pointer::from_json_pointer(text)]
        .into_iter()
        .flatten()
    {
        assert_eq!(pointer.to_string().parse::<Pointer>().unwrap(), pointer);
    }
    let ring = Rc::new(RefCell::new(root(None)));
    ring.borrow_mut().b = Some(ring.clone());
    match compiler.compile_expression(text) {
        Ok(expression) => drop(expression.evaluate(&ring).map(|value| value.to_string())),
        Err(error) => drop(error.to_string()),
    }
    if let Ok(path) = compiler.compile(text) {
        let printed = compiler.compile(&path.syntax().to_string());
        assert!(
            printed.as_ref().map_or_else(
                |error| error.kind() == tpath::ErrorKind::Limit,
                |printed| *printed == path
            ),
            "{printed:?}"
        );
        path.dead_ends::<Root>()
            .iter()
            .for_each(|error| drop(error.to_string()));
        let _ = compiler
            .compile_pattern(text)
            .map(|pattern| pattern.matches(&ring.query("a/*").unwrap()[0]));
        let plain = compiler.__plain().compile(text).unwrap();
        run(&path, &plain, &mut data());
        run(&path, &plain, &mut root(Some(ring.clone())));
    }
    ring.borrow_mut().b = None;
});
