cmake_minimum_required(VERSION 3.16)
project(TwistScan CXX)

find_package(Quasiscope REQUIRED)
add_executable(twist_scan twist_scan.cpp)
target_link_libraries(twist_scan PRIVATE Quasiscope::Core)
