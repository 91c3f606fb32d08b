"""Solves bodies whose answers are known, and writes docs/validation.md with its plots."""

import argparse
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import austin
import canonical
import materials
from harness import LIGHT_SPEED, ROOT, Reals, Result, Server, choose, mean_gap_db, paper_jobs, serving, table

DOCS = ROOT / "docs"
DENSITIES = (5, 10, 20, 40)
SPHERE_RADIUS_M = 1.0
CIRCLE_RADIUS_M = 2.0

PAGE = """\
# Validation

This page is written by one command, after `cargo build --release` and
`pip install -r benches/requirements.txt`:

```sh
python benches/validation.py FOLDER    # FOLDER holds your copy of the Austin suite
```

An error is the mean gap in dB over all directions, with both curves held to 80 dB below the reference's peak.
Dots are scatterd, and lines the reference.

## The error estimate

`python benches/error_estimate.py` generates a [family](../benches/family.py) of 120 bodies: plates, slots, boxes, rods,
tips, cavities, narrow gaps, dielectrics and 2-D sections. It prints this table for the 60 that took no part in fitting the
[estimate](accuracy.md#the-estimate). The true error is against the same job, asked for a fifth of the least
estimate or 0.002 dB.

| Job | Error, dB: median, worst | At most twice the estimate | Estimate over error, median | Time added: median, worst |
|---|---|---|---|---|
| `elements_per_wavelength` 10 | 0.090, 1.15 | 100% | 1.9 | 7%, 24% |
| Default | 0.029, 0.36 | 97% | 1.7 | 9%, 29% |
| `accuracy_db` 0.1 | 0.013, 0.11 | 100% | 1.9 | 7%, 25% |

## The sphere against the Mie series

Radius 1λ, bistatic; the error is that of the worse principal plane. The plot is the default job.

![Bistatic cross section of a sphere](validation/sphere.png)

{sphere}

The built-in sphere has the volume of the true one. An uploaded sphere whose vertices lie on the surface is
smaller than the true one, and that is most of its error.

## The circle against the cylinder series

Radius 2λ, bistatic.

![Bistatic echo width of a circle](validation/circle.png)

{circle}

## The papers' cases

Each job of [`examples/papers`](../examples/papers), against `efie` with `lu` on the same body. The gap is that of the
complex amplitudes, over their root mean square. It includes the method's `tolerance` and the error of its own
formulation, which [methods](methods.md) explains. The tests hold the smaller cases to the papers' own figures.

{papers}

## The Austin RCS Benchmark Suite

The meshes and the reference curves are © The University of Texas at Austin, under
[CC BY-SA 4.0](https://creativecommons.org/licenses/by-sa/4.0/). The plot shows those curves, and is under the same
licence. Every choice of method is left to `auto`.

![Cross sections of the suite's conducting bodies](validation/austin.png)

{austin}

On the aircraft, `cfie` comes nearer to the reference than the `efie` that `auto` takes, but it is further from the
converged answer. With each triangle cut into four, the `efie` hardly moves and its gap to the reference stays. That gap's
cause is not known. `python benches/refinement.py FOLDER` prints this table of VV and HH, and needs 12 GB.

| Mesh BB | Unknowns | To the reference, dB | To the refined `efie`, dB |
|---|---|---|---|
| `efie` | 65,292 | 0.249, 0.474 | 0.038, 0.071 |
| `cfie`, `alpha` 0.82 | 65,292 | 0.184, 0.338 | 0.098, 0.187 |
| `cfie`, `alpha` 0.5 | 65,292 | 0.157, 0.275 | 0.191, 0.385 |
| `efie`, refined | 261,168 | 0.234, 0.472 | |

## Models as CAD tools leave them

The suite's camera box with a cobra duct at 2.56 GHz, against its reference IIIS.B.s1.f9. Each of the suite's own files is
uploaded as it is, for a default job. The STL is [healed](meshes.md#healing), and the IGES file is meshed by Gmsh.

{ducts}

## Materials

Default jobs on spheres, against the exact series of their layers.

{layered}

Default jobs on the suite's bodies with materials. The plot is under the suite's licence.

![Cross sections of the suite's bodies with materials](validation/composites.png)

{composites}

The tests also hold a composite without symmetry to reciprocity, and a dielectric in two pieces to the whole one.

## Rays

Monostatic cuts by [rays](rays.md) against scatterd's own moments, by `python benches/rays.py accuracy FOLDER`. Each cell
has the mean gap in dB between the means of sectors of 10°, in VV and in HH. A size is the body's longest side, and a cell
is empty where moments need over 8 GB.

| Body | 5λ | 10λ | 20λ | 30λ |
|---|---|---|---|---|
| Plate | 0.5, 2.8 | 0.2, 1.5 | 0.2, 0.7 |  |
| Box | 0.3, 0.9 | 0.6, 0.4 |  |  |
| Trihedral corner | 0.6, 0.7 | 0.3, 0.2 | 0.3, 0.1 |  |
| Almond | 5.3, 5.5 | 3.6, 3.7 | 2.6, 1.8 |  |
| Camera box with a duct | 1.8, 1.3 |  |  |  |
| Aircraft | 4.0, 3.0 | 4.5, 3.0 |  |  |

Sectors with a specular echo agree within about 1 dB. The gaps lie where the echo is about a square wavelength, and rays
are then too low, by up to 15 dB on the aircraft and more on a plate near grazing. They lack the waves that run along its
skin and its edges and scatter at the tips, which also set the almond's echo near its nose.
Those waves fade as the body grows.

On the suite's closed camera box at 10.24 GHz, rays are 0.23 and 0.66 dB from the reference, angle by angle.

The lattice of rays adds noise to the later bounces. On the aircraft at 500λ it is about 15 dB below the median echo,
and single angles differ by 2.7 dB on average from those of `rays_per_wavelength` 4, or by 1.7 dB at 2.
"""


