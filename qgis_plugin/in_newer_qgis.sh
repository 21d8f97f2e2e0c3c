#!/usr/bin/env bash
# Runs a make target of this project beside the QGIS of Debian's testing release, in a chroot that is built on first use.
# It needs root on Debian, and 3 GB. Usage: in_newer_qgis.sh FOLDER TARGET...
set -euo pipefail
root=$(realpath -m "$1")
project=$(realpath "$(dirname "$0")/..")
shift

if [ ! -e "$root/built" ]; then
  if [ -n "$(ls -A "$root" 2>/dev/null)" ]; then
    echo "$root is not empty, and holds no finished build. Delete it, or choose another QGIS_ROOT." >&2
    exit 2
  fi
  command -v mmdebstrap >/dev/null || { apt-get update -qq && apt-get install -y -qq mmdebstrap; }
  # The mirror, and how to reach it, are those of this machine's own apt.
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sort -u | sed -n 1p)
  mapfile -t options < <(apt-config dump | grep -E '^Acquire::(Check-|https?::)' | sed 's/^/--aptopt=/')
  mmdebstrap --mode=root --variant=apt "${options[@]}" \
    --include=qgis,python3-qgis,qgis-providers,python3-venv,xvfb,xauth,make,ca-certificates,fonts-dejavu-core,chromium \
    forky "$root" "$mirror"
  touch "$root/built"
fi

for file in /etc/{resolv.conf,hosts,pip.conf,ssl/certs/ca-certificates.crt}; do
  [ ! -e "$file" ] || cp --remove-destination "$file" "$root$file"
done
mkdir -p "$root/project"
# The mounts are in a namespace of their own, and so end with the command.
exec unshare --mount bash -ec '
  root=$1 project=$2; shift 2
  mount --rbind /dev "$root/dev"; mount --rbind /proc "$root/proc"; mount --bind "$project" "$root/project"
  exec chroot "$root" env -i PATH=/usr/bin:/bin HOME=/root LANG=C.UTF-8 CI=true \
    make -C /project VENV=/venv "$@"' - "$root" "$project" "$@"
