#!/usr/bin/env python3
"""Puts a plain derive on every type of five published crates. `every_type.rs` then renames a field in a GraphQL query.

The only other edit is `#[tree(opaque)]`, on the fields whose types the compiler reports as foreign and no trees.
"""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

from published import HERE, copy_crate, scratch, tpath, write_manifest

CRATES: dict[str, str] = {
    "graphql-parser": "0.4.1",
    "gltf-json": "1.4.1",
    "jsonrpsee-types": "0.26.0",
    "fluent-syntax": "0.12.0",
    "lsp-types": "0.97.0",
}
TYPE: re.Pattern[str] = re.compile(r"^[ \t]*(?:pub(?:\([a-z ]+\))? )?(?:struct|enum) (\w+)", re.MULTILINE)
# What stands in a field before its type.
FIELD_START: re.Pattern[bytes] = re.compile(rb"(?:pub(?:\([a-z ]+\))?\s+)?(?:(?:r#)?\w+\s*:\s*)?\Z")
# graphql-parser's `Text::Value` is a type of its user's, and need not be a tree.
TEXT_FIELD: re.Pattern[str] = re.compile(
    r"^ +(?=pub \w+: .*T::Value)|(?<=\w\()(?=(?:BTreeMap<)?T::Value.*\),$)|(?<=\w\(pub )(?=T::Value)", re.MULTILINE
)


def with_derive(source: str) -> str:
    return TEXT_FIELD.sub(r"\g<0>#[tree(opaque)] ", TYPE.sub(r"#[derive(tpath::Tree)]\n\g<0>", source))


def foreign_fields(package: Path, crate: str, own_types: set[str]) -> set[tuple[str, int]]:
    """The file and offset of each field's type that is no tree. Any other error ends the trial."""
    command = ["cargo", "check", "--quiet", "--package", crate, "--message-format=json"]
    done = subprocess.run(command, cwd=package, capture_output=True, text=True, check=False)
    messages = [json.loads(line).get("message") for line in done.stdout.splitlines()]
    fields, others = set(), []
    for error in (own for own in messages if own and own["level"] == "error" and own["spans"]):
        span = next(own for own in error["spans"] if own["is_primary"])
        missing = re.fullmatch(r"`(.*)` is not a tree", error["message"])
        if missing and missing[1].split("<")[0] not in own_types:
            fields.add((span["file_name"], span["byte_start"]))
        else:
            others.append(error["rendered"])
    if done.returncode and not fields:
        sys.exit("".join(others) or done.stderr)
    return fields


def derive_everywhere(package: Path, crate: str) -> None:
    sources = (file.read_text() for file in (package / crate).glob("src/**/*.rs"))
    types = [name for source in sources for name in TYPE.findall(source)]
    marked = 0
    while fields := foreign_fields(package, crate, set(types)):
        for name, offset in sorted(fields, reverse=True):
            source = (package / name).read_bytes()
            start = FIELD_START.search(source, max(offset - 200, 0), offset)
            if not start or source[: start.start()].endswith(b"#[tree(opaque)] "):
                sys.exit(f"{name}: the field at byte {offset} is no tree even when it is opaque")
            (package / name).write_bytes(source[: start.start()] + b"#[tree(opaque)] " + source[start.start() :])
        marked += len(fields)
    print(f"{crate}: {len(types)} types derive `Tree`, with {marked} foreign fields opaque")


def main() -> None:
    package = scratch("every_type")
    for crate, version in CRATES.items():
        copy_crate(package, crate, version, with_derive, "serde_json")
    copies = {crate: f"{{ path = '{crate}' }}" for crate in CRATES}
    write_manifest(package, {**copies, "tpath": tpath("serde_json")})
    for crate in CRATES:
        derive_everywhere(package, crate)
    shutil.copy(HERE / "every_type.rs", package / "src/main.rs")
    raise SystemExit(subprocess.call(["cargo", "run", "--quiet"], cwd=package))


if __name__ == "__main__":
    main()
