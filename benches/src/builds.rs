//! Debug build times, against serde with its derive.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use crate::harness::{Bench, duration};

struct Contender {
    dependencies: String,
    derives: &'static str,
    /// The body of a function that uses `all: &All`, which makes the compiler generate code for
    /// every type.
    usage: &'static str,
    folder: PathBuf,
}

#[derive(Clone, Copy, PartialEq)]
enum Job {
    FromNothing,
    Derive,
    DeriveAndUse,
}

fn cargo(folder: &Path, command: &str) -> f64 {
    let started = Instant::now();
    let mut cargo = Command::new(env!("CARGO"));
    let status = cargo
        .args([command, "--quiet"])
        .current_dir(folder)
        .env("CARGO_INCREMENTAL", "0")
        .env_remove("CARGO_TARGET_DIR")
        .status();
    assert!(status.expect("cargo").success());
    started.elapsed().as_nanos() as f64
}

impl Contender {
    /// The time to build a library.
    fn build(&self, job: Job) -> f64 {
        let derives = self.derives;
        let one = |n: usize| match n % 2 {
            0 => format!(
                "#[derive({derives})] pub struct T{n} {{ pub a: u32, pub b: String, pub c: Option<f64>, pub d: Vec<T{}> }}\n",
                n + 1
            ),
            _ => format!(
                "#[derive({derives})] pub enum T{n} {{ A, B(u8), C {{ x: String, y: Box<T{}> }} }}\n",
                n - 1
            ),
        };
        let types = if job == Job::FromNothing { 2 } else { 200 };
        let mut source: String = (0..types).map(one).collect();
        let mut dependencies = self.dependencies.clone();
        if job == Job::DeriveAndUse {
            let fields: String = (0..types)
                .step_by(2)
                .map(|n| format!("pub f{n}: T{n},"))
                .collect();
            source += &format!(
                "#[derive({derives})] pub struct All {{ {fields} }} pub fn usage(all: &All) -> bool {{ {} }}",
                self.usage
            );
            dependencies += "\nserde_json = '1'";
        }
        let manifest = format!(
            "[package]\nname = 'timed'\nedition = '2024'\n[dependencies]\n{dependencies}\n[workspace]\n"
        );
        fs::create_dir_all(self.folder.join("src")).unwrap();
        fs::write(self.folder.join("Cargo.toml"), manifest).unwrap();
        fs::write(self.folder.join("src/lib.rs"), &source).unwrap();
        cargo(&self.folder, "fetch");
        if job == Job::FromNothing {
            cargo(&self.folder, "clean");
        }
        cargo(&self.folder, "build")
    }
}

pub fn run(bench: &mut Bench) {
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let ours = Contender {
        dependencies: format!("tpath = {{ path = {:?} }}", here.join("../tpath")),
        derives: "tpath::Tree",
        usage: "tpath::TPath::parse(\"//a\").and_then(|path| path.select_as::<u32>(all)).is_ok()",
        folder: here.join("target/builds/tpath"),
    };
    let theirs = Contender {
        dependencies: "serde = { version = '1', features = ['derive'] }".into(),
        derives: "serde::Serialize, serde::Deserialize",
        usage: "serde_json::from_str::<All>(&serde_json::to_string(all).unwrap()).is_ok()",
        folder: here.join("target/builds/serde"),
    };
    let jobs = [
        ("build: from nothing", Job::FromNothing),
        ("build: deriving on 200 types", Job::Derive),
        (
            "build: the same, with a query or a JSON round trip on all of them",
            Job::DeriveAndUse,
        ),
    ];
    for (name, job) in jobs {
        if bench.wants(name) {
            let (mut own, mut peer) = (f64::INFINITY, f64::INFINITY);
            for _ in 0..5 {
                (own, peer) = (own.min(ours.build(job)), peer.min(theirs.build(job)));
            }
            bench.record(name, &duration(own), &[("tpath", own), ("serde", peer)]);
        }
    }
}
