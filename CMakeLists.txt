# Only for projects that vendor lull, with add_subdirectory or FetchContent; make is lull's own build. This gives the
# targets that find_package(lull) gives, and builds only those that are used.
cmake_minimum_required(VERSION 3.13...3.31)
file(STRINGS prims/lull.h version REGEX "define LULL_VERSION \"")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(lull VERSION ${version} LANGUAGES C)

# Takes the lists of files and flags from the Makefile's, as variables whose names begin with lull_.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS prims/sources.mk)
file(STRINGS prims/sources.mk lines REGEX "^[A-Z0-9_]+ [:+]= ")
foreach(line IN LISTS lines)
  string(REPLACE " " ";" words "${line}")
  list(GET words 0 name)
  list(REMOVE_AT words 0 1)
  if(name MATCHES "_FILES$")
    file(GLOB words CONFIGURE_DEPENDS ${words})
  endif()
  list(APPEND lull_${name} ${words})
endforeach()

if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  list(APPEND lull_CORE_FLAGS ${lull_AARCH64_FLAGS})
endif()
if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES AND NOT CMAKE_C_FLAGS MATCHES "-O")
  list(APPEND lull_CORE_FLAGS -O2 -g)
endif()

# Users see only the entry headers, so that no folder of lull's can hide one of theirs.
foreach(header IN LISTS lull_ENTRY_HEADERS)
  get_filename_component(name ${header} NAME)
  file(GENERATE OUTPUT "${PROJECT_BINARY_DIR}/include/${name}" CONTENT "#include \"${PROJECT_SOURCE_DIR}/${header}\"\n")
endforeach()

# Link-time optimisation would lose symbol versions, and the names that only assembly uses.
function(lull_library name kind file)
  add_library(lull_${name} ${kind} ${ARGN})
  add_library(lull::${name} ALIAS lull_${name})
  set_target_properties(lull_${name} PROPERTIES OUTPUT_NAME ${file} UNITY_BUILD OFF INTERPROCEDURAL_OPTIMIZATION OFF)
  if(NOT CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
    set_target_properties(lull_${name} PROPERTIES EXCLUDE_FROM_ALL ON)
  endif()
  target_compile_options(lull_${name} PRIVATE ${lull_LANGUAGE_FLAGS} ${lull_CORE_FLAGS} -fno-lto)
  target_include_directories(lull_${name} INTERFACE "$<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>")
endfunction()

lull_library(static STATIC lull ${lull_CORE_FILES})

lull_library(lull SHARED lull ${lull_CORE_FILES})
set_target_properties(lull_lull PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
target_compile_definitions(lull_lull PRIVATE LULL_STATIC_TLS)
target_link_options(lull_lull PRIVATE -Wl,-z,now)

lull_library(pthread STATIC lull-pthread ${lull_CORE_FILES} ${lull_DROP_IN_FILES} ${lull_LINKED_FILES})
target_link_options(lull_pthread INTERFACE -pthread -Wl,-u,lull_impl_pthread_linked
  "-Wl,--dynamic-list=${PROJECT_SOURCE_DIR}/prims/posix/liblull-pthread.exports")

set(versions "${PROJECT_BINARY_DIR}/liblull-pthread-all.map")
separate_arguments(flags UNIX_COMMAND "${CMAKE_C_FLAGS}")
if(CMAKE_C_COMPILER_TARGET)
  list(APPEND flags ${CMAKE_C_COMPILE_OPTIONS_TARGET}${CMAKE_C_COMPILER_TARGET})
endif()
if(CMAKE_SYSROOT)
  list(APPEND flags "--sysroot=${CMAKE_SYSROOT}")
endif()
execute_process(COMMAND "${CMAKE_C_COMPILER}" ${flags} -E -P -DALL -include features.h -xc
  "${PROJECT_SOURCE_DIR}/prims/posix/preloaded.map.in" -o "${versions}")
lull_library(pthread_all SHARED lull-pthread-all ${lull_CORE_FILES} ${lull_DROP_IN_FILES} ${lull_PRELOAD_FILES} ${lull_PRELOAD_ALL_FILES})
target_compile_definitions(lull_pthread_all PRIVATE LULL_STATIC_TLS)
target_link_libraries(lull_pthread_all PRIVATE -pthread ${CMAKE_DL_LIBS})
target_link_options(lull_pthread_all PRIVATE ${lull_PRELOAD_LINK_FLAGS} "-Wl,--version-script,${versions}"
  INTERFACE -pthread "-Wl,--push-state,--no-as-needed,$<TARGET_FILE:lull_pthread_all>,--pop-state")

lull_library(bare STATIC lull-bare ${lull_CORE_FILES} ${lull_BARE_FILES})
set_source_files_properties(${lull_BARE_FILES} PROPERTIES COMPILE_OPTIONS "${lull_BARE_FLAGS}")
target_link_options(lull_bare INTERFACE -nostdlib -static -Wl,-u,_start)
