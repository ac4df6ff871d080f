#!/usr/bin/env bash
# Usage: check.sh NEWEST_CLANG [REGULAR_EXPRESSION]
# Checks each toolchain whose name matches. `./run portability` installs the compilers first.
set -euo pipefail
cd "$(dirname "$0")/../.."
newest=$1
packages=$PWD/build/portability/packages

# Versions of Boost, and of libc++, cannot be installed side by side.
unpack() {
  local folder=$packages/$1
  [[ ! -e $folder/unpacked ]] || return 0
  mkdir -p "$folder"
  (cd "$folder" && apt-get download -qq -o APT::Sandbox::User="$(id -un)" "${@:2}")
  for archive in "$folder"/*.deb; do dpkg -x "$archive" "$folder" && rm "$archive"; done
  touch "$folder/unpacked"
}

# Prints what failed, with its output.
step() {
  local output
  output=$("${@:2}" 2>&1) && return
  printf '%s: %s FAILED\n%s\n' "$name" "$1" "$(head -n 40 <<<"$output")"
  failed=1
}

build_and_run() {
  "${compile[@]}" "$@" -o "$work/program.exe" "${link[@]}" && "${launch[@]}" "$work/program.exe"
}

refuses_fast_math() {
  [[ $("${compile[@]}" -ffast-math -E tests/known_answers.cpp 2>&1 >/dev/null) == *-fno-fast-math* ]]
}

links_two_units() {
  "${compile[@]}" -O2 "$native" -DOTHER_UNIT -c tests/portability/two_units.cpp -o "$work/other.o" &&
    build_and_run -O2 "$work/other.o" tests/portability/two_units.cpp
}

check() {
  local compiler=$1 library=$2 boost=$3 failed=0 native=-march=native link=() launch=() flags processor
  local name="$compiler, $library, Boost $boost" work=build/portability/$1-$2-$3
  local compile=("$compiler" -std=c++20 -pthread -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror -I include
    -isystem "$packages/boost$boost/usr/include" -isystem /usr/include/eigen3)
  mkdir -p "$work"
  if [[ $library == libc++* ]]; then
    local root=$packages/$library/usr/lib/llvm-${library#libc++-}
    compile+=(-nostdinc++ -isystem "$root/include/c++/v1")
    link=(-nostdlib++ "$root/lib/libc++.a" "$root/lib/libc++abi.a")
  fi
  case $compiler in
    aarch64*) compile+=(-Wno-psabi) native=-march=armv8.2-a link=(-static) launch=(qemu-aarch64) ;;
    *mingw*) launch=(test -s) ;;
  esac

  for flags in -O0 "-O3 $native" "-O2 $native -ffp-contract=fast" "-O2 -ffp-contract=off" -O2; do
    # shellcheck disable=SC2086 # Several flags.
    step "known answers with $flags" build_and_run $flags tests/known_answers.cpp
  done
  if ((${#launch[@]} == 0)); then
    for processor in core2duo Haswell; do
      step "known answers on $processor" qemu-x86_64 -cpu "$processor" "$work/program.exe"
    done
  fi
  step "the whole library" build_and_run -O2 tests/portability/whole_library.cpp
  step "two translation units" links_two_units
  step "refusing -ffast-math" refuses_fast_math
  ((failed == 0)) && echo "$name: passed"
}

if (($# == 5)); then
  check "${@:3}"
  exit
fi

for version in 1.74 1.81; do unpack "boost$version" "libboost$version-dev"; done
for version in 14 "$newest"; do unpack "libc++-$version" "libc++-$version-dev" "libc++abi-$version-dev"; done

grep -E -- "${2:-.}" <<TOOLCHAINS | xargs -L 1 -P "$(getconf _NPROCESSORS_ONLN)" tests/portability/check.sh "$newest" --one
g++-11 libstdc++ 1.74
g++-12 libstdc++ 1.81
clang++-14 libstdc++ 1.74
clang++-14 libc++-14 1.81
clang++-$newest libstdc++ 1.81
clang++-$newest libc++-$newest 1.81
aarch64-linux-gnu-g++ libstdc++ 1.74
x86_64-w64-mingw32-g++-posix libstdc++ 1.74
TOOLCHAINS
