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
