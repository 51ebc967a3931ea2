// The one connection, on the Nordic UART Service.
#pragma once
#include "host/ble_hs.h"
#include "visit.h"

// In the stack's task, before it runs.
bool wg_visitor_add_service(void);

// Takes the RAM and starts the task that serve a visitor, unless that is done. Before the first invitation.
bool wg_visitor_prepare(void);

// In the stack's task, for each event. True if one who was dismissed has gone.
bool wg_visitor_follow(const struct ble_gap_event *event);

// Any task.
bool wg_visitor_is_there(void);
void wg_visitor_dismiss(void);
