# The target ippmm::ippmm, for add_subdirectory, or for FetchContent with SOURCE_SUBDIR .packaging. It builds nothing.
cmake_minimum_required(VERSION 3.18)
project(ippmm LANGUAGES NONE)

get_filename_component(root "${CMAKE_CURRENT_SOURCE_DIR}" DIRECTORY)
add_library(ippmm::ippmm INTERFACE IMPORTED GLOBAL)
target_include_directories(ippmm::ippmm INTERFACE "${root}")
if(NOT WIN32)
    target_link_libraries(ippmm::ippmm INTERFACE m)
endif()
