# What ./run lint reads. Most of a linter's time goes on the headers, so all the sources are joined into a few.
# The target lint_sources writes them, and lint_sources.txt lists them. Nothing here is compiled.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} tests/*.cpp bench/*.cpp examples/*.cpp)
list(FILTER sources EXCLUDE REGEX "^tests/(misuse|released)/")

# Moves the sources that match the pattern to the list named by `result`.
function(take result pattern)
  set(taken ${sources})
  list(FILTER taken INCLUDE REGEX "${pattern}")
  list(TRANSFORM taken PREPEND ${PROJECT_SOURCE_DIR}/)
  list(FILTER sources EXCLUDE REGEX "${pattern}")
  set(${result} ${taken} PARENT_SCOPE)
  set(sources ${sources} PARENT_SCOPE)
endfunction()

take(catch_main "^tests/support/main.cpp")
# The two files of families define the same private names, so they go into different sources.
take(models "^tests/support/models/(given_inputs|ingredients|scores|term|trials|truths|tuning_families)")
take(support "^tests/(support|mpi)/")
take(harnesses "^bench/(main|studies/study|studies/designs).cpp")
take(tests "^tests/")
take(programs ".")

# Every header is read, even one that nothing includes.
file(GLOB_RECURSE headers CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/include include/*.hpp)
list(FILTER headers EXCLUDE REGEX "(push|pop)_warnings")
list(TRANSFORM headers REPLACE "(.+)" "#include <\\1>\n")
string(JOIN "" includes ${headers})
set(library ${PROJECT_BINARY_DIR}/unity/library.cpp)
file(CONFIGURE OUTPUT ${library} CONTENT "#include \"${evenly_compiled_source}\"  // NOLINT(bugprone-suspicious-include)\n${includes}")

join_sources(joined_tests tests ENCLOSED ${tests} OPEN ${models})
join_sources(joined_programs programs ENCLOSED ${programs} OPEN ${harnesses} ${support})
set(units ${joined_tests} ${joined_programs} ${library} ${catch_main})
add_custom_target(lint_sources DEPENDS ${units})
list(JOIN units "\n" lines)
file(CONFIGURE OUTPUT lint_sources.txt CONTENT "${lines}\n")

find_package(PkgConfig REQUIRED)
pkg_check_modules(clp REQUIRED IMPORTED_TARGET clp)

# This gives each its entry in compile_commands.json.
add_library(linted OBJECT EXCLUDE_FROM_ALL ${units})
target_link_libraries(linted PRIVATE test_settings bench_peers evenly::compiled evenly::mpi PkgConfig::clp)
target_compile_definitions(linted PRIVATE BEAM_SIMULATOR="beam_simulator")
