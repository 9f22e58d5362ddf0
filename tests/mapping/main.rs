//! `Mapper`'s options, `find_nearest`, and walks below secrets and snapshots.

#[path = "../common/mod.rs"]
mod common;
mod properties;

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

use common::fails_at;
use serde::Serialize;
use tpath::{ErrorKind, Forester, Handlers, Mapper, Tree};

#[derive(Tree, Serialize, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct UserId(u32);

#[test]
fn keys_need_no_clone_if_they_have_a_text() {
    let mut users = HashMap::from([(UserId(1), vec![UserId(2)]), (UserId(2), vec![])]);
    Mapper::new()
        .keys(true)
        .rmap(&mut users, |id: &mut UserId| id.0 += 1)
        .unwrap();
    assert_eq!(
        users,
        [(UserId(2), vec![UserId(3)]), (UserId(3), vec![])].into()
    );

    let mut nested = (0, users);
    fails_at(
        Mapper::new()
            .keys(true)
            .rmap(&mut nested, |id: &mut UserId| id.0 = 0),
        ErrorKind::Count,
        "*[1]",
    );
    assert_eq!(
        nested.1,
        [(UserId(2), vec![UserId(0)]), (UserId(3), vec![])].into()
    );
}

#[test]
fn a_key_that_cannot_be_copied_is_refused_and_not_missed() {
    #[derive(Tree, PartialEq, Eq, PartialOrd, Ord, Debug)]
    struct Edge(u8, u8);
    let mut map = [BTreeMap::from([(Edge(1, 2), ())])];
    fails_at(
        Mapper::new()
            .keys(true)
            .rmap(&mut map, |n: &mut u8| *n += 1),
        ErrorKind::ReadOnly,
        "*[0]",
    );
    assert_eq!(map[0], [(Edge(1, 2), ())].into());

    let mut tuples = BTreeMap::from([((1_u8, Some(UserId(1)), "a"), ())]);
    Mapper::new()
        .keys(true)
        .rmap(&mut tuples, |id: &mut UserId| id.0 = 5)
        .unwrap();
    assert_eq!(tuples, [((1, Some(UserId(5)), "a"), ())].into());
}

#[test]
fn the_options_work_with_text() {
    let mut json = serde_json::json!({"a": {"b": "c"}});
    let upper = |_: &tpath::NodeMut<'_>, text: &str| Some(text.to_uppercase());
    Mapper::new()
        .keys(true)
        .rmap_text(&mut json, upper)
        .unwrap();
    assert_eq!(json, serde_json::json!({"A": {"B": "C"}}));

    #[derive(Tree)]
    struct Names(#[tree(cow)] Vec<Rc<str>>, #[tree(cow)] Vec<Rc<Vec<String>>>);
    let (changed, kept): (Rc<str>, _) = ("a".into(), Rc::new(vec!["b".to_owned()]));
    let mut names = Names(vec![changed; 2], vec![kept.clone(); 2]);
    let mut calls = 0;
    Mapper::new()
        .keep_sharing(true)
        .rmap_text(&mut names, |_, text| {
            calls += 1;
            (text == "a").then(|| "A".into())
        })
        .unwrap();
    assert!(calls == 2 && &*names.0[1] == "A" && Rc::ptr_eq(&names.0[0], &names.0[1]));
    assert!(names.1.iter().all(|list| Rc::ptr_eq(list, &kept)));
}

#[test]
fn the_options_work_with_types_that_borrow() {
    #[derive(Tree, Clone, PartialEq, Eq, PartialOrd, Ord)]
    struct Name<'s> {
        text: &'s str,
    }
    #[derive(Tree)]
    struct Scope<'s> {
        slots: BTreeMap<Name<'s>, u8>,
        #[tree(cow)]
        uses: Vec<Rc<Name<'s>>>,
        #[tree(secret)]
        hidden: Vec<Name<'s>>,
    }
    let source = String::from("_a");
    let name = Name { text: &source };
    let mut scope = Scope {
        slots: [(name.clone(), 1)].into(),
        uses: std::iter::repeat_n(Rc::new(name.clone()), 2).collect(),
        hidden: vec![name],
    };
    let mapper = Mapper::new().keys(true).keep_sharing(true).follow(true);
    mapper
        .rmap_borrowed(&mut scope, |name: &mut Name| name.text = &name.text[1..])
        .unwrap();
    let mut names = String::new();
    mapper
        .each_borrowed(&scope, |name: &Name| names.push_str(name.text))
        .unwrap();
    assert!(names == "aaaa" && Rc::ptr_eq(&scope.uses[0], &scope.uses[1]));
}

