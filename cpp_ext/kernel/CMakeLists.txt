emff_add_library(kernel src/allocation.cpp)

# Batches serve the Python module alone, and are not installed.
if(SKBUILD OR EMFF_BUILD_TESTS)
  add_library(emff_batch STATIC batch/batch.cpp)
  target_include_directories(emff_batch PUBLIC batch)
  target_link_libraries(emff_batch PUBLIC emff::kernel)
  set_target_properties(emff_batch PROPERTIES POSITION_INDEPENDENT_CODE ON)
  emff_compile_options(emff_batch)

  # Lanes need GNU vector extensions on x86-64. Windows compilers do not align the stack for them, and a universal
  # macOS build is not x86-64 alone. Everywhere else, batches run the scalar code.
  include(CheckCXXSourceCompiles)
  check_cxx_source_compiles("int main() { return __x86_64__; }" EMFF_X86_64)
  if(EMFF_X86_64 AND NOT WIN32 AND CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
    set(sse2_flags -msse2)
    set(avx2_flags -mavx2)
    set(avx512_flags -mavx512f -mavx512dq)
    foreach(set sse2 avx2 avx512)
      add_library(emff_${set} OBJECT batch/lanes.cpp)
      target_link_libraries(emff_${set} PRIVATE emff::kernel)
      # Optimised, these long inlined functions take the sanitizers minutes to instrument.
      target_compile_options(emff_${set} PRIVATE ${${set}_flags} $<$<BOOL:${EMFF_SANITIZE}>:-O0>)
      target_compile_definitions(emff_${set} PRIVATE EMFF_INSTRUCTION_SET=${set} EMFF_INSTRUCTION_SET_NAME="${set}")
      set_target_properties(emff_${set} PROPERTIES POSITION_INDEPENDENT_CODE ON)
      emff_compile_options(emff_${set})
      target_sources(emff_batch PRIVATE $<TARGET_OBJECTS:emff_${set}>)
    endforeach()
    target_compile_definitions(emff_batch PRIVATE EMFF_X86_LANES)
  endif()
endif()

emff_add_python_module(flight _kernel SOURCES binding.cpp LIBRARIES emff_batch)
emff_add_test(kernel emff_batch)
