//! Answers questions about this workspace's dependencies, from `cargo metadata`.
//!
//! `cargo run --example cargo_metadata [-- PATH]`, where a path looks like
//! `"//Package[name = 'regex']/features/default"`.

use std::collections::BTreeMap;
use std::error::Error;
use std::process::{Command, ExitCode};

use serde::Deserialize;
use tpath::{Dump, Tree};

#[derive(Deserialize, Tree)]
struct Metadata {
    packages: Vec<Package>,
}

#[derive(Deserialize, Tree)]
struct Package {
    name: String,
    version: String,
    license: Option<String>,
    source: Option<String>,
    rust_version: Option<String>,
    dependencies: Vec<Dependency>,
    targets: Vec<Target>,
    features: BTreeMap<String, Vec<String>>,
}

#[derive(Deserialize, Tree)]
struct Dependency {
    name: String,
    req: String,
    kind: Option<String>,
    optional: bool,
}

#[derive(Deserialize, Tree)]
struct Target {
    name: String,
    kind: Vec<String>,
}

const QUESTIONS: [(&str, &str); 5] = [
    ("Our own crates", "packages/*[!source]/name"),
    (
        "What tpath-core always needs",
        "//Package[name = 'tpath-core']//Dependency[!optional & !kind]/name",
    ),
    (
        "Procedural macros",
        "//Package[targets/*/kind/* = 'proc-macro']/name",
    ),
    ("Not under MIT", "//Package[not license =|= 'MIT']/name"),
    (
        "More than 20 features",
        "//Package[@len(features) > 20]/name",
    ),
];

fn metadata() -> Result<Metadata, Box<dyn Error>> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args([
        "metadata",
        "--format-version=1",
        "--filter-platform=host-tuple",
    ]);
    let output = cargo.current_dir(env!("CARGO_MANIFEST_DIR")).output()?;
    if !output.status.success() {
        return Err(format!(
            "cargo metadata failed: {}",
            String::from_utf8_lossy(&output.stderr)
        )
        .into());
    }
    Ok(serde_json::from_slice(&output.stdout)?)
}

fn run() -> Result<(), Box<dyn Error>> {
    let metadata = metadata()?;
    if let Some(path) = std::env::args_os().nth(1) {
        for node in &metadata.query(&path.to_string_lossy())? {
            println!("{} = {}", node.pointer(), Dump::new(node).max_depth(2));
        }
        return Ok(());
    }
    for (question, path) in QUESTIONS {
        println!(
            "{question}: {path}\n  {}\n",
            metadata.query_as::<str>(path)?.join(", ")
        );
    }
    Ok(())
}

fn main() -> ExitCode {
    run().map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
