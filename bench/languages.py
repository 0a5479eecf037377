#!/usr/bin/env python3
"""Time SimPL and Lisp beside gobba: the same programs at the same fixed sizes, and their builds."""

from __future__ import annotations

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

BENCH = Path(__file__).resolve().parent
NAMES = ["fib", "tak", "nqueens"]
LANGUAGES = {"gobba": ".gb", "SimPL": ".spl", "Lisp": ".lisp"}
RUN_TARGET = 1.25
BUILD_TARGET = 2.0
# Only a macro of the program's own starts the JIT inside the compiler.
WITH_MACRO = """
(defmacro unless (test &rest body) `(if ,test nil (do ,@body)))
(unless true (println "never"))
"""


@dataclass
class Command:
    words: list[str | Path]
    expected: str = ""

    def seconds(self) -> float:
        start = time.perf_counter()
        printed = subprocess.run(self.words, stdout=subprocess.PIPE, text=True, check=True).stdout
        seconds = time.perf_counter() - start
        if printed != self.expected:
            sys.exit(f"{self.words[0]} printed {printed!r}")
        return seconds


def source(name: str, suffix: str, size: int) -> str:
    text = (BENCH / name / name).with_suffix(suffix).read_text()
    if suffix != ".gb":
        return text
    # Its first line reads the size from the arguments, which the other languages cannot do.
    return f"let size = {size};\n" + text.split("\n", 1)[1]


def compare(title: str, commands: dict[str, Command], runs: int, target: float) -> bool:
    """Print the median of each command beside gobba's; return whether all meet the target."""
    # In turns, so that drift affects all alike.
    rounds = [[command.seconds() for command in commands.values()] for _ in range(runs)]
    medians: dict[str, float] = dict(zip(commands, map(statistics.median, zip(*rounds))))
    base = medians.pop("gobba")
    for language, seconds in medians.items():
        verdict = "" if seconds <= target * base else "  missed"
        times = f"{seconds:8.3f} s{base:8.3f} s{seconds / base:8.2f}{target:8.2f}"
        print(f"{title:<16}{language:<20}{times}{verdict}", flush=True)
    return max(medians.values()) <= target * base


def measure(name: str, gobbac: str, runs: int, scratch: Path) -> bool:
    spec = json.loads((BENCH / name / "bench.json").read_text())

    def build(stem: str, suffix: str, addition: str = "") -> Command:
        path = (scratch / stem).with_suffix(suffix)
        path.write_text(source(name, suffix, spec["size"]) + addition)
        return Command([gobbac, path, "-o", scratch / stem])

    builds = {language: build(language, suffix) for language, suffix in LANGUAGES.items()}
    builds["Lisp with a macro"] = build("macro", ".lisp", WITH_MACRO)
    programs = {language: Command([scratch / language], spec["expected"]) for language in LANGUAGES}
    builds_are_fast = compare(f"build {name}", builds, runs, BUILD_TARGET)
    return compare(f"run {name}", programs, runs, RUN_TARGET) and builds_are_fast


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gobbac", help="the path of the compiler")
    parser.add_argument("--runs", type=int, default=5, metavar="N", help="default: %(default)s")
    args = parser.parse_args()
    print(f"{'':<36}{'time':>10}{'gobba':>10}{'ratio':>8}{'target':>8}")
    with tempfile.TemporaryDirectory() as scratch:
        verdicts = [measure(name, args.gobbac, args.runs, Path(scratch)) for name in NAMES]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
