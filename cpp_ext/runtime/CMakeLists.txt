emff_add_library(runtime src/crc32.cpp src/gauge.cpp src/table.cpp src/table_defects.cpp)

emff_add_python_module(flight _runtime_core SOURCES src/binding.cpp LIBRARIES emff::runtime)