#[test]
fn handlers_visit_keys_and_follow() {
    let shared = Rc::new(RefCell::new(BTreeMap::from([(1_u8, ())])));
    let mut owners = [shared.clone(), shared.clone()];
    let mut handlers = Handlers::new()
        .keys(true)
        .follow(true)
        .enter_mut(|(), key: &mut u8| *key += 1);
    handlers.visit_mut(&mut owners, &mut ()).unwrap();
    assert_eq!(*shared.borrow(), [(3, ())].into());
}

#[test]
fn following_a_cycle_is_an_error() {
    #[derive(Tree)]
    struct Ring(u8, Option<Rc<RefCell<Ring>>>);
    let knot = Rc::new(RefCell::new(Ring(1, None)));
    knot.borrow_mut().1 = Some(knot.clone());
    let mapper = Mapper::new().follow(true);
    assert_eq!(
        mapper.each(&knot, |_: &u8| ()).unwrap_err().kind(),
        ErrorKind::Cycle
    );
    assert_eq!(
        mapper
            .each(&*knot.borrow(), |_: &u8| ())
            .unwrap_err()
            .kind(),
        ErrorKind::Cycle
    );
    assert_eq!(
        mapper
            .rmap(&mut knot.clone(), |_: &mut u8| ())
            .unwrap_err()
            .kind(),
        ErrorKind::Cycle
    );
    knot.borrow_mut().1 = None;
}

#[derive(Tree, Clone)]
enum Term {
    Var(String),
    Pair(#[tree(cow)] Rc<Term>, #[tree(cow)] Rc<Term>),
}

fn tower(height: usize) -> Term {
    (0..height).fold(Term::Var("x".into()), |below, _| {
        let below = Rc::new(below);
        Term::Pair(below.clone(), below)
    })
}

#[test]
fn a_graph_is_mapped_in_time_that_follows_its_allocations() {
    let mapper = Mapper::new().keep_sharing(true);
    for contents_first in [false, true] {
        let mut calls = [0; 3];
        let mapper = mapper.contents_first(contents_first);
        mapper
            .rmap(&mut tower(200), |_: &mut Term| calls[0] += 1)
            .unwrap();
        mapper
            .rmap(&mut tower(200), |_: &mut String| calls[1] += 1)
            .unwrap();
        mapper
            .rmap(&mut tower(200), |_: &mut Rc<Term>| calls[2] += 1)
            .unwrap();
        assert_eq!(calls, [201, 1, 400]);
    }
}

#[test]
fn a_walk_by_type_enters_the_value_below_a_with_or_a_secret() {
    #[serde_with::serde_as]
    #[derive(Tree, Serialize)]
    #[tree(serialized)]
    struct Config<T> {
        name: T,
        #[serde(with = "humantime_serde")]
        wait: Duration,
        #[serde_as(as = "serde_with::Seq<(_, _)>")]
        mounts: BTreeMap<u8, PathBuf>,
        #[tree(secret)]
        admins: Option<Vec<UserId>>,
        #[tree(secret)]
        tokens: Vec<T>,
    }
    let mut config = Config {
        name: "a".to_owned(),
        wait: Duration::from_secs(1),
        mounts: [(1, "m".into())].into(),
        admins: Some(vec![UserId(1)]),
        tokens: vec!["t".to_owned()],
    };
    for mapper in [Mapper::new(), Mapper::new().keys(true)] {
        mapper
            .rmap(&mut config, |text: &mut String| text.push('!'))
            .unwrap();
        mapper
            .rmap(&mut config, |path: &mut PathBuf| path.push("x"))
            .unwrap();
        mapper
            .rmap(&mut config, |id: &mut UserId| id.0 += 1)
            .unwrap();
        mapper
            .rmap(&mut config, |wait: &mut Duration| *wait *= 2)
            .unwrap();
    }
    assert_eq!(config.find_all::<str>().unwrap(), ["a!!", "t!!"]);
    assert_eq!(
        config.find_nearest_mut::<UserId>().unwrap(),
        [&mut UserId(3)]
    );
    assert_eq!(
        (config.wait.as_secs(), &config.mounts[&1]),
        (4, &PathBuf::from("m/x/x"))
    );

    Mapper::new()
        .rmap_text(&mut config, |_, _| Some("*".into()))
        .unwrap();
    assert_eq!(
        (config.tokens[0].as_str(), &config.mounts[&1]),
        ("*", &PathBuf::from("*"))
    );
    assert!(config.query("//*[. = 3]").unwrap().is_empty());
}

#[test]
fn an_error_below_a_secret_is_placed_at_the_secret() {
    #[derive(Tree)]
    struct Vault {
        #[tree(secret)]
        keys: BTreeMap<String, Rc<u8>>,
    }
    let shared = Rc::new(1);
    let mut vault = Vault {
        keys: [("name".into(), shared.clone())].into(),
    };
    fails_at(vault.rmap(|n: &mut u8| *n = 0), ErrorKind::ReadOnly, "keys");
    fails_at(vault.find_nearest_mut::<u8>(), ErrorKind::ReadOnly, "keys");
}

#[test]
fn a_type_parameter_that_borrows_is_explained() {
    #[derive(Tree)]
    struct Spanned<T>(T, u8);
    #[derive(Tree)]
    struct Expr<'s>(&'s str);
    let source = String::from("a");
    let error = [Spanned(Expr(&source), 0)]
        .each_borrowed(|_: &Spanned<Expr>| ())
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("type parameter may borrow") && !error.contains("each_borrowed"),
        "{error}"
    );
}

