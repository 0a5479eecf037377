import sys


def tak(x: int, y: int, z: int) -> int:
    while y < x:
        x, y, z = tak(x - 1, y, z), tak(y - 1, z, x), tak(z - 1, x, y)
    return z


size = int(sys.argv[1])
print(sum(tak(2 * size, size, z) for z in range(2, size + 1)))
