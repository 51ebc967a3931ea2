# The ESP-IDF project, which PlatformIO builds: see docs/firmware.md.
cmake_minimum_required(VERSION 3.16)

list(APPEND EXTRA_COMPONENT_DIRS "${CMAKE_CURRENT_LIST_DIR}/host/esp32/wasm3")
# Only what the port (the component "esp32") requires is built. PlatformIO reads its flags from __pio_env.
set(COMPONENTS esp32 esptool_py __pio_env)

include($ENV{IDF_PATH}/tools/cmake/project.cmake)
project(wiregauge)
