find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt 9 REQUIRED)
find_package(HDF5 REQUIRED COMPONENTS C)
find_package(muparser REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(PkgConfig REQUIRED)
find_package(Spectra 1.0 REQUIRED)
find_package(tomlplusplus 3.3 REQUIRED)
find_package(tsl-robin-map REQUIRED)
pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3)
pkg_check_modules(LinearAlgebra REQUIRED IMPORTED_TARGET openblas lapacke)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/core/public/[^/]*$")
add_library(quasiscope_core STATIC ${sources})
target_include_directories(quasiscope_core PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_definitions(quasiscope_core
  PUBLIC EIGEN_USE_BLAS EIGEN_DONT_PARALLELIZE
  PRIVATE QUASISCOPE_VERSION="${PROJECT_VERSION}")
target_compile_options(quasiscope_core PRIVATE -fno-math-errno)
# Complex products need not rescue infinities, which would cost a call each. clang-tidy does not know the flag.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND NOT QUASISCOPE_CLANG_TIDY)
  target_compile_options(quasiscope_core PRIVATE -fcx-limited-range)
endif()
target_link_libraries(quasiscope_core
  PUBLIC Eigen3::Eigen fmt::fmt nlohmann_json::nlohmann_json tsl::robin_map PkgConfig::LinearAlgebra
  PRIVATE hdf5::hdf5 muparser::muparser OpenMP::OpenMP_CXX PkgConfig::FFTW Spectra::Spectra tomlplusplus::tomlplusplus)
target_precompile_headers(quasiscope_core PRIVATE <Eigen/Core> <fmt/format.h> <functional> <map> <memory> <optional>)

# The installed library: the core behind one header, with no dependency for its users to find.
add_library(Core SHARED public/quasiscope.cpp)
target_include_directories(Core PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/public> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(Core PUBLIC cxx_std_17)
target_link_libraries(Core PRIVATE quasiscope_core)
target_link_options(Core PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/public/exports.map)
set_target_properties(Core PROPERTIES OUTPUT_NAME quasiscope VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
