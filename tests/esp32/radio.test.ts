import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { packagePath } from '../../host/paths.js';
import { noRig, run } from './rig.js';

const [STARTING, RUNNING, CONNECTED, FAILED] = [0, 1, 2, 3];
const START = ['boot', 'radio set 2', 'wait 200000'];
const VISIT = ['radio connect 128', 'wait 5000', 'radio subscribe 1', 'wait 50000'];
const states = (rig) => rig.all('radio').map(({ state }) => state);
const text = (rig) =>
  Buffer.from(
    rig
      .all('notified')
      .map(({ hex }) => hex)
      .join(''),
    'hex',
  ).toString();

describe.skipIf(noRig)('the radio', () => {
  it('ends a reading by itself, and invites in between', () => {
    const rig = run('esp32', 'boot', 'radio set 2', 'radio state', 'wait 200000', 'radio reading 7', 'wait 900000');
    const reading = rig.one('advertised');
    expect([states(rig), reading.address]).toEqual([[STARTING], 'c00102030407']);
    expect(rig.all('invited').map(({ us }) => Math.round((us - reading.us) / 10_000))).toEqual([
      expect.any(Number),
      25,
    ]);
    expect(rig.one('end').failures).toBe(0);
  });

  it('serves a visitor, whose long write comes in pieces', () => {
    const write = `radio write ${' '.repeat(96)}devices\n`;
    const rig = run(
      'esp32',
      START,
      VISIT,
      'radio state',
      write,
      'wait 1100000',
      'radio leave',
      'wait 9000',
      'radio state',
    );
    expect(states(rig)).toEqual([CONNECTED, RUNNING]);
    expect(text(rig)).toMatch(/^Wiregauge A5A5A5\. [^]*No bus has a pin/);
    expect(rig.all('invited')).toHaveLength(2);
  });

  it('invites again after a connection that came just as a reading was due', () => {
    const rig = run('esp32', START, 'radio reading 1', 'wait 400', 'radio connect 23', 'wait 1500000', 'radio state');
    expect([rig.all('hungUp').length, rig.all('advertised').length, states(rig)]).toEqual([1, 1, [RUNNING]]);
    expect(rig.all('invited').at(-1).us).toBeGreaterThan(rig.one('advertised').us);
  });

  it('has failed if the controller never answers', () => {
    const rig = run('esp32', 'fail sync', START, 'radio state', 'wait 10000000', 'radio state');
    expect(states(rig)).toEqual([STARTING, FAILED]);
  });

  const api = readFileSync(packagePath('host/firmware-sim/doubles/idf-radio.h'), 'utf8');
  const calls = [...api.matchAll(/^RESULT (\w+)/gm)].map(([, name]) => name);
  const atStart = /nimble_port_init|gatts_(count|add)|name_set/;

  it.each(calls.filter((call) => call !== 'esp_bt_mem_release'))('notices a failure of %s', (call) => {
    const readings = ['radio reading 1', 'wait 400000', 'radio reading 2', 'wait 1400000'];
    const rest = atStart.test(call) ? [] : [...VISIT, 'radio set 1', 'wait 9000', 'radio reading 3', 'wait 9000'];
    const rig = run('esp32', `fail ${call}`, START, readings, rest, 'radio seal', 'radio state');
    expect(rig.one('end').failureCame).toBe(1);
    expect(states(rig)).toEqual([atStart.test(call) ? FAILED : RUNNING]);
    if (!atStart.test(call)) expect(rig.all('advertised').at(-1).address).toBe('c00102030403');
    // A notification that cannot be sent ends the connection, which is no fault of the board's.
    expect(rig.one('end').failures).toBe(call === 'ble_gatts_notify_custom' ? 0 : 1);
  });
});
