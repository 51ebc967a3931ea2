import { describe, expect, it } from 'vitest';
import { noRig, run } from './rig.js';

const KEY = '00ff10a9'.repeat(8);
const LAST_SECTOR = 124 * 1024;

describe.skipIf(noRig)('the slots for modules', () => {
  it('are erased by the sector, written, and read in place, each apart from the other', () => {
    const script = ['map 1 1', 'sector 1 0', `sector 1 ${LAST_SECTOR}`, 'module 1 4094 AB', 'module 1 131071 C'];
    const rig = run('esp32', 'boot', script, 'map 1 4094', 'map 1 4096', 'map 1 4097', 'map 1 131072', 'map 0 4096');
    expect(rig.all('saved').map(({ ok }) => ok)).toEqual([1, 1, 1, 1]);
    expect(rig.all('loaded').map(({ last }) => last)).toEqual([0, 0xff, 0x42, 0, 0x43, 0]);
  });

  it('are refused, with a word, when the partition table lacks them', () => {
    const lacking = 'fail esp_partition_find_first';
    const rig = run(
      'esp32',
      'boot',
      lacking,
      'sector 0 0',
      lacking,
      'module 0 0 A',
      lacking,
      'map 0 1',
      'wait 2600000',
    );
    expect(rig.all('saved')).toMatchObject([{ ok: 0 }, { ok: 0 }]);
    expect(rig.one('loaded').length).toBe(-1);
    expect(rig.console).toContain('Failure 3: logic0');
  });

  it('are hashed by Mbed TLS, with the whole key', () => {
    expect(run('esp32-c3', 'boot', 'digest abcde').all('digest')).toMatchObject([
      { keyBytes: 0, bytes: 5 },
      { keyBytes: 32, bytes: 5 },
    ]);
  });
});

describe.skipIf(noRig)("the console's key", () => {
  const typed = (text: string, ...before: string[]) =>
    run('esp32', 'boot', 'wait 2600000', before, `type ${text}\r`, 'wait 200000');

  it.each([KEY, KEY.toUpperCase()])('is stored by the logic task, and never shown', (key) => {
    const rig = typed(` key  ${key} `);
    expect(rig.one('key')).toMatchObject({ hex: KEY, inLogicTask: 1 });
    expect(rig.console).toContain('no key, so no updates');
    expect(rig.console).toContain(`key ${'*'.repeat(66)}\nThe key is set.`);
    expect(rig.console).not.toMatch(/ff10a9/i);
  });

  it('can be taken away', () => {
    const rig = typed('key none');
    expect(rig.one('key').hex).toBe('');
    expect(rig.console).toContain('There is no key now');
  });

  it.each(['', KEY.slice(1), `${KEY}0`, `${KEY.slice(1)}g`, `0x${KEY.slice(2)}`])('is not %j', (text) => {
    const rig = typed(`key ${text}`);
    expect(rig.all('key')).toEqual([]);
    expect(rig.console).toContain('A key is 64 hex digits');
  });

  it('is not said to be set when the flash refuses', () => {
    expect(typed(`key ${KEY}`, 'fail nvs_set_blob').console).toContain('The flash refused.');
  });
});
