//! Walks by type over values that borrow.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use fastrand::Rng;
use tpath::{ErrorKind, Flow, Forester, Handlers, Mapper, Patch, TPath, Tree};

#[derive(Tree, Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Ident<'s> {
    name: &'s str,
}

#[derive(Tree, Clone, Debug, PartialEq)]
enum Expr<'s> {
    Num(i64),
    Var(Ident<'s>),
    Call(Ident<'s>, Vec<Expr<'s>>),
    Maybe(Option<Box<Expr<'s>>>),
    Locked(Box<RefCell<Expr<'s>>>),
    Named(BTreeMap<u8, Expr<'s>>),
    Set(BTreeSet<Ident<'s>>),
}

fn random<'s>(rng: &mut Rng, source: &'s str, depth: u8) -> Expr<'s> {
    let ident = Ident {
        name: &source[rng.usize(..source.len())..],
    };
    let mut inner = Rng::with_seed(rng.u64(..));
    let mut inner = || random(&mut inner, source, depth - 1);
    match rng.u8(..if depth == 0 { 2 } else { 7 }) {
        0 => Expr::Num(1),
        1 => Expr::Var(ident),
        2 => Expr::Call(ident, vec![inner(), inner()]),
        3 => Expr::Maybe(Some(inner().into())),
        4 => Expr::Locked(RefCell::new(inner()).into()),
        5 => Expr::Named([(1, inner()), (2, inner())].into()),
        _ => Expr::Set([ident].into()),
    }
}

fn by_hand<'s>(expr: &mut Expr<'s>, change: &mut dyn FnMut(&mut Ident<'s>)) {
    match expr {
        Expr::Num(_) | Expr::Maybe(None) => {}
        Expr::Var(ident) => change(ident),
        Expr::Call(ident, arguments) => {
            change(ident);
            arguments
                .iter_mut()
                .for_each(|inner| by_hand(inner, change));
        }
        Expr::Maybe(Some(inner)) => by_hand(inner, change),
        Expr::Locked(inner) => by_hand(inner.get_mut(), change),
        Expr::Named(entries) => entries
            .values_mut()
            .for_each(|inner| by_hand(inner, change)),
        Expr::Set(idents) => {
            let mut taken = Vec::from_iter(std::mem::take(idents));
            taken.iter_mut().for_each(change);
            idents.extend(taken);
        }
    }
}

#[test]
fn the_walks_agree_with_a_recursion_by_hand() {
    let source = String::from("abcdefgh");
    for seed in 0..500 {
        let mut expr = random(&mut Rng::with_seed(seed), &source, 4);
        let (mut expected, mut names, mut seen) = (expr.clone(), Vec::new(), Vec::new());
        by_hand(&mut expected, &mut |ident| {
            names.push(ident.name.to_owned());
            ident.name = &ident.name[1..];
        });
        expr.each_borrowed(|ident: &Ident| seen.push(ident.name.to_owned()))
            .unwrap();
        assert_eq!(seen, names, "seed {seed}");

        let (mut bottom_up, mut handled, mut count) = (expr.clone(), expr.clone(), 0);
        expr.rmap_borrowed(|ident: &mut Ident| ident.name = &ident.name[1..])
            .unwrap();
        Mapper::new()
            .contents_first(true)
            .rmap_borrowed(&mut bottom_up, |ident: &mut Ident| {
                ident.name = &ident.name[1..]
            })
            .unwrap();
        Handlers::new()
            .enter_borrowed(|count: &mut usize, _: &Ident| *count += 1)
            .leave_borrowed(|_: &mut usize, ident: &mut Ident| ident.name = &ident.name[1..])
            .enter(|_, _: &i64| ())
            .visit_mut(&mut handled, &mut count)
            .unwrap();
        assert_eq!([&expr, &bottom_up, &handled], [&expected; 3], "seed {seed}");
        assert_eq!(count, names.len());
    }
}

#[test]
fn a_callback_can_skip_stop_and_fail() {
    let source = String::from("f");
    let ident = Ident { name: &source };
    let calls = vec![
        Expr::Call(ident.clone(), vec![Expr::Num(1)]),
        Expr::Var(ident),
    ];
    for (flow, expected) in [(Flow::Continue, 3), (Flow::Skip, 2), (Flow::Stop, 1)] {
        let mut count = 0;
        calls
            .each_borrowed(|_: &Expr| {
                count += 1;
                flow
            })
            .unwrap();
        assert_eq!(count, expected);
    }
    assert!(
        calls
            .each_borrowed(|ident: &Ident| ident.name.parse::<u8>().map(drop))
            .is_err()
    );
}

#[test]
fn a_target_can_have_several_lifetimes_bounds_and_parameters() {
    #[derive(Tree)]
    struct Wide<'a, 'b: 'a, T: Clone + 'a, const N: usize = 1>
    where
        T: PartialEq + 'a,
    {
        outer: &'a Ident<'b>,
        invariant: Cell<&'b str>,
        items: [T; N],
        test: for<'x> fn(&'x str) -> &'x str,
    }
    let source = String::from(" a");
    let ident = Ident { name: &source };
    let mut wide = [Wide {
        outer: &ident,
        invariant: Cell::new(""),
        items: [1_u8],
        test: str::trim,
    }];
    wide.rmap_borrowed(|wide: &mut Wide<u8>| {
        wide.invariant.set((wide.test)(wide.outer.name));
        wide.items[0] += 1;
    })
    .unwrap();
    assert_eq!((wide[0].invariant.get(), wide[0].items), ("a", [2]));
    wide.each_borrowed(|_: &Wide<u16>| panic!("that is another type"))
        .unwrap();
}

#[test]
fn static_uses_trait_objects_and_types_with_no_lifetime_are_found() {
    #[derive(Tree)]
    struct Fixed {
        ident: Ident<'static>,
    }
    #[derive(Tree)]
    struct Mixed<'s> {
        fixed: Fixed,
        object: Box<dyn Forester + 's>,
        cow: Cow<'s, Ident<'s>>,
    }
    let source = String::from("b");
    let ident = Ident { name: &source };
    let mut mixed = Mixed {
        fixed: Fixed {
            ident: Ident { name: "a" },
        },
        object: Box::new(ident.clone()),
        cow: Cow::Borrowed(&ident),
    };
    let mut names = String::new();
    mixed
        .each_borrowed(|ident: &Ident| names += ident.name)
        .unwrap();
    mixed
        .rmap_borrowed(|ident: &mut Ident| ident.name = "c")
        .unwrap();
    mixed
        .each_borrowed(|fixed: &Fixed| names += fixed.ident.name)
        .unwrap();
    assert_eq!((&*names, mixed.cow.name, ident.name), ("abbc", "c", "b"));
}

