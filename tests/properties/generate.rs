//! Random trees and paths, from a seed.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use fastrand::Rng;
use serde_json::{Value, json};
use tpath::Tree;

use crate::common::{Element, element};

/// A type with closed and open parts, in which `Leafy` can hold no `Mixed`.
#[derive(Tree)]
pub struct Mixed {
    id: u8,
    a: Option<Box<Mixed>>,
    b: Vec<Choice>,
    leafy: Leafy,
    #[tree(flatten)]
    flat: Option<Flat>,
}

#[derive(Tree)]
struct Leafy {
    n: f32,
    s: String,
    on: bool,
    set: BTreeSet<u8>,
    state: State,
}

#[derive(Tree)]
struct Flat {
    c: (u8, Option<State>),
}

#[derive(Tree)]
pub enum State {
    On,
    Off,
    Level(u8),
}

#[derive(Tree)]
enum Choice {
    Nothing,
    Pair { a: Leafy, n: i8 },
    Map(HashMap<String, Leafy>),
    Shared(Rc<RefCell<Mixed>>),
    Json(Value),
    Markup(Element),
}

const NAMES: [&str; 20] = [
    "a", "b", "c", "n", "s", "on", "id", "set", "state", "leafy", "Mixed", "Leafy", "On", "Level",
    "Pair", "Map", "Choice", "Markup", "null", "not",
];

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    rng.choice(choices).unwrap()
}

fn several<T, C: FromIterator<T>>(
    rng: &mut Rng,
    most: usize,
    mut one: impl FnMut(&mut Rng) -> T,
) -> C {
    (0..rng.usize(..=most)).map(|_| one(rng)).collect()
}

pub fn json(rng: &mut Rng, depth: usize) -> Value {
    match rng.u8(..if depth == 0 { 4 } else { 10 }) {
        0 => Value::Null,
        1 => json!(rng.bool()),
        2 => json!(rng.u8(..4)),
        3 => json!(pick(rng, &["On", "2", ""])),
        4..=6 => several(rng, 4, |rng| json(rng, depth - 1)),
        _ => Value::Object(several(rng, 4, |rng| {
            (
                pick(rng, &["a", "b", "c", "n", "0", "a/b", ""]).to_owned(),
                json(rng, depth - 1),
            )
        })),
    }
}

fn state(rng: &mut Rng) -> State {
    [State::On, State::Off, State::Level(rng.u8(..4))]
        .into_iter()
        .nth(rng.usize(..3))
        .unwrap()
}

fn leafy(rng: &mut Rng) -> Leafy {
    let n = f32::from(rng.u8(..6)) / 2.0;
    let s = pick(rng, &["On", "2", ""]).to_owned();
    Leafy {
        n,
        s,
        on: rng.bool(),
        set: several(rng, 2, |rng| rng.u8(..4)),
        state: state(rng),
    }
}

fn markup(rng: &mut Rng, depth: usize) -> Element {
    element(
        pick(rng, &NAMES),
        &[("n", "2")],
        several(rng, depth, |rng| markup(rng, depth - 1)),
    )
}

pub fn mixed(rng: &mut Rng, depth: usize) -> Mixed {
    let mut shared = None;
    let choice = |rng: &mut Rng| match rng.u8(..7) {
        0 => Choice::Nothing,
        1 => Choice::Pair {
            a: leafy(rng),
            n: rng.i8(-1..3),
        },
        2 => Choice::Map(several(rng, 2, |rng| {
            (pick(rng, &NAMES).to_owned(), leafy(rng))
        })),
        3 => Choice::Json(json(rng, 2)),
        4 => Choice::Markup(markup(rng, 2)),
        _ => Choice::Shared(Rc::clone(
            shared.get_or_insert_with(|| Rc::new(RefCell::new(mixed(rng, 0)))),
        )),
    };
    let b = several(rng, 2 * depth, choice);
    let a = (depth > 0 && rng.bool()).then(|| Box::new(mixed(rng, depth - 1)));
    let flat = rng.bool().then(|| Flat {
        c: (rng.u8(..4), rng.bool().then(|| state(rng))),
    });
    Mixed {
        id: rng.u8(..4),
        a,
        b,
        leafy: leafy(rng),
        flat,
    }
}

