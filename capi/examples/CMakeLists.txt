cmake_minimum_required(VERSION 3.16)
project(recip_examples C CXX)

set(CMAKE_CXX_STANDARD 17)
find_package(recip 1.0 REQUIRED)
find_package(Threads REQUIRED)

add_executable(stream stream.c)
target_link_libraries(stream PRIVATE recip::recip)

add_executable(pack pack.cpp)
target_link_libraries(pack PRIVATE recip::recip Threads::Threads)

add_executable(pack_static pack.cpp)
target_link_libraries(pack_static PRIVATE recip::static Threads::Threads)
