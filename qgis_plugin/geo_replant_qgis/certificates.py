"""One file of all the certificates that this computer trusts. It needs only the standard library.

An institution's proxy signs with its own certificate, which the system or QGIS knows. pip and uv each read just one
place, and OSGeo4W's variables always point them to a list without it.
"""

from __future__ import annotations

import contextlib
import os
import re
import ssl
from collections.abc import Iterable, Mapping
from pathlib import Path

VARIABLES = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_FILE", "SSL_CERT_DIR")
_CERTIFICATE = re.compile(r"-----BEGIN CERTIFICATE-----[\w+/=\s]+-----END CERTIFICATE-----")


def trusting(variables: Mapping[str, str], of_qgis: str, files: Iterable[Path], bundle: Path) -> dict[str, str]:
    """Write ``bundle`` from the system's, QGIS's, those in ``files`` and those that ``variables`` name.

    Returns the variables, which now name only the bundle.
    """
    named = [Path(part) for name in VARIABLES for part in variables.get(name, "").split(os.pathsep) if part]
    texts = [of_qgis, *map(ssl.DER_cert_to_PEM_cert, ssl.create_default_context().get_ca_certs(binary_form=True))]
    for path in (*files, *named, Path(ssl.get_default_verify_paths().openssl_cafile)):
        for file in path.glob("*") if os.path.isdir(path) else [path]:
            with contextlib.suppress(OSError):
                texts.append(file.read_text(encoding="ascii", errors="ignore"))
    found = dict.fromkeys(block for text in texts for block in _CERTIFICATE.findall(text.replace("\r", "")))
    bundle.write_text("\n".join([*found, ""]), encoding="ascii")
    others = {name: value for name, value in variables.items() if name not in VARIABLES}
    return others | dict.fromkeys(VARIABLES[:3], str(bundle))
