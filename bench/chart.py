#!/usr/bin/env python3
"""Draw the output of `bench/run --json`, read from standard input, as an SVG bar chart."""

from __future__ import annotations

import json
import math
import sys
from html import escape

PEERS = {"ocaml": ("OCaml", "#9db4c7"), "fastest": ("the fastest peer", "#1f5c8b")}
WIDTH, LEFT, RIGHT, TOP, BOTTOM = 650, 125, 40, 62, 30
ROW, BAR = 26, 10
TICK = 0.25


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {style}>{escape(words)}</text>'


def bar(x: float, y: float, width: float, colour: str) -> str:
    return f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{BAR}" fill="{colour}"/>'


def chart(rows: dict[str, dict[str, float]]) -> list[str]:
    longest = max(ratios[peer] for ratios in rows.values() for peer in PEERS)
    ticks = math.ceil(max(longest, 1) / TICK)
    scale = (WIDTH - LEFT - RIGHT) / (ticks * TICK)
    floor = TOP + ROW * len(rows)
    font = 'font-family="sans-serif" font-size="12" fill="#222"'
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{floor + BOTTOM}" {font}>',
        '<rect width="100%" height="100%" fill="white"/>',
        text(LEFT, 22, "gobbac's time over a peer's: shorter is faster", 'font-size="14"'),
    ]
    for place, (label, colour) in enumerate(PEERS.values()):
        x = LEFT + 130.0 * place
        parts += [bar(x, 36, BAR, colour), text(x + 16, 45, f"over {label}")]
    for ratio in (tick * TICK for tick in range(ticks + 1)):
        x, colour = LEFT + ratio * scale, "#222" if ratio == 1 else "#ddd"
        parts.append(f'<path d="M{x:.1f} {TOP - 4}V{floor}" stroke="{colour}"/>')
        parts.append(text(x, floor + 16, f"{ratio:g}", 'text-anchor="middle"'))
    for row, (name, ratios) in enumerate(rows.items()):
        y = TOP + ROW * row
        parts.append(text(LEFT - 8, y + BAR + 4, name, 'text-anchor="end"'))
        for place, (peer, (_, colour)) in enumerate(PEERS.items()):
            parts.append(bar(LEFT, y + BAR * place, ratios[peer] * scale, colour))
    return [*parts, "</svg>"]


def main() -> None:
    results = json.load(sys.stdin)
    rows = {name: row["ratios"] for name, row in results["benchmarks"].items()}
    rows = dict(sorted(rows.items(), key=lambda row: row[1]["fastest"]))
    print("\n".join(chart({**rows, "geometric mean": results["geomean"]["ratios"]})))


if __name__ == "__main__":
    main()