pub fn path(rng: &mut Rng, depth: usize) -> String {
    let branch = |rng: &mut Rng| {
        (0..rng.usize(1..4))
            .map(|at| step(rng, depth, at == 0))
            .collect::<String>()
    };
    if rng.u8(..8) == 0 {
        format!("{} | {}", branch(rng), branch(rng))
    } else {
        branch(rng)
    }
}

fn step(rng: &mut Rng, depth: usize, is_first: bool) -> String {
    let axes = "self child parent descendant descendant-or-self ancestor ancestor-or-self following preceding \
        following-sibling preceding-sibling sibling sibling-or-self adjacent leaf previous";
    let name = pick(rng, &NAMES);
    let test = pick(
        rng,
        &[
            "*", "*", "*", name, name, name, name, "~^[abc]~", "^a", "^@leaf()", "~e~",
        ],
    )
    .to_owned();
    let mut text = match rng.u8(..14) {
        0 if depth > 0 => {
            format!(
                "({} | {})",
                step(rng, depth - 1, false),
                step(rng, depth - 1, false) + &step(rng, 0, false)
            )
        }
        1 if depth > 0 => format!("({}{})", step(rng, depth - 1, false), step(rng, 0, false)),
        2 => pick(
            rng,
            &["/..", "/..", "/.", "/:root", "/:id(2)", "/:p", "/@:n"],
        )
        .to_owned(),
        3..=5 => format!(
            "/{}::{test}",
            pick(rng, &axes.split_whitespace().collect::<Vec<_>>())
        ),
        6 => format!("/>{name}"),
        7..=9 if is_first => test,
        7..=9 => format!("/{test}"),
        _ => format!("//{test}"),
    };
    while rng.u8(..4) == 0 {
        text += &format!(
            "[{}]",
            if depth == 0 || rng.bool() {
                rng.i8(-2..3).to_string()
            } else {
                condition(rng, depth - 1)
            }
        );
    }
    text + if rng.u8(..10) == 0 {
        pick(rng, &["?", "{0,}", "{1,}", "{2}", "{2,}", "{,2}"])
    } else {
        ""
    }
}

fn condition(rng: &mut Rng, depth: usize) -> String {
    let operand = |rng: &mut Rng| match rng.u8(..8) {
        0 => format!("@:{}", pick(rng, &NAMES)),
        1 => format!("@size({}) - -1", path(rng, depth)),
        2 => ".".to_owned(),
        3 => path(rng, depth),
        _ => format!("./{}", pick(rng, &NAMES)),
    };
    let literal = pick(rng, &["2", "1.5", "'On'", "'2'", "''", "true", "null"]);
    let comparison = pick(rng, &["=", "=", "!=", "<", ">=", "==", "=~", "|="]);
    match rng.u8(..8) {
        0 => format!("!({})", condition(rng, depth)),
        1 => format!(
            "({} {} {})",
            condition(rng, depth),
            pick(rng, &["&", "||", ";"]),
            condition(rng, 0)
        ),
        2 => operand(rng),
        3 => format!(
            "{literal} {} {}",
            comparison.replace("=~", "<="),
            operand(rng)
        ),
        _ => format!("{} {comparison} {literal}", operand(rng)),
    }
}

/// A recursive type with no cell or open part.
#[derive(Tree)]
pub enum Plain {
    On,
    Level(u8),
    Inner(Option<Box<Plain>>),
    Pair {
        a: Option<Box<Plain>>,
        n: u8,
        s: Option<Rc<str>>,
    },
    Choice {
        b: Vec<Option<Plain>>,
        on: bool,
        state: (State, BTreeSet<u8>),
    },
    Map {
        c: HashMap<String, Plain>,
        n: u8,
    },
    Shared {
        a: Rc<Plain>,
        b: Option<Rc<Plain>>,
    },
}

pub fn plain(rng: &mut Rng, depth: usize) -> Plain {
    let maybe = |rng: &mut Rng| (rng.u8(..5) > 0).then(|| plain(rng, depth - 1));
    match rng.u8(..if depth == 0 { 2 } else { 14 }) {
        13 => {
            let a = Rc::new(plain(rng, depth - 1));
            Plain::Shared {
                b: rng.bool().then(|| Rc::clone(&a)),
                a,
            }
        }
        11.. => Plain::Inner(maybe(rng).map(Box::new)),
        0 => Plain::On,
        1 => Plain::Level(rng.u8(..4)),
        2..5 => Plain::Pair {
            a: maybe(rng).map(Box::new),
            n: rng.u8(..4),
            s: rng.bool().then(|| pick(rng, &["On", "2"]).into()),
        },
        5..8 => Plain::Choice {
            b: several(rng, 4, maybe),
            on: rng.bool(),
            state: (state(rng), several(rng, 2, |rng| rng.u8(..4))),
        },
        _ => Plain::Map {
            c: several(rng, 4, |rng| {
                (pick(rng, &NAMES).to_owned(), plain(rng, depth - 1))
            }),
            n: rng.u8(..4),
        },
    }
}

