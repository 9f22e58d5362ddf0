//! Writes RON, with no `Serialize`. RON shows nearly all that serde can tell a format.
//!
//! `cargo run --example ron_writer`

use std::collections::BTreeMap;
use std::fmt::{self, Write};

use serde::Serialize;
use tpath::{Kind, Node, Number, Tree, Visitor};

#[derive(Default)]
struct Ron {
    out: String,
    /// For each open container, whether it is a map.
    open: Vec<bool>,
    /// The value at hand is a `char`, and no string.
    is_char: bool,
}

impl Ron {
    fn begin(&mut self, bracket: char, is_map: bool) -> fmt::Result {
        self.open.push(is_map);
        self.out.write_char(bracket)
    }

    fn end(&mut self, bracket: char) -> fmt::Result {
        self.open.pop();
        self.out.write_char(bracket)
    }
}

/// serde takes an array for a tuple.
fn is_tuple(node: &Node<'_>) -> bool {
    node.kind() == Kind::Tuple || node.ty().array_len().is_some()
}

fn to_ron(value: &(impl tpath::Source + ?Sized)) -> Result<String, tpath::Error> {
    let mut ron = Ron::default();
    ron.visit(value)?;
    Ok(ron.out)
}

impl Visitor for Ron {
    type Error = fmt::Error;

    fn begin_value(&mut self, node: &Node<'_>) -> fmt::Result {
        self.is_char = node.get::<char>().is_some();
        // The key of a map is a value like any other.
        match node.key_node() {
            Some(key) => write!(self.out, "{}:", to_ron(&key).map_err(|_| fmt::Error)?),
            None => Ok(()),
        }
    }

    fn begin_some(&mut self) -> fmt::Result {
        self.out.write_str("Some(")
    }

    fn end_some(&mut self) -> fmt::Result {
        self.out.write_char(')')
    }

    fn begin_variant(&mut self, name: &str) -> fmt::Result {
        self.out.write_str(name)
    }

    fn unit_variant(&mut self, name: &str) -> fmt::Result {
        self.out.write_str(name)
    }

    fn begin_struct(&mut self, _: &Node<'_>) -> fmt::Result {
        self.begin('(', false)
    }

    fn end_struct(&mut self, _: &Node<'_>) -> fmt::Result {
        self.end(')')
    }

    fn begin_list(&mut self, node: &Node<'_>) -> fmt::Result {
        self.begin(if is_tuple(node) { '(' } else { '[' }, false)
    }

    fn end_list(&mut self, node: &Node<'_>) -> fmt::Result {
        self.end(if is_tuple(node) { ')' } else { ']' })
    }

    fn begin_map(&mut self, _: &Node<'_>) -> fmt::Result {
        self.begin('{', true)
    }

    fn end_map(&mut self, _: &Node<'_>) -> fmt::Result {
        self.end('}')
    }

    fn key(&mut self, key: &str, index: usize) -> fmt::Result {
        self.item(index)?;
        match self.open.last() {
            Some(true) => Ok(()),
            _ => write!(self.out, "{key}:"),
        }
    }

    fn item(&mut self, index: usize) -> fmt::Result {
        self.out.write_str(if index > 0 { "," } else { "" })
    }

    fn null(&mut self) -> fmt::Result {
        self.out.write_str("None")
    }

    fn unit(&mut self) -> fmt::Result {
        self.out.write_str("()")
    }

    fn opaque(&mut self, _: &Node<'_>) -> fmt::Result {
        self.unit()
    }

    fn boolean(&mut self, value: bool) -> fmt::Result {
        write!(self.out, "{value}")
    }

    fn number(&mut self, number: Number) -> fmt::Result {
        // `Debug` gives a whole float its `.0`.
        write!(self.out, "{number:?}")
    }

    fn text(&mut self, text: &str) -> fmt::Result {
        match text {
            "'" | "\\" if self.is_char => write!(self.out, "'\\{text}'"),
            _ if self.is_char => write!(self.out, "'{text}'"),
            _ => write!(
                self.out,
                "\"{}\"",
                String::from_iter(text.chars().flat_map(char::escape_debug))
            ),
        }
    }
}

#[derive(Tree, Serialize)]
struct Scene {
    title: Option<String>,
    layers: BTreeMap<u8, Vec<Shape>>,
}

