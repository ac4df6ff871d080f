#!/usr/bin/env bash
# What find_package(evenly) gives when the dependencies are missing, old or bare. It only configures.
set -euo pipefail
export CXX=${1:-c++}
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

cmake -S "$root" -B build -DEVENLY_BUILD_TESTS=OFF -DEVENLY_BUILD_EXAMPLES=OFF >/dev/null
cmake --install build --prefix prefix >/dev/null

mkdir -p user modules old-eigen empty-boost bare/boost/math/distributions old/boost/math/distributions
touch {bare,old}/boost/math/distributions/fwd.hpp
echo '#define BOOST_VERSION 106500' >old/boost/version.hpp
echo 'message(FATAL_ERROR "CMake 3.30 has no module for Boost")' >modules/FindBoost.cmake
echo 'add_library(Eigen3::Eigen INTERFACE IMPORTED)' >old-eigen/Eigen3Config.cmake
printf 'set(PACKAGE_VERSION 3.3.9)\nset(PACKAGE_VERSION_COMPATIBLE TRUE)\n' >old-eigen/Eigen3ConfigVersion.cmake
touch empty-boost/BoostConfig.cmake
echo 'set(PACKAGE_VERSION_COMPATIBLE TRUE)' >empty-boost/BoostConfigVersion.cmake
cat >user/CMakeLists.txt <<'CMAKE'
cmake_minimum_required(VERSION 3.21)
project(user CXX)
if(STANDALONE)
  add_library(boost_math INTERFACE)
  add_library(Boost::math ALIAS boost_math)
endif()
find_package(evenly QUIET ${PARTS})
find_package(evenly QUIET ${PARTS})
if(evenly_FOUND)
  get_target_property(links evenly::evenly INTERFACE_LINK_LIBRARIES)
endif()
message(STATUS "found=${evenly_FOUND} dependence=${evenly_dependence_FOUND} links=${links}")
CMAKE

# Usage: expect PATTERN [CMAKE_FLAG...]
expect() {
  local said
  # The compiler's part of the last configuration is kept, as it is slow.
  said=$(cmake -S user -B found -U 'Boost*' -U 'EVENLY*' -U 'Eigen*' -U 'CMAKE_DISABLE*' -U 'CMAKE_IGNORE*' -U STANDALONE -U PARTS \
    -DCMAKE_PREFIX_PATH="$work/prefix" -DCMAKE_MODULE_PATH="$work/modules" "${@:2}" 2>&1)
  grep -q "$1" <<<"$said" || { printf 'Expected "%s" with %s, but got:\n%s\n' "$1" "${*:2}" "$said" && exit 1; }
}

expect 'found=1 dependence=TRUE' '-DPARTS=COMPONENTS;dependence'
# A package that is found and has no target stands in for none at all.
no_boost_package=-DBoost_DIR=$work/empty-boost
expect 'found=0' -DCMAKE_DISABLE_FIND_PACKAGE_Boost=ON
expect 'found=1.*Boost::math' -DCMAKE_DISABLE_FIND_PACKAGE_Boost=ON -DSTANDALONE=ON
expect 'found=1.*evenly::boost_headers' "$no_boost_package" -DBoost_ROOT="$work/bare"
expect 'found=0' "$no_boost_package" -DBoost_ROOT="$work/old"
expect 'found=0 dependence=FALSE' '-DPARTS=COMPONENTS;dependence' -DEigen3_DIR="$work/old-eigen"
expect 'found=1 dependence=FALSE' '-DPARTS=OPTIONAL_COMPONENTS;dependence' -DCMAKE_DISABLE_FIND_PACKAGE_Eigen3=ON
