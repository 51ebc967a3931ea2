#include "image.h"

#include <string.h>

#include "port.h"

#define SHIM_BLOCKS 8
#define SHIM_WORDS 160
#define LOGIC_BLOCKS 48
#define LOGIC_WORDS 9000
#define INPUT_BLOCKS 8
#define ADDRESSES 0x10000u
#define SHIM_STATUS_END 100
#define SHIM_SETTINGS_START 9000
#define SHIM_SETTINGS_END 10000
// A block may skip a word, so that an even address has an even index and a pair needs one bit in `wide`.
#define WORDS (SHIM_WORDS + LOGIC_WORDS + LOGIC_BLOCKS)

typedef struct {
  uint16_t address;
  uint16_t count;
  uint16_t index;
} span;

typedef struct {
  span *blocks;
  uint32_t count;
  uint32_t max_count;
  uint32_t next_index;
  uint32_t end_index;
} region;

static span shim_blocks[SHIM_BLOCKS];
static span logic_blocks[LOGIC_BLOCKS];
static span input_blocks[INPUT_BLOCKS];
static region shim = {shim_blocks, 0, SHIM_BLOCKS, 0, SHIM_WORDS};
static region logic = {logic_blocks, 0, LOGIC_BLOCKS, SHIM_WORDS, WORDS};
static uint32_t input_block_count;
static uint16_t image[WORDS];
static uint8_t wide[WORDS / 16 + 1];
static int64_t trusted_until_us = INT64_MIN;

bool wg_is_shim_address(uint32_t address) {
  return address < SHIM_STATUS_END || (address >= SHIM_SETTINGS_START && address < SHIM_SETTINGS_END);
}

static const span *find_block(uint32_t address) {
  const region *owner = wg_is_shim_address(address) ? &shim : &logic;
  uint32_t low = 0;
  uint32_t high = owner->count;
  while (low < high) {
    const uint32_t middle = (low + high) / 2;
    const span *block = &owner->blocks[middle];
    if (address < block->address) {
      high = middle;
    } else if (address - block->address >= block->count) {
      low = middle + 1;
    } else {
      return block;
    }
  }
  return NULL;
}

// The index of a run of words that lies in one block, or -1.
static int32_t find_run(uint32_t address, uint32_t count) {
  const span *block = find_block(address);
  if (!block || count > block->count - (address - block->address)) return -1;
  return (int32_t)(block->index + address - block->address);
}

static bool is_wide(uint32_t index) { return wide[index / 16] >> (index / 2 % 8) & 1; }

static bool fits_address_space(uint32_t address, uint32_t count) {
  return count > 0 && address < ADDRESSES && count <= ADDRESSES - address;
}

static bool declare(region *owner, uint32_t address, uint32_t count) {
  const uint32_t index = owner->next_index + ((owner->next_index ^ address) & 1);
  if (owner->count == owner->max_count || index + count > owner->end_index) return false;
  if (owner->count > 0) {
    const span *last = &owner->blocks[owner->count - 1];
    if (address < (uint32_t)last->address + last->count) return false;
  }
  memset(&image[index], 0, count * sizeof *image);
  wg_port_lock();
  owner->blocks[owner->count++] = (span){(uint16_t)address, (uint16_t)count, (uint16_t)index};
  owner->next_index = index + count;
  wg_port_unlock();
  return true;
}

bool wg_image_declare_shim(uint32_t address, uint32_t count) { return declare(&shim, address, count); }

bool wg_image_declare_logic(uint32_t address, uint32_t count) {
  if (!fits_address_space(address, count) || wg_is_shim_address(address)) return false;
  if (address < SHIM_SETTINGS_START && address + count > SHIM_SETTINGS_START) return false;
  return declare(&logic, address, count);
}

bool wg_image_declare_wide(uint32_t address) {
  const int32_t index = find_run(address, 2);
  if (index < 0 || address % 2 != 0) return false;
  wg_port_lock();
  wide[index / 16] |= (uint8_t)(1 << (index / 2 % 8));
  wg_port_unlock();
  return true;
}

bool wg_image_declare_inputs(uint32_t input, uint32_t count, uint32_t address) {
  if (!fits_address_space(input, count) || count > UINT16_MAX || input_block_count == INPUT_BLOCKS) return false;
  const int32_t index = find_run(address, (count + 15) / 16);
  if (index < 0 || wg_is_shim_address(address)) return false;
  for (uint32_t i = 0; i < input_block_count; i++) {
    const span *other = &input_blocks[i];
    if (input < (uint32_t)other->address + other->count && other->address < input + count) return false;
  }
  wg_port_lock();
  input_blocks[input_block_count++] = (span){(uint16_t)input, (uint16_t)count, (uint16_t)index};
  wg_port_unlock();
  return true;
}

void wg_image_forget_logic(void) {
  _Static_assert(SHIM_WORDS % 16 == 0, "the logic's bits in `wide` start at a byte");
  wg_port_lock();
  trusted_until_us = INT64_MIN;
  logic.count = 0;
  logic.next_index = SHIM_WORDS;
  input_block_count = 0;
  memset(&wide[SHIM_WORDS / 16], 0, sizeof wide - SHIM_WORDS / 16);
  wg_port_unlock();
}

