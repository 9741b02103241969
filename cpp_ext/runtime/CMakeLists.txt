emff_add_library(runtime
  src/c_interface.cpp src/crc32.cpp src/currents.cpp src/feed_forward.cpp src/gauge.cpp src/link_loop.cpp
  src/link_solve.cpp src/packet.cpp src/runtime.cpp src/staging.cpp src/table.cpp src/table_defects.cpp
  src/unloading.cpp)
# Lets position-independent code inline its own functions, and unrolls the short fixed loops at a firmware's -O2 too.
target_compile_options(emff_runtime PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-semantic-interposition -fpeel-loops>)
target_link_libraries(emff_runtime PUBLIC emff::kernel)
if(UNIX)
  target_link_libraries(emff_runtime INTERFACE m)  # A C compiler does not add it.
endif()

emff_add_python_module(flight _runtime_core SOURCES src/binding.cpp LIBRARIES emff::runtime)

foreach(name runtime packet c_interface)
  emff_add_test(${name} emff::runtime)
  if(TARGET test_${name})
    target_compile_definitions(test_${name} PRIVATE EMFF_SAMPLE_FOLDER="${PROJECT_SOURCE_DIR}/tests/formats/")
  endif()
endforeach()
