# A C project of its own that uses an installed emff. docs/guides/embedding.md has the commands.
cmake_minimum_required(VERSION 3.20)
project(fly_link LANGUAGES C)

find_package(emff 0.3 REQUIRED)

add_executable(fly_link fly_link.c)
set_target_properties(fly_link PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
target_link_libraries(fly_link PRIVATE emff::runtime)
