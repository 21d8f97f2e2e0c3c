"""Run every example of the README and the manual in a fresh clone of the last commit: ``make examples``."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parent.parent


def examples(page: Path) -> list[list[str]]:
    """A command for each line of shell, and one for all the page's Python."""
    blocks = re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
    commands = [["sh", "-c", line] for kind, text in blocks if kind == "sh" for line in text.splitlines()]
    program = "".join(text for kind, text in blocks if kind == "python")
    return commands + [["python", "-c", program]] * bool(program)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        clone, environment = Path(scratch, "clone"), Path(scratch, "environment")
        subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
        subprocess.run([sys.executable, "-m", "venv", environment], check=True)
        variables = os.environ | {"PATH": f"{environment / 'bin'}{os.pathsep}{os.environ['PATH']}"}
        for page in (clone / "README.md", *sorted(clone.glob("docs/*.md"))):  # the README's first line installs
            for command in examples(page):
                print(f"\n{page.name}: {command[-1]}", flush=True)
                subprocess.run(command, cwd=clone, env=variables, check=True)
