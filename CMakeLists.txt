cmake_minimum_required(VERSION 3.22)
# VTK's and HDF5's packages need the C language.
project(Quasiscope VERSION 0.1.0 DESCRIPTION "Maxwell modes of photonic quasicrystals and moiré lattices" LANGUAGES C CXX)

option(QUASISCOPE_GUI "Build the desktop program, which needs Qt 6 and VTK" ON)
option(QUASISCOPE_TESTS "Build the tests and benchmarks, which need Qt Test" ${QUASISCOPE_GUI})
option(QUASISCOPE_MPI "Let the command line share points among MPI processes, if MPI is installed" ON)
option(QUASISCOPE_PYTHON "Build the Python module, if pybind11 is installed" ON)
option(QUASISCOPE_WERROR "Treat compiler warnings as errors" OFF)
option(QUASISCOPE_UNITY "Compile each folder's sources as one unit, which is several times as fast from cold" ON)

set(QUASISCOPE_CLANG_TIDY "" CACHE STRING "A clang-tidy program to run on each source file")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()
include(GNUInstallDirs)
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
# moc reads only sources, so the window and the tests need not wait for the core to be built.
set(CMAKE_AUTOGEN_ORIGIN_DEPENDS OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
# -O3 doubles the build's time and gains nothing: the hot loops are in FFTW, the BLAS and a few marked kernels.
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers
                    $<$<BOOL:${QUASISCOPE_WERROR}>:-Werror>)

# A change of branch, or a fresh build folder, then compiles only what ccache has never seen.
find_program(CMAKE_CXX_COMPILER_LAUNCHER ccache)
if(NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER "")
endif()

if(QUASISCOPE_CLANG_TIDY)
  set(CMAKE_CXX_CLANG_TIDY ${QUASISCOPE_CLANG_TIDY} --quiet)
  # Such a build is only checked. The compiler just lists what each file depends on, and nothing is linked.
  set(CMAKE_CXX_COMPILER_LAUNCHER ${PROJECT_SOURCE_DIR}/.ci/preprocess)
  foreach(rule LINK_EXECUTABLE CREATE_SHARED_LIBRARY CREATE_SHARED_MODULE)
    set(CMAKE_CXX_${rule} "<CMAKE_COMMAND> -E touch <TARGET>")
  endforeach()
  # Generated sources are not ours to style. clang-tidy insists on one check, so they get one that cannot apply.
  file(WRITE ${PROJECT_BINARY_DIR}/.clang-tidy "Checks: '-*,misc-misleading-bidirectional'\n")
endif()

# Most of the compiler's time, and nearly all of clang-tidy's, goes to the templates of Eigen, Qt, fmt and the JSON
# library, again for every file that uses them. So a target's sources are compiled a folder at a time, or all together.
function(compile_in_units target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${QUASISCOPE_UNITY} UNITY_BUILD_MODE GROUP
    UNITY_BUILD_CODE_BEFORE_INCLUDE "// NOLINTNEXTLINE(bugprone-suspicious-include)")
  get_target_property(sources ${target} SOURCES)
  list(FILTER sources INCLUDE REGEX "\\.cpp$")
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME folder)
    if(NOT "BY_FOLDER" IN_LIST ARGN)
      set(folder all)
    endif()
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
  endforeach()
  if(QUASISCOPE_CLANG_TIDY)
    configure_file(${PROJECT_SOURCE_DIR}/.clang-tidy CMakeFiles/${target}.dir/Unity/.clang-tidy COPYONLY)
  endif()
endfunction()

# For code that handles text and widgets: it compiles in two thirds of the time, and no user can tell.
set(light_optimisation $<$<CONFIG:Release>:-O1>)

add_subdirectory(core)
if(QUASISCOPE_GUI)
  find_package(Qt6 6.4 REQUIRED COMPONENTS Widgets OpenGLWidgets Svg)
  # Without components VTK would look for its Qt modules, which Debian builds for Qt 5.
  find_package(VTK 9.1 REQUIRED COMPONENTS
    ChartsCore CommonCore CommonDataModel FiltersCore FiltersSources ImagingCore InteractionStyle IOGeometry IOXML
    RenderingContext2D RenderingOpenGL2 RenderingUI RenderingVolumeOpenGL2)
  # Only the tests read files through VTK.
  list(REMOVE_ITEM VTK_LIBRARIES VTK::IOGeometry VTK::IOXML)
  add_subdirectory(ui)
endif()
add_subdirectory(app)
if(QUASISCOPE_PYTHON)
  add_subdirectory(app/python)
endif()
if(QUASISCOPE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
include(resources/packaging/install.cmake)
