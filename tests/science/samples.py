"""Writes .npy files with NumPy (`write`), or checks the copies that gobba made of them (`check`)."""

import sys
from pathlib import Path

import numpy as np

SIZES = {"b": [1], "i": [1, 2, 4, 8], "u": [1, 2, 4, 8], "f": [2, 4, 8, 16], "c": [8, 16, 32]}
CODES = [f"{kind}{size}" for kind, sizes in SIZES.items() for size in sizes]
WIDE = {"b": "b1", "i": "i8", "u": "i8", "f": "f8", "c": "c16"}
SHAPES = [(24,), (4, 6), (2, 3, 4), (3, 0), (130, 170)]


def values(dtype):
    if dtype.kind == "b":
        return [True, False, False, True, True]
    if dtype.kind in "iu":
        limits = np.iinfo(dtype)
        return [limits.min, min(limits.max, 2**63 - 1), 0, 1, 37, 100, 2]
    smallest = np.finfo("f8" if dtype.char in "gG" else dtype).smallest_subnormal
    floats = [0.1, -0.0, 65504.0, smallest, np.inf, -np.inf, np.nan]
    if dtype.kind == "f":
        return floats
    return [complex(re, im) for re, im in zip(floats, [*floats[2:], 1, 2], strict=True)]


def samples():
    for code in CODES:
        for byte_order in "<>":
            dtype = np.dtype(byte_order + code)
            for shape in SHAPES:
                array = np.resize(np.array(values(dtype), dtype), shape).astype(dtype)
                yield from (array, np.asfortranarray(array))


def write():
    for number, array in enumerate(samples()):
        with open(f"{number}.npy", "wb") as file:
            np.lib.format.write_array(file, array, version=(1 + number % 3, 0))
    np.save("scalar.npy", np.float32(2.5))
    np.save("text.npy", np.array(["a"]))
    np.save("objects.npy", np.array([None]))
    np.save("records.npy", np.zeros(1, dtype=[("shape", "f8")]))
    np.save("huge.npy", np.array([2**63], "u8"))
    np.savez("archive.npz", np.ones(1))
    Path("short.npy").write_bytes(Path("0.npy").read_bytes()[:-1])
    print(number + 1)


def check():
    for number, array in enumerate(samples()):
        copy = np.load(f"copy{number}.npy")
        wanted = array.astype(WIDE[array.dtype.kind], order="C")
        assert (copy.dtype, copy.shape) == (wanted.dtype, wanted.shape), array.dtype
        assert copy.tobytes() == wanted.tobytes(), (array.dtype, array.shape)


{"write": write, "check": check}[sys.argv[1]]()
