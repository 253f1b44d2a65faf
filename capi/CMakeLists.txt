# Builds the C interface with cargo, and gives the targets dxquad::dxquad (static) and dxquad::shared.
cmake_minimum_required(VERSION 3.20)
file(STRINGS Cargo.toml version REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version}")
project(dxquad VERSION ${version} LANGUAGES C)

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" is_top_level)
option(DXQUAD_INSTALL "Install the libraries, the header and the CMake package" ${is_top_level})
# Not CMAKE_BUILD_TYPE: an engine's debug build still wants its shaders checked quickly.
set(DXQUAD_CARGO_PROFILE release CACHE STRING "Cargo's profile: release or dev")
set(DXQUAD_CARGO_TARGET "" CACHE STRING "Rust's target triple, if it is not the host's")
set(DXQUAD_CARGO_TARGET_DIR "" CACHE PATH "Where cargo builds, if not in this build tree")
set(DXQUAD_CARGO_ARGS "" CACHE STRING "A list of more arguments for cargo, such as --offline")

find_program(DXQUAD_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" "$ENV{USERPROFILE}/.cargo/bin")
if(NOT DXQUAD_CARGO)
  message(FATAL_ERROR "Building dxquad from source needs cargo. Install Rust, or set DXQUAD_CARGO, or use "
                      "find_package(dxquad) with a copy that is already built.")
endif()

# On Windows, the host's triple need not match the C compiler's ABI or architecture.
set(triple "${DXQUAD_CARGO_TARGET}")
if(NOT triple)
  if(MINGW AND CMAKE_SIZEOF_VOID_P EQUAL 8)
    set(triple x86_64-pc-windows-gnu)
  elseif(CMAKE_C_COMPILER_ARCHITECTURE_ID STREQUAL x64)
    set(triple x86_64-pc-windows-msvc)
  elseif(CMAKE_C_COMPILER_ARCHITECTURE_ID STREQUAL X86)
    set(triple i686-pc-windows-msvc)
  elseif(CMAKE_C_COMPILER_ARCHITECTURE_ID STREQUAL ARM64)
    set(triple aarch64-pc-windows-msvc)
  elseif(CMAKE_CROSSCOMPILING)
    message(FATAL_ERROR "To cross-compile dxquad, set DXQUAD_CARGO_TARGET to Rust's target triple.")
  endif()
endif()

set(target_dir "${PROJECT_BINARY_DIR}/cargo")
if(DXQUAD_CARGO_TARGET_DIR)
  set(target_dir "${DXQUAD_CARGO_TARGET_DIR}")
endif()
set(arguments --profile ${DXQUAD_CARGO_PROFILE} --target-dir "${target_dir}" ${DXQUAD_CARGO_ARGS})
# This outweighs a `panic = "abort"` in the Cargo config or the environment of an enclosing project.
list(APPEND arguments --config "profile.${DXQUAD_CARGO_PROFILE}.panic='unwind'")
set(built "${target_dir}")
if(triple)
  list(APPEND arguments --target ${triple})
  string(APPEND built "/${triple}")
endif()
if(DXQUAD_CARGO_PROFILE STREQUAL dev)
  string(APPEND built /debug)
else()
  string(APPEND built "/${DXQUAD_CARGO_PROFILE}")
endif()

# The names that cargo gives the libraries, and what Rust's standard library needs of the system.
set(static_name libdxquad.a)
set(import_name "")
if(WIN32)
  set(shared_name dxquad.dll)
  set(system_libraries ntdll userenv ws2_32 dbghelp)
  if(MINGW)
    set(import_name libdxquad.dll.a)
  else()
    set(static_name dxquad.lib)
    set(import_name dxquad.dll.lib)
  endif()
elseif(APPLE)
  set(shared_name libdxquad.dylib)
  set(system_libraries "")
else()
  set(shared_name libdxquad.so)
  set(system_libraries pthread dl rt util m)
endif()
set(libraries ${static_name} ${shared_name} ${import_name})
list(TRANSFORM libraries PREPEND "${built}/")

# Cargo knows what is out of date, so it runs on every build.
add_custom_target(dxquad-cargo
  COMMAND "${DXQUAD_CARGO}" build ${arguments}
  BYPRODUCTS ${libraries}
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  COMMENT "Building dxquad with cargo"
  USES_TERMINAL VERBATIM)

configure_file(cmake/dxquad-targets.cmake.in dxquad-targets.cmake @ONLY)
include("${PROJECT_BINARY_DIR}/dxquad-targets.cmake")
_dxquad_add_targets("${PROJECT_SOURCE_DIR}/include" "${built}" "${built}")
foreach(target dxquad::dxquad dxquad::shared)
  set_target_properties(${target} PROPERTIES IMPORTED_GLOBAL TRUE)
  add_dependencies(${target} dxquad-cargo)
endforeach()

if(DXQUAD_INSTALL)
  include(GNUInstallDirs)
  include(CMakePackageConfigHelpers)
  set_target_properties(dxquad-cargo PROPERTIES EXCLUDE_FROM_ALL FALSE)

  set(shared_dir "${CMAKE_INSTALL_LIBDIR}")
  if(WIN32)
    set(shared_dir "${CMAKE_INSTALL_BINDIR}")
    install(FILES "${built}/${import_name}" TYPE LIB)
  endif()
  install(FILES include/dxquad.h TYPE INCLUDE)
  install(FILES "${built}/${static_name}" TYPE LIB)
  install(PROGRAMS "${built}/${shared_name}" DESTINATION "${shared_dir}")
  install(FILES ../LICENSE-APACHE ../LICENSE-MIT TYPE DOC)

  set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/dxquad")
  configure_package_config_file(cmake/dxquad-config.cmake.in dxquad-config.cmake
    INSTALL_DESTINATION "${package_dir}"
    PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR shared_dir
    NO_SET_AND_CHECK_MACRO)
  # The interface only grows, so any later release serves.
  write_basic_package_version_file(dxquad-config-version.cmake COMPATIBILITY AnyNewerVersion)
  install(FILES
    "${PROJECT_BINARY_DIR}/dxquad-config.cmake"
    "${PROJECT_BINARY_DIR}/dxquad-config-version.cmake"
    "${PROJECT_BINARY_DIR}/dxquad-targets.cmake"
    ../cmake/Dxquad.cmake
    DESTINATION "${package_dir}")
endif()
