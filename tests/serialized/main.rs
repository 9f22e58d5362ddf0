//! Types that follow serde, held to what serde itself writes.

mod adapters;
#[path = "../common/mod.rs"]
mod common;
mod enums;
mod fields;
mod snapshots;
mod unusual;

use std::fmt::Debug;

use serde::Serialize;
use serde_json::Value;
use tpath::{ErrorKind, Mapper, Pointer, Snapshot, TPath, Tree};

fn json(value: &impl Serialize) -> Value {
    serde_json::to_value(value).unwrap()
}

/// Each node of a document: its plain path, its JSON Pointer and its value.
fn nodes(value: &Value, path: &str, pointer: &str) -> Vec<(String, String, Value)> {
    let children: Vec<_> = match value {
        Value::Array(items) => items
            .iter()
            .enumerate()
            .map(|(at, item)| (format!("*[{at}]"), at.to_string(), item))
            .collect(),
        Value::Object(entries) => entries
            .iter()
            .map(|(key, entry)| (format!("'{key}'"), key.clone(), entry))
            .collect(),
        _ => Vec::new(),
    };
    let below = children.into_iter().flat_map(|(step, key, child)| {
        nodes(
            child,
            &format!("{path}/{step}"),
            &format!("{pointer}/{key}"),
        )
    });
    [(path.to_owned(), pointer.to_owned(), value.clone())]
        .into_iter()
        .chain(below)
        .collect()
}

/// Queries, walks and pointers see the document.
#[track_caller]
fn reads_as(tree: &impl Tree, document: &Value) {
    let all = nodes(document, ".", "");
    for (path, pointer, value) in &all {
        let found = tree
            .query(path)
            .unwrap_or_else(|error| panic!("{error}\nin {document}"));
        assert_eq!(
            json(&found),
            Value::Array(vec![value.clone()]),
            "{path} in {document}"
        );
        assert_eq!(
            common::path(path).count(tree).unwrap(),
            1,
            "{path} in {document}"
        );
        assert_eq!(&found[0].pointer().to_json_pointer(), pointer);
        assert!(
            !found[0].pointer().to_string().contains("@key"),
            "{}",
            found[0].pointer()
        );
        assert!(
            found.contains(
                &Pointer::from_json_pointer(pointer)
                    .unwrap()
                    .locate(tree)
                    .unwrap()
            )
        );
    }
    let mut walked = Vec::new();
    let mut expected = Vec::from_iter(all.into_iter().map(|(_, pointer, _)| pointer));
    tree.walk(|entry| walked.push(entry.pointer().to_json_pointer()))
        .unwrap();
    assert_eq!(common::places(tree, "//*"), walked);
    walked.sort();
    expected.sort();
    assert_eq!(walked, expected);
}

/// The value and its snapshot read as serde writes. Numbers, which are `u8`, and the strings "s"
/// can be changed.
#[track_caller]
fn follows_serde<T: Tree + Serialize + Clone + Debug>(value: T) {
    let document = json(&value);
    reads_as(&value, &document);
    reads_as(&Snapshot::new(&value).unwrap(), &document);
    let (mut all_changed, mut numbers) = (document.clone(), 0);
    for (path, pointer, old) in nodes(&document, ".", "") {
        let mut edited = value.clone();
        let mut expected = document.clone();
        let path = TPath::parse(&path).unwrap();
        let (outcome, new) = match old {
            Value::Number(_) => (
                path.update(&mut edited, |number: &mut u8| *number = 9),
                json(&9),
            ),
            Value::String(ref text) if text == "s" => {
                (path.set_text(&mut edited, "new"), json(&"new"))
            }
            Value::String(_) => {
                let kind = path.set_text(&mut edited, "new").unwrap_err().kind();
                assert!(
                    matches!(kind, ErrorKind::ReadOnly | ErrorKind::Type)
                        && json(&edited) == document
                );
                continue;
            }
            _ => continue,
        };
        numbers += usize::from(old.is_number());
        *expected.pointer_mut(&pointer).unwrap() = new.clone();
        *all_changed.pointer_mut(&pointer).unwrap() = new;
        assert_eq!((outcome.unwrap(), json(&edited)), (1, expected), "{path}");
    }
    let (mut mapped, mut seen) = (value.clone(), 0);
    mapped.each(|_: &u8| seen += 1).unwrap();
    mapped.rmap(|number: &mut u8| *number = 9).unwrap();
    Mapper::new()
        .rmap_text(&mut mapped, |_, _| Some("new".into()))
        .unwrap();
    assert_eq!(
        (json(&mapped), seen, value.find_all::<u8>().unwrap().len()),
        (all_changed, numbers, numbers)
    );
}
