#!/usr/bin/env python3
"""Checks that the derive compiles wherever `Debug` does.

It crosses the shapes of types with serde's attributes, with and without each serde derive and `serialized`. A case that
compiles without `Tree` has to compile with it. An argument keeps the cases whose name has that word.
"""

import itertools
import json
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from published import HERE, scratch, tpath, write_manifest


@dataclass(frozen=True)
class Shape:
    """The generics of a type `A`, the type of its field, and arguments with which it has to be a tree."""

    name: str
    field: str
    parameters: str = ""
    arguments: str = ""
    clause: str = ""
    beside: str = ""


@dataclass(frozen=True)
class Attribute:
    """Attributes for the type, its variant and its field. `FIELD` stands for the field's type."""

    name: str
    field: str = ""
    container: str = ""
    variant: str = ""
    # The manual lists it as refused on a `serialized` type.
    is_refused: bool = False


SHAPES: list[Shape] = [
    Shape("plain", "String"),
    Shape("option", "Option<u8>"),
    Shape("uninhabited", "Never"),
    Shape("lifetime", "Cow<'a, str>", "<'a>", "<'_>"),
    Shape("reference", "&'a str", "<'a>", "<'_>"),
    Shape("lifetimes", "(Name<'a>, &'b str)", "<'a, 'b: 'a>", "<'_, '_>"),
    Shape(
        "borrowed_keys",
        "(Set<&'a T>, Set<&'b T>, Set<&'a str>, Set<&'b str>)".replace("Set", "BTreeSet"),
        "<'a, 'b, T>",
        "<'_, '_, u8>",
    ),
    Shape("static_borrow", "Vec<Name<'static>>"),
    Shape("static_alias", "Names"),
    Shape("static_reference", "&'static str"),
    Shape("parameter", "T", "<T = u8>", "<&str>"),
    Shape("unsized_parameter", "Box<T>", "<T: ?Sized>", "<str>"),
    Shape("static_parameter", "Vec<T>", "<T: 'static>", "<u8>"),
    Shape("static_default", "Hooks<T>", "<T>", "<&str>", beside="impl<T: 'static> Default for A<T> { NEW }"),
    Shape("static_lifetime_default", "Name<'a>", "<'a>", "<'_>", beside="impl Default for A<'static> { NEW }"),
    Shape("constant", "[u8; N]", "<const N: usize>", "<4>"),
    Shape("associated", "P::Ann", "<P: Phase>", "<Parsed>"),
    Shape("associated_lifetime", "T::Value", "<'a, T: Text<'a>>", "<'_, String>"),
    Shape(
        "associated_both", "(T::Value, T::Ann)", "<'a, T>", "<'_, String>", "where T: Text<'a> + Phase, T::Ann: Copy"
    ),
    Shape("phantom", "PhantomData<T>", "<T>", "<Parsed>"),
    Shape("own_bound", "&'a T", "<'a, T>", "<'_, u8>", "where Self: Sized, T: 'a"),
    Shape("recursion", "(T, Vec<A<T>>)", "<T>", "<u8>"),
    Shape("phase", "(P::Ann, Vec<A<P>>)", "<P: Phase + 'static>", "<Parsed>"),
    Shape("drop", "Bare", beside="impl Drop for A { fn drop(&mut self) {} } impl Default for A { NEW }"),
]

