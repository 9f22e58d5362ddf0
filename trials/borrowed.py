#!/usr/bin/env python3
"""Puts the derive on the AST of sql-parse, which borrows from its source. `borrowed.rs` then renames and rewrites."""

import re
import shutil
import subprocess

from published import HERE, copy_crate, scratch, tpath, write_manifest

TYPE: re.Pattern[str] = re.compile(
    r"^#\[derive\(.*\bDebug\b.*\n(?=(?:#.*\n|\n)*pub (?:struct|enum) (?!Issue|Fragment|Level|ParseOptions|SQL))",
    re.MULTILINE,
)


def main() -> None:
    package = scratch("borrowed")
    copy_crate(package, "sql-parse", "0.28.0", lambda source: TYPE.sub(r"#[derive(tpath::Tree)]\n\g<0>", source))
    write_manifest(package, {"sql-parse": "{ path = 'sql-parse' }", "tpath": tpath()})
    shutil.copy(HERE / "borrowed.rs", package / "src/main.rs")
    raise SystemExit(subprocess.call(["cargo", "run", "--quiet"], cwd=package))


if __name__ == "__main__":
    main()
