//! Random pairs of values, against `PartialEq` and the json-patch crate.

use std::collections::VecDeque;

use fastrand::Rng;
use serde_with::{DisplayFromStr, serde_as};

use super::*;

serialized! {
    #[serde(rename_all = "camelCase")]
    struct All {
        #[serde(rename = "n", alias = "title")]
        name: String,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        note: Option<u8>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        short_list: Vec<u8>,
        #[serde(skip)]
        skipped: u8,
        shown: Shown,
        wait: Duration,
        ratio: f32,
        users: Vec<User>,
        queue: VecDeque<(u8, Option<Box<User>>)>,
        array: [u8; 2],
        sorted: BTreeSet<u8>,
        hashed: HashSet<u8>,
        by_number: BTreeMap<u8, Vec<Internal>>,
        by_name: HashMap<String, External>,
        adjacent: Vec<Adjacent>,
        untagged: Vec<Untagged>,
        flattened: Flattened,
        converted: Converted,
        any: serde_json::Value,
    }
    #[serde(tag = "kind")]
    enum Internal { Off, Web { port: u8 }, Admin(User) }
    enum External { Unit, One(u8), Two(u8, u8), Named { x: u8 } }
    #[serde(tag = "t", content = "c")]
    enum Adjacent { Unit, One(Wrapped), Two(u8, u8), Named { x: u8 } }
    #[serde(untagged)]
    enum Untagged { Nothing, Number(u8), Text(String), List(Vec<u8>), Named { x: u8 } }
    #[serde(transparent)]
    struct Wrapped { inner: u8 }
    struct Flattened { #[serde(flatten)] service: Internal, #[serde(flatten)] tls: Option<Tls>, extra: Extra }
    struct Tls { cert: u8 }
    struct Extra { own: u8, #[serde(flatten)] rest: BTreeMap<String, u8> }
    #[serde(from = "Vec<u8>", into = "Vec<u8>")]
    struct Converted { items: Vec<u8> }
}

#[serde_as]
#[derive(Tree, Serialize, Deserialize, Clone, Debug, PartialEq)]
#[tree(serialized)]
struct Shown {
    #[serde_as(as = "Vec<DisplayFromStr>")]
    codes: Vec<u8>,
}

impl From<Vec<u8>> for Converted {
    fn from(items: Vec<u8>) -> Self {
        Self { items }
    }
}

impl From<Converted> for Vec<u8> {
    fn from(converted: Converted) -> Self {
        converted.items
    }
}

/// Gives the choices of a base seed, but for a few. So two values have much in common.
struct Choices {
    base: Rng,
    own: Rng,
    one_in: u32,
}

impl Choices {
    fn below(&mut self, end: u8) -> u8 {
        let usual = self.base.u8(..end);
        if self.own.u32(..self.one_in) == 0 {
            self.own.u8(..end)
        } else {
            usual
        }
    }

    fn many<T, C: FromIterator<T>>(&mut self, item: impl Fn(&mut Self) -> T) -> C {
        let mut items = Vec::from_iter((0..self.base.u8(..6)).map(|_| item(self)));
        while !items.is_empty() && self.own.u32(..self.one_in) < 2 {
            let taken = items.remove(self.own.usize(..items.len()));
            if self.own.bool() {
                items.insert(self.own.usize(..=items.len()), taken);
            }
        }
        items.into_iter().collect()
    }

    fn text(&mut self) -> String {
        ["", "a/b", "~", "0", "x y", "id"][usize::from(self.below(6))].into()
    }

    fn user(&mut self) -> User {
        user(self.below(5), &self.text())
    }

    fn one_of<T, const N: usize>(&mut self, make: impl FnOnce(&mut Self) -> [T; N]) -> T {
        let chosen = self.below(N as u8).into();
        make(self).into_iter().nth(chosen).unwrap()
    }

    fn internal(&mut self) -> Internal {
        self.one_of(|c| {
            [
                Internal::Off,
                Internal::Web { port: c.below(3) },
                Internal::Admin(c.user()),
            ]
        })
    }

    fn json(&mut self, depth: u8) -> serde_json::Value {
        match depth {
            0 => self.one_of(|c| [json!(null), json!(c.below(3)), json!(c.text()), json!(1.0)]),
            _ => self.one_of(|c| {
                [
                    c.many(|c| c.json(depth - 1)),
                    c.many(|c| (c.text(), c.json(depth - 1))),
                ]
            }),
        }
    }

    fn all(&mut self) -> All {
        All {
            name: self.text(),
            note: self.below(3).checked_sub(1),
            short_list: self.many(|c| c.below(3)),
            skipped: 0,
            shown: Shown {
                codes: self.many(|c| c.below(3)),
            },
            wait: Duration::from_millis(700 * u64::from(self.below(3))),
            ratio: f32::from(self.below(3)) / 10.0,
            users: self.many(Self::user),
            queue: self.many(|c| (c.below(3), c.one_of(|c| [None, Some(c.user().into())]))),
            array: [self.below(3), self.below(3)],
            sorted: self.many(|c| c.below(9)),
            hashed: self.many(|c| c.below(9)),
            by_number: self.many(|c| (c.below(9), c.many(Self::internal))),
            by_name: self.many(|c| {
                let x = c.below(3);
                (
                    c.text(),
                    c.one_of(|_| {
                        [
                            External::Unit,
                            External::One(x),
                            External::Two(x, 1),
                            External::Named { x },
                        ]
                    }),
                )
            }),
            adjacent: self.many(|c| {
                let x = c.below(3);
                c.one_of(|_| {
                    [
                        Adjacent::Unit,
                        Adjacent::One(Wrapped { inner: x }),
                        Adjacent::Two(x, 1),
                        Adjacent::Named { x },
                    ]
                })
            }),
            untagged: self.many(|c| {
                let x = c.below(3);
                c.one_of(|c| {
                    [
                        Untagged::Nothing,
                        Untagged::Number(x),
                        Untagged::Text(c.text()),
                        Untagged::List(vec![x]),
                        Untagged::Named { x },
                    ]
                })
            }),
            flattened: Flattened {
                service: self.internal(),
                tls: self.below(3).checked_sub(1).map(|cert| Tls { cert }),
                extra: Extra {
                    own: self.below(3),
                    rest: self.many(|c| (c.text(), c.below(3))),
                },
            },
            converted: Converted {
                items: self.many(|c| c.below(3)),
            },
            any: self.json(2),
        }
    }
}

fn cases() -> u64 {
    std::env::var("TPATH_CASES").map_or(1500, |cases| cases.parse().unwrap())
}

#[test]
fn a_diff_is_empty_exactly_for_equal_values_and_its_patch_gives_the_new_one() {
    let mut equal_pairs = 0;
    for seed in 0..cases() {
        let one_in = [5, 50, 1000][seed as usize % 3];
        let [old, new] = [1, 2].map(|side| {
            Choices {
                base: Rng::with_seed(seed),
                own: Rng::with_seed(seed + (side << 32)),
                one_in,
            }
            .all()
        });
        let diff = tpath::diff(&old, &new).unwrap();
        assert_eq!(diff.is_empty(), old == new, "seed {seed}: {diff}");
        equal_pairs += u64::from(diff.is_empty());

        for change in &diff {
            let (tree, copy) = change
                .after()
                .map_or((&old, change.before()), |after| (&new, Some(after)));
            let node = change.pointer().locate(tree).unwrap();
            assert_eq!(node.value(), copy.unwrap().value(), "seed {seed}: {change}");
        }

        let body = diff.to_json_patch().unwrap();
        let mut document = json!(old);
        json_patch::patch(
            &mut document,
            &json_patch::Patch::deserialize(&body).unwrap(),
        )
        .unwrap();
        assert_eq!(
            All::deserialize(document).unwrap(),
            new,
            "seed {seed}: {body}"
        );

        let mut patched = old.clone();
        let pending = Patch::from_json_patch(&body).unwrap().begin(&mut patched);
        let pending = pending.unwrap_or_else(|error| panic!("seed {seed}: {error}\n{body}"));
        assert_eq!(*pending, new, "seed {seed}: {body}");
        assert_eq!(pending.changes().is_empty(), old == new, "seed {seed}");
        let mut replayed = old.clone();
        let body = pending.diff().unwrap().to_json_patch().unwrap();
        Patch::from_json_patch(&body)
            .unwrap()
            .apply(&mut replayed)
            .unwrap();
        assert_eq!(replayed, new, "seed {seed}: {body}");
    }
    assert!(
        equal_pairs > 0 && equal_pairs < cases() / 2,
        "{equal_pairs}"
    );
}

#[test]
fn a_few_edits_to_a_long_list_give_no_more_changes() {
    fn check<T: Tree + Serialize + Clone>(
        rng: &mut Rng,
        make: impl Fn(&mut Rng) -> T,
        change: impl Fn(&mut T, &mut Rng),
    ) {
        let seed = rng.get_seed();
        let old = Vec::from_iter((0..400).map(|_| make(rng)));
        let (mut new, edits) = (old.clone(), rng.usize(1..6));
        let has_repeats = old[1..].iter().any(|item| json!(item) == json!(old[0]));
        // Among repeated values, a move may be taken for a removal and an addition.
        let mut ambiguous_moves = 0;
        for _ in 0..edits {
            let at = rng.usize(..new.len());
            match rng.u8(..4) {
                0 => new.insert(at, make(rng)),
                1 => drop(new.remove(at)),
                2 => change(&mut new[at], rng),
                _ => {
                    let item = new.remove(at);
                    new.insert(rng.usize(..new.len()), item);
                    ambiguous_moves += usize::from(has_repeats);
                }
            }
        }
        let diff = tpath::diff(&old, &new).unwrap();
        assert!(
            diff.len() <= edits + ambiguous_moves,
            "seed {seed}, {edits} edits: {diff}"
        );
        let mut document = json!(old);
        json_patch::patch(
            &mut document,
            &json_patch::Patch::deserialize(diff.to_json_patch().unwrap()).unwrap(),
        )
        .unwrap();
        assert_eq!(document, json!(new), "seed {seed}");
    }
    for seed in 0..cases() / 5 {
        let rng = &mut Rng::with_seed(seed);
        check(rng, |rng| rng.u64(..), |item, rng| *item = rng.u64(..));
        check(rng, |rng| rng.u8(..10), |item, rng| *item = rng.u8(..10));
        check(
            rng,
            |rng| json!({"id": rng.u64(..), "n": 0}),
            |item, rng| item["n"] = rng.u8(..).into(),
        );
        check(
            rng,
            |rng| (rng.u64(..), rng.u64(..)),
            |item, rng| item.1 = rng.u64(..),
        );
    }
}
