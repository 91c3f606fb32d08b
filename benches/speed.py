"""Times whole jobs from POST to result, and prints the tables of docs/performance.md."""

import argparse
import json
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import austin
import materials
from canonical import circle_db, icosphere, lit_circle, lit_from_above, sphere_error_db, stl, tenth_wave_hz
from harness import LIGHT_SPEED, Json, Result, Server, choose, mean_gap_db, serving, sweep, table

RUNS = 3
COLUMNS = ["Job", "Unknowns", "Method", "Fill, s", "Whole, s", "Peak, MB", "Error, dB"]
DENSE = choose("efie", "dense", "lu")


def row(title: str, result: Result, error: str = "") -> list[str]:
    times = [f"{seconds:.2f}" for seconds in (result.phase_s("fill"), result.seconds)]
    return [title, f"{result.unknowns:,}", result.method, *times, f"{result.peak_mb:,.0f}", error]


def sphere(server: Server, level: int) -> Json:
    """Without its symmetry, which no peer uses."""
    return lit_from_above(server.upload(stl(*icosphere(level))), tenth_wave_hz(level)) | {"symmetry": False}


def sphere_row(server: Server, title: str, level: int, choices: Json) -> list[str]:
    result = server.solve(sphere(server, level) | choices, RUNS if level < 6 else 1)
    return row(title, result, f"{sphere_error_db(result, 1, tenth_wave_hz(level)):.3f}")


def run_peer(python: str, script: str, level: int, **values: Any) -> Json:
    """What a peer's script prints last, for an icosphere and these values."""
    points, faces = icosphere(level)
    with tempfile.TemporaryDirectory() as folder:
        mesh = Path(folder) / "sphere.npz"
        np.savez(mesh, points=points, faces=faces, **values)
        command = [python, str(Path(__file__).parent / "peers" / script), str(mesh)]
        printed: Json = json.loads(subprocess.run(command, capture_output=True, check=True).stdout.splitlines()[-1])
    return printed


def peer_rows(options: argparse.Namespace, script: str, level: int) -> list[list[str]]:
    if not options.peers:
        return []
    peer = run_peer(options.peers, script, level, wavenumber=2 * np.pi * tenth_wave_hz(level) / LIGHT_SPEED)
    times = [f"{peer[name]:.2f}" for name in ("fill_s", "whole_s")]
    return [[peer["name"], f"{30 * 4**level:,}", peer["method"], *times, "", ""]]


def dense(options: argparse.Namespace) -> str:
    with serving() as server:
        rows = [sphere_row(server, "Bistatic", 4, DENSE)]
        for title, azimuths in (("One angle, V and H", [0]), ("361 angles, V and H", sweep(0, 180, 0.5))):
            rcs = {"type": "monostatic", "theta_deg": 90, "phi_deg": azimuths}
            request = sphere(server, 4) | DENSE | {"rcs": rcs, "polarizations": ["V", "H"]}
            rows.append(row(title, server.solve(request, RUNS)))
    return table(COLUMNS, *rows, *peer_rows(options, "with_bempp.py", 4))


def default(options: argparse.Namespace) -> str:
    rows = []
    for level in (2, 3, 4, 5, 6):
        with serving() as server:
            rows.append(sphere_row(server, "Default", level, {}))
        rows += peer_rows(options, "with_ngsolve.py", level) if level in (4, 5) else []
    return table(COLUMNS, *rows)


def operator_jobs(server: Server) -> list[Json]:
    """A large job for each operator."""
    steps = {"solver": {"method": "gmres", "max_iterations": 4}}
    plate = lit_from_above({"shape": "plate", "size_m": [30, 30]}, LIGHT_SPEED)
    return [
        sphere(server, 4) | DENSE,
        sphere(server, 5) | choose("efie", "hmatrix", "lu"),
        sphere(server, 5) | choose("cfie", "mlfma", "gmres"),
        sphere(server, 4) | choose("efie", "on_demand", "gmres") | steps,
        sphere(server, 4) | choose("cfie", "sparsified", "gmres") | {"operator": {"type": "sparsified", "sparsity": 0.3}},
        plate | choose("rooftop", "fft", "gmres"),
        lit_circle(500, ["V"]) | choose("mei", "sparse", "lu"),
    ]


