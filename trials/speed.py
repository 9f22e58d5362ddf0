#!/usr/bin/env python3
"""Times tpath on the AST of sqlparser, against that crate's own visitor and against going through JSON."""

import shutil
import subprocess

from build_cost import SUBJECTS
from published import HERE, copy_crate, scratch, tpath, write_manifest


def main() -> None:
    subject, package = SUBJECTS["sqlparser"], scratch("speed")
    copy_crate(package, "sqlparser", subject.version, lambda text: subject.with_derive(text, subject.derive))
    dependencies = {
        "serde_json": "'1'",
        "serde_json_path": "'0.7'",
        "sqlparser": f"{{ path = 'sqlparser', features = {subject.features} }}",
        "tpath": tpath(),
    }
    write_manifest(package, dependencies)
    shutil.copy(HERE / "speed.rs", package / "src/main.rs")
    subprocess.run(["cargo", "run", "--quiet", "--release"], cwd=package, check=True)


if __name__ == "__main__":
    main()
