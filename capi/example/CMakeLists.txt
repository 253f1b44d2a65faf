cmake_minimum_required(VERSION 3.20)
project(dxquad-example LANGUAGES C)

# Takes an installed copy if there is one, and else builds the checkout around this folder.
find_package(dxquad 0.1 CONFIG QUIET)
if(NOT dxquad_FOUND)
  if(NOT EXISTS "${PROJECT_SOURCE_DIR}/../include/dxquad.h")
    message(FATAL_ERROR "dxquad was not found. Add the folder that it is installed in to CMAKE_PREFIX_PATH.")
  endif()
  add_subdirectory(.. dxquad)
endif()

add_executable(check-shader check-shader.c)
target_link_libraries(check-shader PRIVATE dxquad::dxquad)

option(WITH_DXC "Also build compile-shader, which needs Windows and dxcapi.h" OFF)
if(WITH_DXC)
  enable_language(CXX)
  add_executable(compile-shader compile-shader.cpp)
  target_link_libraries(compile-shader PRIVATE dxquad::dxquad)
endif()
