emff_add_library(kernel src/allocation.cpp)

emff_add_python_module(flight _kernel SOURCES binding.cpp batch/batch.cpp LIBRARIES emff::kernel)
