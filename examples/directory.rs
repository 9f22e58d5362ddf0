//! A navigator over a directory tree, which reads only the directories that the path needs.
//!
//! `cargo run --example directory -- tpath-core '//~\.rs$~[@:size > 4096]'`
//!
//! The attributes are `@:size`, `@:dir`, `@:link` and `@:error`. A link to a directory is followed,
//! unless it leads back to one that it is in.

use std::borrow::Cow;
use std::cell::RefCell;
use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;
use std::rc::Rc;

use tpath::{Forest, Navigator, Scalar, TPath};

struct Entry {
    path: PathBuf,
    /// The directories that it is in, with links resolved.
    above: Rc<[PathBuf]>,
}

#[derive(Default)]
struct Files {
    /// Each directory that was read, or why it could not be.
    log: RefCell<Vec<Result<PathBuf, String>>>,
}

impl Files {
    fn list(&self, entry: &Entry) -> std::io::Result<Vec<Entry>> {
        let real = entry.path.canonicalize()?;
        if entry.above.contains(&real) {
            return Err(std::io::Error::other(
                "it leads back to a directory that it is in",
            ));
        }
        let above: Rc<[PathBuf]> = entry.above.iter().cloned().chain([real]).collect();
        let mut entries = Vec::new();
        for child in fs::read_dir(&entry.path)? {
            match child {
                Ok(child) => entries.push(Entry {
                    path: child.path(),
                    above: Rc::clone(&above),
                }),
                Err(error) => self
                    .log
                    .borrow_mut()
                    .push(Err(format!("an entry of {:?}: {error}", entry.path))),
            }
        }
        entries.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(entries)
    }
}

impl Navigator for Files {
    type Node = Entry;

    fn children(&self, entry: &Entry) -> impl IntoIterator<Item = Entry> {
        if !entry.path.is_dir() {
            return Vec::new();
        }
        let listed = self.list(entry);
        let note = listed
            .as_ref()
            .map(|_| entry.path.clone())
            .map_err(|error| format!("{:?}: {error}", entry.path));
        self.log.borrow_mut().push(note);
        listed.unwrap_or_default()
    }

    fn tag<'a>(&'a self, entry: &'a Entry) -> Cow<'a, str> {
        entry.path.file_name().unwrap_or_default().to_string_lossy()
    }

    fn attribute<'a>(&'a self, entry: &'a Entry, name: &str) -> Option<Scalar<'a>> {
        match name {
            "size" => fs::metadata(&entry.path)
                .ok()
                .map(|metadata| metadata.len().into()),
            "dir" => Some(entry.path.is_dir().into()),
            "link" => Some(entry.path.is_symlink().into()),
            "error" => fs::metadata(&entry.path)
                .err()
                .map(|error| error.to_string().into()),
            _ => None,
        }
    }
}

fn find(forest: &Forest<Files>, path: &str) -> Result<Vec<PathBuf>, tpath::Error> {
    let found = TPath::parse(path)?.select(forest)?;
    Ok(found
        .iter()
        .filter_map(|node| forest.handle(node))
        .map(|entry| entry.path.clone())
        .collect())
}

fn forest(root: PathBuf) -> Forest<Files> {
    Forest::new(
        Files::default(),
        Entry {
            path: root,
            above: Rc::default(),
        },
    )
}

fn main() -> ExitCode {
    let mut arguments = std::env::args_os().skip(1);
    let root = PathBuf::from(arguments.next().unwrap_or_else(|| "tpath-core".into()));
    let path = arguments
        .next()
        .unwrap_or_else(|| r"//~\.rs$~[@:size > 4096]".into());
    if let Err(error) = fs::metadata(&root) {
        eprintln!("error: {root:?}: {error}");
        return ExitCode::FAILURE;
    }
    let forest = forest(root);
    let found = find(&forest, &path.to_string_lossy());
    forest
        .navigator()
        .log
        .take()
        .into_iter()
        .filter_map(Result::err)
        .for_each(|note| eprintln!("skipped {note}"));
    match found {
        Ok(files) => files.iter().for_each(|file| println!("{file:?}")),
        Err(error) => {
            eprintln!("error: {error}");
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}

#[test]
#[cfg(unix)]
fn reads_lazily_and_survives_loops_and_broken_links() {
    let root = std::env::temp_dir().join(format!("tpath-directory-{}", std::process::id()));
    ["a/deep", "b"]
        .iter()
        .for_each(|folder| fs::create_dir_all(root.join(folder)).unwrap());
    fs::write(root.join("a/big.rs"), [0; 5000]).unwrap();
    fs::write(root.join("b/small.rs"), "").unwrap();
    for (target, link) in [
        ("../..", "a/deep/up"),
        ("nowhere", "b/broken.rs"),
        ("knot", "b/knot"),
    ] {
        std::os::unix::fs::symlink(target, root.join(link)).unwrap();
    }
    let forest = forest(root.clone());

    assert_eq!(find(&forest, "a/*").unwrap().len(), 2);
    assert_eq!(
        forest.navigator().log.take(),
        [Ok(root.clone()), Ok(root.join("a"))]
    );
    assert_eq!(
        find(&forest, r"//~\.rs$~[@:size > 4096]").unwrap(),
        [root.join("a/big.rs")]
    );
    assert_eq!(
        find(&forest, "//@:error").unwrap(),
        [root.join("b/broken.rs"), root.join("b/knot")]
    );
    assert_eq!(
        forest
            .navigator()
            .log
            .take()
            .iter()
            .filter(|note| note.is_err())
            .count(),
        1
    );
    fs::remove_dir_all(root).unwrap();
}
