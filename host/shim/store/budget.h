// Settings in flash, with a budget of saves that makes it last ten years. docs/shim.md has the arithmetic.
//
// While the budget lasts, every save goes to the flash. Once it is spent, so do the first few changes of each register.
// A save that only changes registers beyond that is put off: the record waits in RAM for the budget's next save.
// Logic context.
#pragma once
#include "store/store.h"

// As their namesakes in store.h, but a record that waits counts as stored. A payload is its block's registers.
int32_t wg_budget_load(uint32_t key, void *bytes, size_t capacity);
bool wg_budget_save(uint32_t key, const void *bytes, size_t length);
bool wg_budget_forget(uint32_t key);

// Once a second.
void wg_budget_tick(int64_t now_us);

// Before a restart.
void wg_budget_save_all(void);
