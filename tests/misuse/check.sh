#!/usr/bin/env bash
# Compiles mistakes.cpp with none of its mistakes, which must work, and then with each alone.
set -euo pipefail
cd "$(dirname "$0")"
compile() { "${1:-c++}" -std=c++20 -fsyntax-only -I ../../include -x c++ - 2>&1; }
macros=$("${1:-c++}" -dM -E -x c++ /dev/null)

grep -v '// fails ' mistakes.cpp | compile "$@"
grep -n '// fails ' mistakes.cpp | while IFS=: read -r number line; do
  IFS=';' read -ra phrases <<<"${line##*// fails}"
  message=$(sed -e "${number}{s|// fails .*||;b}" -e '\|// fails |d' mistakes.cpp | compile "$@") && message="It compiled."
  for phrase in "${phrases[@]}"; do
    if [[ $phrase == " at once with "* ]]; then phrase=${phrase# at once with} && message=$(head -n 8 <<<"$message"); fi
    if [[ $macros == *__clang__* ]]; then phrase=${phrase#*|}; else phrase=${phrase%|*}; fi
    [[ $message == *"${phrase# }"* ]] && continue
    printf 'Line %s should fail with "%s":\n%s\n' "$number" "${phrase# }" "$message"
    exit 1
  done
done
