find_package(Catch2 REQUIRED)

add_library(test_settings INTERFACE)
target_link_libraries(test_settings INTERFACE evenly_development evenly::dependence Catch2::Catch2)
target_include_directories(test_settings INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
add_library(test_main STATIC support/main.cpp)
target_link_libraries(test_main PUBLIC test_settings)
# Optimising Catch2 costs more time than it saves.
set_source_files_properties(support/main.cpp PROPERTIES COMPILE_OPTIONS $<$<CXX_COMPILER_ID:GNU,Clang,AppleClang>:-O0>)

# One program for each folder of the library.
foreach(folder core detail samplers inputs dependence estimate conditional strata)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  add_executable(test_${folder} ${sources})
  target_link_libraries(test_${folder} PRIVATE test_main)
  add_test(NAME ${folder} COMMAND test_${folder})
endforeach()

target_sources(test_strata PRIVATE support/zolan_tables.cpp)

foreach(name known_answers known_answers_without_vectors)
  add_executable(test_${name} known_answers.cpp)
  target_link_libraries(test_${name} PRIVATE evenly_development)
  add_test(NAME ${name} COMMAND test_${name})
endforeach()
target_compile_definitions(test_known_answers_without_vectors PRIVATE EVENLY_NO_VECTORS)

# Sanitizers report MPI's own leaks and races. The protocol above MPI is tested on threads as well.
if(TARGET evenly::mpi AND NOT EVENLY_SANITIZE)
  target_link_libraries(test_settings INTERFACE evenly::mpi)
  add_executable(test_mpi mpi/ranks.cpp)
  target_link_libraries(test_mpi PRIVATE test_settings)
  foreach(ranks 1 2 3 5)
    add_test(NAME mpi/${ranks} COMMAND ${PROJECT_SOURCE_DIR}/scripts/mpiexec_here.sh ${ranks} $<TARGET_FILE:test_mpi>)
    set_tests_properties(mpi/${ranks} PROPERTIES TIMEOUT 120)
  endforeach()
endif()

include(snippets.cmake)

file(GLOB_RECURSE headers CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/include/*.hpp)
add_library(each_header_alone OBJECT EXCLUDE_FROM_ALL)
target_link_libraries(each_header_alone PRIVATE test_settings $<TARGET_NAME_IF_EXISTS:evenly::mpi>)
foreach(header ${headers})
  file(CONFIGURE OUTPUT alone/${header}.cpp CONTENT "#include <${header}>\n")
  target_sources(each_header_alone PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/alone/${header}.cpp)
endforeach()

# These run the compiler, not the library, so sanitizers add nothing.
if(NOT EVENLY_SANITIZE AND UNIX)
  add_test(NAME packaging COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/packaging/consume.sh ${CMAKE_CXX_COMPILER})
  add_test(NAME misuse COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/misuse/check.sh ${CMAKE_CXX_COMPILER})
endif()
