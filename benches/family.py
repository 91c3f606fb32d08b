"""A seeded family of scattering jobs on which a mesh of ten elements to a wavelength may well be wrong.

The wavelength is one metre. There are twelve kinds of body, each in ten sizes, shapes and attitudes.
"""

import itertools
import math
import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from harness import LIGHT_SPEED, Json, sweep

Point = tuple[float, float, float]
Quad = Sequence[Point]
Body = tuple[Json, list[Quad]]
"""Fields of a job, and the faces to upload if they name no shape."""
EACH = 10


@dataclass
class Member:
    name: str
    request: Json
    obj: bytes
    """The mesh file in metres; empty for a shape."""
    is_held_out: bool
    """Whether it was kept out of the fit of the estimate's constants."""


def between(chance: random.Random, low: float, high: float) -> float:
    return low * math.pow(high / low, chance.random())


def outline(chance: random.Random, radius: float) -> list[list[float]]:
    count = chance.randint(3, 7)
    polar = [(radius * chance.uniform(0.45, 1), math.tau * (at + chance.uniform(-0.2, 0.2)) / count) for at in range(count)]
    return [[reach * math.cos(angle), reach * math.sin(angle)] for reach, angle in polar]


def block(low: Point, high: Point) -> list[Quad]:
    """The faces in the order −x, +x, −y, +y, −z, +z."""
    corners = list(itertools.product(*zip(low, high, strict=True)))
    faces = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
    return [[(corners[at][0], corners[at][1], corners[at][2]) for at in face] for face in faces]


def revolved(profile: Iterable[tuple[float, float]], flatness: float) -> list[Quad]:
    """A body from the radius and the height of each ring, with elliptic sections."""
    angles = [math.tau * (at % 96) / 96 for at in range(97)]
    rings = [[(radius * math.cos(at), flatness * radius * math.sin(at), z) for at in angles] for radius, z in profile]
    return [
        list(dict.fromkeys([a[at], a[at + 1], b[at + 1], b[at]])) for a, b in itertools.pairwise(rings) for at in range(96)
    ]


def plate(chance: random.Random) -> Body:
    return {"geometry": {"shape": "polygon", "points_m": outline(chance, between(chance, 0.08, 2))}}, []


def slotted_plate(chance: random.Random) -> Body:
    length, width = chance.uniform(0.15, 0.35), between(chance, 0.004, 0.04)
    x, y = length + chance.uniform(0.15, 0.5), chance.uniform(0.3, 0.7)
    spans = itertools.product(itertools.pairwise([-x, -length, length, x]), itertools.pairwise([-y, -width, width, y]))
    return {}, [[(a, c, 0), (b, c, 0), (b, d, 0), (a, d, 0)] for at, ((a, b), (c, d)) in enumerate(spans) if at != 4]


def box(chance: random.Random) -> Body:
    size = between(chance, 0.15, 3)
    return {
        "geometry": {"shape": "box", "size_m": [size, size * chance.uniform(0.4, 1), size * between(chance, 0.015, 0.8)]}
    }, []


def rod(chance: random.Random) -> Body:
    height = between(chance, 0.3, 4)
    shape = chance.choice(["cylinder", "capsule"])
    return {"geometry": {"shape": shape, "radius_m": height * between(chance, 0.005, 0.3), "height_m": height}}, []


def rounded(chance: random.Random) -> Body:
    shape = chance.choice(["almond", "almond", "sphere", "disk"])
    size = {"length_m": between(chance, 0.8, 4)} if shape == "almond" else {"radius_m": between(chance, 0.15, 1.8)}
    return {"geometry": {"shape": shape, **size}}, []


def pointed(chance: random.Random) -> Body:
    """A cone or an ogive."""
    length, slope = between(chance, 0.5, 4), chance.uniform(0.15, 0.35)
    shares = [at / 40 for at in range(41)]
    if chance.random() < 0.5:
        return {}, revolved([(0, 0), *((length * slope * (1 - at), length * at) for at in shares)], 1)
    return {}, revolved([(2 * length * slope * at * (1 - at), length * at) for at in shares], 1)


def ellipsoid(chance: random.Random) -> Body:
    half, girth = between(chance, 0.3, 2.2), chance.uniform(0.3, 0.8)
    profile = [
        (half * girth * round(math.sin(math.pi * at / 60), 12), -half * math.cos(math.pi * at / 60)) for at in range(61)
    ]
    return {}, revolved(profile, chance.uniform(0.3, 1))


