"""What adaptive sweeps save, and what images, a ground and near fields cost."""

import argparse
import math
import time

import numpy as np

from canonical import icosphere, lit_from_above, stl, tenth_wave_hz
from harness import LIGHT_SPEED, Json, Result, Server, serving, sweep, table

ADAPTIVE: Json = {"frequency_sampling": {"type": "adaptive", "tolerance": 0.01}}
BOX: Json = {"shape": "box", "size_m": [1.5, 0.6, 0.4]}


def monostatic(geometry: Json, frequency_hz: object, theta_deg: object, phi_deg: object) -> Json:
    return {
        "geometry": geometry,
        "frequency_hz": frequency_hz,
        "rcs": {"type": "monostatic", "theta_deg": theta_deg, "phi_deg": phi_deg},
    }


def amplitudes(server: Server, result: Result) -> list[complex]:
    series = server.call(f"/v1/jobs/{result.job['id']}/rcs")["series"]
    return [complex(*parts) for own in series for parts in zip(own["amplitude_re"], own["amplitude_im"], strict=True)]


def sweeps(server: Server) -> str:
    """Each error is against the same job with every thirteenth frequency solved."""
    sizes = np.linspace(1, 20, 401) * LIGHT_SPEED / math.tau
    rows = []
    for title, job in {
        "Sphere, ka from 1 to 20": monostatic({"shape": "sphere", "radius_m": 1}, sizes.tolist(), 0, 0),
        "Box, 0.5λ to 2.5λ, 91 angles": monostatic(BOX, np.linspace(1e8, 5e8, 401).tolist(), 70, sweep(0, 90, 1)),
    }.items():
        result = server.solve(job | ADAPTIVE)
        solved = server.solve(job | {"frequency_hz": job["frequency_hz"][::-13], "accuracy_db": 0.03})
        found = np.reshape(amplitudes(server, result), (401, -1))[::-13].ravel()
        error = np.linalg.norm(found - amplitudes(server, solved)) / np.linalg.norm(found)
        rows.append([title, str(result.job["summary"]["frequencies_solved"]), f"{result.seconds:.1f}", f"{error:.2%}"])
    return table(["401 frequencies", "Solved", "Whole, s", "Error"], *rows)


def fetch_s(server: Server, path: str) -> float:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        with server.opener.open(f"http://{server.address}{path}") as reply:
            reply.read()
        times.append(time.perf_counter() - start)
    return min(times)


def image(server: Server) -> str:
    job = monostatic(BOX, sweep(9e9, 11e9, 2e9 / 127), 80, sweep(-6, 6, 12 / 127)) | {"engine": {"type": "rays"}}
    path = f"/v1/jobs/{server.solve(job).job['id']}"
    times = [fetch_s(server, path + rest) for rest in ("/image?pixels=512", "/rcs")]
    return table(["Samples", "A 512 × 512 image, s", "The job's JSON, s"], ["128 × 128", *(f"{own:.3f}" for own in times)])


def ground(server: Server) -> str:
    rows, cut = [], sweep(0, 180, 1)
    points, faces = icosphere(3)
    lump = server.upload(stl(points * [2, 1.4, 1] + points[:, [1, 2, 0]] ** 2 * 0.4, faces))
    for title, job, z_m in [
        ("Box of 4λ, standing", monostatic({"shape": "box", "size_m": [4, 3, 2]}, LIGHT_SPEED, 70, cut), -1),
        ("Lump of 6λ without symmetry, raised", monostatic(lump, 1.5 * LIGHT_SPEED, 70, cut), -1.5),
        ("The same at 100λ by rays", monostatic(lump, 25 * LIGHT_SPEED, 70, cut) | {"engine": {"type": "rays"}}, -1.5),
    ]:
        free, over = (server.solve(job | own, 3).seconds for own in ({}, {"ground": {"type": "pec", "z_m": z_m}}))
        rows.append([title, f"{free:.2f}", f"{over:.2f}", f"{over / free:.1f}"])
    return table(["A cut", "In free space, s", "Over a perfect ground, s", "Ratio"], *rows)


def near_field(server: Server) -> str:
    side = sweep(-2, 2, 4 / 999)
    job = lit_from_above(server.upload(stl(*icosphere(6))), tenth_wave_hz(6)) | {"remesh": False, "symmetry": False}
    plain, result = server.solve(job), server.solve(job | {"near_field": {"x_m": side, "z_m": side}})
    times = [f"{own:.1f}" for own in (plain.seconds, result.phase_s("near_field"), result.seconds)]
    heads = ["Unknowns", "The solve, s", "A million points, s", "Both, stored, s", "Peak, MB"]
    return table(heads, [f"{result.unknowns:,}", *times, f"{result.peak_mb:,.0f}"])


def main() -> None:
    benchmarks = {own.__name__: own for own in (sweeps, image, ground, near_field)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(benchmarks)}; all by default")
    with serving() as server:
        for name in parser.parse_args().names or benchmarks:
            print(benchmarks[name](server), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
