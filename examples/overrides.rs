//! Applies `--set path=value` flags to a typed config.
//!
//! `cargo run --example overrides -- --set server/port=8080 --set level=Debug --set
//! 'mirrors=["a","b"]'`
//!
//! `--help` lists every path. It needs the feature `docs`.

use std::collections::BTreeMap;

use clap::Parser;
use tpath::schema::Type;
use tpath::{Dump, Patch, Tree};

#[derive(Parser)]
#[command(after_help = settings())]
struct Arguments {
    /// Overrides one setting.
    #[arg(long, value_name = "PATH=VALUE")]
    set: Vec<Patch>,
}

#[derive(Tree, Default)]
struct Config {
    /// Where to listen.
    server: Server,
    /// How much to log.
    level: Level,
    /// Without it, connections are plain.
    tls: Option<Tls>,
    /// Added to the environment.
    env: BTreeMap<String, String>,
    /// The servers to copy from.
    mirrors: Vec<String>,
}

#[derive(Tree, Default)]
struct Server {
    /// An empty name stands for all interfaces.
    host: String,
    /// With 0, the system picks one.
    port: u16,
}

#[derive(Tree, Default)]
enum Level {
    #[default]
    Info,
    Debug,
}

#[derive(Tree, Default)]
struct Tls {
    /// A PEM file.
    cert: std::path::PathBuf,
    /// Whether clients need a certificate too.
    strict: bool,
}

/// A line for each path that `--set` takes: its type, its default and its docs.
fn settings() -> String {
    let defaults = Config::default();
    let mut text = "Paths:\n".to_owned();
    for place in Type::of::<Config>().paths() {
        let ty = place.ty();
        let variants = Vec::from_iter(ty.variants().map(|variant| variant.name()));
        let name = if variants.is_empty() {
            ty.name()
        } else {
            variants.join(" | ")
        };
        // Nothing is found below a `None`, or in an empty collection.
        let found = defaults
            .query(place.path())
            .ok()
            .filter(|found| !found.is_empty());
        let default = found.map_or(String::new(), |found| {
            Dump::new(&found).indent(0).max_depth(0).to_string()
        });
        let docs = place.field().map_or("", |field| field.docs());
        text += format!("  {:<12} {name:<24} {default:<12} {docs}", place.path()).trim_end();
        text.push('\n');
    }
    text
}

fn configure(arguments: Arguments) -> Result<Config, tpath::Error> {
    let mut config = Config::default();
    Patch::from_iter(arguments.set).apply(&mut config)?;
    Ok(config)
}

fn main() -> Result<(), tpath::Error> {
    println!("{}", Dump::new(&configure(Arguments::parse())?));
    Ok(())
}

#[test]
fn overrides_are_typed_and_mistakes_are_named() {
    let with = |flags: &[&str]| {
        configure(Arguments::parse_from(
            ["overrides"]
                .into_iter()
                .chain(flags.iter().flat_map(|flag| ["--set", flag])),
        ))
    };
    let config = with(&[
        "//port[. = 0]=8080",
        "level=Debug",
        "env/A=b=c",
        "tls/strict=true",
        r#"mirrors=["m"]"#,
    ])
    .unwrap();
    assert_eq!(
        (
            config.server.port,
            config.env["A"].as_str(),
            config.mirrors[0].as_str()
        ),
        (8080, "b=c", "m")
    );
    assert!(matches!(config.level, Level::Debug) && config.tls.unwrap().strict);
    for (flag, expected) in [
        ("server/prot=1", "`port`"),
        ("server/port=70000", "at `server/port`"),
        ("level=debug", "`Debug`"),
    ] {
        let message = with(&[flag]).err().unwrap().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn the_help_lists_every_path() {
    let help = Arguments::try_parse_from(["overrides", "--help"])
        .err()
        .unwrap()
        .to_string();
    let lines = Vec::from_iter(
        help.lines()
            .map(|line| Vec::from_iter(line.split_whitespace()).join(" ")),
    );
    for line in [
        "server/port u16 0 With 0, the system picks one.",
        "level Info | Debug Info How much to log.",
        "tls Option<Tls> null Without it, connections are plain.",
        "tls/cert PathBuf A PEM file.",
        "env/* String",
    ] {
        assert!(lines.iter().any(|own| own == line), "{line}\n{help}");
    }
}
