from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any


class Stream:
    __slots__ = ("head", "next", "thunk")

    def __init__(self, head: int, thunk: Callable[[], Stream]) -> None:
        self.head = head
        self.thunk: Any = thunk
        self.next: Stream | None = None

    def tail(self) -> Stream:
        if self.next is None:
            self.next = self.thunk()
            self.thunk = None
        return self.next


def iterate(step: Callable[[int], int], x: int) -> Stream:
    return Stream(x, lambda: iterate(step, step(x)))


def stream_map(f: Callable[[int], int], s: Stream) -> Stream:
    return Stream(f(s.head), lambda: stream_map(f, s.tail()))


def stream_filter(keep: Callable[[int], bool], s: Stream) -> Stream:
    while not keep(s.head):
        s = s.tail()
    return Stream(s.head, lambda: stream_filter(keep, s.tail()))


def zip_with(f: Callable[[int, int], int], a: Stream, b: Stream) -> Stream:
    return Stream(f(a.head, b.head), lambda: zip_with(f, a.tail(), b.tail()))


def blend(layers: int, s: Stream) -> Stream:
    for _ in range(layers):
        s = zip_with(lambda a, b: (a + 2 * b) % 10007, s, s.tail())
    return s


def checksum(count: int) -> int:
    # One variable throughout, so that nothing holds the first cells.
    s = iterate(lambda x: (x * 75 + 74) % 65537, 1)
    s = stream_map(lambda x: x % 1000, stream_filter(lambda x: x % 3 != 0, s))
    s = blend(16, s)
    total = 0
    for _ in range(count):
        total = (total * 31 + s.head) % 1000003
        s = s.tail()
    return total


print(checksum(int(sys.argv[1])))
