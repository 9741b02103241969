emff_add_library(driver device.cpp frame.cpp player.cpp simulated_board.cpp table_store.cpp tones.cpp)
target_link_libraries(emff_driver PUBLIC emff::runtime)

emff_add_python_module(hil _driver_core SOURCES binding.cpp LIBRARIES emff::driver)
