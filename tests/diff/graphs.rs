//! Values that are deep, long, shared, cyclic or locked.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use super::*;

#[test]
fn deep_values_take_linear_time_and_no_stack() {
    #[derive(Tree)]
    struct Nest(Vec<Nest>, u8);
    let nest = |last| (0..100_000).fold(Nest(vec![], last), |inner, _| Nest(vec![inner], 0));
    let (old, new, flat) = (nest(1), nest(2), Nest(vec![], 0));
    let diff = tpath::diff(&old, &new).unwrap();
    assert_eq!(
        (diff.len(), diff[0].pointer().segments().len()),
        (1, 200_001)
    );
    let added = tpath::diff(&flat, &new).unwrap();
    assert!(added.to_string().len() < 200 && added.to_json_patch().is_err());
    std::mem::forget((old, new));
}

#[test]
fn long_lists_that_differ_everywhere_end() {
    let mut rng = fastrand::Rng::with_seed(1);
    for below in [4, u32::MAX] {
        let [old, new] = [(); 2].map(|()| Vec::from_iter((0..30_000).map(|_| rng.u32(..below))));
        assert!(tpath::diff(&old, &new).unwrap().len() <= 30_000);
    }
}

#[test]
fn a_shared_graph_is_not_unfolded() {
    #[derive(Tree)]
    struct Term(u8, Vec<Rc<Term>>);
    let term = |levels, leaf| {
        (0..levels).fold(Rc::new(Term(leaf, vec![])), |inner, _| {
            Rc::new(Term(0, vec![inner.clone(), inner]))
        })
    };
    assert_tree_eq!(term(80, 1), term(80, 1));
    assert_eq!(lines(term(2, 1), term(2, 2)).len(), 4);
    assert!(!tpath::diff(&term(80, 1), &term(80, 2)).unwrap().is_empty());
    assert_eq!(lines(None, Some(term(80, 1))).len(), 1);
}

#[test]
fn what_a_path_ignores_under_one_owner_counts_under_another() {
    let pair = |name| {
        let shared = Rc::new(user(1, name));
        (shared.clone(), shared)
    };
    assert_eq!(
        lines_by(&Differ::new().ignore("*[0]/name"), pair("a"), pair("b")),
        [r#"*[1]/name: "a" -> "b""#]
    );
}

#[test]
fn cycles_through_locks_end() {
    #[derive(Tree)]
    struct Ring {
        value: u8,
        next: Option<Arc<Mutex<Ring>>>,
    }
    let ring = |values: &[u8]| {
        let nodes = Vec::from_iter(
            values
                .iter()
                .map(|&value| Arc::new(Mutex::new(Ring { value, next: None }))),
        );
        for (node, next) in nodes.iter().zip(nodes.iter().cycle().skip(1)) {
            node.lock().unwrap().next = Some(next.clone());
        }
        nodes[0].clone()
    };
    assert_tree_eq!(ring(&[1, 2]), ring(&[1, 2, 1, 2]));
    assert_eq!(lines(ring(&[1, 2]), ring(&[1, 3])), ["next/value: 2 -> 3"]);
    assert_eq!(
        lines(vec![], vec![ring(&[1])]),
        ["*[0]: added {value: 1, next: <cycle>}"]
    );
}

#[test]
fn a_busy_cell_is_an_error() {
    let (old, new) = (vec![RefCell::new(1)], vec![RefCell::new(1)]);
    let _busy = new[0].borrow_mut();
    let error = tpath::diff(&old, &new).unwrap_err();
    assert_eq!(
        (error.kind(), error.pointer().unwrap().to_json_pointer()),
        (ErrorKind::Cell, "/0".into())
    );
    assert!(tpath::diff(&vec![], &new).is_err());
}
