// The Bluetooth controller as a load: an interrupt for each packet, and a task that outranks every other.
#include "bench.h"

#define PRIORITY 23
#define ESP32_RESERVED_BYTES 38360
#define CALIBRATION_NS (100 * MS)
#define COMMAND_NS (500 * US)
// The shortest interval that a phone may choose.
#define CONNECTION_INTERVAL_NS (7500 * US)
#define ADVERTISING_CHANNELS 3
#define CHANNEL_NS (600 * US)

static TaskHandle_t task;
static bool released;
static int jobs;
static int64_t advertising_interval_ns;
static int channel;

static void interrupt(void *unused) {
  spend(world_delay_ns(DELAY_RADIO_INTERRUPT));
  jobs++;
  xTaskNotifyGive(task);
}

static event packet_done = {.handler = interrupt};

static void advertise(void *self) {
  raise_interrupt(&packet_done);
  channel = (channel + 1) % ADVERTISING_CHANNELS;
  happen_at(self, now_ns + (channel == 0 ? advertising_interval_ns : CHANNEL_NS));
}

static void meet(void *self) {
  raise_interrupt(&packet_done);
  happen_at(self, now_ns + CONNECTION_INTERVAL_NS);
}

static event advertising = {.handler = advertise, .subject = &advertising};
static event meeting = {.handler = meet, .subject = &meeting};

static void run(void *unused) {
  for (;;) {
    ulTaskNotifyTake(pdTRUE, portMAX_DELAY);
    for (; jobs > 0; jobs--) spend(world_delay_ns(DELAY_RADIO_TASK));
  }
}

int32_t controller_reserved_bytes(void) { return chip.model == ESP32 ? ESP32_RESERVED_BYTES : 0; }

esp_err_t esp_bt_mem_release(esp_bt_mode_t mode) {
  DRIVER_CALL();
  if (task != NULL) return ESP_ERR_INVALID_STATE;
  require(mode == ESP_BT_MODE_BTDM && !released, "the controller's memory is released whole, and once");
  released = true;
  give_heap(controller_reserved_bytes());
  return ESP_OK;
}

bool controller_start(void) {
  require(!released, "a controller whose memory is the heap's does not start");
  // A profile's figure for the stack includes its share of the reserve.
  give_heap(controller_reserved_bytes());
  if (!take_radio_heap()) return false;
  spend(CALIBRATION_NS);
  return xTaskCreatePinnedToCore(run, "controller", 4096, NULL, PRIORITY, &task, 0) == pdPASS;
}

void controller_command(void) {
  jobs++;
  xTaskNotifyGive(task);
  block_until(NULL, NULL, now_ns + COMMAND_NS);
}

void controller_advertise(int64_t interval_ns) {
  advertising_interval_ns = interval_ns;
  channel = 0;
  happen_at(&advertising, interval_ns == 0 ? FOREVER : now_ns + CHANNEL_NS);
}

void controller_connect(bool connected) { happen_at(&meeting, connected ? now_ns + CONNECTION_INTERVAL_NS : FOREVER); }

void controller_packet(void) { raise_interrupt(&packet_done); }
