//! Opens a JSON, TOML or XML file in the shell: `cargo run --example explore -- Cargo.toml`.
//!
//! On a terminal it has history and tab completion; otherwise it reads commands from its input.
//! Assignments change the copy in memory, never the file.
//!
//! Of a DTD, only the entities that the file itself defines are read. External entities are never
//! fetched, and default values of attributes are not filled in.

mod decode;
mod editor;

use std::error::Error;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use tpath::{Forest, Shell, Xml};

#[derive(Debug, PartialEq)]
enum Format {
    Json,
    Toml,
    Xml,
}

/// By the file's extension, or else by how it starts.
fn format(file: &Path, text: &str) -> Format {
    let extension = file
        .extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    match (extension.as_str(), text.trim_start().chars().next()) {
        ("json", _) => Format::Json,
        ("toml", _) => Format::Toml,
        ("xml", _) | (_, Some('<')) => Format::Xml,
        (_, Some('{')) => Format::Json,
        _ if serde_json::from_str::<serde::de::IgnoredAny>(text).is_ok() => Format::Json,
        _ => Format::Toml,
    }
}

fn interact(mut shell: Shell<'_>) -> Result<(), Box<dyn Error>> {
    if io::stdin().is_terminal() {
        return Ok(editor::run(shell)?);
    }
    shell.execute("set prompt ''", io::sink())?;
    match shell.run(io::stdin().lock(), io::stdout().lock()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

fn explore(file: &Path) -> Result<(), Box<dyn Error>> {
    let text = decode::text(&std::fs::read(file)?)?;
    match format(file, &text) {
        Format::Json => {
            let mut value: serde_json::Value =
                serde_json::from_str(&text).map_err(|error| format!("not JSON: {error}"))?;
            interact(Shell::new_mut(&mut value))
        }
        Format::Toml => {
            let mut table: toml::Table = text.parse().map_err(|error: toml::de::Error| {
                let line = error.span().map_or(0, |span| {
                    text.bytes()
                        .take(span.start)
                        .filter(|byte| *byte == b'\n')
                        .count()
                });
                format!("not TOML: {} at line {}", error.message(), line + 1)
            })?;
            interact(Shell::new_mut(&mut table))
        }
        Format::Xml => {
            let options = roxmltree::ParsingOptions {
                allow_dtd: true,
                ..Default::default()
            };
            let document = roxmltree::Document::parse_with_options(&text, options)
                .map_err(|error| format!("not XML: {error}"))?;
            // A prefix that is declared twice keeps its first meaning.
            let declared: Vec<_> = document
                .descendants()
                .flat_map(|node| node.namespaces())
                .collect();
            let named = declared
                .iter()
                .rev()
                .filter_map(|namespace| Some((namespace.name()?, namespace.uri())));
            let xml = named.fold(Xml::new(), |xml, (prefix, uri)| xml.prefix(prefix, uri));
            interact(Shell::new(&Forest::new(xml, document.root_element())))
        }
    }
}

fn main() -> ExitCode {
    let Some(file) = std::env::args_os().nth(1).map(PathBuf::from) else {
        eprintln!("usage: explore FILE, where FILE holds JSON, TOML or XML");
        return ExitCode::from(2);
    };
    match explore(&file) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            let message: String = error
                .to_string()
                .chars()
                .map(|c| if c.is_control() { '\u{fffd}' } else { c })
                .collect();
            eprintln!("error: {file:?}: {message}");
            ExitCode::FAILURE
        }
    }
}

#[test]
fn the_format_is_found_without_an_extension() {
    let of = |text: &str| format(Path::new("data"), text);
    assert_eq!(
        [of(" <a/>"), of("[1]"), of("[a]\nb = 1")],
        [Format::Xml, Format::Json, Format::Toml]
    );
}
