# Every stage builds a whole new list, as in the other versions.
import sys
from collections.abc import Callable
from functools import partial, reduce
from operator import add
from typing import Any

Stage = Callable[[Any], Any]


def pipe(f: Stage, g: Stage) -> Stage:
    return lambda x: g(f(x))


def mapping(f: Stage) -> Stage:
    return lambda xs: [f(x) for x in xs]


def filtering(keep: Stage) -> Stage:
    return lambda xs: [x for x in xs if keep(x)]


def folding(f: Callable[[int, int], int], start: int) -> Stage:
    return lambda xs: reduce(f, xs, start)


def affine(scale: int, offset: int) -> Stage:
    return lambda x: scale * x + offset


def wrap(modulus: int) -> Stage:
    return lambda x: x % modulus


def indivisible(divisor: int) -> Stage:
    return lambda x: x % divisor != 0


def score(n: int) -> Stage:
    threshold = n % 500
    stages = [
        mapping(pipe(affine(n % 97 + 1, n), wrap(10007))),
        filtering(indivisible(3)),
        mapping(lambda x: x * x % 1009),
        filtering(lambda x: x > threshold),
        mapping(partial(add, threshold)),
        folding(add, 0),
    ]
    return reduce(pipe, stages)


def main(size: int) -> None:
    numbers = list(range(1, 1001))
    total = 0
    for n in range(1, size + 1):
        total = (total * 31 + score(n)(numbers)) % 1000003
    print(total)


main(int(sys.argv[1]))
