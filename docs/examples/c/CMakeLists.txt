cmake_minimum_required(VERSION 3.21)
project(window LANGUAGES C)

find_package(pstx 1.0 REQUIRED)
add_executable(window window.c)
target_link_libraries(window PRIVATE pstx::pstx)
