import { describe, expect, it } from 'vitest';
import { MemoryFlash } from '../../host/virtual/index.js';
import { addressOf, blocks, boot, exceptionOf, Quality } from '../logic/rig.js';

const Refusal = blocks.board.fields.pinRefusal.values;

function expectRefusal(rig, write: () => void, reason: keyof typeof Refusal, register: string) {
  expect(exceptionOf(write)).toBe(3);
  expect([rig.get('board.pinRefusal'), rig.get('board.pinRefusalAddress')]).toEqual([
    Refusal[reason],
    addressOf(register),
  ]);
}

describe('the pins of probes, sweep and PWM', () => {
  it('are free for a bus until they are claimed, and then not', async () => {
    const rig = await boot({}, 0.1);
    rig.set('pins.bus1Supply', 33);
    expectRefusal(rig, () => rig.set('pwmSetting.enabled', 1), 'usedTwice', 'ioPins.pwm1');
    expect(rig.get('pwmSetting.enabled')).toBe(0);
    rig.set('pins.bus1Supply', -1);
    rig.set('pwmSetting.enabled', 1);
    expectRefusal(rig, () => rig.set('pins.bus1Supply', 33), 'usedTwice', 'pins.bus1Supply');
  });

  it('cannot be taken from a tank before the restart that frees it', async () => {
    const rig = await boot({}, 0.1);
    rig.set('ioPins.pwm1', 25);
    rig.set('pins.tank1', -1);
    expectRefusal(rig, () => rig.set('pwmSetting.enabled', 1), 'usedTwice', 'ioPins.pwm1');
    rig.apply({ reboot: true });
    rig.set('pwmSetting.enabled', 1);
    expect(rig.plant.pwm[0].signal).toBeDefined();
  });

  it('go to the first that asks on a board that has few', async () => {
    const rig = await boot({ board: 'esp32-c3' }, 0.1);
    expectRefusal(rig, () => rig.set('analogSetting.enabled', 1, 2), 'required', 'ioPins.analog3');
    rig.set('sweepSetting.enabled', 1);
    expectRefusal(rig, () => rig.set('analogSetting.enabled', 1, 1), 'usedTwice', 'ioPins.analog2');
    rig.set('sweepSetting.enabled', 0);
    rig.set('analogSetting.enabled', 1, 1);
  });

  it.each([
    ['analog1', 25, 'noAdc'],
    ['sweepSense', 5, 'noAdc'],
    ['pwm1', 34, 'inputOnly'],
    ['excitation1', 6, 'unusable'],
    ['i2cData', 64, 'unusable'],
    ['pwm2', -2, 'unusable'],
  ] as const)('refuse %s on %d', async (name, pin, reason) => {
    const rig = await boot({}, 0.1);
    expectRefusal(rig, () => rig.set(`ioPins.${name}`, pin), reason, `ioPins.${name}`);
  });

  it('move at once while in use, but not onto another or to none', async () => {
    const rig = await boot({}, 0.1);
    rig.set('pwmSetting.enabled', 1);
    rig.set('pwmDuty', 5000);
    expectRefusal(rig, () => rig.set('ioPins.pwm1', 4), 'usedTwice', 'ioPins.pwm1');
    expectRefusal(rig, () => rig.set('ioPins.pwm1', -1), 'required', 'ioPins.pwm1');
    rig.set('ioPins.pwm1', 32);
    expect(rig.plant.pwm[0].signal.duty).toBe(0.5);
    rig.set('pins.bus1Supply', 33);
  });

  it('give way to the RS-485 line when BOOT restores its pins', async () => {
    const rig = await boot({}, 0.1);
    rig.board.setPins({ lineEnable: 33 });
    rig.advance(0.5);
    rig.set('boardCommand.code', 2);
    rig.set('ioPins.sweepDrive', 21);
    rig.set('sweepSetting.enabled', 1);
    rig.board.holdBootButton();
    rig.advance(1);
    expect(rig.board.readRegisters(300, 1)).toEqual([Quality.probeFault]);
  });

  it('are not driven while their stored copy is damaged, since the defaults may be wired otherwise', async () => {
    const flash = new MemoryFlash();
    const rig = await boot({ analog: [{ millivolts: 1000 }] }, 0.1, { flash });
    rig.set('pwmSetting.enabled', 1);
    rig.set('analogSetting.enabled', 1);
    const others = new Set(flash.blobs.keys());
    rig.set('ioPins.pwm1', 32);
    for (const [name, blob] of flash.blobs) if (!others.has(name)) blob[blob.length - 6] ^= 1;
    rig.apply({ reboot: true });
    rig.advance(1);
    expect(rig.has('board.flags', 'ioPinsDamaged')).toBe(true);
    expect([rig.plant.pwm[0].signal, rig.get('pwm.state'), rig.get('analog.quality')]).toEqual([
      undefined,
      3,
      Quality.probeFault,
    ]);
    rig.set('ioPins.pwm1', 32);
    rig.advance(1);
    expect([rig.get('pwm.state'), rig.get('analog.millivolts')]).toEqual([2, 1000]);
  });
});
