from __future__ import annotations

import sys

import numpy as np

size = int(sys.argv[1])


def count_primes(limit: int) -> np.intp:
    flags = np.ones(limit, dtype=bool)
    flags[:2] = False
    for p in range(2, int(limit**0.5) + 1):
        if flags[p]:
            flags[p * p :: p] = False
    return np.count_nonzero(flags)


counts = [count_primes(size + 100 * k) for k in range(20)]

print(counts[0])
print(sum(counts))
