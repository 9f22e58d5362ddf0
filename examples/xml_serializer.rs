//! A serializer of your own: any tree as XML, well formed whatever its keys and strings hold.

use std::collections::BTreeMap;
use std::fmt::{self, Write};

use tpath::{Node, Number, Tree, Visitor};

/// Keys go into attributes, because few of them are XML names.
struct Xml(String);

/// Text for an element or an attribute. What XML cannot hold at all is spelled as Rust would.
fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        '<' | '>' | '&' | '"' | '\t' | '\n' | '\r' => format!("&#{};", u32::from(c)),
        '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' | '\\' => c.escape_default().to_string(),
        _ => c.to_string(),
    };
    text.chars().map(escape).collect()
}

impl Visitor for Xml {
    type Error = fmt::Error;

    fn key(&mut self, key: &str, _: usize) -> fmt::Result {
        write!(self.0, "<entry key=\"{}\">", escaped(key))
    }
    fn end_key(&mut self, _: &str) -> fmt::Result {
        self.0.write_str("</entry>")
    }
    fn item(&mut self, _: usize) -> fmt::Result {
        self.0.write_str("<item>")
    }
    fn end_item(&mut self) -> fmt::Result {
        self.0.write_str("</item>")
    }
    fn begin_variant(&mut self, name: &str) -> fmt::Result {
        write!(self.0, "<variant name=\"{}\">", escaped(name))
    }
    fn end_variant(&mut self, _: &str) -> fmt::Result {
        self.0.write_str("</variant>")
    }
    fn null(&mut self) -> fmt::Result {
        self.0.write_str("<null/>")
    }
    fn boolean(&mut self, value: bool) -> fmt::Result {
        write!(self.0, "{value}")
    }
    fn number(&mut self, value: Number) -> fmt::Result {
        write!(self.0, "{value}")
    }
    fn text(&mut self, value: &str) -> fmt::Result {
        self.0.write_str(&escaped(value))
    }
    fn opaque(&mut self, _: &Node<'_>) -> fmt::Result {
        self.0.write_str("<opaque/>")
    }
    fn back_reference(&mut self, target: &Node<'_>) -> fmt::Result {
        write!(
            self.0,
            "<ref to=\"{}\"/>",
            escaped(&target.pointer().to_string())
        )
    }
}

fn to_xml(tree: &impl Tree) -> Result<String, tpath::Error> {
    let mut xml = Xml("<tree>".to_owned());
    xml.visit(tree)?;
    Ok(xml.0 + "</tree>")
}

fn main() -> Result<(), tpath::Error> {
    let results: Vec<Result<f64, &str>> = vec![Ok(2.5), Err("1 < 2 & more")];
    println!("{}", to_xml(&BTreeMap::from([("run \"A\"", results)]))?);
    Ok(())
}

#[test]
fn hostile_keys_and_strings_stay_text() {
    let hostile = ["", "1 a", "\"/><x y=\"", "]]>&amp;<!--", "a\tb\r\n", "😀"];
    let xml = to_xml(&BTreeMap::from(hostile.map(|text| (text, text)))).unwrap();
    let document = roxmltree::Document::parse(&xml).unwrap();
    let entries: Vec<_> = document.root_element().children().collect();
    assert_eq!(entries.len(), hostile.len());
    for entry in entries {
        assert!(hostile.contains(&entry.attribute("key").unwrap()));
        assert_eq!(entry.attribute("key"), entry.text().or(Some("")));
    }
    let xml = to_xml(&"\0\x1b\u{ffff}").unwrap();
    assert_eq!(
        roxmltree::Document::parse(&xml)
            .unwrap()
            .root_element()
            .text(),
        Some(r"\u{0}\u{1b}\u{ffff}")
    );
}
