#!/usr/bin/env bash
# Uses the library from outside the checkout, in every way that the docs offer.
set -euo pipefail
export CXX=${1:-c++}
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

mkdir source
cp -r "$root"/{CMakeLists.txt,LICENSE,cmake,include,src} source
cp -r "$root/tests/packaging/consumer" .

with_cmake() {
  cmake -S consumer -B "$1" "$2"
  cmake --build "$1"
  "$1/consumer"
}

with_flags() {
  "$CXX" -std=c++20 "$@" consumer/main.cpp -o direct
  ./direct
}

cmake -S source -B build -DEVENLY_BUILD_TESTS=OFF -DEVENLY_BUILD_EXAMPLES=OFF
cmake --install build --prefix prefix
(cd build && cpack)
mkdir unpacked
tar -xf build/evenly-*.tar.gz -C unpacked --strip-components 1
# The two trees are alike, so one build tests both.
diff -r prefix unpacked
rm -r prefix
with_cmake archived -DCMAKE_PREFIX_PATH="$work/unpacked"
cmake --build archived --target with_library
[[ $(archived/with_library) == "$(archived/consumer)" ]]

read -ra flags < <(PKG_CONFIG_PATH=unpacked/share/pkgconfig pkg-config --cflags --libs evenly)
with_flags "${flags[@]}"
"$CXX" -std=c++20 -I source/include -fsyntax-only consumer/main.cpp

git -C source init --quiet --initial-branch main
git -C source add .
git -C source -c user.name=test -c user.email=test@invalid commit --quiet --message "Copy the sources"
with_cmake fetched -DEVENLY_GIT="file://$work/source"
