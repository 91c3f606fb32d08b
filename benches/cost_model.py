"""Fits the constants of the planner's cost model to real jobs, and prints them beside those in the source.

Each fit repeats a formula of crates/scattering/src/moments, and minimises the squared logarithms of model over
measurement. Times are scaled to the reference machine of numerics/pace.rs. Lengths are in wavelengths.
Constants outside a fit keep their values from the source, and none is fitted below zero.

A fit passes through the middle of its jobs, while an estimate of memory must lie above them all.
"""

import argparse
import functools
import json
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import cbrt, log, log2, log10, pow, sqrt, tau

import numpy as np
from scipy import optimize

from harness import LIGHT_SPEED, ROOT, Json, Reals, choose, serving, sweep, table
from measurements import Run, measure

SOURCE = ROOT / "crates/scattering/src"
NUMBER = r"(\d[\d_.]*(?:e-?\d+)?)"
COLUMNS = ["Fit", "Jobs", "Worst ratio, source", "Worst ratio, fit", "File", "Constant", "Source", "Fitted", "Error"]


@dataclass(frozen=True)
class Constant:
    file: str
    name: str
    value: float


@functools.cache
def written(file: str, code: str) -> tuple[Constant, ...]:
    """The numbers that stand in a Rust file where this piece of its code has a <name>."""
    (path,) = [*(SOURCE / "moments").rglob(file)] or SOURCE.rglob(file)
    parts = re.split(r"<([^<>]+)>", code)
    pattern = NUMBER.join(re.escape("".join(part.split())) for part in parts[::2])
    found = re.findall(f"({pattern})", "".join(path.read_text().split()))
    if len(found) != 1:
        sys.exit(f"{file} must hold `{code}` once; bring the fit into line with the source")
    return tuple(Constant(file, name, float(number)) for name, number in zip(parts[1::2], found[0][1:], strict=True))


def named(file: str, *names: str) -> tuple[Constant, ...]:
    return tuple(written(file, f"const {name}: f64 = <{name}>;")[0] for name in names)


def value(file: str, name: str) -> float:
    return named(file, name)[0].value


@dataclass
class Fit:
    constants: Sequence[Constant]
    jobs: list[Json]
    quantity: str
    """The property of a run that is modelled. One that ends in _s is a time."""
    model: Callable[..., float]
    """Takes a run, and then the constants."""


# Jobs


def job(geometry: Json, methods: Json, **fields: object) -> Json:
    """One oblique wave, seen from one direction."""
    is_contour = geometry.get("shape") in ("circle", "rectangle", "strip", "contour")
    direction = {"phi_deg": 25} if is_contour else {"theta_deg": 40, "phi_deg": 25}
    rcs = {"type": "bistatic", "incidence": direction} | direction
    plain = {"geometry": geometry, "frequency_hz": LIGHT_SPEED, "rcs": rcs, "polarizations": ["V"], "symmetry": False}
    # A density keeps a job on its first mesh.
    return plain | ({} if "bowl" in geometry else {"elements_per_wavelength": 10}) | methods | fields


def jobs(geometries: list[Json], *methods: Json, **fields: object) -> list[Json]:
    return [job(geometry, one, **fields) for geometry in geometries for one in methods]


def rounds(shape: str, *radii: float) -> list[Json]:
    return [{"shape": shape, "radius_m": radius} for radius in radii]


def boxes(*lengths: float) -> list[Json]:
    return [{"shape": "box", "size_m": [length, 0.75 * length, 0.5 * length]} for length in lengths]


def squares(shape: str, *sides: float) -> list[Json]:
    return [{"shape": shape, "size_m": [side, side]} for side in sides]


def strips(*widths: float) -> list[Json]:
    return [{"shape": "strip", "width_m": width} for width in widths]


def gmres(formulation: str, operator: str = "auto", **parameters: float) -> Json:
    return choose(formulation, operator, "gmres") | {"formulation": {"type": formulation} | parameters}


