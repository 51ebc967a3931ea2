#include "supervisor/held.h"

#include <string.h>

#include "image/image.h"
#include "port.h"
#include "registers.h"
#include "store/store.h"
#include "supervisor/marks.h"

#define REARM_US 10000000
// More than the table has registers for such commands.
#define MAX_HELD 20
#define KEY WG_KEY(1, WG_REG_BOARD_COMMAND)

// Stored for the length of a restart.
typedef struct {
  uint16_t address;  // Of the code, which comes first in its record; 0 for a free slot
  uint16_t count;
  uint16_t words[WG_MAX_COMMAND_WORDS];
} command;

static command held[MAX_HELD];
static int64_t rearm_at_us[MAX_HELD];

static bool is_held(int slot) { return held[slot].address != 0 && wg_port_now_us() < rearm_at_us[slot]; }

static void hold(const command *given) {
  int chosen = 0;
  for (int slot = 1; slot < MAX_HELD; slot++) {
    if (rearm_at_us[slot] < rearm_at_us[chosen]) chosen = slot;
  }
  held[chosen] = *given;
  rearm_at_us[chosen] = wg_port_now_us() + REARM_US;
}

void wg_held_start(void) {
  command stored[MAX_HELD] = {0};
  const int32_t length = wg_store_peek(KEY, stored, sizeof stored);
  if (length != WG_STORE_MISSING) (void)wg_store_forget(KEY);
  if (wg_port_reset_cause() != WG_RESET_COMMAND) return;
  for (int slot = 0; slot < MAX_HELD; slot++) {
    if (stored[slot].address != 0 && stored[slot].count <= WG_MAX_COMMAND_WORDS) hold(&stored[slot]);
  }
  hold(&(command){WG_REG_BOARD_COMMAND_CODE, 1, {WG_REG_BOARD_COMMAND_CODE_RESTART}});
}

// The restart command itself needs no record, so most restarts touch no flash.
void wg_held_before_restart(void) {
  command others[MAX_HELD];
  size_t count = 0;
  for (int slot = 0; slot < MAX_HELD; slot++) {
    if (is_held(slot) && held[slot].address != WG_REG_BOARD_COMMAND_CODE) others[count++] = held[slot];
  }
  if (count > 0) (void)wg_store_save(KEY, others, count * sizeof *others);
}

static bool differs(const command *given, const wg_write *write) {
  for (uint32_t i = 0; i < given->count; i++) {
    const uint32_t at = given->address + i - write->address;
    if (at < write->count && write->words[at] != given->words[i]) return true;
  }
  return false;
}

void wg_held_drop_repeats(wg_write *write) {
  for (int slot = 0; slot < MAX_HELD; slot++) {
    if (!is_held(slot)) continue;
    const uint32_t code_at = (uint32_t)held[slot].address - write->address;
    if (differs(&held[slot], write)) {
      rearm_at_us[slot] = 0;
    } else if (code_at < write->count) {
      write->words[code_at] = 0;
      rearm_at_us[slot] = wg_port_now_us() + REARM_US;
    }
  }
}

static bool is_held_code(const wg_mark *mark, uint16_t code) {
  return code != 0 && (mark->held_codes == 0 || (code < 16 && (mark->held_codes >> code & 1)));
}

void wg_held_note(const wg_write *write) {
  for (uint32_t i = 0; i < write->count; i++) {
    uint32_t first = 0;
    const wg_mark *mark = write->words[i] != 0 ? wg_mark_at(write->address + i, &first) : NULL;
    if (!mark || mark->kind != WG_MARK_HELD || first != write->address + i) continue;
    if (!is_held_code(mark, write->words[i])) continue;
    command given = {(uint16_t)first, mark->words, {0}};
    const uint32_t written = write->count - i < mark->words ? write->count - i : mark->words;
    // What is not in this write was written before it.
    (void)wg_image_get(first, given.words, mark->words);
    memcpy(given.words, &write->words[i], written * sizeof *given.words);
    hold(&given);
  }
}
