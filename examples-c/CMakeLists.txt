# Builds the examples against an installed bernmm.
cmake_minimum_required(VERSION 3.13)
project(bernmm_examples C CXX)

find_package(bernmm 2 REQUIRED)
add_compile_options(-Wall -Wextra -Werror)

foreach(source exact.c irregular.c progress.c legacy.cpp)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE bernmm::bernmm)
endforeach()

add_executable(exact-static exact.c)
target_link_libraries(exact-static PRIVATE bernmm::static)
