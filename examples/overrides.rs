//! Applies `path=value` overrides from the command line to a typed config.
//!
//! `cargo run --example overrides -- server/port=8080 level=Debug env/TZ=UTC tls/cert=a.pem`

use std::collections::BTreeMap;
use std::error::Error;
use std::net::IpAddr;
use std::path::PathBuf;
use std::process::ExitCode;

use tpath::{Dump, TPath, Tree};

#[derive(Tree)]
struct Config {
    server: Server,
    level: Level,
    tls: Option<Tls>,
    env: BTreeMap<String, String>,
    mirrors: Vec<String>,
}

#[derive(Tree)]
struct Server {
    host: IpAddr,
    port: u16,
}

#[derive(Tree)]
enum Level {
    Info,
    Debug,
}

#[derive(Tree, Default)]
struct Tls {
    cert: PathBuf,
    strict: bool,
}

/// Splits at the first `=` that has a whole path before it, so that predicates and values may hold one.
fn split(argument: &str) -> Result<(TPath, &str), Box<dyn Error>> {
    let mut attempts =
        argument.match_indices('=').map(|(at, _)| Ok((TPath::parse(&argument[..at])?, &argument[at + 1..])));
    let first = attempts.next().ok_or_else(|| format!("expected `path=value`, found {argument:?}"))?;
    first.or_else(|error| attempts.find(Result::is_ok).unwrap_or(Err(error)))
}

fn configure(arguments: impl IntoIterator<Item = String>) -> Result<Config, Box<dyn Error>> {
    let server = Server { host: [127, 0, 0, 1].into(), port: 80 };
    let mut config = Config { server, level: Level::Info, tls: None, env: BTreeMap::new(), mirrors: Vec::new() };
    for argument in arguments {
        let (path, text) = split(&argument)?;
        path.check::<Config>()?;
        if path.set_text(&mut config, text)? == 0 {
            path.create_text(&mut config, text)?;
        }
    }
    Ok(config)
}

fn main() -> ExitCode {
    let arguments: Result<Vec<String>, _> =
        std::env::args_os().skip(1).map(|argument| argument.into_string()).collect();
    match arguments.map_err(|argument| format!("{argument:?} is not UTF-8").into()).and_then(configure) {
        Ok(config) => println!("{}", Dump::new(&config)),
        Err(error) => {
            eprintln!("error: {error}");
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}

#[test]
fn overrides_are_typed_and_mistakes_are_named() {
    let with = |arguments: &[&str]| configure(arguments.iter().map(|argument| argument.to_string()));
    let config = with(&["//*[. = 80]=8080", "level=Debug", "env/A=b=c", "tls/strict=true", "mirrors/*[0]=m"]).unwrap();
    assert_eq!(
        (config.server.port, config.env["A"].as_str(), &config.mirrors[..]),
        (8080, "b=c", &["m".to_owned()][..])
    );
    assert!(matches!(config.level, Level::Debug) && config.tls.unwrap().strict);
    for (argument, expected) in
        [("server/prot=1", "`port`"), ("server/port=70000", "at `server/port`"), ("level=debug", "`Debug`")]
    {
        let message = with(&[argument]).err().unwrap().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