BOUND: str = 'bound(serialize = "FIELD: Marked", deserialize = "FIELD: Marked")'
ATTRIBUTES: list[Attribute] = [
    Attribute("none"),
    Attribute("names", 'rename = "x", alias = "y"', 'rename_all = "UPPERCASE", deny_unknown_fields'),
    Attribute("borrow", "borrow"),
    Attribute("skip", "skip"),
    Attribute("skip_serializing", 'skip_serializing, skip_serializing_if = "missing", serialize_with = "missing"'),
    Attribute("skip_deserializing", 'skip_deserializing, deserialize_with = "missing"'),
    Attribute("skip_variant", 'default = "missing"', variant="skip_deserializing"),
    Attribute("skip_if", 'skip_serializing_if = "never"'),
    Attribute(
        "skip_if_bound", 'skip_serializing_if = "marked::never"', BOUND.replace("Marked", "Marked + Serialize", 1)
    ),
    Attribute("default", "default"),
    Attribute("default_function", 'default = "make"'),
    Attribute("default_skipped", 'skip, default = "make"'),
    Attribute("default_bound", 'default = "marked::make", with = "marked"', BOUND),
    Attribute("default_missing", 'default = "missing"', is_refused=True),
    Attribute("container_default", container="default"),
    Attribute("container_default_skipped", "skip", "default"),
    Attribute("container_default_function", container='default = "make"'),
    Attribute("with", 'with = "both"'),
    Attribute("with_crate_name", 'with = "serde_json"'),
    Attribute("with_type", 'with = "Option"', is_refused=True),
    Attribute("with_only_writing", 'with = "writes"'),
    Attribute("with_only_reading", 'with = "reads"', is_refused=True),
    Attribute("deserialize_with", 'deserialize_with = "both::deserialize"'),
    Attribute("deserialize_with_missing", 'deserialize_with = "missing"', is_refused=True),
    Attribute("static_input", container="bound(deserialize = \"'de: 'static\")"),
    Attribute("flatten", "flatten"),
    Attribute("transparent", container="transparent"),
    Attribute("try_from", 'default = "missing"', 'try_from = "FIELD"'),
    Attribute("tagged", container='tag = "t"'),
    Attribute("adjacent", container='tag = "t", content = "c"'),
    Attribute("untagged", container="untagged"),
    Attribute("variant_with", variant='with = "both"'),
]

# `#C`, `#V` and `#F` are the places of the attributes.
FORMS: dict[str, str] = {
    "struct": "#C pub struct A<> WHERE { #F pub value: FIELD, pub other: Option<u8> }",
    "newtype": "#C pub struct A<>(#F pub FIELD) WHERE;",
    "tuple": "#C pub struct A<>(pub Option<u8>, #F pub FIELD) WHERE;",
    "enum": "#C pub enum A<> WHERE { #V Named { #F value: FIELD }, Other(Option<u8>), Unit }",
}
DERIVES: list[list[str]] = [[], ["Serialize"], ["Deserialize"], ["Serialize", "Deserialize"]]
CASES_PER_PROGRAM: int = 400


@dataclass(frozen=True)
class Case:
    shape: Shape
    attribute: Attribute
    form: str
    derives: tuple[str, ...]
    is_serialized: bool

    @property
    def name(self) -> str:
        words = [self.shape.name, self.attribute.name, self.form, *self.derives]
        return "_and_".join(words + ["serialized"] * self.is_serialized).lower()

    def source(self, has_tree: bool) -> str:
        """A module on one line, so that the line of an error tells its case."""
        shape, attribute = self.shape, self.attribute
        text = FORMS[self.form]
        for place, options in [("#C", attribute.container), ("#V", attribute.variant), ("#F", attribute.field)]:
            text = text.replace(place, f"#[serde({options})]" if options and (has_tree or self.derives) else "")
        for word, value in [("<>", shape.parameters), ("WHERE", shape.clause), ("FIELD", shape.field)]:
            text = text.replace(word, value)
        derives = ", ".join([*(self.derives or ["Debug"]), *["tpath::Tree"] * has_tree])
        head = f"#[derive({derives})]" + "#[tree(serialized)]" * (has_tree and self.is_serialized)
        beside = shape.beside.replace("NEW", "fn default() -> Self { make() }")
        use = f"pub fn used(value: &A{shape.arguments}) {{ is_tree(value) }}" if has_tree else ""
        return f"pub mod {self.name} {{ use crate::support::*; {head} {text} {beside} {use} }}"


def all_cases() -> list[Case]:
    """Every shape with every attribute, derive and option. They take turns with the forms that suit them."""
    cases = []
    crossed = itertools.product(enumerate(SHAPES), enumerate(ATTRIBUTES), enumerate(DERIVES), [False, True])
    for (first, shape), (second, attribute), (third, derives), is_serialized in crossed:
        if is_serialized and attribute.is_refused and len(derives) < 2:
            continue
        # serde refuses this too.
        if (shape.name, attribute.name) == ("phantom", "transparent"):
            continue
        forms = list(FORMS)
        if attribute.variant or attribute.name in ["adjacent", "untagged"]:
            forms = ["enum"]
        elif attribute.name in ["transparent", "try_from"]:
            forms = ["newtype"]
        elif attribute.name in ["flatten", "tagged", "skip_serializing"]:
            forms = ["struct", "enum"]
        elif attribute.name.startswith("container"):
            forms = ["struct", "tuple"]
        form = forms[(first + second + third) % len(forms)]
        cases.append(Case(shape, attribute, form, tuple(derives), is_serialized))
    return cases


