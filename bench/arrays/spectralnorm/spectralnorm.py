import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

size = int(sys.argv[1])
indices = np.arange(size, dtype=float)


def entry(i: Any, j: Any) -> Any:
    k = i + j
    return 1 / (k * (k + 1) * 0.5 + (i + 1))


def times(f: Callable[[Any, Any], Floats], v: Floats) -> Floats:
    """One row at a time: the matrix is never stored."""
    return np.array([f(i, indices) @ v for i in range(size)])


def gram(v: Floats) -> Floats:
    return times(lambda i, j: entry(j, i), times(entry, v))


u = np.ones(size)
for _ in range(19):
    u = gram(u)
v = gram(u)

print(np.sqrt(u @ v / (u @ u)))
print(v.sum() / np.linalg.norm(v))