#[derive(Tree, Serialize, PartialEq, Eq, PartialOrd, Ord)]
enum Shape {
    Empty,
    Letter(char),
    Line([i16; 2], [i16; 2]),
    Group { id: Id, shapes: Vec<Shape> },
}

#[derive(Tree, Serialize, PartialEq, Eq, PartialOrd, Ord)]
struct Id(u64);

fn main() -> Result<(), tpath::Error> {
    let shapes = vec![
        Shape::Empty,
        Shape::Letter('x'),
        Shape::Line([0, 0], [3, -4]),
    ];
    let scene = Scene {
        title: Some("demo".into()),
        layers: [(7, vec![Shape::Group { id: Id(1), shapes }])].into(),
    };
    println!("{}", to_ron(&scene)?);
    Ok(())
}

#[test]
fn it_writes_what_the_ron_crate_does() {
    use std::cell::RefCell;
    use std::collections::BTreeSet;
    use std::marker::PhantomData;

    use fastrand::Rng;

    #[derive(Tree, Serialize)]
    struct Unit;

    #[derive(Tree, Serialize)]
    struct Pair(i8, Option<()>);

    #[derive(Tree, Serialize)]
    struct Every {
        scene: Scene,
        numbers: (u8, i64, u64, f32, f64, bool),
        maybe: Option<Option<Box<Option<u8>>>>,
        cell: Option<RefCell<Option<char>>>,
        nothing: ((), Unit, PhantomData<u8>),
        pair: Pair,
        outcome: Result<u8, String>,
        by_text: BTreeMap<String, ()>,
        by_char: BTreeMap<char, u8>,
        by_shape: BTreeMap<Shape, u8>,
        by_option: BTreeMap<Option<(u8, String)>, Option<u8>>,
        set: BTreeSet<Id>,
    }

    fn letter(rng: &mut Rng) -> char {
        rng.choice(['a', '7', 'é', '"', '\'', '\\', '\n', '\u{1b}'])
            .unwrap()
    }
    fn text(rng: &mut Rng) -> String {
        some(rng, letter)
    }
    fn some<T, C: FromIterator<T>>(rng: &mut Rng, mut make: impl FnMut(&mut Rng) -> T) -> C {
        (0..rng.u8(..3)).map(|_| make(rng)).collect()
    }
    fn maybe<T>(rng: &mut Rng, make: impl FnOnce(&mut Rng) -> T) -> Option<T> {
        (rng.u8(..3) > 0).then(|| make(rng))
    }
    fn shape(rng: &mut Rng) -> Shape {
        match rng.u8(..4) {
            0 => Shape::Empty,
            1 => Shape::Letter(letter(rng)),
            2 => Shape::Line([rng.i16(..), 0], [1, rng.i16(..)]),
            _ => Shape::Group {
                id: Id(rng.u64(..)),
                shapes: some(rng, shape),
            },
        }
    }

    for seed in 0..500 {
        let rng = &mut Rng::with_seed(seed);
        let value = Every {
            scene: Scene {
                title: maybe(rng, text),
                layers: some(rng, |rng| (rng.u8(..), some(rng, shape))),
            },
            numbers: (
                rng.u8(..),
                rng.i64(..),
                rng.u64(..),
                f32::from(rng.i8(..)) / 10.0,
                f64::from(rng.i16(..)) / 4.0,
                rng.bool(),
            ),
            maybe: maybe(rng, |rng| {
                maybe(rng, |rng| Box::new(maybe(rng, |rng| rng.u8(..))))
            }),
            cell: maybe(rng, |rng| RefCell::new(maybe(rng, letter))),
            nothing: ((), Unit, PhantomData),
            pair: Pair(rng.i8(..), maybe(rng, |_| ())),
            outcome: maybe(rng, |rng| rng.u8(..)).ok_or_else(|| text(rng)),
            by_text: some(rng, |rng| (text(rng), ())),
            by_char: some(rng, |rng| (letter(rng), 0)),
            by_shape: some(rng, |rng| (shape(rng), 0)),
            by_option: some(rng, |rng| {
                (maybe(rng, |rng| (1, text(rng))), maybe(rng, |_| 2))
            }),
            set: some(rng, |rng| Id(rng.u64(..))),
        };
        assert_eq!(
            to_ron(&value).unwrap(),
            ron::to_string(&value).unwrap(),
            "seed {seed}"
        );
    }
}