#[test]
fn a_parameter_that_borrows_never_passes_for_static() {
    #[derive(Tree)]
    struct Tagged<'s, T> {
        tag: &'s str,
        value: T,
    }
    #[derive(Tree)]
    struct Plain<T>(T);
    let source = String::from("a");
    let mut tree = (
        Tagged {
            tag: "",
            value: &*source,
        },
        Plain(&*source),
    );
    let mut kept: Vec<&'static str> = Vec::new();
    let errors = [
        tree.each_borrowed(|tagged: &Tagged<&'static str>| kept.push(tagged.value)),
        tree.rmap_borrowed(|tagged: &mut Tagged<&'static str>| kept.push(tagged.value)),
        tree.each_borrowed(|plain: &Plain<&'static str>| kept.push(plain.0)),
    ];
    let places = errors.map(|error| error.unwrap_err().pointer().unwrap().to_json_pointer());
    assert_eq!(
        (places, kept),
        (["/0", "/0", "/1"].map(String::from), vec![])
    );
}

#[test]
fn each_and_rmap_name_the_calls_for_borrowed_types() {
    let source = String::from("a");
    let error = [Ident { name: &source }]
        .rmap(|_: &mut Ident| ())
        .unwrap_err();
    assert!(error.to_string().contains("`rmap_borrowed`"), "{error}");
}

#[test]
fn a_match_that_cannot_be_changed_says_why() {
    let source = String::from("a");
    let ident = Ident { name: &source };
    let shared = Rc::new(ident.clone());
    let rename = |ident: &mut Ident| ident.name = "b";
    let reasons = [
        [&ident].rmap_borrowed(rename),
        [shared.clone()].rmap_borrowed(rename),
        [tpath::Snapshot::new(&["a"]).unwrap()].rmap(|_: &mut str| ()),
        Handlers::new()
            .enter_borrowed(|_: &mut (), _: &mut Ident| ())
            .visit(&ident, &mut ()),
        TPath::parse("//name")
            .unwrap()
            .set(&mut [shared.clone()], "b")
            .map(drop),
    ];
    let causes = [
        "behind `&`",
        "shared `Rc`",
        "in a snapshot",
        "only reads",
        "shared `Rc`",
    ];
    for (reason, cause) in reasons.into_iter().zip(causes) {
        let error = reason.unwrap_err();
        let text = error.to_string();
        assert!(
            error.kind() == ErrorKind::ReadOnly && text.contains(cause),
            "{text}"
        );
        assert_eq!(text.contains("serde"), cause == "in a snapshot", "{text}");
    }
    let mut mixed = (&ident, ident.clone());
    Mapper::new()
        .skip_unreachable(true)
        .rmap_borrowed(&mut mixed, rename)
        .unwrap();
    assert_eq!((mixed.0.name, mixed.1.name), ("a", "b"));
}

#[test]
fn a_borrowed_str_can_be_set_to_a_static_one() {
    let source = String::from("a");
    let mut tree = (Ident { name: &source }, None::<&str>);
    TPath::parse("//name").unwrap().set(&mut tree, "b").unwrap();
    assert_eq!(tree.0.name, "b");

    let patch = Patch::new().set("//name", "c").set("*[1]", "d");
    assert!(patch.clone().remove("*[0]").apply(&mut tree).is_err());
    assert_eq!((tree.0.name, tree.1), ("b", None));
    patch.apply(&mut tree).unwrap();
    assert_eq!((tree.0.name, tree.1), ("c", Some("d")));
    assert!(
        Patch::new()
            .set("//name", source.clone())
            .apply(&mut tree)
            .is_err()
    );
}
