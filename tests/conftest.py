import gc
import os
import socket
from pathlib import Path

import pytest
from hypothesis import settings

import geo_roadrel as gr
from tests.towns import RIVERTOWN

os.environ["LANGUAGE"] = "en"  # the command follows the system, also in a subprocess
gc.set_threshold(100_000)  # as in the command, which saves a tenth of the time

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def only_this_machine(monkeypatch, tmp_path):
    """No test looks up an outside host, or touches the user's cache."""
    look_up = socket.getaddrinfo

    def local_only(host, *arguments, **options):
        if host not in ("127.0.0.1", "localhost", None):
            raise socket.gaierror(f"tests reach no outside host, such as {host}")
        return look_up(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", local_only)
    monkeypatch.setenv("GEOREL_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture(autouse=True)
def paint_only_where_it_matters(request, monkeypatch):
    """These tests write many folders and never look at map.png, which is slow to paint."""
    unpainted = ("tests/release/", "tests/test_docs.py", "tests/outputs/test_own_files.py")
    if request.node.nodeid.startswith(unpainted):
        monkeypatch.setattr("geo_roadrel.outputs._write.picture", lambda *_: b"")


@pytest.fixture(scope="session")
def real():
    folder = os.environ.get("GEOREL_TEST_DATA")
    if not folder:
        pytest.skip("GEOREL_TEST_DATA is not set")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def rivertown():
    return gr.load_network(settings=RIVERTOWN / "georel.toml")


@pytest.fixture(scope="session")
def rivertown_areas(rivertown):
    return gr.assign_bases(rivertown, RIVERTOWN / "bases.geojson")


@pytest.fixture
def georel(tmp_path, monkeypatch):
    """Run the command in an empty folder, and check its exit status."""
    from typer.testing import CliRunner

    from geo_roadrel.cli._app import app

    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run
