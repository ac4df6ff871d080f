add_library(study_main STATIC study.cpp designs.cpp ${PROJECT_SOURCE_DIR}/tests/support/zolan_tables.cpp)
target_link_libraries(study_main PUBLIC evenly_development evenly::dependence)
target_include_directories(study_main PUBLIC ${PROJECT_SOURCE_DIR}/tests)

foreach(name yang dige zolan ross guide coverage error_bars quantiles plans fit rare point_sets)
  add_executable(study_${name} ${name}.cpp)
  target_link_libraries(study_${name} PRIVATE study_main)
endforeach()
target_sources(study_quantiles PRIVATE ${PROJECT_SOURCE_DIR}/tests/support/quantile_sweep.cpp)
