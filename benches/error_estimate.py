"""Compares `error_db` with the true error on the half of the family that its constants were not fitted to."""

import argparse
import math
import sys
from dataclasses import dataclass

import numpy as np

from family import family
from harness import Json, Result, Server, mean_gap_db, serving, table

TIGHTER = 5
"""A reference aims for an error so many times less than the best of its jobs, but not below the next number."""
TIGHTEST_DB = 0.002
JOBS: dict[str, Json] = {
    "`elements_per_wavelength` 10": {"elements_per_wavelength": 10},
    "Default": {},
    "`accuracy_db` 0.1": {"accuracy_db": 0.1},
}


@dataclass
class Outcome:
    true_db: float
    estimated_db: float
    estimating_share: float
    """The estimate's time over that of the rest of the job."""


def estimated_db(result: Result) -> float:
    return float(result.job["summary"]["checks"]["error_db"])


def outcome(result: Result, reference: Result) -> Outcome:
    true_db = max(mean_gap_db(result.decibels(both), reference.decibels(both)) for both in ("VV", "HH"))
    estimating_s = result.phase_s("error_estimate")
    return Outcome(true_db, estimated_db(result), estimating_s / (result.job["summary"]["wall_s"] - estimating_s))


def row(name: str, outcomes: list[Outcome]) -> list[str]:
    covered = np.mean([own.true_db <= 2 * own.estimated_db for own in outcomes])
    ratio = np.median([own.estimated_db / own.true_db if own.true_db else math.inf for own in outcomes])
    errors, shares = [own.true_db for own in outcomes], [own.estimating_share for own in outcomes]
    times = f"{np.median(shares):.0%}, {max(shares):.0%}"
    return [name, f"{np.median(errors):.3f}, {max(errors):.2f}", f"{covered:.0%}", f"{ratio:.1f}", times]


def measure(server: Server, is_held_out: bool = True) -> str:
    """A table of each kind of job, against the same one at a far tighter accuracy."""
    outcomes: dict[str, list[Outcome]] = {name: [] for name in JOBS}
    for member in (own for own in family() if own.is_held_out == is_held_out):
        request = member.request | ({"geometry": server.upload(member.obj)} if member.obj else {})
        results = {name: server.solve(request | fields) for name, fields in JOBS.items()}
        accuracy_db = max(min(map(estimated_db, results.values())) / TIGHTER, TIGHTEST_DB)
        reference = server.solve(request | {"accuracy_db": accuracy_db})
        for name, result in results.items():
            outcomes[name].append(outcome(result, reference))
        pairs = (f"{own[-1].true_db:.3f}/{own[-1].estimated_db:.3f}" for own in outcomes.values())
        print(member.name, *pairs, f"reference {estimated_db(reference):.4f} in {reference.seconds:.0f} s", file=sys.stderr)
    heads = ["Job", "Error, dB: median, worst", "At most twice the estimate", "Estimate over error, median"]
    return table([*heads, "Time added: median, worst"], *(row(name, own) for name, own in outcomes.items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fitted", action="store_true", help="take the other half")
    is_held_out = not parser.parse_args().fitted
    with serving() as server:
        print(measure(server, is_held_out))


if __name__ == "__main__":
    main()
