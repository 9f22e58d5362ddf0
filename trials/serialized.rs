//! The checks that `serialized.py` runs on every file that two published crates ship.

use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use tpath::{ErrorKind, Pointer, Snapshot, TPath, Tree};

/// A check of a change compares whole documents, so in a large file only this many strings are set.
const MOST_EDITS: usize = 200;

#[derive(Debug, Default)]
struct Tally {
    files: usize,
    /// Those that the crate itself cannot read.
    unreadable_files: usize,
    scalars_found: usize,
    strings_set: usize,
    /// Tags, the names of unit variants, and what is in snapshots. Each gave an error and changed
    /// nothing.
    strings_refused: usize,
}

struct Scalar<'a> {
    path: String,
    pointer: String,
    value: &'a Value,
}

fn scalars<'a>(value: &'a Value, path: &str, pointer: &str, found: &mut Vec<Scalar<'a>>) {
    match value {
        Value::Array(items) => {
            for (index, item) in items.iter().enumerate() {
                scalars(
                    item,
                    &format!("{path}/*[{index}]"),
                    &format!("{pointer}/{index}"),
                    found,
                );
            }
        }
        Value::Object(entries) => {
            for (key, entry) in entries {
                let quoted = key.replace('\\', "\\\\").replace('"', "\\\"");
                let token = key.replace('~', "~0").replace('/', "~1");
                scalars(
                    entry,
                    &format!("{path}/\"{quoted}\""),
                    &format!("{pointer}/{token}"),
                    found,
                );
            }
        }
        _ => found.push(Scalar {
            path: path.to_owned(),
            pointer: pointer.to_owned(),
            value,
        }),
    }
}

fn json(value: &impl Serialize) -> Value {
    serde_json::to_value(value).unwrap()
}

fn find(tree: &impl Tree, scalar: &Scalar<'_>) {
    let found = tree.query(&scalar.path).unwrap();
    assert_eq!(
        json(&found),
        Value::Array(vec![scalar.value.clone()]),
        "{}",
        scalar.path
    );
    let located = Pointer::from_json_pointer(&scalar.pointer)
        .unwrap()
        .locate(tree)
        .unwrap();
    assert!(
        found.contains(&located) && located.pointer().to_json_pointer() == scalar.pointer,
        "{}",
        scalar.pointer
    );
}

fn check<T: Tree + Serialize + DeserializeOwned>(file: &Path, tally: &mut Tally) {
    let text = std::fs::read_to_string(file).unwrap();
    let is_json = file
        .extension()
        .is_some_and(|extension| extension == "json");
    let Some(mut tree): Option<T> = (if is_json {
        serde_json::from_str(&text).ok()
    } else {
        serde_yaml::from_str(&text).ok()
    }) else {
        tally.unreadable_files += 1;
        return;
    };
    let (original, snapshot, mut all) = (json(&tree), Snapshot::new(&tree).unwrap(), Vec::new());
    assert!(
        json(&tree.query(".").unwrap()[0]) == original,
        "{}",
        file.display()
    );
    assert!(
        json(&snapshot.query(".").unwrap()[0]) == original,
        "{}",
        file.display()
    );
    scalars(&original, ".", "", &mut all);
    for scalar in &all {
        find(&tree, scalar);
        find(&snapshot, scalar);
    }
    let strings = Vec::from_iter(all.iter().filter(|scalar| scalar.value.is_string()));
    let mut expected = original.clone();
    for scalar in strings
        .iter()
        .step_by(strings.len().div_ceil(MOST_EDITS).max(1))
    {
        match TPath::parse(&scalar.path)
            .unwrap()
            .set(&mut tree, "changed")
        {
            Ok(count) => {
                assert_eq!(count, 1, "{}", scalar.path);
                *expected.pointer_mut(&scalar.pointer).unwrap() = "changed".into();
                tally.strings_set += 1;
            }
            Err(error) => {
                let is_unit_variant =
                    error.kind() == ErrorKind::Type && error.to_string().contains("variant");
                assert!(
                    error.kind() == ErrorKind::ReadOnly || is_unit_variant,
                    "{error}"
                );
                tally.strings_refused += 1;
            }
        }
        assert!(
            json(&tree) == expected,
            "{}: {}",
            file.display(),
            scalar.path
        );
    }
    tally.files += 1;
    tally.scalars_found += all.len();
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let all = entries.flat_map(|entry| {
        if entry.is_dir() {
            files(&entry)
        } else {
            vec![entry]
        }
    });
    all.filter(|file| {
        file.extension().is_some_and(|extension| {
            ["json", "yaml", "yml"]
                .iter()
                .any(|known| extension == *known)
        })
    })
    .collect()
}

fn main() {
    let (mut apis, mut composes) = (Tally::default(), Tally::default());
    for file in files(Path::new("openapiv3/fixtures")) {
        check::<openapiv3::OpenAPI>(&file, &mut apis);
    }
    for file in files(Path::new("docker-compose-types/tests/fixtures")) {
        check::<docker_compose_types::ComposeFile>(&file, &mut composes);
    }
    println!("openapiv3: {apis:?}\ndocker-compose-types: {composes:?}");
    assert!(apis.files > 0 && composes.files > 0);
}
