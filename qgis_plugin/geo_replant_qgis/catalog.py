"""The library's description of its commands, which the build stores beside this file."""

import json
from pathlib import Path
from types import SimpleNamespace

HERE = Path(__file__).parent
Entry = SimpleNamespace
CATALOG = json.loads((HERE / "catalog.json").read_text(encoding="utf-8"), object_hook=lambda keys: Entry(**keys))
