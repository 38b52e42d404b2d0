cmake_minimum_required(VERSION 3.16)
project(recip_examples C CXX)

set(CMAKE_CXX_STANDARD 17)

# Three ways to get recip::recip and recip::static.
set(RECIP_FROM package CACHE STRING "package (installed), subdirectory (this checkout), or the URL of a git repository")
set(RECIP_TAG main CACHE STRING "The commit to take from that repository")
if(RECIP_FROM STREQUAL "package")
    find_package(recip 1.0 REQUIRED)
elseif(RECIP_FROM STREQUAL "subdirectory")
    add_subdirectory(../.. recip)
else()
    include(FetchContent)
    FetchContent_Declare(recip GIT_REPOSITORY "${RECIP_FROM}" GIT_TAG "${RECIP_TAG}")
    FetchContent_MakeAvailable(recip)
endif()
find_package(Threads REQUIRED)

add_executable(stream stream.c)
target_link_libraries(stream PRIVATE recip::recip)

add_executable(pack pack.cpp)
target_link_libraries(pack PRIVATE recip::recip Threads::Threads)

add_executable(pack_static pack.cpp)
target_link_libraries(pack_static PRIVATE recip::static Threads::Threads)

if(WIN32)
    # Windows looks for a DLL beside the program.
    add_custom_command(TARGET stream POST_BUILD
        COMMAND "${CMAKE_COMMAND}" -E copy_if_different $<TARGET_FILE:recip::recip> $<TARGET_FILE_DIR:stream>)
endif()