def products(formulation: str, operator: str, **parameters: float) -> Json:
    """A few iterations that are little more than products."""
    solver = {"method": "gmres", "preconditioner": "none", "max_iterations": 6}
    return {"formulation": {"type": formulation}, "operator": {"type": operator} | parameters, "solver": solver}


def mei(layers: int, coupled_nodes: int) -> Json:
    return choose("mei", "sparse", "lu") | {"formulation": {"type": "mei", "layers": layers, "coupled_nodes": coupled_nodes}}


def observed(request: Json, step_deg: float) -> Json:
    """The same job, seen from a map of directions."""
    return request | {"rcs": request["rcs"] | {"theta_deg": sweep(0, 180, step_deg), "phi_deg": sweep(0, 359, step_deg)}}


def with_currents(request: Json, step_deg: float) -> Json:
    """The same body, with its currents under the waves from one cut."""
    return request | {"rcs": {"type": "monostatic", "theta_deg": 90, "phi_deg": sweep(0, 180, step_deg)}, "currents": True}


def with_finer(geometries: list[Json], *methods: Json, **fields: object) -> list[Json]:
    """The jobs, and those of the first body on a finer mesh too."""
    return jobs(geometries, *methods, **fields) + jobs(geometries[:1], *methods, **fields, elements_per_wavelength=20)


BOTH = ["V", "H"]
CFIE_2D = jobs(rounds("circle", 3, 15, 100) + squares("rectangle", 5, 30, 150), gmres("cfie"), polarizations=BOTH)
CFIE_3D = with_finer(rounds("sphere", 0.5, 1, 1.6) + boxes(1.5, 2.5), *(gmres("cfie", alpha=a) for a in (0.2, 0.5, 0.82)))
CLOSED = with_finer(rounds("sphere", 0.5, 1, 1.5) + boxes(1.5, 3), gmres("efie"))
CLOSED += jobs(rounds("circle", 3, 8, 20), gmres("efie"), polarizations=BOTH)
STRIPS = with_finer(strips(10, 100, 1000, 5000), gmres("efie"), polarizations=BOTH)
SHEETS = with_finer(squares("plate", 2, 4, 6) + rounds("disk", 1.5, 3), gmres("efie"))
BOWLS = jobs([{"bowl": [level, rim]} for level in (3, 4) for rim in (0.2, 0.5, 0.8)], gmres("efie"))
ROOFTOPS = jobs(squares("plate", 2, 5, 10, 16) + rounds("disk", 2, 6), gmres("rooftop", "fft"))
HATS = jobs(squares("plate", 2, 3, 4, 6) + rounds("disk", 1.5, 2.5), gmres("hat", "fft"))
DENSE = jobs(rounds("sphere", 0.5, 0.8, 1.2) + boxes(1.5, 2.5), products("efie", "dense"), products("cfie", "dense"))
DENSE_2D = jobs(rounds("circle", 30, 60, 120), products("efie", "dense"), products("cfie", "dense"))
LOOKUPS = jobs(squares("plate", 3, 5, 7), products("rooftop", "dense"))
TOLERANCES = [products("efie", "hmatrix", tolerance=tolerance) for tolerance in (1e-2, 1e-3, 1e-4)]
BLOCKS = jobs(rounds("sphere", 1, 1.8) + boxes(2.5) + squares("plate", 4, 7), *TOLERANCES)
BLOCKS_2D = jobs(rounds("circle", 30, 100, 300) + strips(300, 2000), *TOLERANCES)
FACTORS = jobs(rounds("sphere", 1, 1.4) + boxes(2.5) + squares("plate", 4, 6), choose("efie", "hmatrix", "lu"))
UNREFINED: Json = {
    "operator": {"type": "hmatrix", "factors": "in_place", "tolerance": 4e-4},
    "solver": {"method": "lu", "tolerance": 5e-3},
}
IN_PLACE = [own | UNREFINED for own in FACTORS] + jobs(
    rounds("sphere", 3, 4.5) + boxes(4, 6), UNREFINED, elements_per_wavelength=None, accuracy_db=0.5
)
MULTIPOLE = [products("efie", "mlfma"), products("cfie", "mlfma")]
TREES = jobs(rounds("sphere", 1, 2, 3) + boxes(3), *MULTIPOLE) + jobs(squares("plate", 6, 12), MULTIPOLE[0])
TREES += jobs(rounds("sphere", 1, 1.5), MULTIPOLE[0], elements_per_wavelength=16)
TREES_2D = jobs(rounds("circle", 100, 300, 800), *MULTIPOLE)
STENCILS = jobs(rounds("circle", 20), *(mei(layers, nodes) for layers in (2, 8, 30) for nodes in (3, 25, 60)))
SMALL = job(rounds("sphere", 0.5)[0], choose("efie", "dense", "lu"))
MAPS = [observed(SMALL, step) for step in (5, 1, 0.7, 0.5)]
CURRENTS = [with_currents(SMALL, step) for step in (20, 2, 1, 0.5)]
LATTICES = jobs(strips(1e3, 3e3, 1e4, 3e4), products("efie", "fft"))


