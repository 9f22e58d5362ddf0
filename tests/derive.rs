//! The derive on awkward but real code. Nothing here may raise a warning.
#![deny(warnings, clippy::pedantic)]
#![forbid(unsafe_code)]

mod common;

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::marker::PhantomData;
use std::rc::Rc;

use common::{path, places, shown};
use tpath::form::Leaf;
use tpath::{Forester, Scalar, Tree};

#[derive(Debug, Clone, PartialEq)]
struct NotATree(u8);

impl std::fmt::Display for NotATree {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "#{}", self.0)
    }
}

#[test]
fn recursive_types_do_not_overflow_the_trait_solver() {
    #[derive(Tree)]
    struct N<T> {
        v: T,
        kids: Vec<N<T>>,
    }
    #[derive(Tree)]
    enum A {
        B(B),
    }
    #[derive(Tree)]
    struct B(Vec<A>);
    #[derive(Tree)]
    enum E {
        Neg(Box<Self>),
        Lit(i32),
    }
    assert_eq!(
        shown(
            &N {
                v: 1,
                kids: vec![N { v: 2, kids: vec![] }]
            },
            "//v"
        ),
        "1, 2"
    );
    assert_eq!(
        places(&A::B(B(vec![A::B(B(vec![]))])), "//A"),
        ["", "/0/0/0"]
    );
    assert_eq!(
        places(&E::Neg(Box::new(E::Lit(4))), "//Lit[. > 3] | /Neg[. > 3]"),
        ["/0"]
    );
}

#[test]
fn only_what_is_in_the_tree_is_bound() {
    #[derive(Tree)]
    struct Bounds<P, I: Iterator, S, O>
    where
        I::Item: Copy,
    {
        marker: PhantomData<P>,
        item: I::Item,
        other: Option<<I as Iterator>::Item>,
        #[tree(skip)]
        _skipped: S,
        #[tree(opaque)]
        opaque: O,
    }
    #[derive(Tree)]
    struct Table<K, V, S>(HashMap<K, V, S>, std::collections::BTreeSet<K>);
    #[derive(Tree)]
    #[tree(bound = "T: Tree + Ord")]
    struct Aliased<T>(Set<T>);
    type Set<T> = std::collections::BTreeSet<T>;

    let local = NotATree(1);
    let value = Bounds::<&NotATree, std::ops::Range<u8>, _, _> {
        marker: PhantomData,
        item: 3,
        other: None,
        _skipped: &local,
        opaque: &local,
    };
    assert_eq!(
        places(&value, "*"),
        ["/marker", "/item", "/other", "/opaque"]
    );
    assert_eq!(
        shown(&Table(HashMap::from([(1, 2)]), [3].into()), "*/*"),
        "2, 3"
    );
    assert_eq!(
        Aliased([1_u8].into())
            .query_as::<Aliased<u8>>(".")
            .unwrap()
            .len(),
        1
    );
}

#[test]
fn lifetimes_const_generics_and_computed_attributes() {
    #[derive(Tree)]
    #[tree(computed(full_name, size = Self::bytes, missing))]
    struct Person<'a, const N: usize = 2> {
        a: [u8; N],
        s: Cow<'a, str>,
        r#type: &'a [u8],
    }
    impl<const N: usize> Person<'_, N> {
        fn full_name(&self) -> String {
            format!("{} Lovelace", self.s)
        }
        fn bytes(&self) -> usize {
            self.a.len()
        }
        fn missing(&self) -> Option<&u8> {
            self.a.get(N)
        }
    }
    let name = String::from("Ada");
    let mut value: Person<'_> = Person {
        a: [1, 2],
        s: Cow::Borrowed(&name),
        r#type: &[],
    };
    assert_eq!(
        shown(
            &value,
            "@:full_name ~ @:size ~ @u:def(@:missing) ~ @len(type)"
        ),
        "Ada Lovelace2false0"
    );
    assert!(
        value
            .query("/*[@:fullname]")
            .unwrap_err()
            .to_string()
            .contains("`full_name`")
    );
    value.rmap(|byte: &mut u8| *byte += 1).unwrap();
    assert_eq!(value.a, [2, 3]);
}

mod hostile {
    #![no_implicit_prelude]
    #![allow(dead_code, non_camel_case_types)]

    type Result<T> = T;
    struct Option;
    struct Some;
    struct None;
    struct usize;
    struct str;

    #[derive(::tpath::Tree)]
    pub struct Fields<V, T> {
        pub visitor: V,
        pub f: T,
        pub index: u8,
        pub position: u8,
    }

    #[derive(::tpath::Tree)]
    pub enum Variants {
        Form,
        Some(u8),
        None,
    }

    #[derive(::tpath::Tree)]
    pub struct Newtype(pub u8);
}

mod renamed {
    use ::tpath as tp;

    #[derive(tp::Tree)]
    #[tree(crate = "tp")]
    pub struct Local(pub u8);
}

