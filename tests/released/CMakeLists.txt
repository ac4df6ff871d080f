# The examples of version 1.0, byte for byte. They are built from the headers alone, so that no precompiled
# header can hide an include that they relied on. Never edit them.
find_package(PkgConfig QUIET)
if(PKG_CONFIG_FOUND)
  pkg_check_modules(clp QUIET IMPORTED_TARGET clp)
endif()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
if(NOT TARGET PkgConfig::clp)
  list(FILTER sources EXCLUDE REGEX supply_chain)
endif()
build_unoptimized(${sources})
foreach(source ${sources})
  get_filename_component(name ${source} NAME_WE)
  add_executable(released_${name} ${source})
  target_link_libraries(released_${name} PRIVATE evenly_development evenly::dependence $<TARGET_NAME_IF_EXISTS:PkgConfig::clp>)
  add_test(NAME released/${name} COMMAND released_${name})
endforeach()

# Those that version 1.1 added or changed, byte for byte too. To save time, only its README's program is built from
# the headers alone.
add_executable(released_beam 1.1/simulator/beam.cpp)
build_unoptimized(1.1/shelf.cpp)
foreach(name basket_option outside_simulator petroleum shelf tie_rod)
  add_executable(released_1_1_${name} 1.1/${name}.cpp)
  target_link_libraries(released_1_1_${name} PRIVATE evenly_development evenly::dependence)
  if(NOT name STREQUAL shelf)
    build_quickly(released_1_1_${name})
  endif()
  add_test(NAME released/1.1/${name} COMMAND released_1_1_${name})
endforeach()
add_dependencies(released_1_1_outside_simulator released_beam)
set_source_files_properties(1.1/outside_simulator.cpp PROPERTIES COMPILE_DEFINITIONS BEAM_SIMULATOR="$<TARGET_FILE:released_beam>")
