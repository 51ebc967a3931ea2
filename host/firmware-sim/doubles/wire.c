// The 1-Wire buses, with the switches for their strong pull-up and their supply. Each rests open, or supplied, while
// its pin is not driven.
#include "bench.h"

// Longer than the high time of a slot, and than a strong pull-up could be of use after.
#define PULL_UP_PATIENCE_NS (100 * US)

wire wires[WG_BUSES];

static void tell_receivers(int bus) {
  rmt_watch(bus);
  uart_2_watch(bus);
}

static void forget_past_lows(int bus) {
  wire *on = &wires[bus];
  tell_receivers(bus);
  int kept = 0;
  for (int i = 0; i < on->low_count; i++) {
    if (on->lows[i].to_ns > now_ns) on->lows[kept++] = on->lows[i];
  }
  on->low_count = kept;
}

void add_low(int bus, int64_t from_ns, int64_t to_ns) {
  wire *on = &wires[bus];
  if (!on->master_low) forget_past_lows(bus);
  require(on->low_count < (int)(sizeof on->lows / sizeof *on->lows), "room for a low");
  int place = on->low_count++;
  for (; place > 0 && on->lows[place - 1].from_ns > from_ns; place--) on->lows[place] = on->lows[place - 1];
  on->lows[place] = (span){from_ns, to_ns};
  if (!on->master_low) tell_receivers(bus);
}

void end_holds(int bus) {
  wire *on = &wires[bus];
  for (span *low = on->lows; low < on->lows + on->low_count; low++) {
    if (low->to_ns == FOREVER) low->to_ns = low->from_ns < now_ns ? now_ns : low->from_ns;
  }
  tell_receivers(bus);
}

bool wire_is_low(int bus, int64_t time_ns) {
  const wire *on = &wires[bus];
  if (on->deaf) return false;
  if (on->unpowered || (on->master_low && time_ns >= on->fell_ns)) return true;
  for (int i = 0; i < on->low_count && on->lows[i].from_ns <= time_ns; i++) {
    if (time_ns < on->lows[i].to_ns) return true;
  }
  return false;
}

int64_t wire_next(int bus, bool low, int64_t from_ns) {
  const wire *on = &wires[bus];
  if (on->deaf || on->unpowered) return wire_is_low(bus, from_ns) == low ? from_ns : FOREVER;
  const int64_t master_ns = on->master_low ? on->fell_ns : FOREVER;
  int64_t time_ns = low ? master_ns : from_ns;
  for (const span *each = on->lows; each < on->lows + on->low_count; each++) {
    if (low && each->to_ns > from_ns && each->to_ns > each->from_ns && each->from_ns < time_ns) time_ns = each->from_ns;
    if (!low && each->from_ns <= time_ns && each->to_ns > time_ns) time_ns = each->to_ns;
  }
  if (low) return time_ns > from_ns ? time_ns : from_ns;
  return time_ns < master_ns ? time_ns : FOREVER;
}

static bool is_active(int pin, bool active_low) { return drive_of(pin) == (active_low ? DRIVES_LOW : DRIVES_HIGH); }

static bool pulled_up_strongly(const wire *on) { return on->driven_ns != 0 || on->switched_ns != 0; }

static void miss_pull_up(void *on) { world_bus_pull_up((int)((wire *)on - wires), PULL_UP_NOT_COMING); }

static void follow_master(int bus, bool low) {
  wire *on = &wires[bus];
  if (low == on->master_low) return;
  if (low) {
    require(on->switched_ns == 0, "the pull-up switch is open while the master pulls low");
    forget_past_lows(bus);
    cancel(&on->pull_up_missed);
    on->fell_ns = now_ns;
  } else {
    on->released_ns = now_ns;
    on->rises++;
    world_bus_pulse(bus, (double)(now_ns - on->fell_ns), on->driven_ns != 0);
    on->pull_up_missed = (event){.handler = miss_pull_up, .subject = on};
    if (!pulled_up_strongly(on)) happen_at(&on->pull_up_missed, now_ns + PULL_UP_PATIENCE_NS);
  }
  on->master_low = low;
  tell_receivers(bus);
}

static void keep_since(int64_t *since_ns, bool on) { *since_ns = !on ? 0 : *since_ns != 0 ? *since_ns : now_ns; }

void follow_bus(int bus) {
  wire *on = &wires[bus];
  const wg_bus_pins *pins = &wiring.bus[bus];
  if (pins->data == WG_NO_PIN) return;
  const pad *data = &matrix.pads[pins->data];
  follow_master(bus, is_active(pins->data, !(pins->polarity & WG_DATA_INVERTED)));
  if (on->master_there && !data->output) world_bus_pull_up(bus, MASTER_GONE);
  on->master_there = data->output;

  const bool was_strong = pulled_up_strongly(on);
  keep_since(&on->driven_ns, data->output && !data->open_drain && pins->sense == WG_NO_PIN);
  keep_since(&on->switched_ns, is_active(pins->pull_up, pins->polarity & WG_PULL_UP_ACTIVE_LOW));
  require(on->switched_ns == 0 || !on->master_low, "the pull-up switch closes only after the last low");
  if (pulled_up_strongly(on) != was_strong) {
    cancel(&on->pull_up_missed);
    world_bus_pull_up(bus, was_strong ? PULL_UP_ENDED : PULL_UP_BEGUN);
  }

  const bool unpowered = is_active(pins->supply, !(pins->polarity & WG_SUPPLY_ACTIVE_LOW));
  if (unpowered == on->unpowered) return;
  tell_receivers(bus);
  on->unpowered = unpowered;
  tell_receivers(bus);
  world_bus_supply(bus, !unpowered);
}
