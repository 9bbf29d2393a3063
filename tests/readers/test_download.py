import json
import re
import socket
import ssl
import subprocess
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import unquote_plus

import pytest
import shapely

import geo_roadrel as gr
from geo_roadrel.readers.osm import _servers
from tests.towns import area_figures, bases, fingerprint, osm_elements, same, save, town

ROADS = {"elements": osm_elements(town())}
OUTLINE = shapely.box(*town().to_crs(4326).total_bounds)
PLACE = {
    "boundingbox": [str(OUTLINE.bounds[i]) for i in (1, 3, 0, 2)],
    "geojson": shapely.geometry.mapping(OUTLINE),
    "lat": "32.8",
    "lon": "130.7",
    "importance": 1,
}


@pytest.fixture
def server():
    """Replays `answers` and then the town, and keeps the requests."""

    class Replay(BaseHTTPRequestHandler):
        def answer(self, status, content):
            self.send_response(status)
            if local.retry_after is not None:
                self.send_header("Retry-After", local.retry_after)
            self.end_headers()
            self.wfile.write(json.dumps(content).encode())

        def do_GET(self):
            known = 200, [PLACE] if "Town" in self.path else []
            self.answer(*local.places.pop(0) if local.places else known)

        def do_POST(self):
            query = unquote_plus(self.rfile.read(int(self.headers["Content-Length"])).decode())
            local.requests.append((self.headers["User-Agent"], query))
            self.answer(*local.answers.pop(0) if local.answers else (200, ROADS))

        def log_message(self, *_):
            """Requests are kept, not printed."""

    with HTTPServer(("127.0.0.1", 0), Replay) as local:
        local.requests, local.answers, local.places = [], [], []
        local.retry_after = "0"
        local.url = f"http://127.0.0.1:{local.server_port}"
        local.settings = {"roads": {"overpass_url": local.url, "nominatim_url": local.url}}
        threading.Thread(target=local.serve_forever, args=(0.01,), daemon=True).start()
        yield local
        local.shutdown()


def test_the_main_command_downloads_around_the_bases_once(server, georel, tmp_path):
    save(bases().to_crs(4326), tmp_path / "bases.geojson")
    (tmp_path / "georel.toml").write_text(f'[roads]\noverpass_url = "{server.url}"\n')
    for _ in range(2):
        assert (
            "Nothing names the roads" in georel("assign-bases", "--bases", "bases.geojson").stderr
        )
    summary = json.loads((tmp_path / "georel-out/summary.json").read_text("utf-8"))
    assert [area["reliability"] for area in summary["areas"]] == same(
        area_figures(town(), bases())[:2]
    )
    assert "OpenStreetMap" in summary["attribution"]
    ((agent, _),) = server.requests
    assert agent.startswith("GeoRoadRel/")


def test_download_by_place(server):
    assert fingerprint(None, [server.settings, {"roads": {"place": "Town"}}]) == same(
        fingerprint(town())
    )
    assert "poly:" in server.requests[0][1]
    with pytest.raises(gr.InputError, match='no boundary for the place "Nowhere"'):
        gr.load_network(None, [server.settings, {"roads": {"place": "Nowhere"}}])


def test_a_busy_server_is_asked_again_but_not_for_ever(server):
    server.answers += [(429, {})] * 5
    with pytest.raises(gr.DownloadError, match="answered 429"):
        gr.assign_bases(None, bases(), settings=server.settings)
    server.answers += [(429, {}), (504, {})]
    assert area_figures(None, bases(), server.settings) == same(area_figures(town(), bases()))
    assert len(server.requests) == 8


def test_a_time_out_remark_is_a_failure_and_is_not_cached(server):
    server.answers.append((200, {"elements": ROADS["elements"][:30], "remark": "Query timed out"}))
    with pytest.raises(gr.DownloadError, match="incomplete"):
        gr.assign_bases(None, bases(), settings=server.settings)
    assert area_figures(None, bases(), server.settings) == same(area_figures(town(), bases()))


