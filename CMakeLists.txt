cmake_minimum_required(VERSION 3.20)
project(emff VERSION 0.3.0 LANGUAGES CXX)

if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

option(EMFF_WARNINGS_AS_ERRORS "Treat compiler warnings as errors" OFF)
option(EMFF_BUILD_TESTS "Build the C++ tests for ctest" OFF)
option(EMFF_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

include(GNUInstallDirs)
include(cpp_ext/cmake/targets.cmake)

if(SKBUILD)
  set(PYBIND11_FINDPYTHON ON)
  find_package(pybind11 CONFIG REQUIRED)
endif()
if(EMFF_BUILD_TESTS)
  enable_testing()
endif()

foreach(component kernel runtime driver firmware simulation)
  add_subdirectory(cpp_ext/${component})
endforeach()

if(NOT SKBUILD)
  emff_install_package()
endif()
