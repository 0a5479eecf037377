#!/usr/bin/env python3
"""Measure the everyday library beside its peers, and how its text operations scale.

Each program times its own operation, without start-up, and prints the seconds on standard error.
A wrong output or a missed bound exits with 1.
"""

import argparse
import json
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
MILLION = 1_000_000
JSON_BYTES = 50_000_000
CITIES = ["Pisa", "Forlì", "Reggio Emilia", "San Benedetto del Tronto", "Bari", "Cefalù"]
TEN_BYTES = {"ASCII": "abcdefghij", "non-ASCII": "añ€😀"}
EXPECTED_OUTPUT: dict[str, Callable[[int, str], str]] = {
    "append": lambda count, piece: f"{count * len(piece)}\n",
    "index": lambda count, piece: f"{count * sum(map(ord, piece))}\n",
    "print": lambda count, piece: f"{piece}\n" * count,
}


@dataclass
class Sample:
    seconds: float
    mebibytes: float
    output: str


@dataclass
class Comparison:
    name: str
    unit: str
    measured: float
    base: float
    bound: float


def orders() -> Iterator[dict[str, object]]:
    generator = random.Random(1)
    for number in range(MILLION):
        yield {
            "id": number,
            "customer": f"customer-{generator.randrange(MILLION)}",
            "city": generator.choice(CITIES),
            "units": generator.randrange(1000),
            "price": generator.randrange(MILLION) / 100,
            "weight": generator.random(),
        }


def write_csv(path: Path) -> None:
    with path.open("w", encoding="utf-8") as file:
        print(*next(orders()), sep=",", file=file)
        file.writelines(",".join(map(str, order.values())) + "\n" for order in orders())


def write_json(path: Path) -> None:
    with path.open("wb") as file:
        for number, order in enumerate(orders()):
            order |= {"paid": number % 3 > 0, "note": None, "tags": CITIES[: number % 4]}
            file.write((b",\n" if number else b"[") + json.dumps(order).encode())
            if file.tell() >= JSON_BYTES:
                break
        file.write(b"]")


def run_once(command: list[str], work: Path) -> Sample:
    # GNU time reports the peak of the command alone; a direct child would start from ours.
    with (work / "stdout").open("wb") as stdout:
        timed = ["time", "--format=%M", *command]
        done = subprocess.run(timed, stdout=stdout, stderr=subprocess.PIPE, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"{' '.join(command)} failed: {done.stderr}")
    seconds, kibibytes = done.stderr.split()
    return Sample(float(seconds), int(kibibytes) / 1024, (work / "stdout").read_text("utf-8"))


def run_in_turns(commands: list[list[str]], runs: int, work: Path) -> list[Sample]:
    """Give the median time and the highest peak of each command."""
    rounds = [[run_once(command, work) for command in commands] for _ in range(runs)]
    return [
        Sample(
            statistics.median(sample.seconds for sample in samples),
            max(sample.mebibytes for sample in samples),
            samples[0].output,
        )
        for samples in zip(*rounds, strict=True)
    ]


def build(compiler: str, source: str, work: Path) -> str:
    shutil.copy(HERE / source, work)
    executable = work / source.replace(".", "-")
    subprocess.run([compiler, source, "-o", executable], cwd=work, check=True)
    return str(executable)


def beside_peers(gobbac: str, runs: int, work: Path) -> Iterator[Comparison]:
    write_csv(work / "orders.csv")
    write_json(work / "orders.json")
    for name, peer, argument in [
        ("csv_read", [sys.executable, str(HERE / "csv_read.py")], work / "orders.csv"),
        ("json_parse", [sys.executable, str(HERE / "json_parse.py")], work / "orders.json"),
        ("list_sort", [build("ocamlopt", "list_sort.ml", work)], MILLION),
    ]:
        programs = [[build(gobbac, f"{name}.gb", work)], peer]
        ours, theirs = run_in_turns([[*program, str(argument)] for program in programs], runs, work)
        if ours.output != theirs.output:
            sys.exit(f"{name} printed {ours.output!r}, and its peer {theirs.output!r}")
        yield Comparison(f"{name} / peer", "s", ours.seconds, theirs.seconds, 1)
        if name == "csv_read":
            yield Comparison(f"{name} / peer", "MiB", ours.mebibytes, theirs.mebibytes, 1)


def scaling(gobbac: str, runs: int, work: Path) -> Iterator[Comparison]:
    counts = [MILLION, MILLION // 10]
    for name, expected in EXPECTED_OUTPUT.items():
        program = build(gobbac, f"{name}.gb", work)
        for kind, piece in TEN_BYTES.items():
            large, small = run_in_turns([[program, str(n), piece] for n in counts], runs, work)
            if [large.output, small.output] != [expected(count, piece) for count in counts]:
                sys.exit(f"{name} printed the wrong output for {kind} text")
            yield Comparison(f"{name}, {kind} / a tenth", "s", large.seconds, small.seconds, 15)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gobbac", type=Path, required=True, metavar="PATH", help="the compiler")
    parser.add_argument("--runs", type=int, default=5, metavar="N", help="default: %(default)s")
    args = parser.parse_args()
    if args.runs < 1:
        parser.error("--runs must be at least 1")

    missed = False
    print(f"{'':32}{'measured':>14}{'against':>14}{'ratio':>8}{'at most':>9}")
    with tempfile.TemporaryDirectory(prefix="bench-") as scratch:
        for group in (beside_peers, scaling):
            for row in group(str(args.gobbac.resolve()), args.runs, Path(scratch)):
                ratio = row.measured / row.base
                missed |= ratio > row.bound
                figures = "".join(f"{x:10.4g} {row.unit:3}" for x in (row.measured, row.base))
                print(f"{row.name:32}{figures}{ratio:8.2f}{row.bound:9}", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
