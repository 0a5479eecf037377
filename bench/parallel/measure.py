#!/usr/bin/env python3
"""Measure Parallel, Process and --mpi against their targets. Exits with 1 if one is missed."""

from __future__ import annotations

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
# Shared memory alone. Otherwise Open MPI spends a fifth of a second looking for network hardware.
TRANSPORT = ["--mca", "pml", "ob1", "--mca", "btl", "self,vader"]
MPIRUN = ["mpirun", "--allow-run-as-root", *TRANSPORT, "-n", "2"]

Timer = Callable[[], float]


@dataclass
class Outcome:
    seconds: float
    peak_mib: float
    stderr: str


@dataclass
class Bench:
    gobbac: Path
    work: Path
    runs: int
    small: bool

    def build(self, name: str, *options: str, sequential: str = "") -> str:
        """With `sequential`, that module's map stands in for Parallel's."""
        source = (HERE / name / f"{name}.gb").read_text()
        program = self.work / "".join([name, sequential, *options])
        source = source.replace("Parallel:map", f"{sequential or 'Parallel'}:map")
        program.with_suffix(".gb").write_text(source)
        command = [self.gobbac, *options, program.with_suffix(".gb"), "-o", program]
        subprocess.run([str(word) for word in command], check=True)
        return str(program)

    def run(self, name: str, command: list[str], threads: int) -> Outcome:
        """Run at the benchmark's size, and check the output."""
        sizes = json.loads((HERE / name / "bench.json").read_text())
        size, expected = ("small", "expected_small") if self.small else ("size", "expected")
        environment = {**os.environ, "GOBBA_THREADS": str(threads)}
        with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
            start = time.perf_counter()
            child = subprocess.Popen(
                [*command, str(sizes[size])],
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
            )
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - start
            child.returncode = os.waitstatus_to_exitcode(status)
            stdout.seek(0)
            stderr.seek(0)
            printed, complaint = stdout.read(), stderr.read()
        if child.returncode != 0 or printed != sizes[expected]:
            sys.exit(f"{name} exited with {child.returncode} and printed {printed!r}\n{complaint}")
        return Outcome(seconds, usage.ru_maxrss / 1024, complaint)

    def timer(self, name: str, command: list[str], threads: int) -> Timer:
        return lambda: self.run(name, command, threads).seconds

    def medians(self, *timers: Timer) -> list[float]:
        """They take turns, so that drift affects all alike."""
        rounds = [[timer() for timer in timers] for _ in range(self.runs)]
        return [statistics.median(times) for times in zip(*rounds)]


def report(work: str, found: str, target: str, is_met: bool) -> bool:
    print(f"{work:<22}{found:<52}{target:<14}{'ok' if is_met else 'MISSED'}", flush=True)
    return is_met


def speed_up(work: str, alone: float, shared: float, least: float) -> bool:
    found = f"{alone / shared:.2f} times faster ({shared:.3f} s, {alone:.3f} s)"
    return report(work, found, f"at least {least}", alone / shared >= least)


def slow_down(work: str, ours: float, peer: str, theirs: float, most: float) -> bool:
    found = f"{ours / theirs:.2f} of {peer}'s time ({ours:.3f} s, {theirs:.3f} s)"
    return report(work, found, f"at most {most}", ours / theirs <= most)


def scaling(bench: Bench, name: str) -> bool:
    alone, threads, ranks = bench.medians(
        bench.timer(name, [bench.build(name, sequential="List")], 1),
        bench.timer(name, [bench.build(name)], 2),
        bench.timer(name, [*MPIRUN, bench.build(name, "--mpi")], 1),
    )
    on_threads = speed_up(f"{name}, 2 threads", alone, threads, 1.7)
    return speed_up(f"{name}, 2 ranks", alone, ranks, 1.6) and on_threads


def trivial(bench: Bench, name: str) -> bool:
    ours, theirs = bench.medians(
        bench.timer(name, [bench.build(name)], 2),
        bench.timer(name, [bench.build(name, sequential="Vect")], 1),
    )
    return slow_down(name, ours, "Vect:map", theirs, 2)


def ring(bench: Bench, name: str) -> bool:
    subprocess.run(["erlc", "-o", str(bench.work), str(HERE / name / "ring.erl")], check=True)
    erlang = ["erl", "-noshell", "-pa", str(bench.work), "-run", "ring", "main"]
    ours, theirs = bench.medians(
        bench.timer(name, [bench.build(name)], 2),
        lambda: float(bench.run(name, erlang, 2).stderr),
    )
    return slow_down(name, ours, "Erlang", theirs, 3)


def waiting(bench: Bench, name: str) -> bool:
    peak = bench.run(name, [bench.build(name)], 2).peak_mib
    return report(name, f"{peak:.0f} MiB", "under 1 GiB", peak < 1024)


MEASURES: dict[str, Callable[[Bench, str], bool]] = {
    "rows": scaling,
    "search": scaling,
    "trivial": trivial,
    "ring": ring,
    "waiting": waiting,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gobbac", type=Path, required=True, metavar="PATH")
    parser.add_argument("--runs", type=int, default=5, metavar="N", help="default: %(default)s")
    parser.add_argument("--small", action="store_true", help="use the small sizes: a quick check")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(MEASURES)}")
    args = parser.parse_args()
    if unknown := [name for name in args.names if name not in MEASURES]:
        parser.error(f"unknown benchmark: {', '.join(unknown)}")
    if args.runs < 1:
        parser.error("--runs must be at least 1")
    with tempfile.TemporaryDirectory(prefix="bench-") as work:
        bench = Bench(args.gobbac.resolve(), Path(work), args.runs, args.small)
        results = [MEASURES[name](bench, name) for name in args.names or MEASURES]
    return 0 if all(results) or args.small else 1


if __name__ == "__main__":
    sys.exit(main())