def diagnose(package: Path, cases: list[Case], has_tree: bool, lints: str = "") -> dict[Case, tuple[str, str]]:
    """Compiles the cases, and gives the code and the text of each one's first error or warning."""
    programs = package / "src/bin"
    shutil.rmtree(programs, ignore_errors=True)
    programs.mkdir()
    chunks = [cases[at : at + CASES_PER_PROGRAM] for at in range(0, len(cases), CASES_PER_PROGRAM)]
    for number, chunk in enumerate(chunks):
        head = f"{lints} pub use trial as support; fn main() {{}}"
        (programs / f"{number}.rs").write_text("\n".join([head, *(case.source(has_tree) for case in chunk)]))
    command = ["cargo", "check", "--quiet", "--bins", "--keep-going", "--message-format=json"]
    done = subprocess.run(command, cwd=package, capture_output=True, text=True, check=False)
    found: dict[Case, tuple[str, str]] = {}
    for line in done.stdout.splitlines():
        report = json.loads(line)
        message = report.get("message")
        if message and message["level"] == "error" and message["spans"]:
            span = next((own for own in message["spans"] if own["is_primary"]), message["spans"][0])
            while not span["file_name"].startswith("src/bin") and span["expansion"]:
                span = span["expansion"]["span"]
            if not report["target"]["name"].isdigit() or span["line_start"] == 1:
                sys.exit(message["rendered"])
            case = chunks[int(report["target"]["name"])][span["line_start"] - 2]
            found.setdefault(case, ((message["code"] or {}).get("code", ""), message["message"]))
    if done.returncode and not found:
        sys.exit(done.stderr)
    return found


def sort_out(package: Path, cases: list[Case], has_tree: bool, lints: str = "") -> dict[Case, tuple[str, str]]:
    """The cases that fail. One pass may not show all, since the compiler stops after a phase with errors."""
    failures: dict[Case, tuple[str, str]] = {}
    while found := diagnose(package, [case for case in cases if case not in failures], has_tree, lints):
        failures.update(found)
    return failures


def every_lint() -> str:
    """Forbids each lint, but for those that the cases' own text sets off."""
    listing = subprocess.check_output(["rustc", "-W", "help"], text=True)
    names = re.findall(r"^ +([a-z0-9-]+) +(?:allow|warn|deny) ", listing, re.MULTILINE)
    of_cases = {"missing-docs", "missing-copy-implementations", "variant-size-differences", "unused-crate-dependencies"}
    of_cases |= {"single-use-lifetimes", "explicit-outlives-requirements"}
    kept = [name.replace("-", "_") for name in names if name not in {*of_cases, "unknown-lints", "warnings"}]
    return f"#![allow(unknown_lints)] #![forbid({', '.join(kept)})]"


def main() -> None:
    package = scratch("derive_matrix")
    (package / "src/main.rs").unlink()
    shutil.copy(HERE / "derive_matrix.rs", package / "src/lib.rs")
    serde = "{ version = '1', features = ['derive'] }"
    write_manifest(package, {"tpath": tpath("serde"), "serde": serde, "serde_json": "'1'"})
    cases = [case for case in all_cases() if "".join(sys.argv[1:2]) in case.name]

    # `serialized` makes no difference without `Tree`.
    invalid = sort_out(package, [case for case in cases if case.derives and not case.is_serialized], has_tree=False)
    invalid_names = {case.name for case in invalid}
    cases = [case for case in cases if case.name.removesuffix("_and_serialized") not in invalid_names]
    failures = sort_out(package, cases, has_tree=True)
    # serde's derives allow lints themselves, so only the other cases can forbid them all.
    strict = [case for case in cases if not case.derives and case not in failures]
    failures.update(sort_out(package, strict, has_tree=True, lints=every_lint()))

    for case, (code, message) in failures.items():
        print(f"FAIL {case.name}: {code} {message}\n     {case.source(has_tree=True)}")
    print(f"{len(failures)} of {len(cases)} types fail to derive `Tree`")
    sys.exit(bool(failures) or not cases)


if __name__ == "__main__":
    main()
