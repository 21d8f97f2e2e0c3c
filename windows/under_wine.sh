#!/usr/bin/env bash
# Runs Windows's own Python under Wine, with Windows's wheels of all that the tests need. It sets that up in FOLDER on
# first use, which needs root on Debian, micromamba, and 3 GB. Usage: under_wine.sh FOLDER [ARGUMENT OF PYTHON]...
set -euo pipefail
root=$(realpath -m "$1")
project=$(realpath "$(dirname "$0")/..")
shift

export WINEPREFIX=$root/wine WINEDEBUG=-all LANG=C.UTF-8
export WINEDLLOVERRIDES="mscoree,mshtml=;winemenubuilder.exe,winedbg.exe=d;ucrtbase=n,b"
python=$root/python/python.exe

if ! cmp -s "$project/pyproject.toml" "$root/built"; then
  if [ -n "$(ls -A "$root" 2>/dev/null)" ] && [ ! -e "$root/begun" ]; then
    echo "$root is not empty, and is not from this script. Choose another WINDOWS_ROOT." >&2
    exit 2
  fi
  command -v micromamba >/dev/null || { echo "This needs micromamba, to fetch Windows's Python." >&2; exit 2; }
  command -v wine >/dev/null || { apt-get update -qq && apt-get install -y -qq --no-install-recommends wine wine64; }
  rm -rf "${root:?}"/{python,wheels,built}
  mkdir -p "$root" && touch "$root/begun"
  micromamba create --quiet --yes --prefix "$root/python" --platform win-64 --channel conda-forge python=3.12
  "$PYTHON" -m windows.prepare "$root"
  wineboot --init
  wine "$python" -m ensurepip </dev/null 2>&1 | cat
  wine "$python" -m pip install --quiet --no-index --find-links "Z:$root/wheels" --no-warn-script-location \
    -r "Z:$root/requirements.txt" </dev/null 2>&1 | cat
  cp "$project/pyproject.toml" "$root/built"
fi

# Python under Wine cannot use a file as its output, only a pipe or a terminal.
PIP_NO_INDEX=1 PIP_FIND_LINKS="Z:$root/wheels" wine "$python" "$@" </dev/null 2>&1 | cat
