find_package(CLI11 2.1 REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(quasiscope-cli ${sources})
target_link_libraries(quasiscope-cli PRIVATE quasiscope_core CLI11::CLI11)

if(QUASISCOPE_GUI)
  file(GLOB sources CONFIGURE_DEPENDS desktop/*.cpp)
  add_executable(quasiscope ${sources})
  target_link_libraries(quasiscope PRIVATE quasiscope_ui)
endif()
