"""A server of one's own, on loopback."""

import os
import re
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from scatterd._errors import Error

START_S = 60
# It holds a pipe from this process, and so stops the server however this process ends.
WATCHDOG = """
import subprocess, sys, threading
server = subprocess.Popen(sys.argv[1:], stdin=subprocess.DEVNULL)
threading.Thread(target=lambda: (sys.stdin.read(), server.terminate()), daemon=True).start()
__import__("os")._exit(server.wait())
"""


class LocalServer:
    """Its jobs are kept in `folder`, or else in a temporary one until it stops."""

    def __init__(self, folder: str | os.PathLike[str] | None) -> None:
        binary = shutil.which(os.environ.get("SCATTERD_BINARY", "scatterd"))
        if binary is None:
            raise Error("No scatterd program was found. Put it on PATH, name it in SCATTERD_BINARY, or set SCATTERD_URL.")
        self._scratch = tempfile.TemporaryDirectory(prefix="scatterd-")
        home, log = Path(folder or self._scratch.name), Path(self._scratch.name, "log")
        home.mkdir(parents=True, exist_ok=True)
        # Other users of this machine can reach loopback too.
        self.key = secrets.token_urlsafe(32)
        settings = {"SCATTERD_DATABASE": "sqlite://scatterd.db", "SCATTERD_API_KEYS": f"python:{self.key}"}
        with log.open("wb") as output:
            self._process = subprocess.Popen(
                [sys.executable, "-I", "-c", WATCHDOG, os.path.abspath(binary), "--listen", "127.0.0.1:0"],
                cwd=home,
                env={name: value for name, value in os.environ.items() if name != "SCATTERD_LOG"} | settings,
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                # Ctrl-C is to cancel a job, and not to stop the server.
                start_new_session=True,
            )
        deadline = time.monotonic() + START_S
        while not (found := re.search(r"listening on (http://[\d.]+:\d+)\D", text := log.read_text(errors="replace"))):
            if self._process.poll() is not None or time.monotonic() > deadline:
                self.stop()
                raise Error(f"{binary} did not start: {text[-2000:]}")
            time.sleep(0.02)
        self.url = found[1]

    def stop(self) -> None:
        if self._process.stdin:
            self._process.stdin.close()
        self._process.wait()
        self._scratch.cleanup()
