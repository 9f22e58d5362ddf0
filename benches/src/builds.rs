//! Debug build times, against serde with its derive.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use crate::harness::{Bench, duration};

struct Contender {
    dependencies: String,
    derives: &'static str,
    folder: PathBuf,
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
    /// The best of three builds of a library with this many types, from nothing or with its dependencies built.
    fn build(&self, types: usize, is_clean: bool) -> f64 {
        let derives = self.derives;
        let one = |n: usize| match n % 2 {
            0 => format!(
                "#[derive({derives})] pub struct T{n} {{ pub a: u32, pub b: String, pub c: Option<f64>, pub d: Vec<T{}> }}\n",
                n + 1
            ),
            _ => format!("#[derive({derives})] pub enum T{n} {{ A, B(u8), C {{ x: String, y: Box<T{}> }} }}\n", n - 1),
        };
        let manifest = format!(
            "[package]\nname = 'timed'\nedition = '2024'\n[dependencies]\n{}\n[workspace]\n",
            self.dependencies
        );
        fs::create_dir_all(self.folder.join("src")).unwrap();
        fs::write(self.folder.join("Cargo.toml"), manifest).unwrap();
        let build = |_| {
            fs::write(self.folder.join("src/lib.rs"), (0..types).map(one).collect::<String>()).unwrap();
            cargo(&self.folder, "fetch");
            if is_clean {
                cargo(&self.folder, "clean");
            }
            cargo(&self.folder, "build")
        };
        (0..3).map(build).fold(f64::INFINITY, f64::min)
    }
}

pub fn run(bench: &mut Bench) {
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let contender = |name: &str, dependencies: String, derives| Contender {
        dependencies,
        derives,
        folder: here.join("target/builds").join(name),
    };
    let ours = contender("tpath", format!("tpath = {{ path = {:?} }}", here.join("../tpath")), "tpath::Tree");
    let theirs = contender(
        "serde",
        "serde = { version = '1', features = ['derive'] }".into(),
        "serde::Serialize, serde::Deserialize",
    );
    for (job, types, is_clean) in [("build: from nothing", 2, true), ("build: 200 derived types", 200, false)] {
        if bench.wants(job) {
            let (own, peer) = (ours.build(types, is_clean), theirs.build(types, is_clean));
            bench.record(job, &duration(own), &[("tpath", own), ("serde", peer)]);
        }
    }
}
