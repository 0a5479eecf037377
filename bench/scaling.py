#!/usr/bin/env python3
"""Measure how the time and memory of a build grow with the size of a generated program."""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

GROWTH = 10
TARGET = 15.0
# `x` is 1, but the compiler cannot know that, so nothing folds away.
PRELUDE = "let x = impure List:length (IO:args ()) + 1;\n"
MODULUS = 1009

# The source of a program, and the value that it gives to `result`.
Program = tuple[str, object]


def function(body: str) -> str:
    """`body` in a function that is called twice, so that it is compiled for speed."""
    return f"let f x = {body};\nlet result = impure (f x >> f x);"


def constants(size: int) -> Program:
    return "let result = " + " + ".join(["1"] * size) + ";", size


def sums(size: int) -> Program:
    return function(" + ".join(["x"] * size)), size


def conjunctions(size: int) -> Program:
    return function(" && ".join(f"x != {n + 2}" for n in range(size))), "true"


def conses(size: int) -> Program:
    cells = "".join(f"x + {n} :: " for n in range(size))
    return function(f"List:sum ({cells}[])"), size * (size + 1) // 2


def sequence(size: int) -> Program:
    return function('IO:print "" >> ' * size + "x"), 1


def branches(size: int) -> Program:
    arms = "".join(f"if x = {size - n} then {n} else " for n in range(size))
    return function(arms + "-1"), size - 1


def bindings(size: int) -> Program:
    return function("let y = x in " + "let y = y + x in " * size + "y"), size + 1


def statements(size: int) -> Program:
    lines = (f"let v{n + 1} = v{n} + v{n // 2} - v{n // 2} + x;\n" for n in range(size))
    return f"let v0 = x;\n{''.join(lines)}let result = v{size};", size + 1


def floats(size: int) -> Program:
    elements = ", ".join(f"{n}.5" for n in range(size))
    return f"let result = Math:round (2 * Vect:sum [|{elements}|]);", size * size


def parameters(size: int) -> Program:
    names = [f"p{n}" for n in range(size)]
    definition = f"let f {' '.join(names)} = {' + '.join(names)};\n"
    arguments = " ".join(f"(x + {n})" for n in range(size))
    calls = f"let result = f {arguments} + ([f, f] @ x) {arguments};"
    return definition + calls, size * (size + 1)


def application(size: int) -> Program:
    """Parts of ten lines, with records, lists, patterns and loops. Each uses the one before."""
    source = "let run0 n = n;\n"
    value = 1
    for part in range(1, size // 10 + 1):
        source += f"""\
let make{part} i = {{id = i, weight{part % 50} = i * 0.5, name = "item " ++ show i}};
let score{part} item = match item with {{
  {{id}} if id % 2 = 0 -> id + {part},
  {{name}} -> String:length name,
}};
let climb{part} k total = if k = 0 then total else climb{part} (k - 1) (total + k);
let run{part} n =
  let items = List:map make{part} (List:range 0 (4 + x)) in
  let scores = items |> List:map score{part} |> List:filter (fun s -> s > 0) in
  (run{part - 1} n + climb{part} (3 * x) (List:foldl (fun a b -> a + b) 0 scores)) % {MODULUS};
"""
        value = (value + 3 * part + 24) % MODULUS
    return source + f"let result = run{size // 10} x;", value


# Each with its full size.
PROGRAMS: list[tuple[Callable[[int], Program], int]] = [
    (constants, 100_000),
    (sums, 100_000),
    (conjunctions, 100_000),
    (conses, 100_000),
    (sequence, 100_000),
    (branches, 100_000),
    (bindings, 100_000),
    (statements, 20_000),
    (floats, 200_000),
    (parameters, 500),
    (application, 10_000),
]


@dataclass
class Cost:
    seconds: float
    mebibytes: float

    def __str__(self) -> str:
        return f"{self.seconds:8.2f} s{self.mebibytes:6.0f} MiB"


def build(gobbac: str, program: Program, scratch: str) -> Cost:
    """The user time and the peak memory of a build, once its executable has proved right."""
    source, expected = program
    path, executable = Path(scratch, "main.gb"), f"{scratch}/main"
    path.write_text(f"{PRELUDE}{source}\nimpure IO:print result")
    child = os.posix_spawnp(gobbac, [gobbac, str(path), "-o", executable], os.environ)
    _, status, usage = os.wait4(child, 0)
    if status != 0:
        sys.exit("the build failed")
    printed = subprocess.run([executable], stdout=subprocess.PIPE, text=True, check=True).stdout
    if printed != str(expected):
        sys.exit(f"the program printed {printed!r}, not {expected}")
    return Cost(usage.ru_utime, usage.ru_maxrss / 1024)


def main() -> None:
    names = [generate.__name__ for generate, _ in PROGRAMS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gobbac", help="the path of the command")
    parser.add_argument("names", nargs="*", help=f"only these, of: {' '.join(names)}")
    parser.add_argument("--small", action="store_true", help="a tenth of the full sizes")
    args = parser.parse_args()
    if unknown := set(args.names) - set(names):
        parser.error(f"no such program: {' '.join(sorted(unknown))}")

    print(f"{'program':<14}{'size':>7}{'a tenth':>20}{'the whole':>20}{'time':>8}{'memory':>8}")
    is_met = True
    with tempfile.TemporaryDirectory() as scratch:
        for generate, size in PROGRAMS:
            if args.names and generate.__name__ not in args.names:
                continue
            size //= GROWTH if args.small else 1
            part, whole = (build(args.gobbac, generate(n), scratch) for n in (size // GROWTH, size))
            time, memory = whole.seconds / part.seconds, whole.mebibytes / part.mebibytes
            fits = max(time, memory) <= TARGET
            is_met &= fits
            print(
                f"{generate.__name__:<14}{size:>7}{part}{whole}{time:8.1f}{memory:8.1f}"
                f"  target {TARGET:.0f}{'' if fits else ', missed'}",
                flush=True,
            )
    sys.exit(0 if is_met else 1)


if __name__ == "__main__":
    main()
