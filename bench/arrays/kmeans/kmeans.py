from __future__ import annotations

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

size = int(sys.argv[1])
clusters, dimensions = 8, 4

i, j = np.ogrid[:size, :dimensions]
points = np.sin(i * np.sqrt(j + 2.5)) + 0.4 * (i % (j + 3))


def nearest(centres: Floats) -> Any:
    return np.argmin((centres**2).sum(axis=1) - points @ (2 * centres.T), axis=1)


centres = points[:clusters]
for _ in range(40):
    labels = nearest(centres)
    totals = np.column_stack([np.bincount(labels, column, clusters) for column in points.T])
    centres = totals / np.bincount(labels, minlength=clusters)[:, None]

print(((points - centres[nearest(centres)]) ** 2).sum())
print(np.linalg.norm(centres))
