# Lets add_subdirectory and FetchContent take the repository's root. The build is in capi/.
cmake_minimum_required(VERSION 3.20)
project(dxquad LANGUAGES NONE)

if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  option(DXQUAD_INSTALL "Install the libraries, the header and the CMake package" ON)
endif()
add_subdirectory(capi)
