#!/bin/sh
# Rewrites requirements.txt with the newest releases that pyproject.toml allows. Run it on Linux.
set -eu
cd "$(dirname "$0")"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

python3.11 -m venv "$work"
"$work/bin/pip" install --quiet --no-compile --only-binary :all: ..
pins=$("$work/bin/pip" freeze --exclude guidepath)
printf '# All that Guidepath needs at run time, for Python 3.11 on Linux. lock.sh writes this file.\n%s\n' "$pins" >requirements.txt