#[derive(Tree, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Expr {
    Num(i64),
    Call(Box<Expr>, Vec<(String, Option<Expr>)>),
}

#[test]
fn the_root_is_no_match_even_behind_a_pointer() {
    let call = || {
        Expr::Call(
            Box::new(Expr::Num(1)),
            vec![("a".into(), Some(Expr::Num(2)))],
        )
    };
    let children = [&Expr::Num(1), &Expr::Num(2)];
    assert_eq!(Box::new(call()).find_nearest::<Expr>().unwrap(), children);
    assert_eq!(
        Rc::new(call()).find_nearest_mut::<Expr>().unwrap(),
        children
    );
    assert_eq!([call()].find_nearest::<Expr>().unwrap(), [&call()]);
    assert!(
        RefCell::new(Expr::Num(1))
            .find_nearest_mut::<Expr>()
            .unwrap()
            .is_empty()
    );

    #[derive(Tree)]
    #[tree(transparent)]
    struct Statement(Expr);
    assert_eq!(Statement(call()).find_nearest::<Expr>().unwrap(), [&call()]);
    assert_eq!(
        Statement(call()).find_nearest_mut::<Expr>().unwrap(),
        [&call()]
    );
}

#[test]
fn the_mutable_references_can_be_used_together() {
    let object: Box<dyn Forester> = Box::new((Expr::Num(1), Expr::Num(2)));
    let mut tree = (
        object,
        HashMap::from([(1, Expr::Num(4)), (0, Expr::Num(3))]),
        Rc::new(Expr::Num(5)),
    );
    let mut all = tree.find_nearest_mut::<Expr>().unwrap();
    for at in 1..all.len() {
        let [left, right] = all.get_disjoint_mut([at - 1, at]).unwrap();
        std::mem::swap(*left, *right);
    }
    assert_eq!(tree.find_all::<i64>().unwrap(), [&2, &3, &4, &5, &1]);
}

#[test]
fn a_match_that_cannot_be_lent_is_an_error_with_its_place() {
    let shared = Rc::new(vec![1_u8]);
    fails_at(
        (0, shared.clone()).find_nearest_mut::<u8>(),
        ErrorKind::ReadOnly,
        "*[1]/*[0]",
    );
    fails_at(
        (0, BTreeSet::from([1_u8])).find_nearest_mut::<u8>(),
        ErrorKind::ReadOnly,
        "*[1]/*[0]",
    );
    fails_at(
        (0, RefCell::new(1_u8)).find_nearest_mut::<u8>(),
        ErrorKind::Cell,
        "*[1]",
    );
    fails_at(
        (0, &1_u8).find_nearest_mut::<u8>(),
        ErrorKind::ReadOnly,
        "*[1]",
    );
    let empty = Rc::new(Vec::<u8>::new());
    assert!(
        (empty.clone(), BTreeSet::<u8>::new())
            .find_nearest_mut::<u8>()
            .unwrap()
            .is_empty()
    );
}

