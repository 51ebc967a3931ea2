// The status LED and the BOOT button.
#pragma once
#include "port.h"

#define WG_PANEL_PERIOD_MS 20

bool wg_panel_open(int led, int button);

// From the logic context, at least once a period.
void wg_panel_update(void);
