include(${CMAKE_CURRENT_LIST_DIR}/find_dependencies.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/evenly-targets.cmake)
