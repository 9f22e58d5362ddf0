//! Paths from outside, and data of extreme size.

mod common;

use std::rc::Rc;

use common::*;
use tpath::{Compiler, Dump, ErrorKind, Index, Kinds, Limits, Mapper, Pointer, TPath, Tree};

#[track_caller]
fn passes<T>(result: Result<T, tpath::Error>, limit: &str) {
    let error = result.err().expect("an error");
    assert!(
        error.kind() == ErrorKind::Limit && error.to_string().contains(&format!("`{limit}`")),
        "{error}"
    );
}

/// A lower allowance, so that the tests are quick.
fn strict(text: &str) -> TPath {
    let mut limits = Limits::default();
    limits.work = 200_000;
    Compiler::new().limits(limits).compile(text).unwrap()
}

fn on_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new()
        .stack_size(2 << 20)
        .spawn(test)
        .unwrap()
        .join()
        .unwrap();
}

#[test]
fn an_oversized_path_is_refused_by_name() {
    passes(TPath::parse(&"a".repeat(70_000)), "path_length");
    for opening in ["(", "a[", "a[!", "a[-", "a[1+", "a[@echo(", "a[2**"] {
        let (head, tail) = opening.split_at(if opening.len() > 2 { 2 } else { 0 });
        passes(
            TPath::parse(&format!("{head}{}", tail.repeat(10_000))),
            "nesting",
        );
    }
    passes(
        TPath::parse(&format!(
            "a[{}1{}]",
            "(".repeat(100),
            format!("{})", "+1".repeat(100)).repeat(100)
        )),
        "nesting",
    );
    passes(TPath::parse("a{99999999999999999999}"), "repetition");
    passes(TPath::parse(r"~(\w{999}){999}~"), "regex_size");
}

#[test]
fn a_path_just_within_the_limits_runs_on_a_small_stack() {
    on_small_stack(|| {
        let nested = format!("{}.{}", ".[(".repeat(120), ")]".repeat(120));
        let long = format!(".{}", "/.".repeat(30_000));
        let wide = format!(".[{}.]", "a||".repeat(20_000));
        for text in [
            nested,
            long,
            wide,
            format!("{}.{}", "(".repeat(250), ")+".repeat(250)),
        ] {
            assert_eq!([1].query(&text).unwrap().len(), 1);
            assert_eq!(
                path(&text).clone(),
                path(&path(&text).syntax().to_string().replace(' ', ""))
            );
        }
    });
}

#[test]
fn blow_ups_end_at_the_work_limit() {
    let shop = shop();
    for text in [
        "//*[:root//*[:root//*[:root//*[:root//*[@:qty = 0]]]]]",
        "(((//*/..){1000}){1000}){1000}",
        "//*/:root//*/:root//*/:root//*/:root//*/previous::*",
        "//*[@s:matches('aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa', '(a|aa)+\\\\1b')]",
    ] {
        passes(strict(text).count(&shop), "work");
    }
    passes(
        path("//*[@v('s', @v('s') ~ @v('s') ~ 'x')]").count(&shop),
        "string_size",
    );
    passes(
        path("//*[@v('l', @v('l'), @v('l'))]").count(&shop),
        "string_size",
    );
}

#[test]
fn sixty_levels_of_double_sharing_are_walked_once_and_not_unfolded() {
    #[derive(Tree)]
    struct Twice(u8, Vec<Rc<Twice>>);
    let tree = (0..60).fold(Rc::new(Twice(0, vec![])), |below, _| {
        Rc::new(Twice(1, vec![below.clone(), below]))
    });
    for text in [
        "//*",
        "//*[. = 2]",
        "/*[@height = 1]",
        "//@repeated",
        "/*[*[1]/*[0] = *[1]/*[1]]",
        ":id(x)",
    ] {
        passes(strict(text).select(&tree), "work");
    }
    assert_eq!(
        Compiler::new()
            .shared_once(true)
            .compile("//Twice")
            .unwrap()
            .count(&tree)
            .unwrap(),
        61
    );
    assert_eq!(
        (
            tree.find_all::<u8>().unwrap().len(),
            tree.walk_iter().count()
        ),
        (61, 243)
    );
    assert!(Dump::new(&tree).to_string().len() < 200_000);
}

#[derive(Tree)]
struct List {
    n: u32,
    next: Option<Box<List>>,
}

impl Drop for List {
    fn drop(&mut self) {
        while let Some(mut next) = self.next.take() {
            self.next = next.next.take();
        }
    }
}

struct Silent;

impl tpath::Visitor for Silent {
    type Error = std::fmt::Error;
}

const MILLION: u32 = 1_000_000;

fn deep() -> List {
    (1..MILLION).fold(List { n: 0, next: None }, |next, n| List {
        n,
        next: Some(Box::new(next)),
    })
}

#[test]
fn a_million_levels_can_be_walked_and_mapped() {
    on_small_stack(|| {
        let (mut list, mut count) = (deep(), 0);
        list.rmap(|n: &mut u32| *n += 1).unwrap();
        Mapper::new()
            .contents_first(true)
            .rmap_nodes(&mut list, Kinds::LEAVES, |leaf| {
                leaf.get_mut::<u32>().map(|n| count += n.map_or(0, |_| 1))
            })
            .unwrap();
        list.each(|_: &List| count += 1).unwrap();
        list.walkdepth(|entry| count += u32::from(entry.get::<u32>().is_some()))
            .unwrap();
        assert_eq!(
            (count, list.walk_iter().count()),
            (3 * MILLION, 2 * MILLION as usize + 1)
        );
        tpath::Visitor::visit(&mut Silent, &list).unwrap();
        assert!(
            serde_json::to_string(&list.query(".").unwrap())
                .unwrap_err()
                .to_string()
                .contains("512 levels")
        );
    });
}

#[test]
fn a_million_levels_can_be_queried_and_edited() {
    on_small_stack(|| {
        let mut list = deep();
        assert_eq!(
            path("//List//List//n").count(&list).unwrap(),
            MILLION as usize - 1
        );
        let pointer = path("//n[. = 0]/..[@size(ancestor::*) > 9]/n")
            .first(&list)
            .unwrap()
            .unwrap()
            .pointer();
        *pointer
            .to_string()
            .parse::<Pointer>()
            .unwrap()
            .get_mut::<u32>(&mut list)
            .unwrap() = 7;
        assert_eq!(path("//n[. = 7]").set(&mut list, 0).unwrap(), 2);
        assert_eq!(shown(&list, "@height"), "1000001");
    });
}

#[test]
fn a_million_siblings_can_be_queried_and_edited() {
    on_small_stack(|| {
        let mut wide: Vec<u32> = (0..MILLION).collect();
        assert_eq!(
            path("*/following-sibling::*")
                .count(&Index::new(&wide).unwrap())
                .unwrap(),
            MILLION as usize - 1
        );
        assert_eq!(
            path("*[. > 1]").remove(&mut wide).unwrap(),
            MILLION as usize - 2
        );
        assert_eq!(wide, [0, 1]);
    });
}
