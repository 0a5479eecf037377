# A list is None or a (head, tail) pair.
import sys

Columns = tuple[int, "Columns"] | None

SIZE = int(sys.argv[1])


def safe(column: int, placed: Columns) -> bool:
    distance = 1
    while placed is not None:
        other, placed = placed
        if other == column or other == column + distance or other == column - distance:
            return False
        distance += 1
    return True


def solutions(row: int, placed: Columns) -> int:
    if row == SIZE:
        return 1
    total = 0
    for column in range(SIZE):
        if safe(column, placed):
            total += solutions(row + 1, (column, placed))
    return total


print(solutions(0, None))
