"""What the trials share: a scratch package, and copies of published crates to put the derive on."""

import json
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

HERE: Path = Path(__file__).resolve().parent


def tpath(*features: str) -> str:
    """The dependency on this checkout."""
    return f"{{ path = '{HERE.parent / 'tpath'}', features = {list(features)} }}"


def scratch(name: str) -> Path:
    """A package under target/trials."""
    package = HERE.parent / "target/trials" / name
    (package / "src").mkdir(parents=True, exist_ok=True)
    (package / "src/main.rs").write_text("")
    return package


def write_manifest(package: Path, dependencies: dict[str, str]) -> None:
    lines = "".join(f"{name} = {source}\n" for name, source in dependencies.items())
    head = "[package]\nname = 'trial'\nedition = '2024'\n[workspace]\n[profile.release]\nstrip = true\n"
    (package / "Cargo.toml").write_text(f"{head}[dependencies]\n{lines}")


def copy_crate(package: Path, name: str, version: str, edit: Callable[[str], str], *features: str) -> None:
    """Copies a crate from the registry into the package, edits each source file, and lets it use tpath."""
    write_manifest(package, {name: f"'={version}'"})
    metadata = json.loads(subprocess.check_output(["cargo", "metadata", "--format-version=1"], cwd=package))
    manifest = next(own["manifest_path"] for own in metadata["packages"] if own["name"] == name)
    copy = package / name
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(Path(manifest).parent, copy)
    for file in copy.glob("src/**/*.rs"):
        file.write_text(edit(file.read_text()))
    with open(copy / "Cargo.toml", "a") as lines:
        lines.write(f"\n[dependencies.tpath]\npath = '{HERE.parent / 'tpath'}'\nfeatures = {list(features)}\n")
