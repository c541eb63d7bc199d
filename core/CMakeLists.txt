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
add_library(quasiscope_core STATIC ${sources})
target_include_directories(quasiscope_core PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_definitions(quasiscope_core
  PUBLIC EIGEN_USE_BLAS EIGEN_DONT_PARALLELIZE
  PRIVATE QUASISCOPE_VERSION="${PROJECT_VERSION}")
# Complex products need not rescue infinities, which would cost a call each.
target_compile_options(quasiscope_core PRIVATE -fno-math-errno $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
target_link_libraries(quasiscope_core
  PUBLIC Eigen3::Eigen fmt::fmt nlohmann_json::nlohmann_json tsl::robin_map PkgConfig::LinearAlgebra
  PRIVATE hdf5::hdf5 muparser::muparser OpenMP::OpenMP_CXX PkgConfig::FFTW Spectra::Spectra tomlplusplus::tomlplusplus)
target_precompile_headers(quasiscope_core PRIVATE <Eigen/Core> <fmt/format.h> <functional> <map> <memory> <optional>)
