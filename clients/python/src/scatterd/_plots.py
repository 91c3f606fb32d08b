"""The usual plot of each result."""

import itertools
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from scatterd._job import Job

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_CURVES = 10
LABELS = {
    "frequency_hz": "Frequency (Hz)",
    "theta_deg": "θ (°)",
    "phi_deg": "φ (°)",
    "range_m": "Range (m)",
    "x_m": "x (m)",
    "y_m": "y (m)",
}


def plot(result: Job | xr.Dataset | xr.DataArray, ax: "Axes | None" = None, *, depth_db: float = 60) -> "Axes":
    """Draws cross sections or range profiles as curves along their longest axis, and an image as a map.

    Cross-polar channels are left out unless they are all that is selected. `ax` may be polar. It needs matplotlib.
    """
    import matplotlib.pyplot as plt

    data = result.rcs() if isinstance(result, Job) else result
    levels = data["rcs_db"] if isinstance(data, xr.Dataset) else data
    ax = ax or plt.subplots(layout="constrained")[1]
    top, label = float(levels.max()), f"{levels.attrs.get('long_name', 'Level')} ({levels.attrs.get('units', 'dB')})"
    if "x_m" in levels.dims:
        plt.colorbar(ax.pcolormesh(levels.x_m, levels.y_m, levels, vmin=top - depth_db), ax=ax, label=label)
        ax.set(xlabel=LABELS["x_m"], ylabel=LABELS["y_m"], aspect="equal")
        return ax

    swept = [name for name in LABELS if name in levels.dims]
    along = "range_m" if "range_m" in swept else max(swept, key=lambda name: levels.sizes[name])
    levels, held = levels.sortby(along), [name for name in levels.dims if name != along]
    curves = [
        levels.isel(dict(zip(held, at, strict=True))) for at in itertools.product(*(range(levels.sizes[n]) for n in held))
    ]
    curves = [own for own in curves if own.transmit == own.receive or own.transmit.item() in "RL"] or curves
    if len(curves) > MOST_CURVES:
        raise ValueError(f"that would be {len(curves)} curves; pick some first, as with result.sel(frequency_hz=...)")
    for own in curves:
        places = [f"{name} {own[name].item():g}" for name in swept if name != along and levels.sizes[name] > 1]
        across = np.radians(own[along]) if ax.name == "polar" else own[along]
        name = ", ".join([own.transmit.item() + own.receive.item(), *places])
        ax.plot(across, own, label=name, marker="o" if own.size == 1 else None)
    ax.set_ylim(max(ax.get_ylim()[0], top - depth_db), top + 2)
    ax.set(**({"title": label} if ax.name == "polar" else {"xlabel": LABELS[along], "ylabel": label}))
    ax.grid(visible=True)
    ax.legend()
    return ax
