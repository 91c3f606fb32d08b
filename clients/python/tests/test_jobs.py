"""Posting, losing, interrupting and finding jobs."""

import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import httpx
import pytest

import scatterd

AIRCRAFT = Path(__file__).parents[3] / "examples/aircraft.stl"
BALL = {"shape": "sphere", "radius_m": 0.5}
NOSE = {"theta_deg": 90, "phi_deg": 0}
ENDLESS = {"method": "pim", "block_size": 8, "relaxation": 0.01, "tolerance": 1e-14, "max_iterations": 1_000_000}


def listed(client, kind):
    return len(client._connection.json("GET", kind, {"limit": 1000})["items"])


def test_a_file_is_uploaded_once_for_an_estimate_and_its_job(client, capsys):
    before = listed(client, "meshes")
    assert client.estimate(AIRCRAFT, 3e8, unit="mm", **NOSE)["fits"]
    job = client.solve(str(AIRCRAFT), 3e8, unit="mm", progress=True, **NOSE)
    assert listed(client, "meshes") == before + 1 and "%" in capsys.readouterr().err
    assert client.job(job.id).rcs().equals(job.rcs())


def test_refusals_and_failures_name_their_cause(client):
    with pytest.raises(scatterd.Refused, match="unit") as refusal:
        client.solve(AIRCRAFT, 3e8, **NOSE)
    assert (refusal.value.status, refusal.value.field) == (422, "unit")
    with pytest.raises(scatterd.JobFailed) as failure:
        client.solve(BALL, 3e8, formulation="efie", solver=ENDLESS, time_limit_s=0.2, **NOSE)
    assert failure.value.code == "time_limit"


def test_a_job_whose_reply_is_lost_is_posted_once(client, monkeypatch):
    send, lost = httpx.HTTPTransport.handle_request, []

    def lose_two(transport, request):
        reply = send(transport, request)
        if request.method == "POST" and len(lost) < 2:
            lost.append(reply.read())
            raise httpx.ReadError("the connection broke")
        return reply

    before = listed(client, "jobs")
    monkeypatch.setattr(httpx.HTTPTransport, "handle_request", lose_two)
    assert client.solve(BALL, 1e8, **NOSE).status == "succeeded"
    assert (len(lost), listed(client, "jobs")) == (2, before + 1)


def test_ctrl_c_cancels_the_job(client):
    job = client.submit(BALL, 3e8, formulation="efie", solver=ENDLESS, precision="double", **NOSE)
    threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        job.wait()
    assert client.job(job.id).status == "cancelled"


@pytest.mark.usefixtures("client")
def test_a_folder_keeps_jobs_for_the_next_server(tmp_path):
    with scatterd.Client(folder=tmp_path) as first:
        job_id, url, key = first.solve(BALL, 1e8, **NOSE).id, first._connection.url, "a-key-that-it-lacks"
        with pytest.raises(scatterd.Refused) as refusal:
            scatterd.Client(url, key=key).job(job_id)
        assert refusal.value.status == 401
    with scatterd.Client(folder=tmp_path) as second:
        assert second.job(job_id).rcs().rcs.max() > 2


@pytest.mark.usefixtures("client")
def test_a_local_server_stops_when_its_python_is_killed(tmp_path):
    script = "import os, scatterd; own = scatterd.Client(); print(own._connection.url, flush=True); os.kill(os.getpid(), 9)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, env=os.environ | {"TMPDIR": str(tmp_path)}
    )
    with pytest.raises(httpx.TransportError):
        for _ in range(200):
            httpx.get(f"{done.stdout.strip()}/healthz", trust_env=False)
            time.sleep(0.1)
    assert done.stdout.startswith("http://127.0.0.1:")