#[test]
fn a_collision_of_secret_keys_shows_none() {
    #[derive(Tree)]
    struct Vault(#[tree(secret)] std::collections::BTreeMap<String, u8>);
    let mut vault = Vault([("hunter2".into(), 1), ("hunter3".into(), 2)].into());
    let error = Mapper::new()
        .keys(true)
        .rmap(&mut vault, |key: &mut String| _ = key.pop())
        .unwrap_err();
    assert!(
        !error.to_string().contains("hunter") && vault.0.len() == 2,
        "{error}"
    );
}

#[test]
fn a_key_that_holds_a_cell_is_not_changed() {
    let key = |number: u32| Rc::new(std::cell::RefCell::new(number));
    #[expect(clippy::mutable_key_type, reason = "that is what is tested")]
    let mut map = std::collections::BTreeMap::from([(key(2), 'a'), (key(3), 'b')]);
    Mapper::new()
        .keys(true)
        .rmap(&mut map, |number: &mut u32| *number = 0)
        .unwrap_err();
    assert_eq!(Vec::from_iter(map), [(key(2), 'a'), (key(3), 'b')]);
}

#[test]
fn the_nearest_matches_in_a_shared_value_are_listed_under_each_owner() {
    #[derive(Tree, Clone)]
    struct Block(Vec<u8>);
    #[derive(Tree)]
    struct If(#[tree(cow)] Rc<Block>, #[tree(cow)] Rc<Block>);
    let block = Rc::new(Block(vec![1, 2]));
    let mut both = If(block.clone(), block);
    assert_eq!(both.find_nearest::<u8>().unwrap(), [&1, &2, &1, &2]);
    assert_eq!(both.find_nearest_mut::<u8>().unwrap(), [&1, &2, &1, &2]);
}

#[test]
fn a_copy_that_was_mapped_as_static_goes_to_no_owner_that_borrows() {
    #[derive(Tree, Clone)]
    struct Sink<'a>(#[tree(opaque)] fn(&'a str), u8);
    #[derive(Tree)]
    struct Holder(#[tree(cow)] Rc<Sink<'static>>);
    #[derive(Tree)]
    struct Root<'a>(Holder, #[tree(cow)] Rc<Sink<'a>>);
    let sink = Rc::new(Sink(|_| {}, 0));
    let mut root = Root(Holder(sink.clone()), sink);
    Mapper::new()
        .keep_sharing(true)
        .rmap(&mut root, |sink: &mut Sink<'static>| sink.1 = 1)
        .unwrap_err();
    assert_eq!(root.1.1, 0);
}

#[test]
fn a_secret_may_be_in_a_container_that_only_has_a_standard_name() {
    struct Mutex<T>(T);
    #[derive(Tree)]
    struct Login<'a>(#[tree(secret)] Mutex<&'a str>);
    let login = Login(Mutex("pw"));
    assert_eq!((login.0.0, login.query("*").unwrap().len()), ("pw", 1));
}

#[test]
fn a_walk_enters_generic_secrets_in_standard_containers() {
    use std::collections::{BTreeSet, HashMap};
    use std::marker::PhantomData;

    #[derive(Tree)]
    struct Vault<K: Tree + Ord + std::hash::Hash> {
        #[tree(secret)]
        set: BTreeSet<K>,
        #[tree(secret)]
        map: HashMap<K, u32>,
        #[tree(secret)]
        outcome: Result<K, ()>,
        #[tree(secret)]
        marked: (u32, PhantomData<K>),
    }
    let mut vault = Vault {
        set: [1_u32].into(),
        map: [(0, 2)].into(),
        outcome: Ok(3),
        marked: (4, PhantomData),
    };
    vault.rmap(|number: &mut u32| *number *= 10).unwrap();
    assert_eq!(
        (
            vault.set.first(),
            vault.map[&0],
            vault.outcome,
            vault.marked.0
        ),
        (Some(&10), 20, Ok(30), 40)
    );
}
