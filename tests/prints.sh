#!/usr/bin/env bash
# Usage: prints.sh FILE COMMAND... Runs the command in an empty folder, and checks that it prints each line of the file.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
"${@:2}" | tee printed.txt
if grep -vxF -f printed.txt "$1" | grep .; then
  echo "The manual shows the lines just above, but they were not printed." >&2
  exit 1
fi
