include(CMakePackageConfigHelpers)

install(TARGETS quasiscope-cli)
install(TARGETS Core EXPORT Quasiscope)
install(DIRECTORY core/public/quasiscope TYPE INCLUDE)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/Quasiscope)
install(EXPORT Quasiscope NAMESPACE Quasiscope:: FILE QuasiscopeConfig.cmake DESTINATION ${package_folder})
write_basic_package_version_file(QuasiscopeConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/QuasiscopeConfigVersion.cmake DESTINATION ${package_folder})

install(DIRECTORY resources/examples resources/gallery DESTINATION ${CMAKE_INSTALL_DATADIR}/quasiscope)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/quasiscope)
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/quasiscope)
install(FILES resources/packaging/quasiscope.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES resources/packaging/quasiscope.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 RENAME quasiscope-cli.1)

if(QUASISCOPE_GUI)
  install(TARGETS quasiscope)
  install(FILES resources/packaging/quasiscope.desktop DESTINATION ${CMAKE_INSTALL_DATADIR}/applications)
  install(FILES resources/packaging/quasiscope.xml DESTINATION ${CMAKE_INSTALL_DATADIR}/mime/packages)
  install(FILES resources/icons/quasiscope.svg DESTINATION ${CMAKE_INSTALL_DATADIR}/icons/hicolor/scalable/apps)
  # Loaded at run time, so dpkg-shlibdeps cannot see them.
  set(needed_at_run_time qt6-qpa-plugins libgl1-mesa-dri fonts-dejavu-core)
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "xvfb, xauth")
endif()

if(TARGET quasiscope_python)
  # The module is built for one minor version of Python.
  list(APPEND needed_at_run_time "python3 (>= ${module_python_version})" "python3 (<< ${next_python_version})"
    python3-numpy)
endif()

set(CPACK_GENERATOR DEB)
list(JOIN needed_at_run_time ", " CPACK_DEBIAN_PACKAGE_DEPENDS)
set(CPACK_PACKAGE_NAME quasiscope)
set(CPACK_PACKAGE_CONTACT "Quasiscope maintainers")
set(CPACK_PACKAGE_DESCRIPTION "Solves photonic quasicrystals and moire lattices by the divergence-free projection method.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "openmpi-bin, h5utils, python3-matplotlib")
include(CPack)
