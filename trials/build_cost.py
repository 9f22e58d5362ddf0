#!/usr/bin/env python3
"""Measures what one call adds to the build time and the size of a program, beside its peers.

    trials/build_cost.py sqlparser|openapiv3|first [--release]

The crate comes from the registry, and each of its types gets the derive. A figure is for that crate and one caller:
processor time, and the size of the binary. Other dependencies are built beforehand.

`first` builds a small program from nothing, with all of its dependencies.
"""

import os
import re
import resource
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from published import copy_crate, scratch, tpath, write_manifest


@dataclass
class Subject:
    version: str
    features: list[str]
    # Where a derive goes.
    types: str
    derive: str
    # Statements that make `tree`, and the type that `rmap` is called for.
    load: str
    target: str
    visitor: str | None = None

    def with_derive(self, source: str, derive: str) -> str:
        return re.sub(self.types, rf"{derive}\n\g<0>", source, flags=re.MULTILINE)

    def program(self, call: str) -> str:
        return (
            "#![allow(unused)] use tpath::Tree; fn main() { let text = std::env::args().last().unwrap(); let mut n = 0;"
            f'{self.load} {call} std::hint::black_box(&tree); print!("{{n}}"); }}'
        )


SUBJECTS: dict[str, Subject] = {
    "sqlparser": Subject(
        "0.64.0",
        ["serde", "visitor"],
        # The types that sqlparser's own visitor enters, and `Ident`, for which it has an impl by hand.
        r'^ *#\[cfg_attr\(\s*feature = "visitor",\s*derive\(Visit, VisitMut\)|^pub struct Ident \{',
        "#[derive(tpath::Tree)]",
        "use sqlparser::{ast::*, dialect::GenericDialect, parser::Parser};"
        "let mut tree = Parser::parse_sql(&GenericDialect, &text).unwrap();",
        "Expr",
        "let _ = visit_expressions_mut(&mut tree, |_| { n += 1; std::ops::ControlFlow::<()>::Continue(()) });",
    ),
    "openapiv3": Subject(
        "2.2.0",
        [],
        r"^pub (?:struct|enum) ",
        "#[derive(tpath::Tree)] #[tree(serialized)]",
        "let mut tree = std::hint::black_box(openapiv3::OpenAPI::default());",
        "openapiv3::Schema",
    ),
}
ROUND_TRIP: str = "tree = serde_json::from_value(serde_json::to_value(&tree).unwrap()).unwrap();"
PATCH: str = "n += tpath::Patch::from_merge_patch(&text.parse().unwrap()).unwrap().apply(&mut tree).unwrap();"


def build(package: Path, program: str) -> tuple[float, float]:
    """The seconds that the build takes, and the megabytes of its binary."""
    (package / "src/main.rs").write_text(program)
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    environment = {**os.environ, "CARGO_INCREMENTAL": "0", "RUSTFLAGS": "--cap-lints allow"}
    subprocess.run(["cargo", "build", "--quiet", *sys.argv[2:]], cwd=package, check=True, env=environment)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    binary = package / "target" / ("release" if "--release" in sys.argv else "debug") / "trial"
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, binary.stat().st_size / 1e6


def measure_first_builds() -> None:
    programs = {
        "tpath": (
            tpath(),
            (
                "use tpath::Tree; #[derive(Tree)] struct Item; #[derive(Tree)] struct Order { items: Vec<Item> }"
                "fn main() { Order { items: vec![Item] }.rmap(|_: &mut Item| println!()).unwrap(); }"
            ),
        ),
        "derive-visitor": (
            "'0.4'",
            (
                "use derive_visitor::*; #[derive(DriveMut)] struct Item; #[derive(DriveMut)] struct Order { items: Vec<Item> }"
                "fn main() { Order { items: vec![Item] }.drive_mut(&mut visitor_enter_fn_mut(|_: &mut Item| println!())); }"
            ),
        ),
    }
    for library, (source, program) in programs.items():
        package = scratch(f"first-{library}")
        shutil.rmtree(package / "target", ignore_errors=True)
        write_manifest(package, {library: source})
        subprocess.run(["cargo", "fetch", "--quiet"], cwd=package, check=True)
        print(f"| {library} | {build(package, program)[0]:.0f} s |", flush=True)


def measure_calls(name: str) -> None:
    subject, package = SUBJECTS[name], scratch(f"cost-{name}")
    dependencies = {"serde_json": "'1'", "tpath": tpath("serde_json", "indexmap")}
    crate = f"{{ path = '{name}', features = {subject.features} }}"

    def prepare(derive: str) -> tuple[float, float]:
        """Builds the crate with no caller to speak of. Returns the seconds of the crate and of the caller."""
        # A build with the crate's sources emptied makes every other dependency, so that no figure includes them.
        copy_crate(package, name, subject.version, lambda _: "")
        write_manifest(package, {**dependencies, name: crate})
        build(package, "fn main() {}")
        copy_crate(package, name, subject.version, lambda text: subject.with_derive(text, derive))
        write_manifest(package, {**dependencies, name: crate})
        with_crate, _ = build(package, subject.program(""))
        alone, _ = build(package, subject.program(" "))
        return with_crate - alone, alone

    crate_seconds, caller_seconds = prepare("")
    plain_seconds, plain_size = crate_seconds + caller_seconds, build(package, subject.program(""))[1]
    print(
        f"| no derive and no call | {plain_seconds:.0f} s | {plain_size:.1f} MB |\n\nEach of these adds:\n", flush=True
    )

    def report(row: str, call: str) -> None:
        seconds, size = build(package, subject.program(call))
        added = crate_seconds + seconds - plain_seconds
        print(
            f"| {row} | {added:.1f} s, of which {seconds - caller_seconds:.1f} s in the caller | {size - plain_size:.1f} MB |",
            flush=True,
        )

    if subject.visitor:
        report("its own visitor", subject.visitor)
    report("`to_value` and `from_value`", ROUND_TRIP)
    crate_seconds, _ = prepare(subject.derive)
    report("the derive alone", "")
    report("`rmap`", f"tree.rmap(|_: &mut {subject.target}| n += 1).unwrap();")
    report("`query_as`", "n += tree.query_as::<String>(&text).unwrap().len();")
    report("a `Patch`", PATCH)


if __name__ == "__main__":
    if sys.argv[1] == "first":
        measure_first_builds()
    else:
        measure_calls(sys.argv[1])
