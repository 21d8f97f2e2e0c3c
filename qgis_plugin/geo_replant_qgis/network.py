"""How the programs of Set up reach the internet: as QGIS does, and with only those of pip's settings that say how."""

from __future__ import annotations

import ast
import os
import re
import ssl
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote
from urllib.request import getproxies

from qgis.core import QgsApplication, QgsSettings
from qgis.PyQt.QtNetwork import QNetworkProxy

from .api import present
from .worker import own_variables

_PIP_KEPT = (
    "index-url",
    "extra-index-url",
    "find-links",
    "no-index",
    "trusted-host",
    "cert",
    "client-cert",
    "proxy",
    "timeout",
    "default-timeout",
    "retries",
    "cache-dir",
    "no-cache-dir",
)


@dataclass(frozen=True)
class Network:
    """The proxy goes in the environment, as a command line is open to other users."""

    variables: dict[str, str]
    password: str = ""

    @classmethod
    def of_qgis(cls) -> Network:
        settings, variables = QgsSettings(), own_variables()
        host, port, user, password, kind, login = (
            str(settings.value(f"proxy/{key}") or "")
            for key in ("proxyHost", "proxyPort", "proxyUser", "proxyPassword", "proxyType", "authcfg")
        )
        if not settings.value("proxy/proxyEnabled", False, type=bool) or kind == "DefaultProxy" or not host:
            found = {f"{scheme}_proxy": url for scheme, url in getproxies().items() if scheme in ("http", "https")}
            return cls(found | variables)
        if login:
            stored = QNetworkProxy()
            present(QgsApplication.authManager()).updateNetworkProxy(stored, login)
            user, password = stored.user(), stored.password()
        who = f"{quote(user, safe='')}:{quote(password, safe='')}@" * bool(user)
        url = f"{'socks5' if kind == 'Socks5Proxy' else 'http'}://{who}{host}" + f":{port}" * bool(port)
        direct = settings.value("proxy/noProxyUrls") or []
        hosts = [re.sub(r"^\w+://|[/:].*", "", each) for each in ([direct] if isinstance(direct, str) else direct)]
        ours = {"http_proxy": url, "https_proxy": url, "no_proxy": ",".join(filter(None, hosts))}
        return cls({name: value for name, value in variables.items() if name.lower() not in ours} | ours, password)

    def hidden(self, line: str) -> str:
        """Without any password, for the log."""
        for secret in filter(None, {self.password, quote(self.password, safe="")}):
            line = line.replace(secret, "****")
        return re.sub(r"(://[^\s:/@]*):[^\s/]*@", r"\1:****@", line)

    def for_pip(self, listed: Iterable[str], packages: Path) -> dict[str, str]:
        """``listed`` is what ``pip config list`` prints. Settings such as user or target would break the install."""
        lines = [found for line in listed if (found := re.fullmatch(r"(global|install|:env:)\.([\w-]+)=('.*')", line))]
        lines.sort(key=lambda found: ("global", "install", ":env:").index(found[1]))
        kept = {found[2]: ast.literal_eval(found[3]) for found in lines if found[2] in _PIP_KEPT}
        if "cert" not in kept and not any(name in self.variables for name in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")):
            kept["cert"] = str(_certificates(packages))
        variables = {name: value for name, value in self.variables.items() if not name.upper().startswith("PIP_")}
        ours = {f"PIP_{name.upper().replace('-', '_')}": value for name, value in kept.items()}
        return variables | ours | {"PIP_CONFIG_FILE": os.devnull}


def _certificates(packages: Path) -> Path:
    """An old pip trusts only its own, and so not an institution's proxy. This adds the system's and QGIS's."""
    texts = [path.read_text(encoding="utf-8") for path in packages.glob("pip/_vendor/certifi/cacert.pem")]
    texts += map(ssl.DER_cert_to_PEM_cert, ssl.create_default_context().get_ca_certs(binary_form=True))
    texts.append(present(QgsApplication.authManager()).trustedCaCertsPemText().data().decode())
    (bundle := packages / "trusted.pem").write_text("\n".join(texts), encoding="utf-8")
    return bundle
