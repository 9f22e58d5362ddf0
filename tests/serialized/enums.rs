//! Every representation, with every kind of variant, alone and flattened, with and without
//! renaming.

use std::collections::BTreeMap;

use serde::Serialize;
use tpath::{ErrorKind, Snapshot, Tree};

use crate::common::{fails_at, path, places};
use crate::follows_serde;

#[derive(Serialize, Tree, Clone, Debug, PartialEq)]
#[tree(serialized)]
struct Inner {
    inner_number: u8,
    text: String,
}

#[derive(Serialize, Tree, Clone, Debug)]
#[tree(serialized)]
enum Mode {
    Fast,
    Slow(u8),
}

#[derive(Serialize, Tree, Clone, Debug)]
#[tree(serialized)]
struct Flat<T> {
    before: u8,
    #[serde(flatten)]
    flat: T,
    after: u8,
}

fn inner() -> Inner {
    Inner {
        inner_number: 1,
        text: "s".into(),
    }
}

macro_rules! representation {
    ($test:ident: $(#[$serde:meta])* ) => {
        #[test]
        fn $test() {
            #[derive(Serialize, Tree, Clone, Debug)]
            #[tree(serialized)]
            $(#[$serde])*
            enum Every {
                PlainUnit,
                #[serde(rename = "renamed")]
                OtherUnit,
                OfStruct(Inner),
                OfMap(BTreeMap<String, u8>),
                OfEnum(Mode),
                WithFields { some_field: u8, other: Option<String> },
                #[serde(rename_all = "UPPERCASE")]
                Flattening { own_field: u8, #[serde(flatten)] inner: Inner },
                NoFields {},
                Skipping(#[serde(skip)] #[allow(dead_code)] u8),
                #[serde(untagged)]
                Rest { rest: u8 },
            }
            let all = [
                Every::PlainUnit,
                Every::OtherUnit,
                Every::OfStruct(inner()),
                Every::OfMap([("k".into(), 1), ("OfMap".into(), 2)].into()),
                Every::OfEnum(Mode::Fast),
                Every::OfEnum(Mode::Slow(3)),
                Every::WithFields { some_field: 4, other: Some("s".into()) },
                Every::WithFields { some_field: 4, other: None },
                Every::Flattening { own_field: 5, inner: inner() },
                Every::NoFields {},
                Every::Rest { rest: 6 },
            ];
            for value in all.clone() {
                follows_serde(value.clone());
                follows_serde(Flat { before: 1, flat: value.clone(), after: 2 });
                follows_serde(Flat { before: 1, flat: Some(Box::new(value)), after: 2 });
            }
            let skipping = Every::Skipping(7);
            crate::reads_as(&skipping, &crate::json(&skipping));
            assert_eq!(all.query_as::<Every>("//Every").unwrap().len(), all.len());
            assert_eq!(all.find_all::<Inner>().unwrap(), [&inner(), &inner()]);
            assert_eq!(all.query_as::<Inner>("//Inner").unwrap(), [&inner(), &inner()]);
        }
    };
}

representation!(external:);
representation!(external_renamed: #[serde(rename_all = "kebab-case", rename_all_fields = "camelCase")]);
representation!(internal: #[serde(tag = "type")]);
representation!(internal_renamed: #[serde(tag = "type", rename_all = "snake_case", rename_all_fields = "PascalCase")]);
representation!(adjacent: #[serde(tag = "t", content = "c")]);
representation!(adjacent_renamed: #[serde(tag = "t", content = "c", rename_all = "UPPERCASE", rename_all_fields = "kebab-case")]);
representation!(untagged: #[serde(untagged)]);
representation!(untagged_renamed: #[serde(untagged, rename_all_fields = "SCREAMING_SNAKE_CASE")]);

/// serde cannot tag these internally, and flattens them only under a tag.
macro_rules! sequences {
    ($test:ident, flattens: $flattens:literal, $(#[$serde:meta])*) => {
        #[test]
        fn $test() {
            #[derive(Serialize, Tree, Clone, Debug)]
            #[tree(serialized)]
            $(#[$serde])*
            enum Sequence {
                OneNumber(u8),
                OneList(Vec<String>),
                Maybe(Option<u8>),
                Two(u8, String),
                OneOfTwo(u8, #[serde(skip)] #[allow(dead_code)] bool),
                Sometimes(#[serde(skip_serializing_if = "Option::is_none")] Option<u8>, u8),
                Empty(),
                Nested(Box<Sequence>),
            }
            use Sequence::*;
            let all = [OneNumber(1), OneList(vec!["s".into()]), Maybe(None), Maybe(Some(1)), Two(1, "s".into()), OneOfTwo(1, true)];
            for value in all.into_iter().chain([Sometimes(None, 1), Sometimes(Some(1), 2), Empty(), Nested(Box::new(Two(1, "s".into())))]) {
                follows_serde(value.clone());
                if $flattens {
                    follows_serde(Flat { before: 1, flat: value, after: 2 });
                }
            }
        }
    };
}

sequences!(external_sequences, flattens: true, #[serde(rename_all = "snake_case")]);
sequences!(adjacent_sequences, flattens: true, #[serde(tag = "t", content = "c")]);
sequences!(untagged_sequences, flattens: false, #[serde(untagged)]);

#[derive(Serialize, Tree, Clone, Debug, PartialEq)]
#[tree(serialized)]
#[serde(untagged)]
enum OrReference<T> {
    Reference { reference: String },
    Item(T),
}

#[test]
fn a_child_step_matches_a_key_alone_and_other_steps_match_names() {
    fn check(tree: &impl Tree) {
        assert_eq!(places(tree, "*[0]/Inner"), ["/0/Inner"]);
        assert_eq!(places(tree, "*[0]/^Inner"), ["/0/other"]);
        assert_eq!(places(tree, "*[0]/child::Inner"), ["/0/Inner", "/0/other"]);
        assert_eq!(places(tree, "*[1]/Inner"), ["/1/0"]);
        assert_eq!(places(tree, "//text/ancestor::Inner").len(), 3);
        assert_eq!(places(tree, "*[0]/*[/Inner]").len(), 2);
    }
    let item = || OrReference::Item(inner());
    let tree = (
        BTreeMap::from([("Inner", item()), ("other", item())]),
        vec![item()],
    );
    check(&tree);
    assert_eq!(
        places(
            &OrReference::<Inner>::Reference {
                reference: "r".into()
            },
            "reference"
        ),
        ["/reference"]
    );
    check(&Snapshot::new(&tree).unwrap());
    assert_eq!(
        tree.query("*[1]/Item").unwrap()[0].tags(),
        ["OrReference", "Item", "Inner"]
    );
    assert_eq!(
        tree.query("*[1]/*[@type = 'Inner' & @variant = 'Item' & @isa('OrReference')]")
            .unwrap()
            .len(),
        1
    );
}

#[test]
fn a_variant_is_a_tag_of_one_node() {
    let modes = [Mode::Fast, Mode::Slow(1)];
    for found in [
        places(&modes, "//Slow | //Fast"),
        places(&Snapshot::new(&modes).unwrap(), "//Slow | //Fast"),
    ] {
        assert_eq!(found, ["/1/Slow", "/0"]);
    }
    assert_eq!(places(&modes, "*[@variant = 'Slow']"), ["/1"]);
}

#[derive(Serialize, Tree, Debug, PartialEq)]
#[tree(serialized)]
#[serde(tag = "kind")]
enum Figure {
    Dot,
    Labelled(Inner),
}

#[test]
fn a_tag_is_read_but_changes_only_with_the_whole_value() {
    let mut figures = vec![Figure::Labelled(inner())];
    assert_eq!(figures.query_as::<str>("*/kind").unwrap(), ["Labelled"]);
    assert_eq!(path("*/kind").set(&mut figures, "Labelled").unwrap(), 1);
    let error = path("*/kind").set_text(&mut figures, "Dot").unwrap_err();
    assert!(error.to_string().contains("set the whole value"), "{error}");
    fails_at(Err::<(), _>(error), ErrorKind::ReadOnly, "*[0]/kind");
    path("Labelled")
        .update(&mut figures, |inner: &mut Inner| inner.inner_number = 5)
        .unwrap();
    path("*[inner_number = 5]")
        .update(&mut figures, |figure: &mut Figure| *figure = Figure::Dot)
        .unwrap();
    assert_eq!(figures, [Figure::Dot]);
}

#[test]
fn the_check_stays_sharp() {
    type Root = Vec<OrReference<Flat<Figure>>>;
    for text in [
        "*/text",
        "*[kind = 'Dot']",
        "//Inner/before",
        "Reference/reference",
        "*/text[. = 'x']",
        "*/after[0]",
    ] {
        path(text).check::<Root>().unwrap();
    }
    for text in [
        "//txet",
        "*[kind = 'Dto']",
        "*/flat",
        "*/Item",
        "Reference/text",
        "*[before = 'x']",
        "*/after[1]",
    ] {
        assert_eq!(
            path(text).check::<Root>().unwrap_err().kind(),
            ErrorKind::NeverMatches,
            "{text}"
        );
    }
}
