#!/usr/bin/env python3
"""Tries `#[tree(serialized)]` on two published crates, and on every file that they ship.

Each type gets one added line, and foreign fields and hand-written `Serialize` impls get `snapshot`. `serialized.rs` then
runs the checks.
"""

import re
import shutil
import subprocess

from published import HERE, copy_crate, scratch, tpath, write_manifest

# In docker-compose-types this is serde_yaml's.
FOREIGN_FIELD: re.Pattern[str] = re.compile(r"^( +)(pub \w+: .*[ <]Value>)", re.MULTILINE)
TYPE: re.Pattern[str] = re.compile(r"((?:^#\[(?:.*|.*\n(?: .*\n)+.*)\]\n)+)(?=pub (?:struct|enum) (\w+))", re.MULTILINE)


def add_derives(source: str) -> str:
    def derive(found: re.Match[str]) -> str:
        attributes, name = found.groups()
        if re.search(rf"impl(<.*>)? Serialize for {name}\b", source):
            return f"{attributes}#[derive(tpath::Tree)] #[tree(snapshot)]\n"
        if re.search(r"\bSerialize\b", attributes):
            return f"{attributes}#[derive(tpath::Tree)] #[tree(serialized)]\n"
        return attributes

    return TYPE.sub(derive, source)


def add_snapshots(source: str) -> str:
    return FOREIGN_FIELD.sub(r"\1#[tree(snapshot)]\n\1\2", add_derives(source))


def main() -> None:
    package = scratch("serialized")
    copy_crate(package, "openapiv3", "2.2.0", add_derives)
    copy_crate(package, "docker-compose-types", "0.24.0", add_snapshots)
    copies = {name: f"{{ path = '{name}' }}" for name in ["openapiv3", "docker-compose-types"]}
    formats = {"serde": "'1'", "serde_json": "'1'", "serde_yaml": "'0.9'"}
    write_manifest(package, {**copies, **formats, "tpath": tpath("indexmap", "serde_json")})
    shutil.copy(HERE / "serialized.rs", package / "src/main.rs")
    raise SystemExit(subprocess.call(["cargo", "run", "--quiet", "--release"], cwd=package))


if __name__ == "__main__":
    main()
