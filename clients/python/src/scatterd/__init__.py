"""Radar cross section from Python. `solve` takes a file or a shape, and its job gives labelled arrays."""

from scatterd._client import Client, estimate, job, solve
from scatterd._errors import Error, JobFailed, JobWarning, Refused
from scatterd._job import Job
from scatterd._plots import plot

__all__ = ["Client", "Error", "Job", "JobFailed", "JobWarning", "Refused", "estimate", "job", "plot", "solve"]
