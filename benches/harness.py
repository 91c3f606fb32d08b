"""Runs a release build of scatterd as a server, and jobs on it."""

import contextlib
import json
import os
import socket
import subprocess
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parent.parent
BINARY = Path(os.environ.get("SCATTERD_BINARY", ROOT / "target/release/scatterd")).resolve()
LIGHT_SPEED = 299_792_458.0

Json = dict[str, Any]
Reals = NDArray[np.float64]


@dataclass
class Result:
    """A job that succeeded."""

    job: Json
    series: list[Json]
    seconds: float
    """From the POST to the answer that the job has ended."""

    def decibels(self, channel: str) -> Reals:
        """The cross section of a channel such as "VH"."""
        (series,) = (one for one in self.series if one["transmit"] + one["receive"] == channel)
        return np.array(series["rcs_db"])

    def phase_s(self, name: str) -> float:
        return float(self.job["summary"]["phases_s"][name])

    @property
    def unknowns(self) -> int:
        return int(self.job["plan"]["unknowns"])

    @property
    def peak_mb(self) -> float:
        return float(self.job["summary"]["peak_memory_bytes"]) / 1e6

    @property
    def method(self) -> str:
        plan = self.job["plan"]
        return f"{plan['formulation']['type']}, {plan['operator']['type']}, {plan['solver']['method']}"


class Server:
    def __init__(self, address: str) -> None:
        self.address = address
        self.folder = ""
        self.opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def call(self, path: str, body: bytes | None = None) -> Json:
        with self.opener.open(f"http://{self.address}{path}", body) as reply:
            answer: Json = json.load(reply)
        return answer

    def estimate(self, request: Json) -> Json:
        """The plan that a job would have."""
        return dict(self.call("/v1/estimates", json.dumps(request).encode())["plan"])

    def upload(self, content: bytes) -> Json:
        """The geometry of a mesh file in metres."""
        return {"mesh": self.call("/v1/meshes?unit=m", content)["id"]}

    @contextlib.contextmanager
    def worker(self) -> Iterator[None]:
        """A further worker of one thread, on the same database."""
        command = [str(BINARY), "worker", "--database", "sqlite://bench.db", "--threads", "1"]
        with subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL) as process:
            try:
                yield
            finally:
                process.terminate()

    def solve(self, request: Json, runs: int = 1) -> Result:
        """The run of median time."""
        results = []
        for _ in range(runs):
            start = time.perf_counter()
            job = self.call("/v1/jobs?wait=3600", json.dumps(request).encode())
            seconds = time.perf_counter() - start
            if job["status"] != "succeeded":
                raise RuntimeError(f"the job is {job['status']}: {job['error']}")
            results.append(Result(job, self.call(f"/v1/jobs/{job['id']}/rcs")["series"], seconds))
        return sorted(results, key=lambda result: result.seconds)[runs // 2]


@contextlib.contextmanager
def serving(binary: Path = BINARY, /, **variables: str) -> Iterator[Server]:
    """A server on a free port, with a database of its own and these environment variables."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        server = Server(f"127.0.0.1:{probe.getsockname()[1]}")
    command = [str(binary), "--listen", server.address, "--database", "sqlite://bench.db"]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, cwd=folder, env=os.environ | variables, stderr=subprocess.DEVNULL) as process,
    ):
        server.folder = folder
        try:
            while not is_ready(server):
                if process.poll() is not None:
                    raise RuntimeError(f"{binary} did not start")
                time.sleep(0.05)
            yield server
        finally:
            process.terminate()


def is_ready(server: Server) -> bool:
    try:
        server.opener.open(f"http://{server.address}/readyz").close()
    except OSError:
        return False
    return True


def paper_jobs() -> dict[str, Json]:
    return {path.stem: json.loads(path.read_text()) for path in sorted((ROOT / "examples/papers").glob("*.json"))}


def choose(formulation: str, operator: str, solver: str) -> Json:
    return {"formulation": {"type": formulation}, "operator": {"type": operator}, "solver": {"method": solver}}


def sweep(start: float, stop: float, step: float) -> Json:
    return {"start": start, "stop": stop, "step": step}


def mean_gap_db(found: Reals, reference: Reals) -> float:
    """The mean absolute difference, with both curves held to 80 dB below the reference's peak."""
    floor = reference.max() - 80
    return float(np.abs(np.maximum(found, floor) - np.maximum(reference, floor)).mean())


def table(*rows: list[str]) -> str:
    """Markdown, with the first row as the heading."""
    lines = ["| " + " | ".join(row) + " |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])
