# A user's project, which .ci/vendoring builds outside the checkout.
cmake_minimum_required(VERSION 3.18)
project(user C CXX)

if(REPOSITORY)
    include(FetchContent)
    FetchContent_Declare(ippmm GIT_REPOSITORY ${REPOSITORY} GIT_TAG ${TAG} SOURCE_SUBDIR .packaging)
    FetchContent_MakeAvailable(ippmm)
else()
    set(WANTED 1.0 CACHE STRING "The version to ask for")
    find_package(ippmm ${WANTED} REQUIRED)
endif()
find_package(Eigen3 REQUIRED NO_MODULE)

add_executable(program program.c)
target_compile_definitions(program PRIVATE IPPMM_MINIMAL)
target_link_libraries(program PRIVATE ippmm::ippmm)

add_executable(eigen eigen.cpp)
target_link_libraries(eigen PRIVATE ippmm::ippmm Eigen3::Eigen)