def test_without_a_network_it_says_how_to_pass_a_file(server):
    server.shutdown()
    server.server_close()
    with pytest.raises(gr.DownloadError, match=r"cannot be reached.*network="):
        gr.assign_bases(None, bases(), settings=server.settings)


def test_a_proxy_that_fails_is_named_as_the_cause(server, monkeypatch):
    monkeypatch.setenv("NO_PROXY", "")
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.setenv("https_proxy", server.url)  # it refuses to open a tunnel
    settings = {"roads": {"overpass_url": server.url.replace("http", "https")}}
    with pytest.raises(gr.DownloadError, match="through the proxy"):
        gr.assign_bases(None, bases(), settings=settings)


def test_a_server_that_stays_silent_is_named_as_the_cause(monkeypatch):
    monkeypatch.setattr(_servers, "_FILE_SECONDS", 0.05)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"http://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(gr.DownloadError, match="did not answer in time"):
            _servers.ask_for_file(url, setting="terrain_url", remedy="")


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere, no file lists the certificates")
def test_an_offices_certificate_is_trusted_once_the_system_trusts_it(server, tmp_path, monkeypatch):
    key, certificate = tmp_path / "key.pem", tmp_path / "office.pem"
    make = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=office -addext"
    files = "-keyout", key, "-out", certificate
    subprocess.run([*make.split(), "subjectAltName=IP:127.0.0.1", *files], check=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    accept = server.get_request

    def accept_securely():
        connection, address = accept()
        return context.wrap_socket(connection, server_side=True), address

    server.get_request = accept_securely
    settings = {"roads": {"overpass_url": server.url.replace("http", "https")}}
    with pytest.raises(gr.DownloadError, match="is not trusted"):
        gr.assign_bases(None, bases(), settings=settings)
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    assert area_figures(None, bases(), settings) == same(area_figures(town(), bases()))


def by_place(server, name="Town"):
    return gr.build(None, settings=[server.settings, {"roads": {"place": name}}])


def test_after_a_429_it_waits_30_seconds(server, monkeypatch):
    waits = []
    monkeypatch.setattr(time, "sleep", waits.append)
    server.retry_after = None
    server.places.append((429, {}))
    server.answers += [(429, {})] * 2
    by_place(server)
    assert waits == [30, 30, 30]


def test_a_server_that_asks_for_an_hour_is_left_alone(server):
    server.retry_after = "3600"
    server.answers.append((429, {}))
    with pytest.raises(gr.DownloadError, match="answered 429"):
        by_place(server)
    assert len(server.requests) == 1


@pytest.mark.parametrize("status", [403, 429, 503])
def test_a_refused_look_up_gives_its_real_cause(server, status):
    server.places += [(status, {})] * 9
    with pytest.raises(gr.DownloadError, match=f"answered {status}.*nominatim_url"):
        by_place(server)
    assert len(server.places) == (4 if status == 429 else 8)


def test_of_two_towns_with_one_name_the_one_taken_is_named_each_time(server):
    other = PLACE | {"display_name": "府中市, 広島県", "importance": 0.4}
    server.places.append((200, [other, PLACE | {"display_name": "府中市, 東京都"}]))
    for _ in range(2):
        warnings = " ".join(by_place(server, "府中市").summary["warnings"])
        assert "taken to be 府中市, 東京都, but it could also be 府中市, 広島県" in warnings


def test_far_islands_are_asked_for_without_the_sea_between_them(server):
    islands = [OUTLINE, shapely.box(132, 31, 132.03, 31.03), shapely.box(129, 30, 129.03, 30.03)]
    outline = shapely.geometry.mapping(shapely.MultiPolygon(islands))
    server.places.append((200, [PLACE | {"geojson": outline}]))
    by_place(server)
    rings = {*re.findall('poly:"(.*?)"', server.requests[0][1])}
    corners = [[float(number) for number in ring.split()] for ring in rings]
    asked = shapely.union_all([shapely.Polygon(zip(c[1::2], c[::2], strict=True)) for c in corners])
    assert asked.covers(shapely.MultiPolygon(islands))
    assert asked.area < 1.3 * shapely.area(islands).sum()
