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
recipe=$(cat "$project/pyproject.toml" "$project"/windows/*.{py,sh} | sha256sum)

if ! [ "$(cat "$root/built" 2>/dev/null)" = "$recipe" ]; then
  if [ -n "$(ls -A "$root" 2>/dev/null)" ] && [ ! -e "$root/begun" ]; then
    echo "$root is not empty, and is not from this script. Choose another WINDOWS_ROOT." >&2
    exit 2
  fi
  command -v micromamba >/dev/null || { echo "This needs micromamba, to fetch Windows's Python." >&2; exit 2; }
  packages=(wine wine64 binutils-mingw-w64-x86-64)
  dpkg -s "${packages[@]}" >/dev/null 2>&1 || { apt-get update -qq && apt-get install -y -qq --no-install-recommends "${packages[@]}"; }
  rm -rf "${root:?}"/{python,wheels,built}
  mkdir -p "$root" && touch "$root/begun"
  micromamba create --quiet --yes --prefix "$root/python" --platform win-64 --channel conda-forge python=3.12
  "$PYTHON" -m windows.prepare "$root"
  wineboot --init
  # Wine 8 lacks the library in which Rust's programs, such as calamine, look for random numbers. This one only forwards.
  printf 'EXPORTS\nProcessPrng = advapi32.SystemFunction036\n' >"$root/forward.def"
  library=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
  [ -e "$library" ] || x86_64-w64-mingw32-ld --shared --entry=0 "$root/forward.def" -o "$library"
  wine "$python" -m ensurepip </dev/null 2>&1 | cat >/dev/null
  wine "$python" -m pip install --quiet --no-index --find-links "Z:$root/wheels" --no-warn-script-location \
    -r "Z:$root/requirements.txt" </dev/null 2>&1 | cat
  # Wine 8 can lose an empty message on a pipe. loky wakes its pool with one, as Python's own pool does, and then hangs.
  sed -i 's/send_bytes(b"")/send_bytes(b"!")/' "$root/python/Lib/site-packages/loky/process_executor.py"
  echo "$recipe" >"$root/built"
fi

# Python under Wine cannot use a file as its output, only a pipe or a terminal.
PYTHONPATH="Z:$project" PIP_NO_INDEX=1 PIP_FIND_LINKS="Z:$root/wheels" wine "$python" "$@" </dev/null 2>&1 | cat