# Iterations


def size(run: Run) -> float:
    return max(tau * run.radius, 1)


def fineness(run: Run) -> float:
    return sqrt(min(max(0.6 / (tau * float(run.edges.mean())), 1), 100))


def cfie_iterations(run: Run, base: float, growth: float, mix: float) -> float:
    alpha = float(run.plan["formulation"]["alpha"])
    return (base + growth * log(size(run))) * (1 + mix * min(alpha / (1 - alpha), 12) * fineness(run))


def open_iterations(run: Run, base: float, growth: float, cavity: float) -> float:
    flat = base + growth * sqrt(size(run))
    return min(flat * (1 + tau * run.depth), flat + cavity * size(run)) * fineness(run)


def grid_iterations(run: Run, base: float, growth: float, hats: float) -> float:
    return (base + growth * sqrt(sqrt(run.unknowns))) * (hats if run.plan["formulation"]["type"] == "hat" else 1)


# Times, on the reference machine

ENTRY_FLOPS = written(
    "integral.rs",
    "(Dimension::Two, true) => <entry_flops, 2-D EFIE>, (Dimension::Two, false) => <entry_flops, 2-D CFIE>,"
    "(Dimension::Three, true) => <entry_flops, 3-D EFIE>,",
) + written("integral.rs", "(Dimension::Three, false) => <entry_flops, 3-D CFIE>,")
SINGULAR = named("workload.rs", "SINGULAR_FLOPS")


def flops_s(run: Run, flops: float) -> float:
    return flops * run.entry_bytes / 8 / value("pace.rs", "FLOPS_PER_S")


def pass_s(run: Run, products: float, entries: float) -> float:
    """The time of so many complex multiply-adds, and of reading so many entries."""
    return flops_s(run, 8 * products) + entries * run.entry_bytes / value("pace.rs", "BYTES_PER_S")


def fill_s(run: Run, entries: float, *flops: float) -> float:
    """`flops` are those of an entry of each kind, and of an unknown's singular integrals; by default the source's."""
    *entry, singular = flops or [constant.value for constant in ENTRY_FLOPS + SINGULAR]
    own = entry[2 * (run.dimension - 2) + (not run.symmetric)]
    return flops_s(run, entries * own + run.unknowns * singular * 8 / run.entry_bytes)


def dense_entries(run: Run) -> float:
    panel = 96 if run.unknowns < 1000 else 192 if run.unknowns < 4000 else 384
    return run.unknowns * ((run.unknowns + panel) / 2 if run.symmetric else run.unknowns)


def lookup_s(run: Run, flops: float) -> float:
    """A square of rooftops has two unknowns for each cell."""
    return flops_s(run, flops * dense_entries(run)) + value("plate.rs", "CELL_SECONDS") * run.unknowns / 2


def preconditioner_s(run: Run, flops: float) -> float:
    reach = "WIDE: Reach = Reach { cluster: <c>," if run.symmetric else "NARROW: Reach = Reach { cluster: <c>,"
    _, pattern, equations = written("gmres.rs", reach + "pattern: <p>, equations: <e>,")
    return flops_s(run, flops * run.unknowns * pattern.value * equations.value)


