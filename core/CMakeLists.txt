find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt 9 REQUIRED)
find_package(HDF5 REQUIRED COMPONENTS C)
find_package(muparser REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(Spectra 1.0 REQUIRED)
find_package(TBB 2021 REQUIRED)
find_package(tomlplusplus 3.3 REQUIRED)
find_package(tsl-robin-map REQUIRED)
pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3 fftw3f)
pkg_check_modules(LinearAlgebra REQUIRED IMPORTED_TARGET openblas lapacke)

add_library(core_interface INTERFACE)
target_include_directories(core_interface INTERFACE ${PROJECT_SOURCE_DIR})
target_compile_definitions(core_interface INTERFACE EIGEN_USE_BLAS EIGEN_DONT_PARALLELIZE)
target_link_libraries(core_interface INTERFACE
  Eigen3::Eigen fmt::fmt nlohmann_json::nlohmann_json tsl::robin_map PkgConfig::LinearAlgebra)
add_library(quasiscope_core STATIC)
target_link_libraries(quasiscope_core PUBLIC core_interface)

add_compile_options(-fno-math-errno -fopenmp-simd)
# Complex products need not rescue infinities, which would cost a call each. clang-tidy does not know the flag.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND NOT QUASISCOPE_CLANG_TIDY)
  add_compile_options(-fcx-limited-range)
endif()

# Folders that are compiled as one unit, because they use the same templates.
function(add_unit name)
  cmake_parse_arguments(unit "" "" "FOLDERS;OPTIONS" ${ARGN})
  list(TRANSFORM unit_FOLDERS APPEND /*.cpp)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${unit_FOLDERS})
  add_library(${name} OBJECT ${sources})
  target_link_libraries(${name} PRIVATE core_interface
    hdf5::hdf5 muparser::muparser PkgConfig::FFTW Spectra::Spectra TBB::tbb tomlplusplus::tomlplusplus)
  target_compile_definitions(${name} PRIVATE QUASISCOPE_VERSION="${PROJECT_VERSION}")
  target_compile_options(${name} PRIVATE ${unit_OPTIONS})
  compile_in_units(${name})
  target_link_libraries(quasiscope_core PRIVATE ${name})
endfunction()

add_unit(core_numerics FOLDERS numerics)
add_unit(core_maxwell FOLDERS basis maxwell field)
add_unit(core_cells FOLDERS cells)
add_unit(core_layered FOLDERS layered)
add_unit(core_solver FOLDERS solver)
add_unit(core_structure FOLDERS structure)
add_unit(core_studies FOLDERS studies)
add_unit(core_text FOLDERS keys design report formats OPTIONS ${light_optimisation})

# The installed library: the core behind one header, with no dependency for its users to find.
add_library(Core SHARED public/quasiscope.cpp)
target_include_directories(Core PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/public> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(Core PUBLIC cxx_std_17)
target_link_libraries(Core PRIVATE quasiscope_core)
target_compile_options(Core PRIVATE ${light_optimisation})
target_link_options(Core PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/public/exports.map)
set_target_properties(Core PROPERTIES OUTPUT_NAME quasiscope VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
