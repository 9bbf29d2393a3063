"""HTTP requests to public servers, with a user agent, bounded retries and a download cache."""

import hashlib
import os
import ssl
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import platformdirs
import requests
import truststore
from requests.adapters import HTTPAdapter

from geo_roadrel._version import __version__
from geo_roadrel.support._causes import cause_of
from geo_roadrel.support._errors import DownloadError
from geo_roadrel.support._messages import Message
from geo_roadrel.support._progress import step

USER_AGENT = f"GeoRoadRel/{__version__} (geo_roadrel)"
USE_A_FILE = Message(
    "To work without a download, give a road file with --roads, or as path under [roads]."
)

_NOT_FOUND = 404
_TOO_MANY_REQUESTS = 429
_GATEWAY_TIMEOUT = 504
_ATTEMPTS = 5
_PAUSE_SECONDS = 30  # what Overpass's operator asks for after a 429
_LONGEST_WAIT_SECONDS = 120
_FILE_SECONDS = 60
_CONNECT_SECONDS = 15


class _SystemCertificates(HTTPAdapter):  # type: ignore[misc]
    """Trusts the system's certificates too, since an office that inspects TLS adds its own."""

    def build_connection_pool_key_attributes(self, *arguments: Any) -> Any:
        host, pool = super().build_connection_pool_key_attributes(*arguments)
        return host, pool | {"ssl_context": truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)}


def ask(url: str, method: str, fields: Mapping[str, str], *, setting: str, seconds: int) -> bytes:
    """A server's answer. `setting` names the server, and `seconds` is how long it may take."""
    return _content(url, _answer(url, method, fields, seconds, USE_A_FILE), setting, USE_A_FILE)


def ask_for_file(url: str, *, setting: str, remedy: str) -> bytes | None:
    """A small file, or None if the server has none. `remedy` says how to do without the server."""
    answer = _answer(url, "GET", {}, _FILE_SECONDS, remedy)
    return None if answer.status_code == _NOT_FOUND else _content(url, answer, setting, remedy)


def _answer(
    url: str, method: str, fields: Mapping[str, str], seconds: int, remedy: str
) -> requests.Response:
    """The last answer of a server that is asked again while it is busy."""
    in_address = method == "GET"
    for attempt in range(1, _ATTEMPTS + 1):
        try:
            with requests.Session() as session:
                session.mount("https://", _SystemCertificates())
                answer = session.request(
                    method,
                    url,
                    params=fields if in_address else None,
                    data=None if in_address else fields,
                    headers={"User-Agent": USER_AGENT},
                    timeout=(_CONNECT_SECONDS, seconds),
                )
        except requests.RequestException as error:
            raise DownloadError(_why_unreachable(error, url, remedy)) from None
        if answer.status_code not in (_TOO_MANY_REQUESTS, _GATEWAY_TIMEOUT) or attempt == _ATTEMPTS:
            break
        wait = _PAUSE_SECONDS if answer.status_code == _TOO_MANY_REQUESTS else 2**attempt
        asked = answer.headers.get("Retry-After", "")
        if asked.isdecimal():
            wait = int(asked)
        if wait > _LONGEST_WAIT_SECONDS:  # to ask again any sooner would be rude
            break
        with step("server_busy"):
            time.sleep(wait)
    return answer


def _why_unreachable(error: Exception, url: str, remedy: str) -> Message:
    if isinstance(error, requests.exceptions.ProxyError):
        return Message(
            "{url} cannot be reached through the proxy. Check the proxy's address and password, "
            "under Settings > Options > Network in QGIS, or else in HTTPS_PROXY. {use_a_file}",
            url=url,
            use_a_file=remedy,
        )
    if isinstance(error, requests.exceptions.SSLError):
        return Message(
            "The connection to {url} is not trusted, probably because your office inspects it. "
            "Ask for the office's certificate to be installed on this computer, and check the "
            "computer's date. {use_a_file}",
            url=url,
            use_a_file=remedy,
        )
    if isinstance(error, requests.exceptions.ReadTimeout):
        return Message(
            "{url} was reached, but did not answer in time. Try again later, or ask for a smaller"
            " area. {use_a_file}",
            url=url,
            use_a_file=remedy,
        )
    return Message(
        "{url} cannot be reached. Check the network connection. {use_a_file}",
        url=url,
        use_a_file=remedy,
    )


def _content(url: str, answer: requests.Response, setting: str, remedy: str) -> bytes:
    if not answer.ok:
        raise server_failed(
            Message(
                "{url} answered {status} {reason}",
                url=url,
                status=answer.status_code,
                reason=answer.reason,
            ),
            setting,
            remedy,
        )
    return bytes(answer.content)


def server_failed(cause: str, setting: str, remedy: str = USE_A_FILE) -> DownloadError:
    return DownloadError(
        Message(
            "{cause}. Try again later, or name another server as {setting} under [roads]. "
            "{use_a_file}",
            cause=cause,
            setting=setting,
            use_a_file=remedy,
        )
    )


def cache_folder() -> Path:
    return Path(
        os.environ.get("GEOREL_CACHE_DIR") or platformdirs.user_cache_dir("geo_roadrel", False)
    )


def cache_path(suffix: str, *keys: str) -> Path:
    return cache_folder() / (hashlib.sha256("\n".join(keys).encode()).hexdigest()[:16] + suffix)


def keep(path: Path, data: bytes) -> None:
    partial = path.with_suffix(f".{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(data)
        partial.replace(path)
    except OSError as error:
        raise DownloadError(
            Message(
                "The download cannot be saved in {folder}: {cause}. Set the environment variable "
                "GEOREL_CACHE_DIR to a folder that you may write to.",
                folder=path.parent,
                cause=cause_of(error),
            )
        ) from None