#[test]
fn names_in_scope_do_not_matter() {
    let fields = hostile::Fields {
        visitor: hostile::Variants::Form,
        f: renamed::Local(2),
        index: 3,
        position: 4,
    };
    assert_eq!(shown(&fields, "*"), "Form, 2, 3, 4");
}

#[test]
fn empty_configured_and_deprecated_things_derive() {
    #[derive(Tree)]
    enum E {
        A {},
        B(),
    }
    #[derive(Tree)]
    enum Never {}
    #[derive(Tree)]
    #[tree()]
    struct S {
        #[cfg(any())]
        gone: NotATree,
        #[deprecated]
        old: Option<Never>,
    }
    #[allow(deprecated)]
    let tree = (E::A {}, E::B(), S { old: None });
    assert_eq!(
        places(&tree, "A[@hash] | B[@array] | S/*"),
        ["/0", "/1", "/2/old"]
    );
}

#[test]
fn a_skipped_field_takes_no_position_and_is_out_of_reach() {
    #[derive(Tree)]
    struct T(u8, #[tree(skip)] f32, String);
    let mut value = T(1, 2.0, "a".into());
    assert_eq!(places(&value, "*[. = 'a']"), ["/1"]);
    path("*[1]").set(&mut value, "b").unwrap();
    assert_eq!(
        (
            value.1.to_string(),
            value.2.as_str(),
            value.find_all::<f32>().unwrap().len()
        ),
        ("2".into(), "b", 0)
    );
}

#[test]
fn macros_can_supply_types_and_literals() {
    macro_rules! define {
        ($name:ident, $field:ident: $ty:ty, $key:literal, $rule:expr) => {
            #[derive(Tree)]
            #[tree(rename_all = $rule)]
            struct $name<T> {
                #[tree(rename = $key, display)]
                $field: $ty,
                listed_too: listed!(T),
            }
        };
    }
    macro_rules! listed {
        ($item:ty) => { Vec<$item> };
    }
    define!(Made, field: Option<NotATree>, "the key", "camelCase");
    assert_eq!(
        shown(
            &Made {
                field: Some(NotATree(1)),
                listed_too: vec![2]
            },
            ":'the key' | listedToo/*"
        ),
        "#1, 2"
    );
}

#[test]
fn foreign_types_are_leaves_that_can_be_found_by_type() {
    struct AsNumber;
    impl Leaf<NotATree> for AsNumber {
        fn value(leaf: &NotATree) -> Scalar<'_> {
            leaf.0.into()
        }
        fn parse(text: &str) -> Result<NotATree, String> {
            text.parse().map(NotATree).map_err(|_| "no byte".into())
        }
    }
    #[derive(Tree)]
    struct S {
        #[tree(opaque)]
        opaque: NotATree,
        #[tree(opaque)]
        bytes: Vec<u8>,
        #[tree(opaque)]
        absent: Option<NotATree>,
        #[tree(display)]
        shown: Vec<NotATree>,
        #[tree(with = AsNumber)]
        nested: Option<Vec<NotATree>>,
        #[tree(with = "AsNumber")]
        keyed: BTreeMap<String, Box<NotATree>>,
        call: Option<fn(&str) -> bool>,
    }
    let keyed = BTreeMap::from([("k".into(), Box::new(NotATree(4)))]);
    let mut value = S {
        opaque: NotATree(1),
        bytes: vec![0],
        absent: None,
        shown: vec![NotATree(2)],
        nested: None,
        keyed,
        call: Some(str::is_empty),
    };
    path("nested/*[0]").create_text(&mut value, "3").unwrap();
    path("absent").set(&mut value, NotATree(9)).unwrap();
    value.rmap(|leaf: &mut NotATree| leaf.0 += 1).unwrap();
    assert_eq!(
        shown(&value, "//@leaf"),
        "opaque, bytes, absent, #3, 4, 5, call"
    );
    assert_eq!(
        value.query_as::<NotATree>("opaque | absent").unwrap(),
        [&NotATree(2), &NotATree(10)]
    );
    assert_eq!(
        value.query_as::<Vec<NotATree>>("nested").unwrap(),
        [&[NotATree(4)]]
    );
}

