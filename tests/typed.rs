//! `select_as`, `count` and `exists` have code of their own for each type. It has to agree with
//! `select`.

mod common;

use std::rc::Rc;
use std::sync::{Arc, OnceLock};

use common::*;
use tpath::{Compiler, Tree};

#[derive(Tree)]
struct Row<T> {
    id: usize,
    value: T,
}

fn rows<T>(values: impl IntoIterator<Item = T>) -> Vec<Row<T>> {
    values
        .into_iter()
        .enumerate()
        .map(|(id, value)| Row { id, value })
        .collect()
}

fn ids(tree: &impl Tree, text: &str) -> Vec<usize> {
    let typed: Vec<usize> = path(text)
        .select_as(tree)
        .unwrap()
        .into_iter()
        .copied()
        .collect();
    let plain = Compiler::new()
        .__plain()
        .compile(text)
        .unwrap()
        .select(tree)
        .unwrap();
    assert_eq!(
        typed,
        Vec::from_iter(plain.iter().map(|node| *node.get::<usize>().unwrap())),
        "{text}"
    );
    assert_eq!(path(text).count(tree).unwrap(), typed.len(), "{text}");
    typed
}

#[test]
fn comparisons_agree_at_the_edges_of_every_type() {
    fn agree(tree: &impl Tree) {
        let literals = "0 -0.0 1 -1 0.1 0.5 16777217 9007199254740992 9007199254740993 -9007199254740993 \
            18446744073709551615 170141183460469231731687303715884105727 1e308 '1' '0.1' '' 'a' 'NaN' true null";
        for literal in literals.split_whitespace() {
            for comparison in ["=", "==", "!=", "<", "<=", ">", ">="] {
                ids(tree, &format!("*[value {comparison} {literal}]/id"));
                ids(tree, &format!("*[{literal} {comparison} value]/id"));
            }
        }
    }
    const EXACT: i64 = 1 << 53;
    agree(&rows([
        0.0,
        -0.0,
        0.1,
        1.0,
        EXACT as f64,
        f64::NAN,
        f64::INFINITY,
        f64::NEG_INFINITY,
        f64::MAX,
    ]));
    agree(&rows([0.0, 0.1, 0.5, 16_777_216.0, f32::NAN]));
    agree(&rows([
        0,
        1,
        -1,
        16_777_217,
        EXACT,
        EXACT + 1,
        -EXACT - 1,
        i64::MIN,
        i64::MAX,
    ]));
    agree(&rows([
        0,
        u128::from(u64::MAX),
        i128::MAX as u128,
        u128::MAX,
    ]));
    agree(&rows(["", "1", "1.0", "0.1", "a", "NaN", "true"]));
    agree(&rows([None, Some(true), Some(false)]));
    agree(&rows([None, Some(vec![]), Some(vec![1])]));
}

#[test]
fn numbers_compare_exactly() {
    let large = rows([1_u64 << 53, (1 << 53) + 1]);
    assert_eq!(ids(&large, "*[value > 9007199254740992]/id"), [1]);
    assert_eq!(ids(&large, "*[value = 9007199254740993]/id"), [1]);
    let floats = rows([f64::NAN, -0.0, 1.0]);
    assert_eq!(ids(&floats, "*[value <= 0]/id"), [1]);
    assert_eq!(ids(&floats, "*[value != 1]/id"), [0, 1]);
}

#[test]
fn pointers_are_followed_whether_or_not_they_are_shared() {
    let (row, own) = (Rc::new(Row { id: 0, value: 5 }), Row { id: 3, value: 7 });
    let tree = (
        vec![Rc::clone(&row), Rc::new(Row { id: 1, value: 6 }), row],
        Arc::new(rows([1, 2, 9])),
        &own,
    );
    assert_eq!(ids(&tree, "//*[value > 4]/id"), [0, 1, 0, 2, 3]);
    assert_eq!(ids(&tree.1, "*[-1]/id"), [2]);
}

#[test]
fn a_cycle_is_cut_where_select_cuts_it() {
    #[derive(Tree)]
    struct Ring {
        id: usize,
        next: &'static Ring,
    }
    static FIRST: Ring = Ring {
        id: 0,
        next: &Ring {
            id: 1,
            next: &FIRST,
        },
    };
    assert_eq!(ids(&FIRST, "//id"), [0, 1]);
    assert!(ids(&FIRST, "next/next/next/id").is_empty());

    #[derive(Tree)]
    struct Knot {
        id: usize,
        next: OnceLock<Arc<Knot>>,
    }
    let knot = Arc::new(Knot {
        id: 4,
        next: OnceLock::new(),
    });
    assert!(knot.next.set(Arc::clone(&knot)).is_ok());
    assert_eq!(ids(&knot, "//id"), [4]);
}

#[test]
fn a_borrowing_value_is_never_given_as_a_static_one() {
    #[derive(Tree, Debug)]
    struct Name<'a> {
        text: &'a str,
    }
    let text = String::from("short-lived");
    let names = vec![Name { text: &text }];
    let error = path("*").select_as::<Name<'static>>(&names).unwrap_err();
    assert!(error.to_string().contains("lifetime"), "{error}");
    assert_eq!(
        path("*/text").select_as::<str>(&names).unwrap(),
        ["short-lived"]
    );
}

#[test]
fn a_large_enum_is_walked_like_a_small_one() {
    #[derive(Tree, Debug, PartialEq)]
    enum Large {
        Numbers(u8, u16, u32, u64, i8, i16, i32, i64),
        Text(String),
        Cell(std::cell::RefCell<u8>),
        Map(std::collections::HashMap<u8, Large>),
        Both(Box<Large>, Vec<Large>),
    }
    let map = Large::Map((1..=20).map(|n| (n, Large::Cell(n.into()))).collect());
    let mut tree = Large::Both(
        Box::new(Large::Numbers(1, 2, 3, 4, 5, 6, 7, 8)),
        vec![Large::Text("a".into()), map],
    );
    tree.rmap(|n: &mut u8| *n += 1).unwrap();
    let mut seen = Vec::new();
    tpath::Handlers::new()
        .enter(|seen: &mut Vec<u8>, n: &u8| seen.push(*n))
        .visit(&tree, &mut seen)
        .unwrap();
    assert!(seen[0] == 2 && seen[1..].iter().copied().eq(2..=21));

    let (mut entered, mut order) = (0, Vec::new());
    let skip_maps = |large: &Large| {
        entered += 1;
        if matches!(large, Large::Map(_)) {
            tpath::Flow::Skip
        } else {
            tpath::Flow::Continue
        }
    };
    tree.each(skip_maps).unwrap();
    tpath::Mapper::new()
        .contents_first(true)
        .rmap(&mut tree, |large: &mut Large| {
            order.push(matches!(large, Large::Both(..)))
        })
        .unwrap();
    assert_eq!(
        (
            entered,
            order.len(),
            order.iter().position(|is_root| *is_root)
        ),
        (4, 24, Some(23))
    );

    let deep = (0..100_000).fold(Large::Text("b".into()), |inner, _| {
        Large::Both(Box::new(inner), Vec::new())
    });
    let mut texts = 0;
    deep.each(|_: &String| texts += 1).unwrap();
    assert_eq!(
        (texts, deep.query_as::<str>("//@str").unwrap()),
        (1, vec!["b"])
    );
    std::mem::forget(deep);
}
