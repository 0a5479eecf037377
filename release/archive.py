#!/usr/bin/env python3
"""Build the release archive in cargo's target folder, and print its path.

It unpacks to bin/ and share/, so it works where it is or copied over a prefix such as /usr/local.
"""

from __future__ import annotations

import hashlib
import json
import platform
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
COMMANDS = ["gobba", "gobbac"]
DOCUMENTS = ["README.md", "LICENSE-MIT", "LICENSE-APACHE", "docs", "examples"]
LICENCE_FILE = re.compile(r"(un)?licen[cs]e|copying|copyright|notice", re.IGNORECASE)
NOTICES_PREFACE = """\
gobba and gobbac contain the Rust standard library (MIT OR Apache-2.0, copyright The Rust Project
Contributors) and the packages below. A program that gobbac builds may contain parts of the standard
library, of gobba's runtime, and of the packages that are marked [runtime].
"""

Package = dict[str, Any]


def cargo(command: str, *arguments: str) -> str:
    line = ["cargo", command, "--locked", *arguments]
    return subprocess.run(line, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def linked_into(package: str) -> set[str]:
    """Each as "NAME vVERSION". Macros and build tools leave none of their own code behind."""
    tree = cargo("tree", "--package", package, "--edges=normal,no-proc-macro", "--prefix=none")
    return {" ".join(line.split()[:2]) for line in tree.splitlines()}


def licence_texts(package: Package) -> list[str]:
    folder = Path(package["manifest_path"]).parent
    paths = [path for path in sorted(folder.rglob("*")) if LICENCE_FILE.match(path.name)]
    return [path.read_text(errors="replace").strip() for path in paths if path.is_file()]


def notices(packages: list[Package]) -> str:
    """A list of the packages, then each distinct licence text once."""
    linked, in_runtime = linked_into("gobbac"), linked_into("gobba-runtime")
    lines = [NOTICES_PREFACE]
    holders: dict[str, list[str]] = defaultdict(list)
    for package in packages:
        name = f"{package['name']} v{package['version']}"
        if package["source"] is None or name not in linked:
            continue
        if not package["license"]:
            sys.exit(f"error: {name} states no licence")
        lines.append(f"{name}{' [runtime]' * (name in in_runtime)}: {package['license']}")
        texts = licence_texts(package)
        for text in texts:
            holders[text].append(name)
        if not texts:
            authors = ", ".join(package["authors"]) or "its authors"
            lines.append(f"    Copyright {authors}; see {package['repository']}")
    for text, names in holders.items():
        lines += ["", "=" * 80, *names, "=" * 80, "", text]
    return "\n".join(lines) + "\n"


def stage(prefix: Path, metadata: dict[str, Any]) -> None:
    built = cargo("build", "--release", "--bins", "--message-format=json-render-diagnostics")
    messages = [json.loads(line) for line in built.splitlines()]
    paths = {m["target"]["name"]: m["executable"] for m in messages if m.get("executable")}
    (prefix / "bin").mkdir(parents=True)
    for command in COMMANDS:
        subprocess.run(["strip", "-o", prefix / "bin" / command, paths[command]], check=True)

    share = prefix / "share"
    cargo("run", "--release", "--example", "manuals", "--", str(share))
    shutil.copytree(ROOT / "editors", share / "gobba/editors")
    manual = share / "doc/gobba"
    manual.mkdir(parents=True)
    for name in DOCUMENTS:
        copy = shutil.copytree if (ROOT / name).is_dir() else shutil.copyfile
        copy(ROOT / name, manual / name)
    (manual / "THIRD-PARTY-NOTICES").write_text(notices(metadata["packages"]))


def without_owner(entry: tarfile.TarInfo) -> tarfile.TarInfo:
    entry.uid, entry.gid, entry.uname, entry.gname = 0, 0, "", ""
    entry.mode = 0o755 if entry.mode & 0o100 else 0o644
    return entry


def main() -> None:
    host = subprocess.check_output(["rustc", "--print", "host-tuple"], text=True).strip()
    metadata = json.loads(cargo("metadata", "--format-version=1", f"--filter-platform={host}"))
    version = next(p["version"] for p in metadata["packages"] if p["name"] == "gobbac")
    name = f"gobba-{version}-{platform.machine()}-{sys.platform}"
    archive = Path(metadata["target_directory"], f"{name}.tar.gz")
    with tempfile.TemporaryDirectory() as scratch:
        stage(Path(scratch, name), metadata)
        with tarfile.open(archive, "w:gz") as tar:
            tar.add(Path(scratch, name), name, filter=without_owner)
    digest = hashlib.sha256(archive.read_bytes()).hexdigest()
    Path(f"{archive}.sha256").write_text(f"{digest}  {archive.name}\n")
    print(archive)


if __name__ == "__main__":
    try:
        main()
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"error: {error}")
