from __future__ import annotations

import sys
from typing import Any

import numpy as np

size = int(sys.argv[1])

x = np.linspace(0, 1, size)
y = np.cos(40 * x)
z = 2 + np.sin(25 * x)


def energy(t: float) -> Any:
    return np.sum((x * y + t * z - 0.5 * x * x) / (1 + y * y + t) + np.sqrt(x + t) * (z - y))


print(sum(energy(0.1 * k) for k in range(30)))
