# Runs dxquad in a CMake build. Needs CMake 3.20.
#
#   dxquad_add_shader(<output> SOURCE <hlsl> PROFILE <ps_6_6> [ENTRY <name>]
#                     [FIX [STRATEGY <name>] [APPROXIMATE]]
#                     [DXC_ARGS <arg>...] [DXQUAD_ARGS <arg>...] [DEPENDS <file>...])
#
# Compiles one shader and checks it; FIX repairs it first, with --strategy and --approximate if they are
# given. An output that ends in .h is a C header. List included files and dxquad.toml under DEPENDS.
#
#   dxquad_add_check(<target> FILES <file>... [DXQUAD_ARGS <arg>...] [DEPENDS <file or target>...])
#
# Adds a target to `all` that checks shaders which something else has compiled.
#
# Set DXQUAD_EXECUTABLE and DXC_EXECUTABLE if the programs are not on PATH.

include_guard(GLOBAL)
find_program(DXQUAD_EXECUTABLE dxquad REQUIRED)

function(_dxquad_arguments result)
  if(arg_UNPARSED_ARGUMENTS)
    message(FATAL_ERROR "dxquad: unknown arguments: ${arg_UNPARSED_ARGUMENTS}")
  endif()
  # Visual Studio lists findings in this form among its errors.
  if(CMAKE_GENERATOR MATCHES "Visual Studio")
    list(PREPEND arg_DXQUAD_ARGS --format msvc)
  endif()
  set(${result} ${arg_DXQUAD_ARGS} PARENT_SCOPE)
endfunction()

function(dxquad_add_shader output)
  cmake_parse_arguments(PARSE_ARGV 1 arg "FIX;APPROXIMATE" "SOURCE;PROFILE;ENTRY;STRATEGY" "DXC_ARGS;DXQUAD_ARGS;DEPENDS")
  if(NOT arg_SOURCE OR NOT arg_PROFILE)
    message(FATAL_ERROR "dxquad_add_shader needs SOURCE and PROFILE")
  endif()
  find_program(DXC_EXECUTABLE dxc REQUIRED)
  _dxquad_arguments(own)
  if(arg_FIX)
    list(APPEND own --fix)
  elseif(arg_STRATEGY OR arg_APPROXIMATE)
    message(FATAL_ERROR "dxquad_add_shader: STRATEGY and APPROXIMATE need FIX")
  endif()
  if(arg_STRATEGY)
    list(APPEND own --strategy ${arg_STRATEGY})
  endif()
  if(arg_APPROXIMATE)
    list(APPEND own --approximate)
  endif()
  if(arg_ENTRY)
    list(APPEND arg_DXC_ARGS -E ${arg_ENTRY})
  endif()
  cmake_path(ABSOLUTE_PATH arg_SOURCE BASE_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}")
  cmake_path(ABSOLUTE_PATH output BASE_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
  cmake_path(GET output PARENT_PATH folder)
  set(kind -Fo)
  if(output MATCHES "\\.h$")
    set(kind -Fh)
  endif()
  # It runs in the source folder, so that the project's dxquad.toml is found.
  add_custom_command(
    OUTPUT "${output}"
    COMMAND "${CMAKE_COMMAND}" -E make_directory "${folder}"
    COMMAND "${DXQUAD_EXECUTABLE}" dxc --dxc "${DXC_EXECUTABLE}" ${own}
            -T ${arg_PROFILE} ${arg_DXC_ARGS} "${arg_SOURCE}" ${kind} "${output}"
    DEPENDS "${arg_SOURCE}" ${arg_DEPENDS}
    WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
    COMMENT "Compiling and checking ${arg_SOURCE}"
    VERBATIM)
endfunction()

function(dxquad_add_check target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "FILES;DXQUAD_ARGS;DEPENDS")
  if(NOT arg_FILES)
    message(FATAL_ERROR "dxquad_add_check needs FILES")
  endif()
  _dxquad_arguments(own)
  # A relative path is a source file if there is one, and else something that the build writes.
  foreach(file IN LISTS arg_FILES)
    set(base "${CMAKE_CURRENT_BINARY_DIR}")
    if(EXISTS "${CMAKE_CURRENT_SOURCE_DIR}/${file}")
      set(base "${CMAKE_CURRENT_SOURCE_DIR}")
    endif()
    cmake_path(ABSOLUTE_PATH file BASE_DIRECTORY "${base}")
    list(APPEND _files "${file}")
    string(APPEND _lines "\"${file}\"\n")
  endforeach()
  # Thousands of paths do not fit a Windows command line.
  set(stem "${CMAKE_CURRENT_BINARY_DIR}/${target}.dxquad")
  file(GENERATE OUTPUT "${stem}.rsp" CONTENT "${_lines}")
  add_custom_command(
    OUTPUT "${stem}.stamp"
    COMMAND "${DXQUAD_EXECUTABLE}" check ${own} --stamp "${stem}.stamp" "@${stem}.rsp"
    DEPENDS ${_files} "${stem}.rsp" ${arg_DEPENDS}
    WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
    COMMENT "Checking the shaders of ${target}"
    VERBATIM)
  add_custom_target(${target} ALL DEPENDS "${stem}.stamp")
endfunction()