@contextmanager
def plots(name: str, rows: int, unit: str) -> Iterator[Any]:
    """Axes in two columns, which are saved afterwards."""
    figure = Figure(figsize=(10, 2.8 * rows), layout="constrained")
    yield figure.subplots(rows, 2, squeeze=False)
    figure.supxlabel("Angle, degrees")
    figure.supylabel(unit)
    (DOCS / "validation").mkdir(exist_ok=True)
    figure.savefig(DOCS / "validation" / f"{name}.png", dpi=80)


def compare(axes: Any, title: str, step_deg: float, found: Reals, reference: Reals) -> None:
    angles = step_deg * np.arange(len(found))
    axes.plot(angles, reference, color="0.3", linewidth=0.8)
    axes.plot(angles, found, ".", color="tab:red", markersize=2.5)
    axes.set(title=title, xlim=(0, angles[-1]))
    axes.grid(alpha=0.3)


def sphere(server: Server) -> str:
    request = canonical.lit_from_above({"shape": "sphere", "radius_m": SPHERE_RADIUS_M}, LIGHT_SPEED)
    found, exact = canonical.planes_db(server.solve(request)), canonical.mie_db(SPHERE_RADIUS_M, LIGHT_SPEED)
    with plots("sphere", 1, "dB over 1 m²") as axes:
        for index, title in enumerate(("E plane", "H plane")):
            compare(axes[0, index], title, 1, found[index], exact[index])
    rows = []
    for density in DENSITIES[:3]:
        results = [
            server.solve(request | {"elements_per_wavelength": density, "formulation": {"type": name}})
            for name in ("efie", "cfie", "mfie")
        ]
        errors = (canonical.sphere_error_db(result, SPHERE_RADIUS_M, LIGHT_SPEED) for result in results)
        rows.append([str(density), f"{results[0].unknowns:,}", *(f"{error:.4f}" for error in errors)])
    return table(["Elements a wavelength", "Unknowns", "EFIE, dB", "CFIE, dB", "MFIE, dB"], *rows)


