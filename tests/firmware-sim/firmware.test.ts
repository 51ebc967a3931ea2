// One file, so that one worker builds the firmware.
import { describe } from 'vitest';
import { boardScenarios } from './board-scenarios.js';
import { busScenarios } from './bus-scenarios.js';
import { commandScenarios } from './command-scenarios.js';
import { consoleScenarios } from './console-scenarios.js';
import { moveScenarios, releaseScenarios } from './move-scenarios.js';
import { pinScenarios } from './pin-scenarios.js';
import { radioPortScenarios, radioScenarios } from './radio-scenarios.js';
import { soakScenarios } from './soak-scenarios.js';
import { sweepScenarios } from './sweep-scenarios.js';
import { uartScenarios, uartSelfTestScenarios } from './uart-scenarios.js';
import { starter, VIRTUAL_BOARD, WHOLE_FIRMWARE } from './support.js';

describe.each([VIRTUAL_BOARD, WHOLE_FIRMWARE])('$name', (kind) => {
  busScenarios(starter(kind));
  uartScenarios(starter(kind));
  moveScenarios(starter(kind));
  sweepScenarios(starter(kind));
  boardScenarios(starter(kind));
  consoleScenarios(starter(kind));
  radioScenarios(starter(kind));
  soakScenarios(kind);
});

describe('the whole firmware alone', () => {
  pinScenarios();
  releaseScenarios();
  uartSelfTestScenarios();
  radioPortScenarios();
  commandScenarios();
});
