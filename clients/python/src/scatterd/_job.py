"""A job, and its results as labelled arrays."""

import contextlib
import io
import os
from pathlib import Path
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from tqdm.auto import tqdm

from scatterd._errors import Error, JobFailed, warn
from scatterd._http import Connection, Json

FLOOR_DB = -300
POLL_S = 1


class Job:
    """`record` is the job as the API last gave it, with its `plan`, `progress`, `summary` and `warnings`.

    A method that reads a result first waits for the job. Its keyword arguments are the query parameters of its route.
    """

    def __init__(self, connection: Connection, record: Json) -> None:
        self._connection, self.record, self.id = connection, record, str(record["id"])
        self._told = set[str]()

    def __repr__(self) -> str:
        return f"<scatterd.Job {self.id}, {self.status}>"

    @property
    def status(self) -> str:
        return str(self.record["status"])

    def refresh(self, wait_s: int = 0) -> Self:
        self.record = self._connection.json("GET", f"jobs/{self.id}", {"wait": wait_s or None})
        return self

    def cancel(self) -> Self:
        self.record = self._connection.json("POST", f"jobs/{self.id}/cancel")
        return self

    def delete(self) -> None:
        self._connection.call("DELETE", f"jobs/{self.id}")

    def wait(self, *, progress: bool | None = None, cancels: bool = True) -> Self:
        """Returns when the job has succeeded, and issues its warnings. Ctrl-C `cancels` it.

        By default a job of over a second has a progress bar, in a terminal or a notebook.
        """
        layout = "{desc} {percentage:3.0f}% {bar} {elapsed}<{remaining}"
        hides = None if progress is None else not progress
        try:
            with tqdm(total=1, bar_format=layout, disable=hides, delay=0 if progress else 1, leave=False) as bar:
                while self.status in ("queued", "running"):
                    state = self.refresh(POLL_S).record["progress"]
                    bar.set_description_str(state["phase"].replace("_", " "), refresh=False)
                    bar.update(state["fraction"] - bar.n)
        except KeyboardInterrupt as interrupt:
            with contextlib.suppress(Error):
                if cancels:
                    self.cancel()
            interrupt.add_note(f"The job {self.id} is {self.status}.")
            raise
        if self.status != "succeeded":
            failure = self.record["error"] or {"code": "cancelled", "message": "The job was cancelled."}
            raise JobFailed(failure["message"], failure["code"], self.id)
        self._tell([f"{own['code']}: {own['message']}" for own in self.record["warnings"]])
        return self

    def rcs(self, **query: Any) -> xr.Dataset:
        """`amplitude`, `rcs` and `rcs_db` over frequency_hz, transmit, receive, theta_deg and phi_deg."""
        file, about = self._arrays("rcs", query)
        axes = ("frequency_hz", "transmit", "receive", "theta_deg", "phi_deg")
        with np.errstate(divide="ignore"):
            levels = np.maximum(10 * np.log10(file["rcs"]), FLOOR_DB)
        unit = str(file["unit"][0])
        about |= {"incidence_deg": file["incidence_deg"]} if "incidence_deg" in file else {}
        return xr.Dataset(
            {
                "amplitude": (axes, file["amplitude"]),
                "rcs": (axes, file["rcs"], {"units": unit}),
                "rcs_db": (axes, levels, _in_decibels(unit)),
            },
            {name: file[name] for name in axes} | {"interpolated": ("frequency_hz", file["interpolated"] > 0)},
            about,
        )

    def range_profile(self, **query: Any) -> xr.DataArray:
        """Levels in dB over transmit, receive, theta_deg, phi_deg and range_m."""
        file, about = self._arrays("range_profile", query)
        axes = ["transmit", "receive", "theta_deg", "phi_deg"]
        places = {name: ("series", file[name]) for name in axes} | {"range_m": ("range_m", file["range_m"])}
        about |= _in_decibels(file["unit"][0]) | {"resolution_m": float(file["resolution_m"][0])}
        levels = xr.DataArray(file["rcs_db"], places, ("series", "range_m"), "rcs_db", about)
        return levels.set_index(series=axes).drop_duplicates("series").unstack(fill_value=FLOOR_DB).transpose(*axes, ...)

    def image(self, **query: Any) -> xr.DataArray:
        """The ISAR image of one channel, in dB over y_m and x_m."""
        file, about = self._arrays("image", query)
        about |= _in_decibels(file["unit"][0])
        about |= {name: float(file[name][0]) for name in ("resolution_m", "cross_range_resolution_m")}
        places = {name: file[name] for name in ("y_m", "x_m")} | {name: file[name][0] for name in ("transmit", "receive")}
        return xr.DataArray(file["rcs_db"], places, ("y_m", "x_m"), "rcs_db", about)

    def near_field(self, **query: Any) -> xr.Dataset:
        """The complex `scattered` and `total` field in V/m, over frequency_hz, transmit, point and axis."""
        file, about = self._arrays("near_field", query)
        axes = ("frequency_hz", "transmit", "point", "axis")
        places = {f"{name}_m": ("point", file["position_m"][:, index]) for index, name in enumerate("xyz")}
        return xr.Dataset(
            {name: (axes, file[name], {"units": "V/m"}) for name in ("scattered", "total")},
            {name: file[name] for name in axes[:2]} | {"axis": list("xyz")} | places,
            about,
        )

    def statistics(self, **query: Any) -> xr.Dataset:
        """The levels of each sector, over frequency_hz, transmit, receive, the angle that is held, and start_deg."""
        cuts = self.read("statistics", **query)["series"]
        rows = [
            {name: own for name, own in cut.items() if name != "sectors"} | one for cut in cuts for one in cut["sectors"]
        ]
        columns = {name: ("row", [row[name] for row in rows]) for name, own in rows[0].items() if own is not None}
        axes = [
            name for name in ("frequency_hz", "transmit", "receive", "theta_deg", "phi_deg", "start_deg") if name in columns
        ]
        return xr.Dataset(columns).set_index(row=axes).drop_duplicates("row").unstack()

    def read(self, result: str, **query: Any) -> Json:
        """Any result as the API's JSON, such as "currents", "convergence" or "echoes"."""
        return self._connection.json("GET", self._route(result, query), query)

    def save(self, file: str | os.PathLike[str], result: str = "rcs", **query: Any) -> None:
        """Writes a result, or the "mesh", in the format that the file's name ends in."""
        path = Path(file).expanduser()
        path.write_bytes(
            self._connection.call("GET", self._route(result, query), {"format": path.suffix[1:]} | query).content
        )

    def _route(self, result: str, query: Json) -> str:
        if not query.get("partial"):
            self.wait(cancels=False)
        return f"jobs/{self.id}/{result}"

    def _arrays(self, result: str, query: Json) -> tuple[dict[str, NDArray[Any]], Json]:
        """The arrays of a result, and the attributes that all results have."""
        reply = self._connection.call("GET", self._route(result, query), query | {"format": "npz"})
        file = dict(np.load(io.BytesIO(reply.content), allow_pickle=False))
        self._tell(file["warnings"].tolist())
        return file, {"job_id": self.id, "warnings": "\n".join(file["warnings"])}

    def _tell(self, warnings: list[str]) -> None:
        for text in warnings:
            if text not in self._told:
                self._told.add(text)
                warn(text)


def _in_decibels(unit: str) -> Json:
    return {"long_name": "RCS", "units": "dBsm"} if unit == "m2" else {"long_name": "Echo width", "units": "dB m"}
