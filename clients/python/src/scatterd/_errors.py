"""What can go wrong."""

import os
import sys
import warnings


class Error(Exception):
    """The server cannot be reached or started, or one of the kinds below."""


class Refused(Error):
    """The server will not do what was asked. `field` is the part of the request that is at fault, if any."""

    def __init__(self, detail: str, status: int = 0, code: str = "", field: str | None = None) -> None:
        super().__init__(detail)
        self.status, self.code, self.field = status, code, field


class JobFailed(Error):
    """A job failed or was cancelled."""

    def __init__(self, message: str, code: str = "", job_id: str = "") -> None:
        super().__init__(message)
        self.code, self.job_id = code, job_id


class JobWarning(UserWarning):
    """A doubt about a result. Its text starts with its code, so `warnings.filterwarnings` can pick one."""

    @property
    def code(self) -> str:
        return str(self).partition(":")[0]


def warn(text: str) -> None:
    """Blames the first caller outside this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        level, frame = level + 1, frame.f_back
    warnings.warn(text, JobWarning, stacklevel=level)