def hat_band(run: Run) -> float:
    """The unknowns that two rows of the near matrix span: two components, on 6 lines of cells to each side."""
    geometry = run.job["request"]["geometry"]
    width = 2 * geometry["radius_m"] if "radius_m" in geometry else min(geometry["size_m"])
    return float(min(run.unknowns, 4 * 6 * width / run.plan["formulation"]["cell_m"]))


# Hierarchical matrices. Their times and memory are fitted to the entries that were really stored.


ROW_3D = written(
    "hmatrix.rs",
    "(of_levels * <per level> * levels * (digits / 3.0).powf(<digits' power>) + of_waves * <per wave> * waves)"
    "* sheets.powf(<sheets' power>)",
)


def levels(run: Run) -> float:
    return log2(max(run.unknowns / 50, 2))


def digits(run: Run) -> float:
    return -log10(run.plan["operator"]["tolerance"])


def row_2d(run: Run, base: float, per_level: float, per_wave: float, power: float) -> float:
    bent = max(run.measure - 2 * run.radius, 0)
    return base + per_level * levels(run) * digits(run) / 3 + per_wave * pow(bent, power)


@functools.cache
def sheets(run: Run) -> float:
    """The surface near a point, over that of a flat sheet."""
    return run.near_share(sqrt(run.measure) / 12) * (12 / 3) ** 2


def row_3d(run: Run, per_level: float, digits_power: float, per_wave: float, sheets_power: float) -> float:
    row = per_level * levels(run) * pow(digits(run) / 3, digits_power) + per_wave * pow(run.measure, 0.75)
    return min(row * max(pow(sheets(run), sheets_power), 0.7), 0.7 * run.unknowns + 100)


def row_in_place(run: Run, of_levels: float, flat: float, of_depth: float) -> float:
    per_level, digits_power, per_wave, sheets_power = (constant.value for constant in ROW_3D)
    of_waves = flat + of_depth * run.depth / sqrt(run.measure)
    return row_3d(run, of_levels * per_level, digits_power, of_waves * per_wave, sheets_power)


def block_product_s(run: Run, slowdown: float) -> float:
    return slowdown * pass_s(run, 2 * run.unknowns * run.row, run.stored)


def block_factors_s(run: Run, flops: float, products: float = 8) -> float:
    return flops_s(run, flops * run.stored * run.row) + products * block_product_s(
        run, value("hmatrix.rs", "PRODUCT_SLOWDOWN")
    )


def block_bytes(run: Run, base: float, element: float, margin: float, factors_margin: float) -> float:
    held = run.stored * run.entry_bytes
    margin += factors_margin if run.plan["solver"]["method"] == "lu" else 0
    # About 20 vectors, in the right-hand side's copies and the Krylov space.
    rest = min(value("cost.rs", "THREAD_BYTES"), held) + 20 * run.unknowns * run.entry_bytes
    return base + element * run.elements + margin * held + rest


# The multipole operator, at three digits


def leaf(run: Run) -> float:
    """The side of the smallest cubes, as in multipole/accuracy.rs."""
    least = max(0.28, 0.6 * 3 * float(run.edges.max()))
    return least if run.dimension == 3 else max(2 * least, 24 * float(run.edges.mean()))


def spread(run: Run, side: float) -> float:
    return min(max(run.measure / pow(side, run.dimension - 1), 1), run.unknowns)


@functools.cache
def near_entries(run: Run) -> float:
    share = min(max(run.near_share(leaf(run)), 2.5 ** (run.dimension - 1) / spread(run, leaf(run))), 1)
    return (0.57 if run.symmetric else 1) * share * run.unknowns**2


@functools.cache
def occupied(run: Run) -> list[int]:
    return run.cubes(leaf(run))


