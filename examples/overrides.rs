//! Applies `--set path=value` flags to a typed config.
//!
//! `cargo run --example overrides -- --set server/port=8080 --set level=Debug --set
//! 'mirrors=["a","b"]'`

use std::collections::BTreeMap;

use clap::Parser;
use tpath::{Dump, Patch, Tree};

#[derive(Parser)]
struct Arguments {
    #[arg(long, value_name = "PATH=VALUE")]
    set: Vec<Patch>,
}

#[derive(Tree, Default)]
struct Config {
    server: Server,
    level: Level,
    tls: Option<Tls>,
    env: BTreeMap<String, String>,
    mirrors: Vec<String>,
}

#[derive(Tree, Default)]
struct Server {
    host: String,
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
    cert: std::path::PathBuf,
    strict: bool,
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
