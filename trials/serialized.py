#!/usr/bin/env python3
"""Tries `#[tree(serialized)]` on two published crates, and on every file that they ship.

The crates come from the registry and are copied to target/trials. Each type gets one added line, and
foreign fields and hand-written `Serialize` impls get `snapshot`. `serialized.rs` then runs the checks.
"""

import json
import re
import shutil
import subprocess
from pathlib import Path

HERE: Path = Path(__file__).resolve().parent
WORK: Path = HERE.parent / "target/trials/serialized"
TPATH: str = f"{{ path = '{HERE.parent / 'tpath'}', features = ['indexmap', 'serde_json'] }}"
CRATES: dict[str, str] = {"openapiv3": "=2.2.0", "docker-compose-types": "=0.24.0"}
# In docker-compose-types this is serde_yaml's.
FOREIGN_FIELD: re.Pattern[str] = re.compile(r"^( +)(pub \w+: .*[ <]Value>)", re.M)
TYPE: re.Pattern[str] = re.compile(r"((?:^#\[(?:.*|.*\n(?: .*\n)+.*)\]\n)+)(?=pub (?:struct|enum) (\w+))", re.M)


def write_manifest(dependencies: dict[str, str]) -> None:
    lines = "".join(f"{name} = {source}\n" for name, source in dependencies.items())
    package = "[package]\nname = 'trial'\nedition = '2024'\n[workspace]\n"
    (WORK / "Cargo.toml").write_text(f"{package}[dependencies]\n{lines}")


def add_derives(source: str, has_foreign_fields: bool) -> str:
    def derive(found: re.Match[str]) -> str:
        attributes, name = found.groups()
        if re.search(rf"impl(<.*>)? Serialize for {name}\b", source):
            return f"{attributes}#[derive(tpath::Tree)] #[tree(snapshot)]\n"
        if re.search(r"\bSerialize\b", attributes):
            return f"{attributes}#[derive(tpath::Tree)] #[tree(serialized)]\n"
        return attributes

    derived = TYPE.sub(derive, source)
    return FOREIGN_FIELD.sub(r"\1#[tree(snapshot)]\n\1\2", derived) if has_foreign_fields else derived


def main() -> None:
    (WORK / "src").mkdir(parents=True, exist_ok=True)
    shutil.copy(HERE / "serialized.rs", WORK / "src/main.rs")
    write_manifest({name: f"'{version}'" for name, version in CRATES.items()})
    metadata = json.loads(subprocess.check_output(["cargo", "metadata", "--format-version=1"], cwd=WORK))
    for package in (package for package in metadata["packages"] if package["name"] in CRATES):
        copy = WORK / package["name"]
        shutil.rmtree(copy, ignore_errors=True)
        shutil.copytree(Path(package["manifest_path"]).parent, copy)
        for file in copy.glob("src/*.rs"):
            file.write_text(add_derives(file.read_text(), package["name"] == "docker-compose-types"))
        with open(copy / "Cargo.toml", "a") as manifest:
            manifest.write(f"\n[dependencies.tpath]\npath = '{HERE.parent / 'tpath'}'\n")
    copies = {name: f"{{ path = '{name}' }}" for name in CRATES}
    write_manifest({**copies, "tpath": TPATH, "serde": "'1'", "serde_json": "'1'", "serde_yaml": "'0.9'"})
    raise SystemExit(subprocess.call(["cargo", "run", "--quiet", "--release"], cwd=WORK))


if __name__ == "__main__":
    main()
