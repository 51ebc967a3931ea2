#include "image/image.h"

#include <stdlib.h>
#include <string.h>

#include "port.h"
#include "registers.h"

#define LOGIC_BLOCKS 104
#define COPIED_WORDS 9000
#define INPUT_BLOCKS 12
#define NO_VALUE 0x8000
#define ADDRESSES 0x10000u
#define SHIM_STATUS_END 100
#define SHIM_SETTINGS_START 9000
#define SHIM_SETTINGS_END 10000

// A block of registers is allocated as it is declared, at the logic's start, so that no RAM lies unused.
typedef struct {
  uint16_t address;
  uint16_t count;
  uint16_t *wide;   // A bit for each even address, set where a 32-bit value starts; `blank` in a shared block with none
  uint16_t *words;  // Straight after those; or in the logic's memory, if the block is shared
} span;

// Discrete inputs and coils are the bits of a run of registers.
typedef struct {
  uint16_t address, count, register_address;
} input_run;

typedef struct {
  span *blocks;
  uint32_t count;
  uint32_t max_count;
  uint32_t words;
} region;

static span shim_blocks[WG_SHIM_BLOCK_COUNT];
static span logic_blocks[LOGIC_BLOCKS];
static input_run input_blocks[INPUT_BLOCKS];
static region shim = {shim_blocks, 0, WG_SHIM_BLOCK_COUNT, 0};
static region logic = {logic_blocks, 0, LOGIC_BLOCKS, 0};
static uint32_t input_block_count;
static input_run coils;
static uint16_t coil_commands;
static int64_t trusted_until_us = INT64_MIN;

bool wg_is_shim_address(uint32_t address) {
  return address < SHIM_STATUS_END || (address >= SHIM_SETTINGS_START && address < SHIM_SETTINGS_END);
}

// The block that holds all of a run of words, or NULL.
static span *find_block(uint32_t address, uint32_t count) {
  const region *owner = wg_is_shim_address(address) ? &shim : &logic;
  uint32_t low = 0;
  uint32_t high = owner->count;
  while (low < high) {
    const uint32_t middle = (low + high) / 2;
    span *block = &owner->blocks[middle];
    if (address < block->address) {
      high = middle;
    } else if (address - block->address >= block->count) {
      low = middle + 1;
    } else {
      return count <= block->count - (address - block->address) ? block : NULL;
    }
  }
  return NULL;
}

static uint16_t *word_at(const span *block, uint32_t address) { return &block->words[address - block->address]; }

static uint32_t pair_of(const span *block, uint32_t address) { return address / 2 - block->address / 2u; }

static bool is_wide(const span *block, uint32_t address) {
  const uint32_t pair = pair_of(block, address);
  return block->wide[pair / 16] >> (pair % 16) & 1;
}

// Where the word that a master calls `address` is kept.
static uint32_t stored_address(const span *block, uint32_t address, bool low_word_first) {
  return low_word_first && is_wide(block, address) ? address ^ 1 : address;
}

static bool fits_address_space(uint32_t address, uint32_t count) {
  return count > 0 && address < ADDRESSES && count <= ADDRESSES - address;
}

static uint32_t wide_words(uint32_t count) { return count / 32 + 1; }

static const uint16_t blank[WG_MAX_BLANK_WORDS] = {0};

static void release(uint16_t *wide) {
  if (wide != blank) free(wide);
}

static bool declare(region *owner, uint32_t address, uint32_t count, uint16_t *shared) {
  const uint32_t copied = shared ? 0 : count;
  if (owner->count == owner->max_count || owner->words + copied > COPIED_WORDS) return false;
  if (owner->count > 0) {
    const span *last = &owner->blocks[owner->count - 1];
    if (address < (uint32_t)last->address + last->count) return false;
  }
  span *block = &owner->blocks[owner->count];
  block->address = (uint16_t)address;
  block->count = (uint16_t)count;
  const bool needs_ram = !shared || wide_words(count) > WG_MAX_BLANK_WORDS;
  block->wide = needs_ram ? calloc(wide_words(count) + copied, sizeof *block->wide) : (uint16_t *)blank;
  if (!block->wide) return false;
  block->words = shared ? shared : &block->wide[wide_words(count)];
  owner->words += copied;
  wg_port_lock();
  owner->count++;
  wg_port_unlock();
  return true;
}

// The user's values are kept nowhere: their block holds the map itself.
bool wg_image_declare_shim(uint32_t address, uint32_t count) {
  const span *map = address == WG_REG_USER_VALUE ? find_block(WG_REG_USER_MAP, count) : NULL;
  return declare(&shim, address, count, map ? map->words : NULL);
}

bool wg_image_declare_shared(uint32_t address, uint32_t count, uint16_t *words) {
  if (!fits_address_space(address, count) || wg_is_shim_address(address)) return false;
  if (address < SHIM_SETTINGS_START && address + count > SHIM_SETTINGS_START) return false;
  return declare(&logic, address, count, words);
}

