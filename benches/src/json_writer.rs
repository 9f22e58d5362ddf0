//! A whole JSON writer on `Visitor`, against serde_json.

use std::hint::black_box;
use std::io::{self, Write};

use tpath::{Node, Number, Visitor};

use crate::data::{SIZES, shop};
use crate::harness::Bench;

/// It leaves numbers and escapes to serde_json.
struct Json<'a>(&'a mut Vec<u8>);

impl Visitor for Json<'_> {
    type Error = io::Error;

    fn begin_struct(&mut self, _: &Node<'_>) -> io::Result<()> {
        self.0.write_all(b"{")
    }

    fn end_struct(&mut self, _: &Node<'_>) -> io::Result<()> {
        self.0.write_all(b"}")
    }

    fn begin_map(&mut self, node: &Node<'_>) -> io::Result<()> {
        self.begin_struct(node)
    }

    fn end_map(&mut self, node: &Node<'_>) -> io::Result<()> {
        self.end_struct(node)
    }

    fn begin_list(&mut self, _: &Node<'_>) -> io::Result<()> {
        self.0.write_all(b"[")
    }

    fn end_list(&mut self, _: &Node<'_>) -> io::Result<()> {
        self.0.write_all(b"]")
    }

    fn key(&mut self, key: &str, index: usize) -> io::Result<()> {
        self.item(index)?;
        self.text(key)?;
        self.0.write_all(b":")
    }

    fn item(&mut self, index: usize) -> io::Result<()> {
        if index > 0 {
            self.0.write_all(b",")
        } else {
            Ok(())
        }
    }

    fn null(&mut self) -> io::Result<()> {
        self.0.write_all(b"null")
    }

    fn boolean(&mut self, value: bool) -> io::Result<()> {
        Ok(serde_json::to_writer(&mut *self.0, &value)?)
    }

    fn number(&mut self, value: Number) -> io::Result<()> {
        Ok(serde_json::to_writer(&mut *self.0, &value)?)
    }

    fn text(&mut self, value: &str) -> io::Result<()> {
        if value
            .bytes()
            .any(|byte| byte < b' ' || byte == b'"' || byte == b'\\')
        {
            return Ok(serde_json::to_writer(&mut *self.0, value)?);
        }
        self.0.push(b'"');
        self.0.extend_from_slice(value.as_bytes());
        self.0.push(b'"');
        Ok(())
    }
}

pub fn run(bench: &mut Bench) {
    const JOB: &str = "calls: JSON by a `Visitor`";
    if !bench.wants(JOB) {
        return;
    }
    let shop = shop(SIZES[1]);
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    bench.race(
        JOB,
        &mut [
            ("tpath", &mut || {
                ours.clear();
                Json(&mut ours).visit(black_box(&shop)).unwrap();
            }),
            ("`to_writer`", &mut || {
                theirs.clear();
                serde_json::to_writer(&mut theirs, black_box(&shop)).unwrap();
            }),
        ],
    );
    assert!(ours == theirs, "the two writers differ");
}
