"""A server on loopback that stands in for the releases of uv and of Python, and for a proxy."""

import contextlib
import hashlib
import io
import json
import platform
import sys
import tarfile
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import uv

from qgis_plugin.geo_replant_qgis import systems


def packed(files):
    """A .tar.gz of executable files."""
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz", compresslevel=0) as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size, member.mode = len(data), 0o755
            archive.addfile(member, io.BytesIO(data))
    return buffer.getvalue()


def releases(address, python):
    """The real uv, and a "Python" that hands over to this one."""
    with open(uv.find_uv_bin(), "rb") as program:
        archive, name = packed({"uv-x/uv": program.read()}), systems.uv_archive(sys.platform, platform.machine())
    launcher = f'#!/bin/sh\nexec {python} "$@"\n'.encode()
    inside = {f"python/bin/python{tail}": launcher for tail in ("3", systems.PYTHON)}
    settings = b"# system configuration generated and used by the sysconfig module\nbuild_time_vars = {}\n"
    inside[f"python/lib/python{systems.PYTHON}/_sysconfigdata__linux_x.py"] = settings
    entry = {"name": "cpython", "arch": {"family": platform.machine(), "variant": None}, "os": "linux", "libc": "gnu"}
    entry |= {"major": 3, "minor": int(systems.PYTHON[2:]), "patch": 1, "prerelease": "", "variant": None}
    entry |= {"url": f"{address}/python.tar.gz", "sha256": None}
    return {
        f"/{name}": archive,
        f"/{name}.sha256": f"{hashlib.sha256(archive).hexdigest()} *{name}".encode(),
        "/python.tar.gz": packed(inside),
        "/pythons.json": json.dumps({"python": entry}).encode(),
    }


@contextlib.contextmanager
def serving():
    """Yields a server with ``address``, the ``files`` that it gives, and the ``logins`` that it was sent as a proxy.

    It passes nothing on.
    """

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.logins.append(self.headers["Proxy-Authorization"])
            data = server.files.get(self.path)
            self.send_response(200 if data else 404)
            self.send_header("Content-Length", str(len(data or b"")))
            self.end_headers()
            self.wfile.write(data or b"")

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.address, server.files, server.logins = f"http://127.0.0.1:{server.server_port}", {}, []
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
