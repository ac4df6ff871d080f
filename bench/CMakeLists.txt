find_package(benchmark REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(evenly_bench ${sources})
target_link_libraries(evenly_bench PRIVATE evenly_development evenly::dependence benchmark::benchmark)
target_include_directories(evenly_bench PRIVATE ${PROJECT_SOURCE_DIR}/tests)

function(use_peer name header)
  option(EVENLY_BENCH_${name} "Compare with ${name} if it is installed" ON)
  find_path(${name}_HEADERS ${header} HINTS ${Boost_INCLUDE_DIRS})
  set(libraries "")
  foreach(library ${ARGN})
    find_library(${library}_LIBRARY ${library})
    list(APPEND libraries ${${library}_LIBRARY})
  endforeach()
  if(EVENLY_BENCH_${name} AND ${name}_HEADERS AND NOT libraries MATCHES NOTFOUND)
    target_compile_definitions(evenly_bench PRIVATE EVENLY_BENCH_${name})
    target_include_directories(evenly_bench SYSTEM PRIVATE ${${name}_HEADERS})
    target_link_libraries(evenly_bench PRIVATE ${libraries})
  else()
    message(STATUS "Benchmarks leave out ${name}")
  endif()
endfunction()

use_peer(BOOST_RANDOM boost/random/sobol.hpp)
use_peer(GSL gsl/gsl_qrng.h gsl gslcblas)
use_peer(QUANTLIB ql/quantlib.hpp QuantLib)

# These measure a whole process, so they are programs of their own.
add_executable(bench_memory programs/memory.cpp)
target_link_libraries(bench_memory PRIVATE evenly_development evenly::dependence)
if(TARGET evenly::mpi)
  add_executable(bench_ranks programs/ranks.cpp)
  target_link_libraries(bench_ranks PRIVATE evenly_development evenly::mpi)
endif()
add_executable(bench_versus_python programs/versus_python.cpp)
target_link_libraries(bench_versus_python PRIVATE evenly_development)

# Named here for the linter.
add_library(bench_fixtures OBJECT EXCLUDE_FROM_ALL fixtures/small_program.cpp)
target_link_libraries(bench_fixtures PRIVATE evenly_development)

add_executable(bench_csv_tool programs/csv_tool.cpp)
target_link_libraries(bench_csv_tool PRIVATE evenly_development)
