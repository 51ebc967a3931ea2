#include "modbus/salvage.h"

#include <string.h>

#include "base/crc.h"
#include "modbus/lengths.h"

#define LAST_ADDRESS 247

static bool has_fitting_length(const uint8_t *frame, size_t length) {
  const size_t pdu_bytes = length - WG_FRAMING_BYTES;
  return wg_is_whole_request(&frame[1], pdu_bytes) || wg_is_whole_reply(&frame[1], pdu_bytes);
}

size_t wg_leading_frame(const uint8_t *bytes, size_t length, wg_neighbours neighbours) {
  // To step over a broadcast, or a request of our own, would be to answer as if it had never come.
  if (length <= WG_MIN_FRAME_BYTES || bytes[0] == WG_BROADCAST || bytes[0] > LAST_ADDRESS) return 0;
  if (bytes[0] == neighbours.own_address || bytes[0] == neighbours.second_address) {
    const size_t echo = neighbours.echo_length;
    return echo < length && memcmp(bytes, neighbours.echo, echo) == 0 ? echo : 0;
  }
  size_t found = 0;
  uint16_t crc = wg_crc16(bytes, WG_MIN_FRAME_BYTES - 1);
  // The longest counts, since a reply's data may happen to look like the end of a request.
  for (size_t end = WG_MIN_FRAME_BYTES; end < length && end <= WG_MAX_FRAME_BYTES; end++) {
    crc = wg_crc16_add(crc, bytes[end - 1]);
    if (crc == 0 && (!wg_has_known_lengths(bytes[1]) || has_fitting_length(bytes, end))) found = end;
  }
  return found;
}

// A good CRC stays good when a last byte of 00 is cut off. So without the length, a frame whose last byte was spoilt
// would pass for a shorter one and a stray.
static bool is_frame_and_stray(const uint8_t *bytes, size_t length) {
  return wg_is_frame(bytes, length - 1) && has_fitting_length(bytes, length - 1);
}

wg_salvaged wg_salvage(const uint8_t *bytes, size_t length, wg_neighbours neighbours) {
  wg_salvaged found = {0};
  for (bool after_stray = false; length > found.start;) {
    const uint8_t *rest = &bytes[found.start];
    const size_t left = length - found.start;
    const bool ends_in_stray = is_frame_and_stray(rest, left);
    if (ends_in_stray || wg_is_frame(rest, left)) {
      found.length = (uint16_t)(left - ends_in_stray);
      found.strays = (uint8_t)(found.strays + ends_in_stray);
      break;
    }
    size_t frame_bytes = wg_leading_frame(rest, left, neighbours);
    // The stray may be the address of a frame that was cut, and a CRC alone fits the bytes after it once in 65,536.
    if (frame_bytes != 0 && after_stray && !wg_has_known_lengths(rest[1])) frame_bytes = 0;
    if (frame_bytes == 0 && after_stray) break;
    after_stray = frame_bytes == 0;
    found.start = (uint16_t)(found.start + (after_stray ? 1 : frame_bytes));
    found.strays = (uint8_t)(found.strays + after_stray);
    found.frames_before = (uint8_t)(found.frames_before + !after_stray);
  }
  return found;
}
