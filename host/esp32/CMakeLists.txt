# The port and the shim. What they take from build/ is made by `npm run build`, which each firmware build runs first.
get_filename_component(root "${CMAKE_CURRENT_LIST_DIR}/../.." ABSOLUTE)
file(GLOB sources "${CMAKE_CURRENT_LIST_DIR}/*.c" "${root}/host/shim/*/*.c")

idf_component_register(
  SRCS ${sources}
  PRIV_INCLUDE_DIRS . "${root}/host/shim" "${root}/build/generated"
  PRIV_REQUIRES bt esp_adc esp_driver_gpio esp_driver_i2c esp_driver_ledc esp_driver_pcnt esp_driver_rmt esp_driver_uart
                esp_partition esp_timer esp_vfs_console mbedtls nvs_flash wasm3
  EMBED_FILES "${root}/build/logic.wasm")

# The name of the board's profile in boards.h.
string(TOUPPER "${WIREGAUGE_BOARD}" board_symbol)
string(REPLACE "-" "_" board_symbol "${board_symbol}")
target_compile_definitions(${COMPONENT_LIB} PRIVATE WG_BOARD_PROFILE=WG_PROFILE_${board_symbol})

# restart.c lets go of the pins before ESP-IDF reports a crash, and i2c_words.c works round a fault of the I²C driver.
target_link_libraries(${COMPONENT_LIB} INTERFACE "-Wl,--wrap=esp_panic_handler" "-Wl,--wrap=i2c_common_set_pins")
