// The console's `key` command. Only the logic context may touch the flash, so the key is handed over to it.
#pragma once

// Console task. Waits until the key is stored, and says so.
void wg_key_entry_take(const char *argument);

// Logic context.
void wg_key_entry_serve(void);
