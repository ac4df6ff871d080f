#!/usr/bin/env bash
# Lays out each page of cases.hpp in Chromium, as on a phone and on a desk. Given a folder, it also leaves
# screenshots and prints there, for a person to look at.
set -euo pipefail
program=$(realpath "$1") browser=$2 pictures=${3:+$(realpath "$3")}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp "$(dirname "$0")/checker.html" "$work/checker.htm"
cd "$work"
"$program" pages

flags=(--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update
  --disable-sync --allow-file-access-from-files --hide-scrollbars --no-pdf-header-footer "--user-data-dir=$work/profile")
# Chromium's sandbox refuses to start as root.
((EUID != 0)) || flags+=(--no-sandbox)
browse() { "$browser" "${flags[@]}" "$@" 2>>browser.log || { cat browser.log >&2 && return 1; }; }

pages=(*.html)
verdict=$(browse --dump-dom "file://$work/checker.htm#$(IFS=, && echo "${pages[*]}")" | sed -n '/<pre/,$p; /<\/pre>/q')
echo "$verdict"

if [[ -n $pictures ]]; then
  for page in "${pages[@]}"; do
    browse --window-size=1000,2200 "--screenshot=$pictures/${page%.html}.png" "file://$work/$page"
    browse "--print-to-pdf=$pictures/${page%.html}.pdf" "file://$work/$page"
  done
  cp "${pages[@]}" "$pictures"
fi
[[ $verdict == *"$((2 * ${#pages[@]})) layouts, 0 faults"* ]]
