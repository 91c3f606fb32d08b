import os
import shutil

import matplotlib as mpl
import pytest

import scatterd

mpl.use("Agg")


@pytest.fixture(scope="session")
def client():
    if not shutil.which(os.environ.get("SCATTERD_BINARY", "scatterd")):
        pytest.skip("it needs the program scatterd, on PATH or in SCATTERD_BINARY")
    with scatterd.Client(patience_s=5) as own:
        yield own
