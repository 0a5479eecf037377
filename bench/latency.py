#!/usr/bin/env python3
"""Time how soon gobba answers, beside the time that python3 takes to print a line."""

from __future__ import annotations

import argparse
import os
import pty
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

EARLIER_INPUTS = 1000
# The line editor turns bracketed paste on when it is ready for the next input.
READY = b"\x1b[?2004h"
# Each is typed with a number for `{n}`.
EARLIER = [
    "let x{n} = {n} + 1",
    "let f{n} x = x * {n}",
    'let d{n} = {{key{n} = {n}, name = "n"}}',
    "List:map (fun x -> x + {n}) [1, 2, 3]",
]
TIMED = {"1 + 2": "result: 3 - int", "f1 x0": "result: 1 - int", "let y = [x0]": ""}


def time_hello(command: list[str]) -> float:
    start = time.perf_counter()
    printed = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
    seconds = time.perf_counter() - start
    if printed != b"hello, world\n":
        sys.exit(f"{command[0]} printed {printed!r}")
    return seconds


def read_reply(terminal: int) -> str:
    reply = b""
    while READY not in reply:
        reply += os.read(terminal, 1 << 16)
    return reply.decode()


def time_input(terminal: int, text: str, expected: str) -> float:
    """From the first key to the next prompt."""
    start = time.perf_counter()
    os.write(terminal, text.encode() + b"\r")
    reply = read_reply(terminal)
    seconds = time.perf_counter() - start
    if expected not in reply or "error" in reply:
        sys.exit(f"the reply to {text!r} was {reply!r}")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gobba", help="the path of the command")
    parser.add_argument("--runs", type=int, default=50, metavar="N", help="default: %(default)s")
    args = parser.parse_args()

    samples: dict[str, list[float]] = {}
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "hello.py").write_text('print("hello, world")')
        Path(scratch, "hello.gb").write_text('impure IO:print_endline "hello, world"')
        # The interpreter itself, outside any virtual environment or version manager's wrapper.
        python = os.path.realpath(sys.executable)
        starts = {
            "python3 hello.py": [python, f"{scratch}/hello.py"],
            "gobba hello.gb": [args.gobba, f"{scratch}/hello.gb"],
        }
        child, terminal = pty.fork()
        if child == 0:
            os.environ.update(TERM="xterm", XDG_STATE_HOME=scratch, NO_COLOR="")
            os.execvp(args.gobba, [args.gobba])
        read_reply(terminal)
        for n in range(EARLIER_INPUTS):
            time_input(terminal, EARLIER[n % len(EARLIER)].format(n=n), "")
        # In turns, so that drift affects all alike.
        for _ in range(args.runs):
            for name, command in starts.items():
                samples.setdefault(name, []).append(time_hello(command))
            for text, expected in TIMED.items():
                samples.setdefault(f"> {text}", []).append(time_input(terminal, text, expected))
        os.write(terminal, b"\x04")
        os.waitpid(child, 0)

    medians = {name: statistics.median(times) for name, times in samples.items()}
    for name, seconds in medians.items():
        print(f"{name:<20}{seconds * 1000:8.2f} ms{seconds / medians['python3 hello.py']:8.2f}")


if __name__ == "__main__":
    main()