def multipole_product_s(run: Run, leaf_flops: float, sample_flops: float, order_flops: float = 0) -> float:
    flops, is_flat = 0.0, run.dimension == 2
    for level, seen in enumerate(occupied(run)):
        side = leaf(run) * 2**level
        cubes = max(seen, value("mlfma.rs", "TILT") * spread(run, side))
        diameter = tau * min(sqrt(run.dimension) * side + leaf(run) / 2, 2 * run.radius)
        wanted = int(diameter + (1.8 if is_flat else 1) * cbrt(9 * diameter))
        order = wanted + 1 + (wanted > 2 * tau * side)
        samples, components = (2.4 * order + 32, 1) if is_flat else (2 * order**2 + 32, 2)
        flops += cubes * samples * components * (sample_flops + order_flops * order)
        flops += (level == 0) * run.unknowns * samples * leaf_flops
    near = near_entries(run)
    return 2 * pass_s(run, near, near) + flops_s(run, flops)


# Sparse factors. A job does not report their entries, so those are fitted to its memory.

SPARSE_FILL = written("sparse.rs", "(<base> + <per √layers> * layers.sqrt() + <per band/layers> * band / layers)")
SPARSE_ENTRY = written("sparse.rs", "const ENTRY: Cost = Cost { bytes: <ENTRY.bytes>, seconds: <ENTRY.seconds>,")


