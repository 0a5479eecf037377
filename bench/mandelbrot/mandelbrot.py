import sys

LIMIT = 250


def escape_time(cx: float, cy: float) -> int:
    x = y = 0.0
    for steps in range(LIMIT):
        xx = x * x
        yy = y * y
        if xx + yy > 4.0:
            return steps
        x, y = xx - yy + cx, 2.0 * x * y + cy
    return LIMIT


def sum_image(size: int) -> int:
    pixel = 2.5 / size
    total = 0
    for row in range(size):
        cy = row * pixel - 1.25
        for column in range(size):
            total += escape_time(column * pixel - 2.0, cy)
    return total


print(sum_image(int(sys.argv[1])))