def circle(server: Server) -> str:
    request = canonical.lit_circle(CIRCLE_RADIUS_M, ["V", "H"])
    exact = {side: canonical.circle_db(CIRCLE_RADIUS_M, side) for side in "VH"}
    with plots("circle", 1, "dB over 1 m") as axes:
        result = server.solve(request)
        for index, (side, title) in enumerate(zip("VH", ("TM", "TE"), strict=True)):
            compare(axes[0, index], title, 1, result.decibels(2 * side), exact[side])
    rows = []
    for density in DENSITIES:
        rows.append([str(density)])
        for name in ("efie", "cfie"):
            result = server.solve(request | {"elements_per_wavelength": density, "formulation": {"type": name}})
            rows[-1] += [f"{mean_gap_db(result.decibels(2 * side), exact[side]):.1e}" for side in "VH"]
    return table(["Elements a wavelength", "EFIE TM, dB", "EFIE TE, dB", "CFIE TM, dB", "CFIE TE, dB"], *rows)


def amplitudes(result: Result) -> Reals:
    return np.array([series[part] for series in result.series for part in ("amplitude_re", "amplitude_im")])


def papers(server: Server) -> str:
    rows = []
    for name, request in paper_jobs().items():
        result = server.solve(request)
        direct = amplitudes(server.solve(request | choose("efie", "auto", "lu") | {"remesh": False}))
        gap = np.linalg.norm(amplitudes(result) - direct) / np.linalg.norm(direct)
        warnings = ", ".join(f"`{warning['code']}`" for warning in result.job["warnings"])
        steps = str(result.job["summary"]["iterations"])
        rows.append([name, f"{result.unknowns:,}", result.method, steps, f"{100 * gap:.2f}", warnings])
    return table(["Job", "Unknowns", "Method", "Iterations", "Gap, %", "Warnings"], *rows)


def layered(server: Server) -> str:
    rows = []
    for title, (request, layers, metal) in materials.SPHERES.items():
        result = server.solve(request)
        rows.append([title, f"{result.unknowns:,}", result.method, f"{materials.error_db(result, layers, metal):.3f}"])
    return table(["Sphere", "Unknowns", "Method", "Error, dB"], *rows)


def benchmark_suite(server: Server, suite: austin.Suite, name: str, cases: Collection[austin.Case]) -> str:
    rows = []
    with plots(name, len(cases), "dB over 1 m²") as axes:
        for pair, case in zip(axes, cases, strict=True):
            result = server.solve(suite.request(server, case))
            for one, side in zip(pair, "VH", strict=True):
                compare(one, f"{case.title}, {2 * side}", 0.5, result.decibels(2 * side), suite.reference_db(case, side))
            job = [f"{case.frequency_hz / 1e9:g}", f"{result.unknowns:,}", result.method]
            cost = [f"{result.job['summary']['cpu_s']:.0f}", f"{result.peak_mb:,.0f}"]
            rows.append([case.title, case.reference, *job, *cost, suite.errors(case, result)])
    return table(["Body", "Reference", "GHz", "Unknowns", "Method", "Core-seconds", "Peak, MB", "VV, HH, dB"], *rows)


def ducts(server: Server, suite: austin.Suite) -> str:
    rows = []
    for case in austin.DUCTS:
        result = server.solve(suite.request(server, case))
        rows.append([case.title, f"{result.unknowns:,}", suite.errors(case, result)])
    return table(["File", "Unknowns", "VV, HH, dB"], *rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("austin", type=Path, help="a copy of the Austin RCS Benchmark Suite")
    suite = austin.Suite(parser.parse_args().austin)
    with serving() as server:
        page = PAGE.format(
            sphere=sphere(server),
            circle=circle(server),
            papers=papers(server),
            austin=benchmark_suite(server, suite, "austin", austin.CASES.values()),
            layered=layered(server),
            composites=benchmark_suite(server, suite, "composites", austin.COMPOSITES),
            ducts=ducts(server, suite),
        )
    (DOCS / "validation.md").write_text(page)


if __name__ == "__main__":
    main()
