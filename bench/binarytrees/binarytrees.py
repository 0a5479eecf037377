# A tree is None or a (left, label, right) tuple.
import sys

Tree = tuple["Tree", int, "Tree"] | None


def grow(depth: int, label: int) -> Tree:
    if depth == 0:
        return None
    return (grow(depth - 1, label + 1), label, grow(depth - 1, label + 2))


def weigh(tree: Tree) -> int:
    if tree is None:
        return 0
    left, label, right = tree
    return weigh(left) + label + weigh(right)


def stages(depth: int, count: int) -> int:
    total = 0
    while depth >= 3:
        for i in range(count, 0, -1):
            total += weigh(grow(depth, i % 100))
        depth -= 2
        count *= 4
    return total


size = int(sys.argv[1])
keeper = grow(size, 0)
print("short-lived", stages(size - 2, 24))
print("long-lived", weigh(keeper))
