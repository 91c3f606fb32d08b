"""Monostatic cuts of real bodies beside an older build, and the planner's picks beside the other methods."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

import austin
import materials
from canonical import icosphere, lit_from_above, stl, tenth_wave_hz
from harness import LIGHT_SPEED, Json, Result, Server, mean_gap_db, serving, sweep, table

Job = Callable[[Server], Json]
SPEEDS: list[Json] = [
    {"operator": {"type": "dense"}, "solver": {"method": "lu", "tolerance": 5e-3}},
    {"operator": {"type": "hmatrix", "factors": "in_place"}, "solver": {"method": "lu", "tolerance": 5e-3}},
    {"operator": {"type": "mlfma", "near_field": "lean"}},
]
"""The methods that `auto` picks from."""


def cut(geometry: Json, frequency_hz: float) -> Json:
    rcs = {"type": "monostatic", "theta_deg": 90, "phi_deg": sweep(0, 180, 0.5)}
    return {"geometry": geometry, "frequency_hz": frequency_hz, "rcs": rcs}


def camera_box() -> bytes:
    """The suite's closed box, from its outline in y = 0."""
    outline = [(0, 0.052), (0, -0.052), (-0.108, -0.16), (-0.4, -0.16), (-0.4, 0.16), (-0.108, 0.16)]
    points = np.array([(x, y, z) for y in (-0.065, 0.065) for x, z in outline])
    faces = [(first, first + i, first + i + 1) for first in (0, 6) for i in range(1, 5)]
    faces += [face for i in range(6) for face in ((i, (i + 1) % 6, i + 6), ((i + 1) % 6, (i + 1) % 6 + 6, i + 6))]
    return stl(points, np.array(faces))


def aircraft(suite: austin.Suite, server: Server, frequency_hz: float, span: float = 1) -> Json:
    """`span` shortens the left wing."""
    points, faces = suite.aircraft("BB")
    points[:, 1] = np.minimum(points[:, 1], span * points[:, 1])
    return cut(server.upload(stl(points, faces)) | {"scale": austin.AIRCRAFT_SCALE, "rotate_deg": [0, 0, 180]}, frequency_hz)


def races(suite: austin.Suite) -> dict[str, tuple[Job, Json]]:
    """Each job, and the fields that only the newer build gets."""
    duct = {"scale": austin.DUCT_SCALE, "rotate_deg": [0, 0, 180]}
    almond = {"shape": "almond", "length_m": austin.ALMOND_M}
    return {
        "Camera box, 5.12 GHz": (lambda on: cut(on.upload(camera_box()), 5.12e9), {"accuracy_db": 0.1}),
        "Cobra duct, 5.12 GHz": (
            lambda on: cut(on.upload(suite.content("cobra_duct_sewn.stl")) | duct, 5.12e9),
            {"accuracy_db": 0.15},
        ),
        "Almond, 7 GHz": (lambda _: cut(almond, 7e9), {"accuracy_db": 0.2}),
        "Aircraft with a short wing, 7 GHz": (lambda on: aircraft(suite, on, 7e9, 0.8), {"accuracy_db": 0.1}),
        "Sphere, kept mesh, one wave": (
            lambda on: lit_from_above(on.upload(stl(*icosphere(6))), tenth_wave_hz(6)) | {"remesh": False},
            {"symmetry": False},
        ),
        "Sphere, 19.2 m, one wave": (lambda on: suite.request(on, austin.CASES["sphere"]), {"accuracy_db": 0.02}),
    }


def described(result: Result) -> list[str]:
    planes = result.job["plan"]["symmetry_planes"]
    return [f"{result.unknowns:,}", str(planes), result.method, f"{result.seconds:.2f}", f"{result.peak_mb:,.0f}"]


COLUMNS = ["Job", "Unknowns", "Mirrors", "Method", "Whole, s", "Peak, MB"]


def against(suite: austin.Suite, older: Path) -> str:
    rows = []
    with serving(older) as old, serving() as new:
        for title, (job, fields) in races(suite).items():
            before, now = old.solve(job(old)), new.solve(job(new) | fields, 3)
            gap = mean_gap_db(now.decibels("VV"), before.decibels("VV"))
            gains = [f"{before.seconds / now.seconds:.1f}", f"{before.peak_mb / now.peak_mb:.1f}"]
            rows.append([title, *described(now), *gains, f"{gap:.2f}"])
    return table([*COLUMNS, "Times as fast", "Times less memory", "Gap in VV, dB"], *rows)


def doublings(suite: austin.Suite) -> str:
    rows = []
    with serving() as server:
        for wavelengths in (16, 32, 64):
            result = server.solve(aircraft(suite, server, 2e7 * wavelengths / austin.AIRCRAFT_SCALE) | {"accuracy_db": 0.5})
            rows.append([f"{wavelengths}λ", *described(result), f"{result.job['summary']['checks']['error_db']:.2f}"])
    return table([*COLUMNS, "`error_db`"], *rows)


def picks() -> str:
    """The time of `auto` over that of the fastest method on the same mesh, and that of one thread over two."""
    box, resin = {"shape": "box", "size_m": [4, 3, 2]}, {"materials": {"*": materials.dielectric(*materials.RESIN)}}
    jobs = {
        "Box, 4λ, a cut": cut(box, LIGHT_SPEED),
        "The same without symmetry": cut(box, LIGHT_SPEED) | {"symmetry": False},
        "Plate, 10λ, a cut": cut({"shape": "plate", "size_m": [10, 8]}, LIGHT_SPEED)
        | {"rcs": {"type": "monostatic", "theta_deg": sweep(0, 80, 0.25), "phi_deg": 0}},
        "Sphere, radius 5λ, one wave": lit_from_above({"shape": "sphere", "radius_m": 5}, LIGHT_SPEED),
        "Resin almond, 4λ, a cut": cut({"shape": "almond", "length_m": 4}, LIGHT_SPEED) | resin,
    }
    rows = []
    with serving() as server, serving(SCATTERD_THREADS="1") as alone:
        for title, job in jobs.items():
            request = job | {"accuracy_db": 0.5}
            auto, best = server.solve(request, 3), math.inf
            for methods in SPEEDS:
                if server.estimate(request | methods)["seconds"] < 10 * server.estimate(request)["seconds"]:
                    best = min(best, server.solve(request | methods).seconds)
            rows.append(
                [
                    title,
                    *described(auto),
                    *(f"{own:.2f}" for own in (auto.seconds / best, alone.solve(request).seconds / auto.seconds)),
                ]
            )
    return table([*COLUMNS, "Over the fastest", "One thread over two"], *rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", metavar="BINARY", type=Path, help="an older build to race")
    parser.add_argument("--doublings", action="store_true", help="the aircraft at 16, 32 and 64 wavelengths; needs 20 GB")
    parser.add_argument("--picks", action="store_true", help="the planner's picks")
    parser.add_argument("--austin", metavar="FOLDER", type=Path, default=Path(), help="a copy of the Austin suite")
    options = parser.parse_args()
    if options.against:
        print(against(austin.Suite(options.austin), options.against.resolve()), flush=True)
    if options.doublings:
        print(doublings(austin.Suite(options.austin)), flush=True)
    if options.picks:
        print(picks())


if __name__ == "__main__":
    main()