void wg_image_trust_logic_until(int64_t time_us) {
  wg_port_lock();
  trusted_until_us = time_us;
  wg_port_unlock();
}

bool wg_image_put(uint32_t address, const uint16_t *words, uint32_t count) {
  const int32_t index = find_run(address, count);
  if (index < 0) return false;
  uint16_t *destination = &image[index];
  wg_port_lock();
  // Most runs are a word or two, for which a call of memcpy costs more than the copy.
  while (count-- > 0) *destination++ = *words++;
  wg_port_unlock();
  return true;
}

bool wg_image_get(uint32_t address, uint16_t *words, uint32_t count) {
  wg_port_lock();
  const int32_t index = find_run(address, count);
  if (index >= 0) memcpy(words, &image[index], count * sizeof *image);
  wg_port_unlock();
  return index >= 0;
}

uint16_t wg_image_word(uint32_t address) {
  uint16_t word = 0;
  (void)wg_image_get(address, &word, 1);
  return word;
}

void wg_image_set(uint32_t address, uint16_t value) { (void)wg_image_put(address, &value, 1); }

void wg_image_set_wide(uint32_t address, uint32_t value) {
  const uint16_t words[] = {(uint16_t)(value >> 16), (uint16_t)value};
  (void)wg_image_put(address, words, 2);
}

static void update(uint32_t address, uint16_t kept_bits, int addend) {
  wg_port_lock();
  const int32_t index = find_run(address, 1);
  if (index >= 0) image[index] = (uint16_t)((image[index] & kept_bits) + addend);
  wg_port_unlock();
}

void wg_image_add(uint32_t address, int amount) { update(address, 0xFFFF, amount); }

void wg_image_set_flag(uint32_t address, uint16_t flag, bool set) { update(address, (uint16_t)~flag, set ? flag : 0); }

static wg_exception read_locked(uint32_t address, uint32_t count, bool low_word_first, bool trusted, uint16_t *words) {
  while (count > 0) {
    if (!trusted && !wg_is_shim_address(address)) return WG_DEVICE_FAILURE;
    const span *block = find_block(address);
    if (!block) return WG_ILLEGAL_ADDRESS;
    const uint32_t first = block->index + address - block->address;
    const uint32_t left = block->count - (address - block->address);
    const uint32_t run = count < left ? count : left;
    for (uint32_t i = first; i < first + run; i++) *words++ = image[low_word_first && is_wide(i) ? i ^ 1 : i];
    address += run;
    count -= run;
  }
  return WG_OK;
}

wg_exception wg_image_read(uint32_t address, uint32_t count, bool low_word_first, uint16_t *words) {
  if (!fits_address_space(address, count)) return WG_ILLEGAL_ADDRESS;
  const int64_t now_us = wg_port_now_us();
  wg_port_lock();
  const wg_exception result = read_locked(address, count, low_word_first, now_us <= trusted_until_us, words);
  wg_port_unlock();
  return result;
}

static wg_exception read_inputs_locked(uint32_t input, uint32_t count, uint8_t *bits) {
  for (uint32_t i = 0; i < input_block_count; i++) {
    const span *block = &input_blocks[i];
    if (input < block->address || input + count > (uint32_t)block->address + block->count) continue;
    for (uint32_t n = 0; n < count; n++) {
      const uint32_t bit = input - block->address + n;
      bits[n / 8] |= (uint8_t)((image[block->index + bit / 16] >> (bit % 16) & 1) << (n % 8));
    }
    return WG_OK;
  }
  return WG_ILLEGAL_ADDRESS;
}

wg_exception wg_image_read_inputs(uint32_t input, uint32_t count, uint8_t *bits) {
  const int64_t now_us = wg_port_now_us();
  memset(bits, 0, (count + 7) / 8);
  wg_port_lock();
  const wg_exception result = now_us <= trusted_until_us ? read_inputs_locked(input, count, bits) : WG_DEVICE_FAILURE;
  wg_port_unlock();
  return result;
}

wg_exception wg_image_complete(uint32_t *address, uint32_t *count, const uint16_t *written, bool low_word_first,
                               uint16_t *whole) {
  const int32_t found = find_run(*address, *count);
  if (found < 0) return WG_ILLEGAL_ADDRESS;
  const uint32_t first = (uint32_t)found;
  const uint32_t last = first + *count - 1;
  const uint32_t whole_first = is_wide(first) ? first & ~1u : first;
  const uint32_t whole_last = is_wide(last) ? last | 1 : last;
  *address -= first - whole_first;
  *count = whole_last - whole_first + 1;
  (void)wg_image_get(*address, whole, *count);
  for (uint32_t i = first; i <= last; i++) whole[(low_word_first && is_wide(i) ? i ^ 1 : i) - whole_first] = *written++;
  return WG_OK;
}
