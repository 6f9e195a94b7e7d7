# For find_package(ippmm). It is installed in PREFIX/share/cmake/ippmm, and the prefix may be moved.
if(NOT TARGET ippmm::ippmm)
    get_filename_component(ippmm_INCLUDE_DIR "${CMAKE_CURRENT_LIST_DIR}/../../../include" ABSOLUTE)
    add_library(ippmm::ippmm INTERFACE IMPORTED)
    target_include_directories(ippmm::ippmm INTERFACE "${ippmm_INCLUDE_DIR}")
    if(NOT WIN32)
        target_link_libraries(ippmm::ippmm INTERFACE m)
    endif()
endif()
