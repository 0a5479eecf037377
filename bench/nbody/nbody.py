# A body is an (x, y, z, vx, vy, vz, mass) tuple.
import sys
from math import sqrt

Body = tuple[float, float, float, float, float, float, float]

DT = 0.001
SOFTENING = 0.0001
STAR = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)


def planet(mass: float, radius: float, height: float) -> Body:
    return (radius, 0.0, height, 0.0, sqrt(1.0 / radius), 0.0, mass)


def advance(bodies: list[Body], body: Body) -> Body:
    x, y, z, vx, vy, vz, mass = body
    ax = ay = az = 0.0
    for ox, oy, oz, _, _, _, other_mass in bodies:
        dx, dy, dz = ox - x, oy - y, oz - z
        square = dx * dx + dy * dy + dz * dz + SOFTENING
        strength = other_mass / (square * sqrt(square))
        ax += strength * dx
        ay += strength * dy
        az += strength * dz
    vx += DT * ax
    vy += DT * ay
    vz += DT * az
    return (x + DT * vx, y + DT * vy, z + DT * vz, vx, vy, vz, mass)


def simulate(steps: int, bodies: list[Body]) -> list[Body]:
    for _ in range(steps):
        bodies = [advance(bodies, body) for body in bodies]
    return bodies


start = [
    STAR,
    planet(0.0002, 1.0, 0.02),
    planet(0.0005, 1.9, 0.05),
    planet(0.0009, 3.7, 0.03),
    planet(0.0003, 6.8, 0.11),
    planet(0.0001, 12.5, 0.07),
]
final = simulate(int(sys.argv[1]), start)
print("kinetic", sum(0.5 * m * (vx * vx + vy * vy + vz * vz) for *_, vx, vy, vz, m in final))
print("distance", sum(sqrt(x * x + y * y + z * z) for x, y, z, *_ in final))