def machine(_: argparse.Namespace) -> str:
    """Each operator on one thread, and with the AVX2 kernels, over its time with the defaults."""
    rows = []
    with serving() as usual, serving(SCATTERD_THREADS="1") as one, serving(SCATTERD_SIMD="avx2") as avx2:
        servers = (usual, one, avx2)
        for jobs in zip(*map(operator_jobs, servers), strict=True):
            # The servers take turns, so that a slow spell of the machine falls on them alike.
            rounds = [list(map(Server.solve, servers, jobs)) for _ in range(RUNS)]
            base, alone, narrow = (min(runs, key=lambda run: run.seconds) for runs in zip(*rounds, strict=True))
            fill = narrow.phase_s("fill") / base.phase_s("fill")
            figures = (base.seconds, alone.seconds / base.seconds, fill, narrow.seconds / base.seconds)
            rows.append([base.method, f"{base.unknowns:,}", *(f"{figure:.2f}" for figure in figures)])
    return table(["Method", "Unknowns", "Whole, s", "One thread", "AVX2, fill", "AVX2, whole"], *rows)


def aircraft(options: argparse.Namespace) -> str:
    if not options.austin:
        return "The aircraft needs --austin."
    suite, rows = austin.Suite(options.austin), []
    with serving() as server:
        for name, choices in (("AA", DENSE), ("AA", {}), ("BB", {})):
            case = austin.CASES[name]
            result = server.solve(suite.request(server, case) | choices)
            rows.append(row(case.title, result, suite.errors(case, result)))
    return table(COLUMNS, *rows)


def million(_: argparse.Namespace) -> str:
    with serving() as server:
        flat = {"elements_per_wavelength": 10, "symmetry": False}
        result = server.solve(lit_from_above({"shape": "sphere", "radius_m": 16}, LIGHT_SPEED) | flat)
        rows = [row("Sphere, 32λ across", result, f"{sphere_error_db(result, 16, LIGHT_SPEED):.3f}")]
        radius_m = 1e5 / (2 * np.pi)
        result = server.solve(lit_circle(radius_m, ["V"]))
        gap = mean_gap_db(result.decibels("VV"), circle_db(radius_m, "V"))
        rows.append(row("Circle, 100,000λ round", result, f"{gap:.3f}"))
    return table(COLUMNS, *rows)


def dielectrics(options: argparse.Namespace) -> str:
    """A dielectric against bempp-cl, the fill of materials against a conductor's, and two large lossy spheres."""
    resin, lossy = materials.RESIN[0], 2.2 - 0.1j
    with serving() as server:
        bare = lit_from_above(server.upload(stl(*icosphere(4))), LIGHT_SPEED) | {"remesh": False, "symmetry": False}
        solid = bare | {"materials": {"*": materials.dielectric(resin)}}
        result = server.solve(solid, RUNS)
        rows = [row("Resin, radius 1λ", result, f"{materials.error_db(result, [(1, resin, 1)]):.4f}")]
        coated = bare | {"materials": {"*": materials.walled("coated", 0.025, *materials.ABSORBER)}}
        one_step = {"solver": {"method": "gmres", "max_iterations": 1}}
        for operator in ("dense", "hmatrix", "mlfma"):
            for title, request in (("Metal", bare), ("Resin", solid), ("Coated", coated)):
                choices = choose("pmchwt" if request is solid else "efie", operator, "gmres") | one_step
                rows.append(row(f"{title}, one iteration", server.solve(request | choices, RUNS)))
        for radius in (2, 4):
            result = server.solve(materials.sphere_of(radius, materials.dielectric(lossy)))
            rows.append(row(f"Lossy, radius {radius}λ", result, f"{materials.error_db(result, [(radius, lossy, 1)]):.4f}"))
    if options.peers:
        peer = run_peer(options.peers, "with_bempp_pmchwt.py", 4, wavenumber=2 * np.pi, permittivity=resin)
        error = max(map(mean_gap_db, np.array(peer["planes_db"]), materials.layered_db([(1, resin, 1)])))
        times = [f"{peer[name]:.2f}" for name in ("fill_s", "whole_s")]
        rows.append(["Resin, bempp-cl 0.4.2", "15,360", "PMCHWT, dense, LU", *times, "", f"{error:.4f}"])
    return table(COLUMNS, *rows)


GROUPS: dict[str, Callable[[argparse.Namespace], str]] = {
    group.__name__: group for group in (dense, default, machine, aircraft, million, dielectrics)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="+", choices=list(GROUPS))
    parser.add_argument("--peers", metavar="PYTHON", help="a Python that has peers/requirements.txt")
    parser.add_argument("--austin", metavar="FOLDER", type=Path, help="a copy of the Austin RCS Benchmark Suite")
    options = parser.parse_args()
    for name in options.groups:
        print(f"{name}\n\n{GROUPS[name](options)}\n", flush=True)


if __name__ == "__main__":
    main()