pub fn downward(rng: &mut Rng, depth: usize) -> String {
    let condition = |rng: &mut Rng| {
        let comparison = pick(
            rng,
            &[
                "", "", " = 2", " != 2", " > 1", " = 'On'", " = null", " = false", " =~ 'n'",
                " |= 2",
            ],
        );
        format!(
            "{}{}{comparison}",
            pick(rng, &["", "", "!"]),
            downward(rng, depth - 1)
        )
    };
    let step = |rng: &mut Rng, at: usize| {
        let test = pick(
            rng,
            &[
                "*", "*", "*", "a", "b", "c", "n", "s", "on", "Plain", "Pair", "On", "Level",
            ],
        );
        let step = pick(
            rng,
            if at == 0 {
                &["", "", "//", "/", "self::"]
            } else {
                &["/", "/", "/", "//", "/descendant::"]
            },
        )
        .to_owned()
            + test;
        match rng.u8(..10) {
            0 => format!("{step}[{}]", rng.i8(-2..3)),
            1 | 2 if depth > 0 => format!("{step}[{}]", condition(rng)),
            3 if depth > 0 => format!(
                "{step}[{} {} {}]",
                condition(rng),
                pick(rng, &["&", "||"]),
                condition(rng)
            ),
            _ => step,
        }
    };
    (0..rng.usize(1..=depth + 1))
        .map(|at| step(rng, at))
        .collect()
}

/// A struct with no cell or shared part, which a search crosses without making nodes.
#[derive(Tree)]
pub struct Row {
    n: u8,
    a: f64,
    s: String,
    on: Option<bool>,
    pub c: Option<Box<Row>>,
    b: Vec<Option<Row>>,
    set: BTreeSet<u8>,
    map: HashMap<String, Row>,
    state: State,
}

pub fn row(rng: &mut Rng, depth: usize) -> Row {
    let maybe = |rng: &mut Rng| (depth > 0 && rng.u8(..4) > 0).then(|| row(rng, depth - 1));
    Row {
        n: rng.u8(..4),
        a: f64::from(rng.u8(..6)) / 2.0,
        s: pick(rng, &["On", "2", ""]).to_owned(),
        on: rng.bool().then(|| rng.bool()),
        c: maybe(rng).map(Box::new),
        b: several(rng, 3, maybe),
        set: several(rng, 2, |rng| rng.u8(..4)),
        map: several(rng, depth, |rng| {
            (pick(rng, &NAMES).to_owned(), row(rng, depth - 1))
        }),
        state: state(rng),
    }
}

/// An expression of fields, variables, arithmetic and attributes.
pub fn operand(rng: &mut Rng, depth: usize) -> String {
    let mut inner = || operand(&mut rng.fork(), depth - 1);
    match depth {
        0 => pick(
            rng,
            &[
                "n",
                "n",
                "a",
                "s",
                "on",
                "c",
                "state",
                ".",
                "b/*/n",
                "*",
                "2",
                "1.5",
                "'On'",
                "null",
                "@v('two')",
                "@v('list')",
                "@v('unset')",
            ],
        )
        .to_owned(),
        _ => {
            let (left, right) = (inner(), inner());
            match rng.u8(..6) {
                0 => format!(
                    "({left} {} {right})",
                    pick(rng, &["+", "-", "*", "/", "%", "~"])
                ),
                1 => format!(
                    "@{}({left}, {right})",
                    pick(
                        rng,
                        &["s:ends-with", "s:index", "s:substr", "m:sum", "m:max"]
                    )
                ),
                2 => format!(
                    "@{}({left})",
                    pick(rng, &["s:len", "s:uc", "m:abs", "m:round", "m:prod"])
                ),
                _ => left,
            }
        }
    }
}