def hollow(chance: random.Random) -> Body:
    """A dihedral, a trihedral or a box without its lid."""
    size = between(chance, 0.3, 1.8)
    faces = block((0, 0, 0), (size, size * chance.uniform(0.5, 1), size * chance.uniform(0.5, 1)))
    return {}, [faces[at] for at in chance.choice([(0, 2), (0, 2, 4), (0, 1, 2, 3, 4)])]


def narrow_gap(chance: random.Random) -> Body:
    x, y, z, gap = (
        chance.uniform(0.2, 0.5),
        chance.uniform(0.15, 0.5),
        chance.uniform(0.1, 0.3),
        between(chance, 0.008, 0.05),
    )
    return {}, block((-x, 0, 0), (0, y, z)) + block((gap, 0, 0), (x * chance.uniform(0.5, 1), y, z))


def solid(chance: random.Random, size: float) -> Json:
    shapes: list[Json] = [
        {"shape": "sphere", "radius_m": size / 2},
        {"shape": "box", "size_m": [size, size * chance.uniform(0.4, 1), size * chance.uniform(0.15, 0.6)]},
        {"shape": "cylinder", "radius_m": size * chance.uniform(0.15, 0.4), "height_m": size},
    ]
    return chance.choice(shapes)


def dielectric(chance: random.Random) -> Body:
    permittivity = between(chance, 1.8, 8)
    material = {"type": "dielectric", "permittivity": [permittivity, -permittivity * between(chance, 0.003, 0.3)]}
    return {"geometry": solid(chance, between(chance, 0.4, 2.4) / math.sqrt(permittivity)), "materials": {"*": material}}, []


def lossy(chance: random.Random) -> Body:
    """An impedance surface or a resistive sheet."""
    ohm, is_sheet = between(chance, 20, 250), chance.random() < 0.5
    material = {"type": "sheet" if is_sheet else "impedance", "impedance_ohm": [ohm, ohm * chance.uniform(-0.5, 0.5)]}
    geometry = plate(chance)[0]["geometry"] if is_sheet else solid(chance, between(chance, 0.3, 1.5))
    return {"geometry": geometry, "materials": {"*": material}}, []


def section(chance: random.Random) -> Body:
    """A 2-D polygon, an open part of one, or a bar with a groove."""
    kind, size, width, depth = (
        chance.randrange(3),
        between(chance, 0.3, 4),
        between(chance, 0.005, 0.1),
        chance.uniform(0.1, 0.4),
    )
    grooved = [
        [-size, 0],
        [-size, -0.5],
        [size, -0.5],
        [size, 0],
        [width, 0],
        [width, -depth],
        [-width, -depth],
        [-width, 0],
    ]
    return {"geometry": {"shape": "contour", "points_m": outline(chance, size) if kind else grooved, "closed": kind < 2}}, []


KINDS: list[Callable[[random.Random], Body]] = [
    *(plate, slotted_plate, box, rod, rounded, pointed),
    *(ellipsoid, hollow, narrow_gap, dielectric, lossy, section),
]


def obj(faces: list[Quad]) -> bytes:
    def lines(face: Quad) -> str:
        return (
            "".join(f"v {x:.12g} {y:.12g} {z:.12g}\n" for x, y, z in face)
            + f"f {' '.join(map(str, range(-len(face), 0)))}\n"
        )

    return "".join(map(lines, faces)).encode()


def member(kind: Callable[[random.Random], Body], index: int) -> Member:
    """One in five is bistatic."""
    name = f"{kind.__name__} {index}"
    chance = random.Random(name)
    fields, faces = kind(chance)
    theta_deg, phi_deg = chance.uniform(10, 80), chance.uniform(0, 90)
    if kind is section:
        rcs: Json = {"theta_deg": 90, "phi_deg": sweep(0, 180, 3)}
    else:
        rcs = {"theta_deg": sweep(0, 180, 3) if chance.random() < 0.6 else theta_deg}
        rcs["phi_deg"] = phi_deg if isinstance(rcs["theta_deg"], dict) else sweep(0, 180, 3)
    incidence = {"theta_deg": 90 if kind is section else chance.uniform(10, 80), "phi_deg": phi_deg + 20}
    rcs |= {"type": "bistatic", "incidence": incidence} if index % 5 == 4 else {"type": "monostatic"}
    return Member(name, fields | {"frequency_hz": LIGHT_SPEED, "rcs": rcs}, obj(faces), index % 2 == 1)


def family() -> list[Member]:
    return [member(kind, index) for kind in KINDS for index in range(EACH)]
