# The tests of the C interface, for GCC or Clang. scripts/check-capi.sh runs them.
cmake_minimum_required(VERSION 3.20)
project(dxquad-tests LANGUAGES C CXX)
enable_testing()

set(DXQUAD_CARGO_ARGS --features=test-panic CACHE STRING "")
add_subdirectory(../.. dxquad)
set(data "${PROJECT_SOURCE_DIR}/../../dxil-testdata")

set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 11)
set(CMAKE_CXX_EXTENSIONS OFF)
# A system header would be spared the warnings.
set(CMAKE_NO_SYSTEM_FROM_IMPORTED ON)
add_compile_options(-g -Wall -Wextra -Wconversion -pedantic -Werror)
find_package(Threads REQUIRED)
find_program(VALGRIND valgrind)

function(add_program name source library)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE ${library} Threads::Threads)
endfunction()

foreach(source interface.c threads.cpp)
  cmake_path(GET source STEM name)
  add_program(${name}-shared ${source} dxquad::shared)
  add_test(NAME ${name}-shared COMMAND ${name}-shared WORKING_DIRECTORY "${data}")

  add_program(${name}-static ${source} dxquad::dxquad)
  add_test(NAME ${name}-static COMMAND ${name}-static WORKING_DIRECTORY "${data}")
  if(WIN32)
    continue()
  endif()
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_compile_options(${name}-static PRIVATE ${sanitizers})
  target_link_options(${name}-static PRIVATE ${sanitizers})

  # The sanitizer does not see the reads and writes of Rust code, and Valgrind does.
  if(VALGRIND)
    add_test(NAME ${name}-valgrind WORKING_DIRECTORY "${data}"
      COMMAND "${VALGRIND}" --quiet --error-exitcode=98 --leak-check=full $<TARGET_FILE:${name}-shared>)
  else()
    message(STATUS "SKIPPED ${name}-valgrind: valgrind is not on PATH")
  endif()
endforeach()

add_program(print print.c dxquad::shared)
if(DXQUAD_EXECUTABLE)
  find_package(Python3 REQUIRED)
  add_test(NAME same-as-the-command
    COMMAND Python3::Interpreter "${PROJECT_SOURCE_DIR}/compare.py" $<TARGET_FILE:print> "${DXQUAD_EXECUTABLE}")
else()
  message(STATUS "SKIPPED same-as-the-command: DXQUAD_EXECUTABLE is not set")
endif()
