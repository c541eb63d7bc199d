file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp *.h)
add_library(quasiscope_ui STATIC ${sources})
set_target_properties(quasiscope_ui PROPERTIES AUTOMOC ON)
target_link_libraries(quasiscope_ui PUBLIC quasiscope_core Qt6::Widgets Qt6::OpenGLWidgets Qt6::Svg ${VTK_LIBRARIES})
target_compile_options(quasiscope_ui PRIVATE ${light_optimisation})
compile_in_units(quasiscope_ui BY_FOLDER)
# It must set a macro of VTK's before any header does.
set_source_files_properties(charts/painter_device.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
vtk_module_autoinit(TARGETS quasiscope_ui MODULES ${VTK_LIBRARIES})

file(GLOB_RECURSE designs CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/resources/*.toml ${PROJECT_SOURCE_DIR}/resources/*.png)
qt_add_resources(quasiscope_ui designs PREFIX / BASE ${PROJECT_SOURCE_DIR}/resources FILES ${designs})
file(GLOB_RECURSE manual CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/docs/*.md ${PROJECT_SOURCE_DIR}/docs/*.png)
qt_add_resources(quasiscope_ui manual PREFIX / BASE ${PROJECT_SOURCE_DIR} FILES ${manual})
