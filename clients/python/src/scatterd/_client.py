"""Uploading bodies and posting jobs."""

import functools
import hashlib
import json
import os
import uuid
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np

from scatterd._errors import Refused
from scatterd._http import Connection, Json
from scatterd._job import Job
from scatterd._local import LocalServer

Body = str | os.PathLike[str] | Mapping[str, Any]
"""A mesh or CAD file, or a request's `geometry`."""
PLACEMENT = ("scale", "rotate_deg")
ANGLES = ("theta_deg", "phi_deg", "elevation_deg", "azimuth_deg")


class Client:
    """A server: the one at `url` or SCATTERD_URL, or else one that is started for this client and stops with it.

    `key` is an API key, by default SCATTERD_KEY. A server of its own keeps its jobs in `folder`, if that is given.
    A request is tried again for up to `patience_s` while the server is away or busy.
    """

    def __init__(
        self,
        url: str | None = None,
        *,
        key: str | None = None,
        folder: str | os.PathLike[str] | None = None,
        patience_s: float = 60,
    ) -> None:
        url = url or (None if folder else os.environ.get("SCATTERD_URL"))
        if url:
            server, connection = None, Connection(url, key or os.environ.get("SCATTERD_KEY"), patience_s, is_local=False)
        else:
            server = LocalServer(folder)
            connection = Connection(server.url, server.key, patience_s, is_local=True)
        self._connection, self._uploads = connection, dict[tuple[bytes, str | None], str]()
        # Jobs hold the connection, and so keep the server running.
        self._stop = weakref.finalize(connection, server.stop if server else lambda: None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()
        self._stop()

    def upload(self, file: str | os.PathLike[str], unit: str | None = None) -> Json:
        """Gives the mesh's facts, with its `id`, `groups` and `warnings`. STEP, IGES, 3MF and glTF need no `unit`."""
        path = Path(file).expanduser()
        return self._connection.json("POST", "meshes", {"unit": unit, "name": path.name}, content=path.read_bytes())

    def solve(self, body: Body, frequency_hz: object, *, progress: bool | None = None, **fields: Any) -> Job:
        """Posts a job as `submit` does, and waits for it as `Job.wait` does."""
        return self.submit(body, frequency_hz, **fields).wait(progress=progress)

    def submit(self, body: Body, frequency_hz: object, **fields: Any) -> Job:
        """Posts a job, and returns at once.

        A frequency or an angle is a number, a text such as "3 GHz", any sequence, or {"start", "stop", "step"}.
        `fields` are `theta_deg` and `phi_deg`, or `elevation_deg` and `azimuth_deg`; `incidence_deg=(θ, φ)`, which makes
        the job bistatic; the file's `unit`; `scale` and `rotate_deg`; and any other field of the API's request, such as
        `materials`, `engine`, `ground` or `accuracy_db`. Complex numbers and NumPy arrays may stand anywhere.
        """
        return Job(self._connection, self._post("jobs", body, frequency_hz, fields))

    def estimate(self, body: Body, frequency_hz: object, **fields: Any) -> Json:
        """The `plan` of such a job with its seconds and memory, whether it `fits`, and its `warnings`."""
        return self._post("estimates", body, frequency_hz, fields)

    def job(self, job_id: str) -> Job:
        """A job that was posted earlier, from anywhere."""
        return Job(self._connection, self._connection.json("GET", f"jobs/{uuid.UUID(job_id)}"))

    def _post(self, route: str, body: Body, frequency_hz: object, fields: Json) -> Json:
        unit, incidence = fields.pop("unit", None), fields.pop("incidence_deg", None)
        rcs: Json = {"type": "monostatic"} | {name: fields.pop(name) for name in ANGLES if name in fields}
        if incidence is not None:
            rcs |= {"type": "bistatic", "incidence": dict(zip(ANGLES[:2], incidence, strict=True))}
        if isinstance(body, Mapping) and unit is not None:
            raise ValueError("unit is that of a file; the sizes of a shape are in metres")
        geometry = dict(body) if isinstance(body, Mapping) else {"mesh": self._mesh_id(body, unit)}
        geometry |= {name: fields.pop(name) for name in PLACEMENT if name in fields}
        request = {"geometry": geometry, "frequency_hz": frequency_hz, "rcs": rcs} | fields
        text = json.dumps(request, default=_plain, allow_nan=False)
        return self._connection.json("POST", route, content=text, headers={"Idempotency-Key": str(uuid.uuid4())})

    def _mesh_id(self, file: str | os.PathLike[str], unit: str | None) -> str:
        """A file is uploaded again only if it has changed, or the server has lost it."""
        key = (hashlib.sha256(Path(file).expanduser().read_bytes()).digest(), unit)
        if key in self._uploads:
            try:
                return str(self._connection.json("GET", f"meshes/{self._uploads[key]}")["id"])
            except Refused as refusal:
                if refusal.code != "not_found":
                    raise
        self._uploads[key] = self.upload(file, unit)["id"]
        return self._uploads[key]


def _plain(value: object) -> object:
    if isinstance(value, complex):
        return [value.real, value.imag]
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, range) or hasattr(value, "__array__"):
        return np.asarray(value).tolist()
    raise TypeError(f"a request cannot hold {type(value).__name__}")


@functools.cache
def _usual() -> Client:
    return Client()


def solve(body: Body, frequency_hz: object, *, progress: bool | None = None, **fields: Any) -> Job:
    """`Client.solve`, on a client that is made at the first call."""
    return _usual().solve(body, frequency_hz, progress=progress, **fields)


def estimate(body: Body, frequency_hz: object, **fields: Any) -> Json:
    """`Client.estimate`, on the same client as `solve`."""
    return _usual().estimate(body, frequency_hz, **fields)


def job(job_id: str) -> Job:
    """`Client.job`, on the same client as `solve`."""
    return _usual().job(job_id)
