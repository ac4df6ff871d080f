# Read by this build and by the installed package. Boost's own config file comes first, since CMake 3.30
# drops the find module.
if(NOT TARGET Boost::headers)
  find_package(Boost 1.74 CONFIG QUIET)
endif()
if(NOT TARGET Boost::headers)
  find_package(Boost 1.74 REQUIRED)
endif()
find_package(Threads REQUIRED)
