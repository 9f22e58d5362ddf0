//! Writes a config as TOML, with each field's doc comment and unit above it.
//!
//! `cargo run --example commented_config`. It needs the feature `docs`.

use std::collections::BTreeMap;
use std::fmt::{self, Write};

use serde::Deserialize;
use tpath::{Kind, Node, Number, Tree, Visitor};

#[derive(Tree, Deserialize, Debug, PartialEq)]
struct Config {
    /// What the service calls itself.
    name: String,
    /// Where it listens.
    server: Server,
    /// How much it logs.
    level: Level,
    /// The servers to copy from.
    /// They are tried in order.
    mirrors: Vec<Server>,
    /// Added to the environment.
    env: BTreeMap<String, String>,
}

#[derive(Tree, Deserialize, Debug, PartialEq)]
struct Server {
    host: String,
    /// How long to wait for a request.
    #[tree(meta(unit = "ms"))]
    timeout: f64,
    /// The most connections at once. Without it there is no limit.
    connections: Option<u32>,
}

#[derive(Tree, Deserialize, Debug, PartialEq)]
enum Level {
    Info,
    Debug,
}

/// Writes a line of the form `a.b = value` for each leaf and list, so that the order of fields is free.
#[derive(Default)]
struct Toml {
    out: String,
    /// The keys on the way to the value at hand.
    keys: Vec<String>,
    /// For each open list or inline table, whether it has a child yet. There are no comments in those.
    inline: Vec<bool>,
}

fn quoted(text: &str) -> String {
    let escaped = text.chars().map(|c| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if c.is_control() => format!("\\u{:04x}", u32::from(c)),
        _ => c.to_string(),
    });
    format!("\"{}\"", String::from_iter(escaped))
}

/// Whether a value is written as the lines of its children.
fn is_section(node: &Node<'_>) -> bool {
    let has_values = node
        .children()
        .is_ok_and(|children| children.iter().any(|child| child.kind() != Kind::Null));
    matches!(node.kind(), Kind::Struct | Kind::Map) && has_values
}

impl Toml {
    fn comment(&mut self, node: &Node<'_>) -> fmt::Result {
        let Some(field) = node.field() else {
            return Ok(());
        };
        for line in field.docs().lines() {
            writeln!(self.out, "# {line}")?;
        }
        field
            .meta("unit")
            .map_or(Ok(()), |unit| writeln!(self.out, "# In {unit}."))
    }

    fn begin(&mut self, node: &Node<'_>, bracket: char) -> fmt::Result {
        if self.inline.is_empty() && is_section(node) {
            return Ok(());
        }
        self.inline.push(false);
        self.out.write_char(bracket)
    }

    fn end(&mut self, bracket: char) -> fmt::Result {
        self.inline
            .pop()
            .map_or(Ok(()), |_| self.out.write_char(bracket))
    }
}

impl Visitor for Toml {
    type Error = fmt::Error;

    fn key(&mut self, key: &str, _: usize) -> fmt::Result {
        let is_bare = !key.is_empty() && key.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        self.keys
            .push(if is_bare { key.to_owned() } else { quoted(key) });
        Ok(())
    }

    fn end_key(&mut self, _: &str) -> fmt::Result {
        self.keys.pop();
        Ok(())
    }

    fn begin_value(&mut self, node: &Node<'_>) -> fmt::Result {
        // TOML has no null, so a `None` is left out.
        let is_absent = node.kind() == Kind::Null;
        let Some(has_child) = self.inline.last_mut() else {
            self.comment(node)?;
            return match is_section(node) {
                true => Ok(()),
                false => write!(
                    self.out,
                    "{}{} = ",
                    if is_absent { "# " } else { "" },
                    self.keys.join(".")
                ),
            };
        };
        if is_absent {
            return Ok(());
        }
        self.out.write_str(if std::mem::replace(has_child, true) {
            ", "
        } else {
            ""
        })?;
        match self.keys.last().filter(|_| node.key().is_some()) {
            Some(key) => write!(self.out, "{key} = "),
            None => Ok(()),
        }
    }

    fn end_value(&mut self, node: &Node<'_>) -> fmt::Result {
        self.out
            .write_str(if self.inline.is_empty() && !is_section(node) {
                "\n"
            } else {
                ""
            })
    }

    fn begin_struct(&mut self, node: &Node<'_>) -> fmt::Result {
        self.begin(node, '{')
    }

    fn end_struct(&mut self, _: &Node<'_>) -> fmt::Result {
        self.end('}')
    }

    fn begin_map(&mut self, node: &Node<'_>) -> fmt::Result {
        self.begin(node, '{')
    }

    fn end_map(&mut self, _: &Node<'_>) -> fmt::Result {
        self.end('}')
    }

    fn begin_list(&mut self, node: &Node<'_>) -> fmt::Result {
        self.begin(node, '[')
    }

    fn end_list(&mut self, _: &Node<'_>) -> fmt::Result {
        self.end(']')
    }

    fn boolean(&mut self, value: bool) -> fmt::Result {
        write!(self.out, "{value}")
    }

    fn number(&mut self, number: Number) -> fmt::Result {
        self.out.write_str(&format!("{number:?}").to_lowercase())
    }

    fn text(&mut self, text: &str) -> fmt::Result {
        self.out.write_str(&quoted(text))
    }
}

fn to_toml(config: &Config) -> Result<String, tpath::Error> {
    let mut toml = Toml::default();
    toml.visit(config)?;
    Ok(toml.out)
}

fn sample(level: Level) -> Config {
    let server = |host: &str, connections| Server {
        host: host.into(),
        timeout: 250.0,
        connections,
    };
    Config {
        name: "relay".into(),
        server: server("localhost", None),
        level,
        mirrors: vec![server("a.example", Some(8)), server("b.example", None)],
        env: [("TZ".into(), "UTC".into())].into(),
    }
}

fn main() -> Result<(), tpath::Error> {
    print!("{}", to_toml(&sample(Level::Info))?);
    Ok(())
}

#[test]
fn it_is_commented_and_reads_back() {
    let mut config = sample(Level::Debug);
    let text = to_toml(&config).unwrap();
    assert!(
        text.contains("# How long to wait for a request.\n# In ms.\nserver.timeout = 250.0\n"),
        "{text}"
    );
    assert!(
        text.contains("# The servers to copy from.\n# They are tried in order.\nmirrors = [{"),
        "{text}"
    );
    assert_eq!(toml::from_str::<Config>(&text).unwrap(), config);

    for env in [
        BTreeMap::new(),
        [("a.b = \"c\"\n".into(), "\\\u{1b}é".into())].into(),
    ] {
        config.env = env;
        config.mirrors.pop();
        assert_eq!(
            toml::from_str::<Config>(&to_toml(&config).unwrap()).unwrap(),
            config
        );
    }
}
