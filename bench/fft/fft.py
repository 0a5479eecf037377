# Every step builds a whole new list, as in the other versions.
import sys
from math import cos, pi, sin, sqrt
from operator import add, sub


def twist(factor: complex, step: complex, xs: list[complex]) -> list[complex]:
    twisted = []
    for x in xs:
        twisted.append(factor * x)
        factor *= step
    return twisted


def fft(n: int, xs: list[complex]) -> list[complex]:
    if n == 1:
        return xs
    angle = -2.0 * pi / n
    step = complex(cos(angle), sin(angle))
    evens = fft(n // 2, xs[::2])
    odds = twist(1 + 0j, step, fft(n // 2, xs[1::2]))
    return [*map(add, evens, odds), *map(sub, evens, odds)]


def signal(count: int, seed: int) -> list[complex]:
    samples = []
    for _ in range(count):
        seed = (seed * 75 + 74) % 65537
        samples.append(complex(seed % 201 - 100, seed % 101 - 50))
    return samples[::-1]


def main(size: int) -> None:
    total = 0.0
    for seed in range(40, 0, -1):
        for z in fft(size, signal(size, seed)):
            total = total * 0.999999 + sqrt(z.real * z.real + 2.0 * z.imag * z.imag)
    print(total)


main(int(sys.argv[1]))
