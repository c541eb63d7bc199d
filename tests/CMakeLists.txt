find_package(Qt6 6.4 REQUIRED COMPONENTS Test)
find_package(Eigen3 REQUIRED NO_MODULE)
find_program(XVFB_RUN xvfb-run)

# Test code is not worth optimising, and builds three times as fast without.
add_compile_options(-O0)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

file(GLOB sources CONFIGURE_DEPENDS support/*.cpp)
add_library(quasiscope_test_support STATIC ${sources})
target_link_libraries(quasiscope_test_support PUBLIC quasiscope_core Qt6::Test)
target_compile_definitions(quasiscope_test_support PUBLIC
  QUASISCOPE_SOURCE_DIR="${PROJECT_SOURCE_DIR}" QUASISCOPE_BINARY_DIR="${PROJECT_BINARY_DIR}"
  QUASISCOPE_CMAKE="${CMAKE_COMMAND}")
compile_in_units(quasiscope_test_support)
# The one exception: the random runs spend most of their time here.
set_source_files_properties(support/dense_reference.cpp PROPERTIES COMPILE_OPTIONS -O1)

# Each file named *_test.cpp is one test of CTest's. A program holds many, and runs the one that it is given by name.
function(add_test_program program)
  cmake_parse_arguments(test "" "MAIN" "SOURCES;LAUNCHER" ${ARGN})
  add_executable(${program} ${test_MAIN} ${test_SOURCES})
  set_target_properties(${program} PROPERTIES AUTOMOC ON)
  target_link_libraries(${program} PRIVATE quasiscope_test_support)
  compile_in_units(${program})
  foreach(source IN LISTS test_SOURCES)
    cmake_path(GET source STEM name)
    add_test(NAME ${name} COMMAND ${test_LAUNCHER} $<TARGET_FILE:${program}> ${name})
  endforeach()
endfunction()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.cpp)
list(FILTER sources EXCLUDE REGEX "^ui/")
add_test_program(quasiscope-tests MAIN main.cpp SOURCES ${sources})

if(QUASISCOPE_GUI)
  file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ui/*_test.cpp)
  list(REMOVE_ITEM sources ui/job_lane_test.cpp)
  add_test_program(quasiscope-window-tests MAIN ui/main.cpp SOURCES ${sources}
    LAUNCHER ${XVFB_RUN} -a -s "-screen 0 1600x1000x24" env QT_QPA_PLATFORM=xcb)
  target_link_libraries(quasiscope-window-tests PRIVATE quasiscope_ui VTK::IOGeometry VTK::IOXML)

  # Built from its own few sources, so that the sanitizer's build of it takes seconds.
  add_executable(job_lane_test ui/job_lane_test.cpp ../ui/document/job_lane.cpp
    ../core/numerics/runtime/cores.cpp ../core/numerics/runtime/serial_blas.cpp ../core/numerics/runtime/task.cpp)
  set_target_properties(job_lane_test PROPERTIES AUTOMOC ON)
  target_include_directories(job_lane_test PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(job_lane_test PRIVATE Eigen3::Eigen Qt6::Test)
  compile_in_units(job_lane_test)
  add_test(NAME job_lane_test COMMAND job_lane_test)
endif()

# ./run test leaves these to ./run test slow.
set(slow_tests bilayers_test calibration_test common_cell_test gaps_test localisation_test membranes_test
  open_samples_test optimise_test random_structures_test robustness_test
  same_structure_test sample_design_test sensitivity_test shift_invert_test stack_design_test transmission_test)
if(QUASISCOPE_GUI)
  list(APPEND slow_tests designer_test next_steps_test optimiser_window_test studies_window_test)
endif()
# Qt Test stops a function after five minutes, which opening every built-in design can take on a slow machine.
set_tests_properties(${slow_tests} PROPERTIES LABELS slow ENVIRONMENT QTEST_FUNCTION_TIMEOUT=900000)

if(TARGET quasiscope_python)
  add_test(NAME python_test COMMAND ${module_python} -B ${CMAKE_CURRENT_SOURCE_DIR}/python/test_module.py)
  add_test(NAME python_layouts_test COMMAND ${module_python} -B ${CMAKE_CURRENT_SOURCE_DIR}/python/test_layouts.py)
  set_tests_properties(python_test python_layouts_test PROPERTIES ENVIRONMENT PYTHONPATH=${PROJECT_BINARY_DIR}/python)
  target_compile_definitions(quasiscope_test_support PUBLIC QUASISCOPE_PYTHON="${module_python}")
endif()

# Not part of the suite, so only lint builds them unasked: ./run bench, ./run reproduce and ./run fuzz.
if(NOT QUASISCOPE_CLANG_TIDY)
  set(on_request EXCLUDE_FROM_ALL)
endif()
add_executable(quasiscope-reproduce ${on_request} reproduction/reproduce.cpp)
target_link_libraries(quasiscope-reproduce PRIVATE quasiscope_test_support)
if(QUASISCOPE_GUI)
  file(GLOB sources CONFIGURE_DEPENDS bench/*.cpp)
  add_executable(quasiscope-bench ${on_request} ${sources})
  target_link_libraries(quasiscope-bench PRIVATE quasiscope_test_support quasiscope_ui fftw3)
  compile_in_units(quasiscope-bench)
endif()
add_library(quasiscope_fuzz_target OBJECT ${on_request} fuzz/fuzz_readers.cpp)
target_link_libraries(quasiscope_fuzz_target PUBLIC quasiscope_core)
if(CMAKE_CXX_FLAGS MATCHES "fuzzer-no-link")
  add_executable(quasiscope-fuzz)
  target_link_libraries(quasiscope-fuzz PRIVATE quasiscope_fuzz_target)
  target_link_options(quasiscope-fuzz PRIVATE -fsanitize=fuzzer)
endif()
