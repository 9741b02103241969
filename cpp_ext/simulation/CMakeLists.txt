if(NOT SKBUILD)
  return()
endif()
find_package(Threads REQUIRED)

# The simulated world. It links no other component, since it is there to check them.
add_library(emff_truth STATIC truth/dipoles.cpp truth/earth.cpp truth/forces.cpp truth/team.cpp truth/truth.cpp
            truth/wakes.cpp)
target_link_libraries(emff_truth PUBLIC Threads::Threads)
set_target_properties(emff_truth PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
emff_compile_options(emff_truth)

emff_add_python_module(hil _simulation_core SOURCES binding.cpp fleet.cpp hardware.cpp loop.cpp watch.cpp
                       LIBRARIES emff_truth emff::runtime)

if(NOT MSVC)
  target_compile_options(emff_truth PRIVATE -fno-math-errno)
  target_compile_options(_simulation_core PRIVATE -fno-math-errno)
  # This changes no result. It lets the compiler work out both sides of a choice, and so use vectors.
  set_source_files_properties(truth/wakes.cpp PROPERTIES COMPILE_OPTIONS -fno-trapping-math)
endif()