bool wg_image_declare_logic(uint32_t address, uint32_t count) { return wg_image_declare_shared(address, count, NULL); }

uint32_t wg_image_shared_words(uint32_t address) {
  const span *block = find_block(address, 1);
  return block && block->address == address && block->words != &block->wide[wide_words(block->count)] ? block->count : 0;
}

void wg_image_move_shared(uint32_t address, uint16_t *words) {
  span *block = find_block(address, 1);
  wg_port_lock();
  block->words = words;
  wg_port_unlock();
}

static bool reallocate(span *block, bool with_copy) {
  const uint32_t bit_words = wide_words(block->count);
  uint16_t *old = block->wide;
  uint16_t *wide = calloc(bit_words + (with_copy ? block->count : 0u), sizeof *wide);
  if (!wide) return false;
  memcpy(wide, old, bit_words * sizeof *wide);
  wg_port_lock();
  block->wide = wide;
  block->words = with_copy ? &wide[bit_words] : (uint16_t *)blank;
  wg_port_unlock();
  release(old);
  return true;
}

bool wg_image_drop_copy(uint32_t address) { return reallocate(find_block(address, 1), false); }

bool wg_image_restore_copy(uint32_t address) {
  span *block = find_block(address, 1);
  return block->words != blank || reallocate(block, true);
}

bool wg_image_declare_wide(uint32_t address) {
  span *block = find_block(address, 2);
  if (!block || address % 2 != 0) return false;
  uint16_t *wide = block->wide == blank ? calloc(wide_words(block->count), sizeof *wide) : block->wide;
  if (!wide) return false;
  const uint32_t pair = pair_of(block, address);
  wg_port_lock();
  block->wide = wide;
  wide[pair / 16] |= (uint16_t)(1 << (pair % 16));
  wg_port_unlock();
  return true;
}

bool wg_image_declare_inputs(uint32_t input, uint32_t count, uint32_t address) {
  if (!fits_address_space(input, count) || count > UINT16_MAX || input_block_count == INPUT_BLOCKS) return false;
  const span *block = find_block(address, (count + 15) / 16);
  if (!block || wg_is_shim_address(address)) return false;
  for (uint32_t i = 0; i < input_block_count; i++) {
    const input_run *other = &input_blocks[i];
    if (input < (uint32_t)other->address + other->count && other->address < input + count) return false;
  }
  wg_port_lock();
  input_blocks[input_block_count++] = (input_run){(uint16_t)input, (uint16_t)count, (uint16_t)address};
  wg_port_unlock();
  return true;
}

bool wg_image_declare_coils(uint32_t count, uint32_t bits, uint32_t commands) {
  if (!fits_address_space(0, count) || wg_is_shim_address(bits) || wg_is_shim_address(commands)) return false;
  if (!find_block(commands, count) || !find_block(bits, (count + 15) / 16)) return false;
  wg_port_lock();
  coils = (input_run){0, (uint16_t)count, (uint16_t)bits};
  coil_commands = (uint16_t)commands;
  wg_port_unlock();
  return true;
}

void wg_image_forget_logic(void) {
  const uint32_t declared = logic.count;
  wg_port_lock();
  trusted_until_us = INT64_MIN;
  logic.count = 0;
  input_block_count = 0;
  coils.count = 0;
  wg_port_unlock();
  logic.words = 0;
  for (uint32_t i = 0; i < declared; i++) release(logic_blocks[i].wide);
}

void wg_image_trust_logic_until(int64_t time_us) {
  wg_port_lock();
  trusted_until_us = time_us;
  wg_port_unlock();
}

uint32_t wg_image_block_at(uint32_t address, uint32_t *first) {
  const span *block = find_block(address, 1);
  if (!block) return 0;
  *first = block->address;
  return block->count;
}

bool wg_image_has(uint32_t address, uint32_t count) { return find_block(address, count) != NULL; }

bool wg_image_put(uint32_t address, const uint16_t *words, uint32_t count) {
  const span *block = find_block(address, count);
  if (!block || block->words == blank) return false;
  uint16_t *destination = word_at(block, address);
  if (destination == words) return true;
  wg_port_lock();
  // Most runs are a word or two, for which a call of memcpy costs more than the copy.
  while (count-- > 0) *destination++ = *words++;
  wg_port_unlock();
  return true;
}

bool wg_image_get(uint32_t address, uint16_t *words, uint32_t count) {
  wg_port_lock();
  const span *block = find_block(address, count);
  if (block) memcpy(words, word_at(block, address), count * sizeof *words);
  wg_port_unlock();
  return block != NULL;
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
  const span *block = find_block(address, 1);
  if (block) *word_at(block, address) = (uint16_t)((*word_at(block, address) & kept_bits) + addend);
  wg_port_unlock();
}

void wg_image_add(uint32_t address, int amount) { update(address, 0xFFFF, amount); }

