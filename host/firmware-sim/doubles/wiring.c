// What is joined to which pad.
#include "bench.h"

wg_pins wiring;
int16_t io_wiring[WG_IO_ROLES];
static bool wired;
static int8_t buses[PADS];  // Counted from 1

static int8_t outputs[PADS];  // Likewise

static struct {
  int bus, pin;
  int64_t on_since_ns;
} programmer = {.pin = WG_NO_PIN};

int bus_at(int pin) { return buses[pin] - 1; }

int role_at(int pin) {
  for (int role = 0; role < WG_IO_ROLES; role++) {
    if (io_wiring[role] == pin) return role;
  }
  return -1;
}

static void follow_role(wg_io_role role) {
  if (wg_io_is_wave(role)) {
    ledc_show(role);
  } else if (role >= WG_IO_EXCITATION && role < WG_IO_I2C_DATA) {
    world_excite((int)role - WG_IO_EXCITATION, drive_of(io_wiring[role]) == DRIVES_HIGH);
  }
}

void wire_programmer(int bus, int pin) {
  programmer.bus = bus;
  programmer.pin = pin;
}

static void follow_programmer(void) {
  const bool on = drive_of(programmer.pin) == DRIVES_HIGH;
  if (on == (programmer.on_since_ns != 0)) return;
  if (!on) world_bus_program(programmer.bus, (double)(now_ns - programmer.on_since_ns));
  programmer.on_since_ns = on ? now_ns : 0;
}

static void follow_output(int pin) {
  world_output(outputs[pin] - 1, drive_of(pin) == DRIVES_NOTHING ? -1 : drive_of(pin) == DRIVES_HIGH);
}

// With WG_NO_PIN its load comes off the pad, unless that still drives it.
void wire_output(int output, int pin) {
  for (int other = 0; other < PADS; other++) {
    if (outputs[other] == output + 1 && drive_of(other) == DRIVES_NOTHING) outputs[other] = 0;
  }
  if (pin == WG_NO_PIN) return;
  outputs[pin] = (int8_t)(output + 1);
  follow_output(pin);
}

void pad_changed(int pin) {
  if (!wired) return;
  if (outputs[pin]) follow_output(pin);
  if (pin == programmer.pin) follow_programmer();
  if (bus_at(pin) >= 0) {
    follow_bus(bus_at(pin));
    return;
  }
  follow_transceiver();
  for (int role = 0; role < WG_IO_ROLES; role++) {
    if (io_wiring[role] == pin) follow_role((wg_io_role)role);
  }
}

void wire_role(wg_io_role role, int pin) {
  io_wiring[role] = (int16_t)pin;
  follow_role(role);
}

void wire_bus(int bus, const wg_bus_pins *pins) {
  for (int pin = 0; pin < PADS; pin++) {
    if (bus_at(pin) == bus) buses[pin] = 0;
  }
  wiring.bus[bus] = pins ? *pins : (wg_bus_pins){WG_NO_PIN, WG_NO_PIN, WG_NO_PIN, WG_NO_PIN, 0, 0};
  const wg_bus_pins *now = &wiring.bus[bus];
  const int16_t joined[] = {now->data, now->sense, now->pull_up, now->supply};
  for (size_t i = 0; i < sizeof joined / sizeof *joined; i++) {
    if (joined[i] != WG_NO_PIN) buses[joined[i]] = (int8_t)(bus + 1);
  }
  world_bus_supply(bus, !wires[bus].unpowered);
  follow_bus(bus);
}

void wire_up(const wg_pins *pins) {
  wiring = *pins;
  wired = true;
  memset(buses, 0, sizeof buses);
  for (int role = 0; role < WG_IO_ROLES; role++) wire_role((wg_io_role)role, WG_NO_PIN);
  for (int bus = 0; bus < WG_BUSES; bus++) wire_bus(bus, &pins->bus[bus]);
  follow_transceiver();
}
