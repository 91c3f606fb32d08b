"""Requests to a server, which are sent again while it is away or busy."""

import time
from typing import Any

import httpx

from scatterd._errors import Error, Refused

Json = dict[str, Any]
# The queue is full, the database is out of reach, or a proxy has lost the server.
PASSING = {429, 502, 503, 504}
LONGEST_PAUSE_S = 5.0


class Connection:
    def __init__(self, url: str, key: str | None, patience_s: float, *, is_local: bool) -> None:
        self.url, self._patience_s = url.rstrip("/"), patience_s
        self._client = httpx.Client(
            base_url=f"{self.url}/v1/",
            headers={"Authorization": f"Bearer {key}"} if key else {},
            # Healing a large upload for an estimate may take minutes.
            timeout=httpx.Timeout(600, connect=10),
            trust_env=not is_local,
        )

    def call(self, method: str, path: str, query: Json | None = None, **options: Any) -> httpx.Response:
        """Every request here may be repeated: a job has its Idempotency-Key, and a second upload harms nothing."""
        params = {name: value for name, value in (query or {}).items() if value is not None}
        deadline, pause = None, 0.1
        while True:
            failure: Error
            try:
                reply = self._client.request(method, path, params=params, **options)
            except httpx.UnsupportedProtocol:
                raise Error(f"{self.url} is no address of a server; start it with http:// or https://") from None
            except httpx.TransportError as cause:
                failure = Error(f"The server at {self.url} cannot be reached: {cause}")
            else:
                if reply.is_success:
                    return reply
                failure = _refusal(reply)
                if reply.status_code not in PASSING:
                    raise failure
                asked = reply.headers.get("Retry-After", "")
                pause = max(pause, float(asked)) if asked.isdigit() else pause
            deadline = deadline or time.monotonic() + self._patience_s
            if time.monotonic() + pause > deadline:
                raise failure
            time.sleep(pause)
            pause = min(2 * pause, LONGEST_PAUSE_S)

    def json(self, method: str, path: str, query: Json | None = None, **options: Any) -> Json:
        return dict(self.call(method, path, query, **options).json())

    def close(self) -> None:
        self._client.close()


def _refusal(reply: httpx.Response) -> Refused:
    try:
        problem = reply.json()
        return Refused(problem["detail"], reply.status_code, problem["code"], problem.get("field"))
    except (ValueError, KeyError, TypeError):
        return Refused(f"The server answered with status {reply.status_code}.", reply.status_code)