#[test]
fn types_and_variants_can_be_renamed_hidden_or_leaves() {
    #[derive(Tree)]
    #[tree(
        rename = "Kind",
        rename_all = "snake_case",
        rename_all_fields = "UPPERCASE"
    )]
    enum E {
        FirstOne {
            field: u8,
        },
        #[tree(skip)]
        Secret(#[allow(dead_code)] String),
        #[tree(opaque)]
        Foreign(#[allow(dead_code)] NotATree),
        #[tree(display)]
        Shown(NotATree),
        Spliced(#[tree(flatten)] common::Address),
    }
    impl std::fmt::Display for E {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            if let Self::Shown(inner) = self {
                inner.fmt(f)
            } else {
                Ok(())
            }
        }
    }
    #[derive(Tree)]
    #[tree(opaque)]
    #[repr(C, packed)]
    struct Packed(u8, u32);

    let all = [
        E::FirstOne { field: 1 },
        E::Secret("s".into()),
        E::Foreign(NotATree(1)),
        E::Shown(NotATree(2)),
        E::Spliced(common::Address::default()),
    ];
    assert_eq!(
        shown(
            &all,
            "first_one/FIELD | shown | spliced/zip | Kind[@opaque][!@variant] | foreign[@opaque]"
        ),
        "1, #2, 0, *[1], *[2]"
    );
    assert!(all.query("//secret").is_err() && all.find_all::<String>().unwrap().len() == 1);
    assert_eq!(places(&[Packed(1, 2)], "//Packed[@leaf]"), ["/0"]);
}

#[test]
fn a_transparent_struct_is_its_field() {
    #[derive(Tree)]
    #[tree(transparent)]
    struct Names<T> {
        list: Vec<String>,
        marker: PhantomData<T>,
    }
    #[derive(Tree)]
    struct Team(Option<Names<NotATree>>);
    let mut team = Team(None);
    path("*[0]/*[0]").create(&mut team, "a").unwrap();
    assert_eq!(
        (
            places(&team, "//@str"),
            team.find_all::<Names<NotATree>>().unwrap().len()
        ),
        (vec!["/0/0".to_owned()], 1)
    );
}

#[test]
fn the_element_form_declares_tag_attributes_id_and_text() {
    #[derive(Tree)]
    struct Widget {
        #[tree(tag)]
        kind: &'static str,
        #[tree(attribute, id)]
        name: String,
        #[tree(attribute, rename = "class")]
        classes: Vec<String>,
        #[tree(text)]
        label: Option<String>,
        #[tree(children)]
        only: Option<Box<Widget>>,
    }
    let button = Widget {
        kind: "button",
        name: "ok".into(),
        classes: vec!["a".into(), "b".into()],
        label: Some("Go".into()),
        only: None,
    };
    let mut frame = Widget {
        kind: "frame",
        name: "top".into(),
        classes: vec![],
        label: None,
        only: Some(Box::new(button)),
    };
    assert_eq!(
        shown(&frame, "/frame/button[@:class = 'b'][@id = 'ok']"),
        "Go"
    );
    assert_eq!(places(&frame, "//* | //Widget | :id(ok)"), ["", "/only"]);
    frame
        .rmap(|text: &mut String| text.make_ascii_uppercase())
        .unwrap();
    assert_eq!(
        shown(&frame, "@s:concat(@:name, @at(*, ':class'), *)"),
        "TOPABGO"
    );
}

#[test]
fn trait_objects_are_the_values_behind_them() {
    trait Plugin: Forester {
        fn value(&self) -> u8;
    }
    tpath::tree_object!(dyn Plugin);
    #[derive(Tree)]
    struct Cache {
        size: u8,
    }
    impl Plugin for Cache {
        fn value(&self) -> u8 {
            self.size
        }
    }
    #[derive(Tree)]
    struct App {
        boxed: Vec<Box<dyn Plugin>>,
        counted: Rc<dyn Plugin>,
        locked: Rc<std::cell::RefCell<dyn Plugin>>,
    }
    let cache = |size| Cache { size };
    let mut app = App {
        boxed: vec![Box::new(cache(1))],
        counted: Rc::new(cache(2)),
        locked: Rc::new(std::cell::RefCell::new(cache(3))),
    };
    app.rmap(|cache: &mut Cache| cache.size *= 10).unwrap();
    path("//Cache/size[. = 10]").set(&mut app, 11).unwrap();
    assert_eq!(
        (shown(&app, "//size").as_str(), app.boxed[0].value()),
        ("11, 20, 30", 11)
    );
}

mod forbidding {
    #![forbid(
        deprecated,
        unreachable_code,
        unreachable_patterns,
        unused_mut,
        unused_imports,
        missing_debug_implementations
    )]

    use tpath::Tree;

    #[derive(Tree, Debug)]
    enum Empty {}

    #[derive(Tree, Debug)]
    #[deprecated]
    #[allow(dead_code)]
    struct Old<'a>(&'a str);

    #[derive(Tree, Debug, Default)]
    #[serde(default)]
    struct Settings {
        #[deprecated]
        old: u8,
        new: u8,
        never: Option<Empty>,
    }

    #[derive(Tree, Debug)]
    enum Mode {
        #[deprecated]
        Old,
        New,
    }

    #[test]
    fn the_derive_allows_no_lint_and_sets_none_off() {
        let value = (Settings::default(), Mode::New);
        assert_eq!(value.find_all::<u8>().unwrap(), [&0, &0]);
    }
}

#[test]
fn a_blanket_trait_in_scope_takes_no_call_of_the_derive() {
    #[expect(dead_code)]
    trait Everywhere {
        fn field(&self) {}
        fn field_mut(&self) {}
    }
    impl<T> Everywhere for T {}

    #[derive(Tree)]
    struct Plain {
        count: u8,
    }
    assert_eq!(Plain { count: 1 }.query_as::<u8>("count").unwrap(), [&1]);
}