def sparse_entries(run: Run, *fill: float) -> float:
    base, per_layers, per_band = fill or [constant.value for constant in SPARSE_FILL]
    layers, nodes = (int(run.plan["formulation"][name]) for name in ("layers", "coupled_nodes"))
    band = max(value("mei.rs", "SPREAD") * ((nodes + 2) // 4), 1)
    return run.unknowns * (base + per_layers * sqrt(layers) + per_band * band / layers)


# Memory

BASE = named("cost.rs", "BASE_BYTES")
BAND = written("plate.rs", "const BAND: Cost = Cost { bytes: <BAND.bytes>, seconds: <BAND.seconds>,")


def memory(constants: Sequence[Constant], requests: list[Json], term: Callable[..., float]) -> Fit:
    """A fit of one term of the plan's memory, and of the base beneath it.

    The other terms stay as planned, so whatever they have to spare comes off this one.
    """

    def model(run: Run, base: float, *values: float) -> float:
        planned = BASE[0].value + term(run, *(constant.value for constant in constants))
        return float(run.plan["memory_bytes"]) - planned + base + term(run, *values)

    return Fit([*BASE, *constants], requests, "peak_bytes", model)


def directions(run: Run) -> int:
    rcs = run.job["request"]["rcs"]
    spans = [rcs[name] for name in ("theta_deg", "phi_deg") if isinstance(rcs[name], dict)]
    return int(np.prod([(span["stop"] - span["start"]) // span["step"] + 1 for span in spans]))


FITS = {
    "iterations-cfie-2d": Fit(
        written("integral.rs", "=> <base> + <growth> * size.cbrt()"),
        CFIE_2D,
        "iterations",
        lambda run, base, growth: base + growth * cbrt(size(run)),
    ),
    "iterations-cfie-3d": Fit(
        written("integral.rs", "(<base> + <growth> * size.ln()) * (1.0 + <mix> * (alpha"),
        CFIE_3D,
        "iterations",
        cfie_iterations,
    ),
    "iterations-closed": Fit(
        written("integral.rs", "partly_closed => (<base> + <growth> * size) * fineness"),
        CLOSED,
        "iterations",
        lambda run, base, growth: (base + growth * size(run)) * fineness(run),
    ),
    "iterations-open-2d": Fit(
        written("integral.rs", "(<base> + <growth> * size.ln()) * fineness"),
        STRIPS,
        "iterations",
        lambda run, base, growth: (base + growth * log(size(run))) * fineness(run),
    ),
    "iterations-open-3d": Fit(
        written("integral.rs", "flat = <base> + <growth> * size.sqrt();") + written("integral.rs", "flat + <cavity> * size"),
        SHEETS + BOWLS,
        "iterations",
        open_iterations,
    ),
    "iterations-grid": Fit(
        written("plate.rs", "= <base> + <growth> * unknowns.sqrt().sqrt()") + written("plate.rs", "(<hats> * iterations,"),
        ROOFTOPS + HATS,
        "iterations",
        grid_iterations,
    ),
    "dense-fill-2d": Fit(
        ENTRY_FLOPS[:2] + SINGULAR,
        DENSE_2D,
        "fill_s",
        lambda run, efie, cfie, singular: fill_s(run, dense_entries(run), efie, cfie, 0, 0, singular),
    ),
    "dense-fill-3d": Fit(
        ENTRY_FLOPS[2:] + SINGULAR, DENSE, "fill_s", lambda run, *flops: fill_s(run, dense_entries(run), 0, 0, *flops)
    ),
    "dense-fill-grid": Fit(named("plate.rs", "LOOKUP_FLOPS"), LOOKUPS, "fill_s", lookup_s),
    "gmres-setup": Fit(named("gmres.rs", "SETUP_FLOPS"), CFIE_3D + SHEETS, "setup_s", preconditioner_s),
    "gmres-setup-hats": Fit(BAND[1:], HATS, "setup_s", lambda run, seconds: seconds * run.unknowns * hat_band(run) ** 2),
    "hmatrix-row-2d": Fit(
        written(
            "hmatrix.rs", "<base> + <per level> * levels * digits / 3.0 + <per wave> * (bent / wavelength).powf(<power>)"
        ),
        BLOCKS_2D,
        "row",
        row_2d,
    ),
    "hmatrix-row-3d": Fit(ROW_3D, BLOCKS, "row", row_3d),
    "hmatrix-row-in-place": Fit(
        written("hmatrix.rs", "IN_PLACE_SHARES: [f64; 2] = [<of levels>, <flat>]") + named("hmatrix.rs", "DEPTH_SHARE"),
        IN_PLACE,
        "row",
        row_in_place,
    ),
    "hmatrix-fill": Fit(
        named("hmatrix.rs", "FILL_SLOWDOWN"), BLOCKS, "fill_s", lambda run, slowdown: fill_s(run, slowdown * run.stored)
    ),
    "hmatrix-product": Fit(named("hmatrix.rs", "PRODUCT_SLOWDOWN"), BLOCKS + BLOCKS_2D, "step_s", block_product_s),
    "hmatrix-factors": Fit(
        written("hmatrix.rs", "FACTOR_FLOPS: [f64; 2] = [<FACTOR_FLOPS[0]>,"), FACTORS, "solve_s", block_factors_s
    ),
    "hmatrix-factors-in-place": Fit(
        named("hmatrix.rs", "IN_PLACE_FLOPS"), IN_PLACE, "solve_s", lambda run, flops: block_factors_s(run, flops, 1.3)
    ),
    "mlfma-fill": Fit(
        written("mlfma.rs", "<near slowdown> * entry_s * size.near_entries"),
        TREES,
        "fill_s",
        lambda run, slowdown: fill_s(run, slowdown * near_entries(run)),
    ),
    "mlfma-product-2d": Fit(
        named("mlfma.rs", "FOURIER_FLOPS"),
        TREES_2D,
        "step_s",
        lambda run, flops: multipole_product_s(run, value("mlfma.rs", "LEAF_FLOPS"), flops),
    ),
    "mlfma-product-3d": Fit(
        named("mlfma.rs", "LEAF_FLOPS", "TRANSLATION_FLOPS", "INTERPOLATION_FLOPS"), TREES, "step_s", multipole_product_s
    ),
    "sparse-fill": memory(SPARSE_FILL, STENCILS, lambda run, *fill: SPARSE_ENTRY[0].value * sparse_entries(run, *fill)),
    "sparse-factors": Fit(
        SPARSE_ENTRY[1:],
        STENCILS,
        "solve_s",
        lambda run, seconds: sparse_entries(run) * (seconds + value("sparse.rs", "SOLVE_S")),
    ),
    "memory-dense": memory(
        named("dense.rs", "PAGE_MARGIN"), DENSE + DENSE_2D, lambda run, margin: margin * dense_entries(run) * run.entry_bytes
    ),
    "memory-hmatrix": Fit(
        BASE + named("cost.rs", "ELEMENT_BYTES") + written("hmatrix.rs", "MARGINS: [f64; 2] = [<MARGINS[0]>, <MARGINS[1]>]"),
        BLOCKS + BLOCKS_2D + FACTORS,
        "peak_bytes",
        block_bytes,
    ),
    "memory-mlfma": memory(
        named("mlfma.rs", "NEAR_MARGIN"), TREES, lambda run, margin: margin * near_entries(run) * run.entry_bytes
    ),
    "memory-hats": memory(
        named("plate.rs", "NEAR_ROW_BYTES") + BAND[:1],
        HATS,
        lambda run, row, band: run.unknowns * (row + band * hat_band(run)),
    ),
    "memory-lattice": memory(named("cost.rs", "LATTICE_ELEMENT_BYTES"), LATTICES, lambda run, each: each * run.elements),
    "memory-amplitudes": memory(named("cost.rs", "AMPLITUDE_BYTES"), MAPS, lambda run, each: each * 2 * directions(run)),
    "memory-currents": memory(
        named("cost.rs", "CURRENT_BYTES"), CURRENTS, lambda run, each: each * run.elements * directions(run)
    ),
}


def slowness() -> float:
    """This machine's time over the reference's, as a new server measures it.

    It is read from the estimate of a dense factorisation so large that all other work is lost in it.
    """
    request = job(rounds("circle", 1e6)[0], choose("cfie", "dense", "lu"), precision="single")
    with serving(SCATTERD_THREADS="1", SCATTERD_WORKERS="1") as server:
        plan = server.call("/v1/estimates", json.dumps(request).encode())["plan"]
    reference_s = 8 * plan["unknowns"] ** 3 / 3 / value("pace.rs", "FLOPS_PER_S")
    return float(plan["seconds"] / value("cost.rs", "USUAL_SHARE") / reference_s)


def report(name: str, fit: Fit, runs: list[Run], pace: float) -> list[list[str]]:
    """Fits the constants, and returns a row of the table for each."""
    source = np.array([constant.value for constant in fit.constants])
    measured = np.array([getattr(run, fit.quantity) for run in runs]) / (pace if fit.quantity.endswith("_s") else 1)

    def gaps(factors: Reals) -> Reals:
        return np.asarray(np.log([fit.model(run, *(factors * source)) for run in runs] / measured))

    def worst(factors: Reals) -> str:
        return f"{np.exp(max(gaps(factors), key=abs)):.2f}"

    start = np.ones(len(source))
    best = optimize.least_squares(gaps, start, bounds=(0, np.inf))
    variance = 2 * best.cost / (len(runs) - len(source))
    errors = source * np.sqrt(variance * np.diag(np.linalg.pinv(best.jac.T @ best.jac)))
    heads = [[name, str(len(runs)), worst(start), worst(best.x)]] + [[""] * 4] * (len(source) - 1)
    return [
        [*head, constant.file, constant.name, f"{constant.value:.4g}", f"{fitted:.4g}", f"±{error:.2g}"]
        for head, constant, fitted, error in zip(heads, fit.constants, best.x.round(6) * source, errors, strict=True)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="The fits are " + ", ".join(FITS) + ".")
    parser.add_argument("names", nargs="*", help="only the fits whose names start with one of these")
    names = parser.parse_args().names or [""]
    if unknown := [start for start in names if not any(name.startswith(start) for name in FITS)]:
        parser.error(f"no fit's name starts with {unknown[0]}; --help lists them")
    pace, rows = min(slowness() for _ in range(5)), []
    with serving(SCATTERD_THREADS="1", SCATTERD_WORKERS="1") as server:
        run = functools.cache(lambda request: measure(server, json.loads(request)))
        for name, fit in FITS.items():
            if name.startswith(tuple(names)):
                print(name, file=sys.stderr)
                rows += report(name, fit, [run(json.dumps(request)) for request in fit.jobs], pace)
    print(table(COLUMNS, *rows))
    print(
        f"\nA ratio is of model to measurement, and an error is one standard error. This machine's slowness is {pace:.2f}."
    )


if __name__ == "__main__":
    main()
