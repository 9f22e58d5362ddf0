//! JSON Patches on maps of two sizes, against the json-patch crate on a ready `Value`.

use std::collections::BTreeMap;

use serde_json::{Value, json};
use tpath::Patch;

use crate::harness::Bench;

type Lists = BTreeMap<String, Vec<u32>>;

pub fn run(bench: &mut Bench) {
    for size in [1_000, 100_000] {
        // Each body leaves the value as it was, so that it can be timed again and again.
        let bodies = [
            (
                "add and remove",
                json!([{"op": "add", "path": "/new", "value": [1]}]),
                json!([{"op": "remove", "path": "/new"}]),
            ),
            (
                "move and move back",
                json!([{"op": "move", "from": "/long", "path": "/new"}]),
                json!([{"op": "move", "from": "/new", "path": "/long"}]),
            ),
            (
                "replace twice",
                json!([{"op": "replace", "path": "/long/7", "value": 1}]),
                json!([{"op": "replace", "path": "/long/7", "value": 0}]),
            ),
        ];
        for (name, there, back) in bodies {
            let job = format!("patch: {name}, size {size}");
            if !bench.wants(&job) {
                continue;
            }
            let (mut own, mut value) = data(size);
            let ours = [&there, &back].map(|body| Patch::from_json_patch(body).unwrap());
            let theirs = [there, back].map(theirs);
            bench.race(
                &job,
                &mut [
                    ("tpath", &mut || {
                        ours.iter()
                            .for_each(|patch| _ = patch.apply(&mut own).unwrap())
                    }),
                    ("json-patch on a ready value", &mut || {
                        theirs
                            .iter()
                            .for_each(|patch| json_patch::patch(&mut value, patch).unwrap())
                    }),
                ],
            );
        }
        for (name, path) in [("replace", "/long/7"), ("add", "/long/-")] {
            let job = format!("patch: begin and undo one {name} in a list, size {size}");
            if !bench.wants(&job) {
                continue;
            }
            let (mut own, value) = data(size);
            let body = json!([{"op": name, "path": path, "value": 1}]);
            let ours = Patch::from_json_patch(&body).unwrap();
            let theirs = theirs(body);
            bench.race(
                &job,
                &mut [
                    ("tpath", &mut || drop(ours.begin(&mut own).unwrap())),
                    ("json-patch on a clone of a ready value", &mut || {
                        json_patch::patch(&mut value.clone(), &theirs).unwrap()
                    }),
                ],
            );
        }
    }
}

/// A map of `size` entries, of which one is a list of `size` items.
fn data(size: usize) -> (Lists, Value) {
    let mut lists: Lists = (0..size).map(|key| (format!("k{key}"), vec![0])).collect();
    lists.insert("long".to_owned(), vec![0; size]);
    let value = json!(lists);
    (lists, value)
}

fn theirs(body: Value) -> json_patch::Patch {
    serde_json::from_value(body).unwrap()
}
