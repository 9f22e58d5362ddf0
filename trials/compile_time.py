#!/usr/bin/env python3
"""Times what one call costs a crate that uses a large AST, against sqlparser's own visitor and serde_json.

sqlparser comes from the registry and is copied to target/trials, where each AST type gets the derive. Pass
`--release` for a release build. The figures are processor time for the calling crate alone.
"""

import json
import os
import re
import resource
import shutil
import subprocess
import sys
from pathlib import Path

HERE: Path = Path(__file__).resolve().parent
WORK: Path = HERE.parent / "target/trials/compile-time"
TPATH: str = f"{{ path = '{HERE.parent / 'tpath'}' }}"
# The types that sqlparser's own visitor enters, and `Ident`, for which it has an impl by hand.
VISIT_DERIVE: re.Pattern[str] = re.compile(
    r'^ *#\[cfg_attr\(\s*feature = "visitor",\s*derive\(Visit, VisitMut\)|^pub struct Ident \{', re.M
)


def each(target: str) -> str:
    return f"ast.each(|_: &{target}| n += 1).unwrap();"


CALLS: dict[str, str] = {
    "sqlparser's visitor": "let _ = visit_expressions(&ast, |_| { n += 1; std::ops::ControlFlow::<()>::Continue(()) });",
    "one `each`": each("Expr"),
    "four `each`": "".join(each(target) for target in ["Expr", "Ident", "Query", "ObjectName"]),
    "serde_json::to_string": "n += serde_json::to_string(&ast).unwrap().len();",
    "one `query_as`": 'n += ast.query_as::<String>("//Ident/value").unwrap().len();',
}


def write_manifest(sqlparser: str) -> None:
    dependencies = f"sqlparser = {{ {sqlparser}, features = ['serde', 'visitor'] }}\nserde_json = '1'\ntpath = {TPATH}\n"
    (WORK / "Cargo.toml").write_text(f"[package]\nname = 'trial'\nedition = '2024'\n[workspace]\n[dependencies]\n{dependencies}")


def build(call: str) -> float:
    (WORK / "src/main.rs").write_text(
        "#![allow(unused)] use sqlparser::{ast::*, dialect::GenericDialect, parser::Parser}; use tpath::Tree;"
        'fn main() { let ast = Parser::parse_sql(&GenericDialect, "SELECT a + 1 FROM t").unwrap();'
        f'let mut n = 0; {call} print!("{{n}}"); }}'
    )
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(["cargo", "build", "--quiet", *sys.argv[1:]], cwd=WORK, check=True, env={**os.environ, "CARGO_INCREMENTAL": "0"})
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    (WORK / "src").mkdir(parents=True, exist_ok=True)
    (WORK / "src/main.rs").write_text("")
    write_manifest("version = '=0.64.0'")
    metadata = json.loads(subprocess.check_output(["cargo", "metadata", "--format-version=1"], cwd=WORK))
    source = next(package for package in metadata["packages"] if package["name"] == "sqlparser")
    copy = WORK / "sqlparser"
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(Path(source["manifest_path"]).parent, copy)
    for file in copy.glob("src/**/*.rs"):
        file.write_text(VISIT_DERIVE.sub(r"#[derive(tpath::Tree)]\n\g<0>", file.read_text()))
    with open(copy / "Cargo.toml", "a") as manifest:
        manifest.write(f"\n[dependencies.tpath]\npath = '{HERE.parent / 'tpath'}'\n")
    write_manifest("path = 'sqlparser'")
    print(f"sqlparser and all dependencies: {build(''):.1f} s", flush=True)
    binary = WORK / "target" / ("release" if "--release" in sys.argv else "debug") / "trial"
    for name, call in CALLS.items():
        seconds = build(call)
        print(f"{name}: {seconds:.1f} s, {binary.stat().st_size / 1e6:.0f} MB, counts {subprocess.getoutput(str(binary))}", flush=True)


if __name__ == "__main__":
    main()
