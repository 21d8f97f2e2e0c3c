"""How the programs of Set up reach the internet: as QGIS does, and with only those of pip's settings that say how."""

from __future__ import annotations

import ast
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote
from urllib.request import getproxies

from qgis.core import QgsApplication, QgsNetworkAccessManager
from qgis.PyQt.QtNetwork import QNetworkProxy

from . import certificates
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
        variables, manager = own_variables(), _manager()
        proxy = manager.fallbackProxy()
        host, port, user, password = proxy.hostName(), proxy.port(), proxy.user(), proxy.password()
        if manager.useSystemProxy() or not host:
            found = {f"{scheme}_proxy": url for scheme, url in getproxies().items() if scheme in ("http", "https")}
            return cls(found | variables)
        is_socks = proxy.type() == QNetworkProxy.ProxyType.Socks5Proxy
        who = f"{quote(user, safe='')}:{quote(password, safe='')}@" * bool(user)
        url = f"{'socks5' if is_socks else 'http'}://{who}{host}" + f":{port}" * bool(port)
        hosts = [re.sub(r"^\w+://|[/:].*", "", each) for each in manager.noProxyList()]
        ours = {"http_proxy": url, "https_proxy": url, "no_proxy": ",".join(filter(None, hosts))}
        return cls({name: value for name, value in variables.items() if name.lower() not in ours} | ours, password)

    def hidden(self, line: str) -> str:
        """Without any password, for the log."""
        for secret in filter(None, {self.password, quote(self.password, safe="")}):
            line = line.replace(secret, "****")
        return re.sub(r"(://[^\s:/@]*):[^\s/]*@", r"\1:****@", line)

    def for_pip(self, listed: Iterable[str], packages: Path) -> dict[str, str]:
        """``listed`` is what ``pip config list`` prints. Settings such as user or target would break the install."""
        lines = [
            found for line in listed if (found := re.fullmatch(r"(global|install|:env:)\.([\w-]+)=(['\"].*)", line))
        ]
        lines.sort(key=lambda found: ("global", "install", ":env:").index(found[1]))
        kept = {found[2]: ast.literal_eval(found[3]) for found in lines if found[2] in _PIP_KEPT}
        own = [*packages.glob("pip/_vendor/certifi/cacert.pem"), *[Path(kept.get("cert", ""))] * ("cert" in kept)]
        trusting = self.trusting(packages, own)
        kept["cert"] = trusting["SSL_CERT_FILE"]
        variables = {name: value for name, value in trusting.items() if not name.upper().startswith("PIP_")}
        ours = {f"PIP_{name.upper().replace('-', '_')}": value for name, value in kept.items()}
        return variables | ours | {"PIP_CONFIG_FILE": os.devnull}

    def trusting(self, folder: Path, files: Iterable[Path] = ()) -> dict[str, str]:
        """The variables, with all certificates in one file in this folder."""
        of_qgis = present(QgsApplication.authManager()).trustedCaCertsPemText().data().decode()
        return certificates.trusting(self.variables, of_qgis, files, folder / "trusted.pem")


def _manager() -> QgsNetworkAccessManager:
    """It knows the proxy under whatever names this QGIS stores it. A thread's own may be older than the settings."""
    QgsNetworkAccessManager.instance()
    manager = QgsNetworkAccessManager()
    manager.setupDefaultProxyAndCache()
    return manager
