# A list is None or a (head, tail) pair.
import operator
import sys
from collections.abc import Callable
from typing import Any

List = Any
Order = Callable[[int, int], bool]


def random_list(count: int, seed: int) -> List:
    items: List = None
    for _ in range(count):
        seed = seed * 48271 % 2147483647
        items = (seed % 1000000, items)
    return items


def merge(before: Order, xs: List, ys: List) -> List:
    taken = []
    while xs is not None and ys is not None:
        if before(ys[0], xs[0]):
            item, ys = ys
        else:
            item, xs = xs
        taken.append(item)
    result = ys if xs is None else xs
    for item in reversed(taken):
        result = (item, result)
    return result


def drop(count: int, xs: List) -> List:
    for _ in range(count):
        xs = xs[1]
    return xs


def length(xs: List) -> int:
    count = 0
    while xs is not None:
        count += 1
        xs = xs[1]
    return count


def sort_prefix(before: Order, count: int, xs: List) -> List:
    if count == 1:
        return (xs[0], None)
    half = count // 2
    front = sort_prefix(before, half, xs)
    return merge(before, front, sort_prefix(before, count - half, drop(half, xs)))


def sort(before: Order, xs: List) -> List:
    return None if xs is None else sort_prefix(before, length(xs), xs)


def by_last_digits(a: int, b: int) -> bool:
    return a % 1000 < b % 1000


def digest(total: int, xs: List) -> int:
    while xs is not None:
        x, xs = xs
        total = (total * 31 + x) % 1000003
    return total


def main(size: int) -> None:
    total = 0
    for seed in range(10, 0, -1):
        items = random_list(size, seed)
        for before in (operator.lt, operator.gt, by_last_digits):
            total = digest(total, sort(before, items))
    print(total)


main(int(sys.argv[1]))
