# How every target in the project is compiled, tested and installed.

function(emff_compile_options target)
  target_compile_features(${target} PUBLIC cxx_std_17)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF)
  if(MSVC)
    target_compile_options(${target} PRIVATE /W4 /utf-8 /fp:precise $<$<BOOL:${EMFF_WARNINGS_AS_ERRORS}>:/WX>)
    return()
  endif()
  # Fused multiply-adds would round differently from one processor to the next, and both ends of a link need
  # the same bits.
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wconversion -ffp-contract=off
                                           $<$<BOOL:${EMFF_WARNINGS_AS_ERRORS}>:-Werror>)
  if(EMFF_SANITIZE)
    target_compile_options(${target} PRIVATE -fsanitize=address,undefined -fno-sanitize-recover=all)
    target_link_options(${target} PUBLIC -fsanitize=address,undefined)
  endif()
endfunction()

# A static library emff::<name> that could fly: no exceptions, no RTTI. Its public headers are in ./include.
function(emff_add_library name)
  add_library(emff_${name} STATIC ${ARGN})
  add_library(emff::${name} ALIAS emff_${name})
  set_target_properties(emff_${name} PROPERTIES EXPORT_NAME ${name})
  if(NOT CMAKE_SYSTEM_NAME STREQUAL "Generic")
    set_target_properties(emff_${name} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  endif()
  target_include_directories(emff_${name} PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                                 $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  emff_compile_options(emff_${name})
  if(NOT MSVC)
    target_compile_options(emff_${name} PRIVATE -fno-exceptions -fno-rtti -fno-math-errno)
  endif()
  if(NOT SKBUILD)
    install(TARGETS emff_${name} EXPORT emffTargets)
    install(DIRECTORY include/ TYPE INCLUDE)
  endif()
endfunction()

# emff_add_python_module(<package> <module> SOURCES ... LIBRARIES ...); does nothing in a plain CMake build.
function(emff_add_python_module package module)
  if(SKBUILD)
    cmake_parse_arguments(arg "" "" "SOURCES;LIBRARIES" ${ARGN})
    pybind11_add_module(${module} NO_EXTRAS ${arg_SOURCES})
    target_link_libraries(${module} PRIVATE ${arg_LIBRARIES})
    emff_compile_options(${module})
    install(TARGETS ${module} DESTINATION ${package} COMPONENT python)
  endif()
endfunction()

# emff_add_test(<name> <libraries>...) builds tests/cpp_ext/test_<name>.cpp for ctest.
function(emff_add_test name)
  if(EMFF_BUILD_TESTS)
    add_executable(test_${name} ${PROJECT_SOURCE_DIR}/tests/cpp_ext/test_${name}.cpp)
    target_link_libraries(test_${name} PRIVATE ${ARGN})
    emff_compile_options(test_${name})
    add_test(NAME ${name} COMMAND test_${name})
  endif()
endfunction()

# Lets another project say find_package(emff).
function(emff_install_package)
  include(CMakePackageConfigHelpers)
  set(destination ${CMAKE_INSTALL_LIBDIR}/cmake/emff)
  install(EXPORT emffTargets FILE emffConfig.cmake NAMESPACE emff:: DESTINATION ${destination})
  write_basic_package_version_file(${PROJECT_BINARY_DIR}/emffConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
  install(FILES ${PROJECT_BINARY_DIR}/emffConfigVersion.cmake DESTINATION ${destination})
endfunction()
