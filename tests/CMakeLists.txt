# For sources where optimising costs more time than it saves. They cannot use the precompiled header.
function(build_unoptimized)
  set_source_files_properties(${ARGN} PROPERTIES SKIP_PRECOMPILE_HEADERS ON
                              COMPILE_OPTIONS $<$<CXX_COMPILER_ID:GNU,Clang,AppleClang>:-O0>)
endfunction()

add_library(test_settings INTERFACE)
target_link_libraries(test_settings INTERFACE evenly_development evenly::dependence Catch2::Catch2)
target_include_directories(test_settings INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(test_settings INTERFACE EVENLY_FIXTURES="${CMAKE_CURRENT_SOURCE_DIR}/fixtures")
if(EVENLY_SANITIZE)
  target_compile_definitions(test_settings INTERFACE EVENLY_TESTS_SANITIZED)
endif()
add_library(test_main STATIC support/main.cpp)
target_link_libraries(test_main PUBLIC test_settings)
build_unoptimized(support/main.cpp)

# Parsing these, and compiling the library anew in each file, would be most of the build. The known answers and
# the packaging test cover the headers alone.
target_link_libraries(evenly_compiled PRIVATE evenly_development)
add_library(test_headers OBJECT support/precompiled.cpp)
target_link_libraries(test_headers PRIVATE test_settings evenly::compiled)
target_precompile_headers(test_headers PRIVATE <evenly/compiled.hpp> <evenly/dependence.hpp> support/statistics.hpp
                          support/problems.hpp support/snippet_prelude.hpp)
function(build_quickly target)
  target_link_libraries(${target} PRIVATE test_settings evenly::compiled)
  target_precompile_headers(${target} REUSE_FROM test_headers)
endfunction()

# For programs whose time goes on compiling, and whose arithmetic is mostly in evenly::compiled.
function(optimize_lightly target)
  if(NOT CMAKE_BUILD_TYPE AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    # A source's options come after those of every target.
    get_target_property(sources ${target} SOURCES)
    set_source_files_properties(${sources} PROPERTIES COMPILE_OPTIONS -O1)
  endif()
endfunction()

# What the tests of one folder need besides.
file(GLOB model_sources CONFIGURE_DEPENDS support/models/*.cpp)
set(support_of_analysis ${model_sources})
set(support_of_inputs ${CMAKE_CURRENT_SOURCE_DIR}/support/quantile_sweep.cpp)
set(support_of_strata ${CMAKE_CURRENT_SOURCE_DIR}/support/zolan_tables.cpp)

set(folders_with_threads samplers execution estimate conditional runs program analysis rare)

function(keep_those_with_threads list_name)
  set(kept "")
  foreach(source ${${list_name}})
    file(READ ${source} text)
    if(text MATCHES "thread")
      list(APPEND kept ${source})
    endif()
  endforeach()
  set(${list_name} ${kept} PARENT_SCOPE)
endfunction()

# Usage: add_suite(NAME FOLDER...)
# The folders' tests are compiled as one source, so that the templates they share are instantiated once. To work on
# one folder, build test_FOLDER, which compiles each file apart.
function(add_suite name)
  set(tests "")
  set(support "")
  foreach(folder ${ARGN})
    file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
    add_executable(test_${folder} EXCLUDE_FROM_ALL ${sources} ${support_of_${folder}} support/precompiled.cpp)
    target_link_libraries(test_${folder} PRIVATE test_main)
    build_quickly(test_${folder})
    if(folder IN_LIST folders_with_threads OR NOT EVENLY_SANITIZE STREQUAL thread)
      # A fit takes twenty times as long under the thread sanitizer, and on one thread there is nothing to find.
      if(EVENLY_SANITIZE STREQUAL thread AND folder MATCHES "analysis|rare")
        keep_those_with_threads(sources)
      endif()
      list(APPEND tests ${sources})
      list(APPEND support ${support_of_${folder}})
    endif()
  endforeach()
  if(tests)
    join_sources(joined ${name} ENCLOSED ${tests})
    add_executable(suite_${name} ${joined} ${support})
    target_link_libraries(suite_${name} PRIVATE test_main)
    build_quickly(suite_${name})
    add_test(NAME ${name} COMMAND suite_${name})
    set_tests_properties(${name} PROPERTIES TIMEOUT 1800 COST 100)
  endif()
endfunction()

# The first two hold the vector kernels, which must be tested as users optimise them.
add_suite(points core detail samplers quality)
add_suite(distributions inputs dependence)
add_suite(estimators execution estimate conditional strata)
add_suite(studies csv runs fit analysis rare report)
if(UNIX)
  add_suite(programs program)
  optimize_lightly(suite_programs)
endif()
optimize_lightly(suite_estimators)
optimize_lightly(suite_studies)

# Sends Ctrl-C's signal to an example or a recipe.
if(UNIX)
  add_executable(test_interrupt interrupt.cpp)
  target_link_libraries(test_interrupt PRIVATE evenly_development)
  build_unoptimized(interrupt.cpp)
endif()

# The thread sanitizer has nothing to find in the rest.
if(EVENLY_SANITIZE STREQUAL thread)
  return()
endif()

foreach(name known_answers known_answers_without_vectors)
  add_executable(test_${name} known_answers.cpp)
  target_link_libraries(test_${name} PRIVATE evenly_development)
  add_test(NAME ${name} COMMAND test_${name})
endforeach()
target_compile_definitions(test_known_answers_without_vectors PRIVATE EVENLY_NO_VECTORS)

# Sanitizers report MPI's own leaks and races. The protocol above MPI is tested on threads as well.
if(TARGET evenly::mpi AND NOT EVENLY_SANITIZE)
  add_executable(test_mpi mpi/ranks.cpp)
  target_link_libraries(test_mpi PRIVATE evenly::mpi)
  build_quickly(test_mpi)
  optimize_lightly(test_mpi)
  foreach(ranks 1 2 3 5)
    add_test(NAME mpi/${ranks} COMMAND ${PROJECT_SOURCE_DIR}/scripts/mpiexec_here.sh ${ranks} $<TARGET_FILE:test_mpi>)
    set_tests_properties(mpi/${ranks} PROPERTIES TIMEOUT 120)
  endforeach()
endif()

# Sanitizers reserve terabytes of address space, and other systems do not enforce the limit.
if(NOT EVENLY_SANITIZE AND CMAKE_SYSTEM_NAME STREQUAL Linux)
  add_executable(test_limits limits.cpp)
  target_link_libraries(test_limits PRIVATE test_main)
  build_quickly(test_limits)
  optimize_lightly(test_limits)
  add_test(NAME limits COMMAND sh -c "ulimit -v 1000000 && exec '$<TARGET_FILE:test_limits>'")
endif()

# These test what compiles, so sanitizers add nothing.
if(NOT EVENLY_SANITIZE AND UNIX)
  include(snippets.cmake)
  add_subdirectory(released)
  add_test(NAME packaging COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/packaging/consume.sh ${CMAKE_CXX_COMPILER} $<TARGET_FILE:evenly_compiled>)
  add_test(NAME compiled_target COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/packaging/compiled_target.sh ${CMAKE_CXX_COMPILER} $<TARGET_FILE:evenly_compiled>)
  add_test(NAME finding COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/packaging/finding.sh ${CMAKE_CXX_COMPILER})
  add_test(NAME misuse COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/misuse/check.sh ${CMAKE_CXX_COMPILER})
  set_tests_properties(packaging compiled_target finding misuse PROPERTIES TIMEOUT 600)

  find_program(browser NAMES chromium chromium-browser google-chrome)
  if(browser)
    add_test(NAME report/in_browser COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/report/in_browser.sh $<TARGET_FILE:suite_studies> ${browser})
    set_tests_properties(report/in_browser PROPERTIES TIMEOUT 300)
  else()
    message(WARNING "No Chromium was found, so the report's layout is not tested")
  endif()
endif()