void wg_image_set_flag(uint32_t address, uint16_t flag, bool set) { update(address, (uint16_t)~flag, set ? flag : 0); }

static uint32_t lesser(uint32_t a, uint32_t b) { return a < b ? a : b; }

// Puts in place of each address what a read of it would give.
static wg_exception look_up(uint16_t *words, uint32_t count, bool low_word_first, bool trusted) {
  const span *block = NULL;
  for (; count > 0; count--, words++) {
    const uint32_t address = *words;
    *words = NO_VALUE;
    if (address == WG_REG_USER_MAP_ADDRESS_INITIAL) continue;
    if (!trusted && !wg_is_shim_address(address)) return WG_DEVICE_FAILURE;
    if (!block || address - block->address >= block->count) block = find_block(address, 1);
    if (!block || block->address == WG_REG_USER_VALUE) continue;
    *words = *word_at(block, stored_address(block, address, low_word_first));
  }
  return WG_OK;
}

static wg_exception read_locked(uint32_t address, uint32_t count, bool low_word_first, bool trusted, uint16_t *words) {
  const uint32_t first = address, end = address + count;
  while (address < end) {
    if (!trusted && !wg_is_shim_address(address)) return WG_DEVICE_FAILURE;
    const span *found = find_block(address, 1);
    if (!found) {
      if (address++ == first) return WG_ILLEGAL_ADDRESS;
      *words++ = NO_VALUE;
      continue;
    }
    const span block = *found;
    const uint32_t stop = lesser(end, (uint32_t)block.address + block.count);
    uint16_t *const run = words;
    if (low_word_first) {
      for (; address < stop; address++) *words++ = *word_at(&block, stored_address(&block, address, true));
    } else {
      for (const uint16_t *word = word_at(&block, address); address < stop; address++) *words++ = *word++;
    }
    if (block.address != WG_REG_USER_VALUE) continue;
    const wg_exception result = look_up(run, (uint32_t)(words - run), low_word_first, trusted);
    if (result != WG_OK) return result;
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

static wg_exception read_bits_locked(const input_run *runs, uint32_t run_count, uint32_t input, uint32_t count,
                                     uint8_t *bits) {
  wg_exception result = WG_ILLEGAL_ADDRESS;
  for (uint32_t i = 0; i < run_count; i++) {
    const input_run *block = &runs[i];
    const uint16_t *words = word_at(find_block(block->register_address, 1), block->register_address);
    const uint32_t end = lesser(input + count, (uint32_t)block->address + block->count);
    for (uint32_t at = input > block->address ? input : block->address; at < end; at++) {
      const uint32_t bit = at - block->address, place = at - input;
      bits[place / 8] |= (uint8_t)((words[bit / 16] >> (bit % 16) & 1) << (place % 8));
      result = WG_OK;
    }
  }
  return result;
}

static wg_exception read_bits(bool of_coils, uint32_t first, uint32_t count, uint8_t *bits) {
  const int64_t now_us = wg_port_now_us();
  memset(bits, 0, (count + 7) / 8);
  wg_port_lock();
  const input_run *runs = of_coils ? &coils : input_blocks;
  const uint32_t run_count = of_coils ? coils.count > 0 : input_block_count;
  const wg_exception result =
      now_us <= trusted_until_us ? read_bits_locked(runs, run_count, first, count, bits) : WG_DEVICE_FAILURE;
  wg_port_unlock();
  return result;
}

wg_exception wg_image_read_inputs(uint32_t input, uint32_t count, uint8_t *bits) {
  return read_bits(false, input, count, bits);
}

wg_exception wg_image_read_coils(uint32_t coil, uint32_t count, uint8_t *bits) {
  return read_bits(true, coil, count, bits);
}

wg_exception wg_image_coil_register(uint32_t coil, uint32_t count, uint16_t *address) {
  const int64_t now_us = wg_port_now_us();
  wg_port_lock();
  const bool trusted = now_us <= trusted_until_us, exist = coil + count <= coils.count;
  *address = (uint16_t)(coil_commands + coil);
  wg_port_unlock();
  return !trusted ? WG_DEVICE_FAILURE : exist ? WG_OK : WG_ILLEGAL_ADDRESS;
}

wg_exception wg_image_complete(uint32_t *address, uint32_t *count, const uint16_t *written, bool low_word_first,
                               uint16_t *whole) {
  const span *block = find_block(*address, *count);
  if (!block) return WG_ILLEGAL_ADDRESS;
  const uint32_t first = *address;
  const uint32_t last = first + *count - 1;
  *address = is_wide(block, first) ? first & ~1u : first;
  *count = (is_wide(block, last) ? last | 1 : last) - *address + 1;
  (void)wg_image_get(*address, whole, *count);
  for (uint32_t at = first; at <= last; at++) whole[stored_address(block, at, low_word_first) - *address] = *written++;
  return WG_OK;
}
