cmake_minimum_required(VERSION 3.22)
# VTK's and HDF5's packages need the C language.
project(Quasiscope VERSION 0.1.0 DESCRIPTION "Maxwell modes of photonic quasicrystals and moiré lattices" LANGUAGES C CXX)

option(QUASISCOPE_GUI "Build the desktop program, which needs Qt 6 and VTK" ON)
option(QUASISCOPE_TESTS "Build the tests and benchmarks, which need Qt Test" ${QUASISCOPE_GUI})
option(QUASISCOPE_MPI "Let the command line share points among MPI processes, if MPI is installed" ON)
option(QUASISCOPE_WERROR "Treat compiler warnings as errors" OFF)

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
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
# -O3 doubles the build's time and gains nothing: the hot loops are in FFTW, the BLAS and a few marked kernels.
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers
                    $<$<BOOL:${QUASISCOPE_WERROR}>:-Werror>)

if(QUASISCOPE_CLANG_TIDY)
  set(CMAKE_CXX_CLANG_TIDY ${QUASISCOPE_CLANG_TIDY} --quiet)
  # Generated sources are not ours to style. clang-tidy insists on one check, so they get one that cannot apply.
  file(WRITE ${PROJECT_BINARY_DIR}/.clang-tidy "Checks: '-*,misc-misleading-bidirectional'\n")
endif()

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
if(QUASISCOPE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
include(resources/packaging/install.cmake)
