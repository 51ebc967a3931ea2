import { describe, expect, it } from 'vitest';
import { noRig, run, times } from './rig.js';

describe.skipIf(noRig)('the tank counters', () => {
  it.each([1000, 43_210.5, 327_670, 2_000_000])(
    'count %d Hz through the 16-bit limit, each sample at its time',
    (hz) => {
      const samples = times(60, ['wait 9973', 'count 3']).flat();
      const [first, ...later] = run('esp32', `feed 3 ${hz} 0`, 'boot', 'interrupts 53 31', samples).all('count');
      expect(later).toHaveLength(59);
      for (const sample of later) {
        const expected = ((sample.timeUs - first!.timeUs) * hz) / 1e6;
        // One edge, and one microsecond of the clock.
        expect(Math.abs(sample.edges - first!.edges - expected)).toBeLessThanOrEqual(1 + hz / 1e6);
      }
    },
  );

  it('go on through 2^31 and wrap at 2^32', () => {
    const script = [32_766, 1, 1, 2 ** 31 - 32_769, 1, 2 ** 31 - 1, 6].flatMap((jump) => [
      `feed 0 0 ${jump}`,
      'count 0',
    ]);
    const counts = run('esp32-c6', 'boot', script).all('count');
    expect(counts.map(({ edges }) => edges)).toEqual([32_766, 32_767, 32_768, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 1, 5]);
  });

  it('give no sample when the driver fails or did not start', () => {
    const rig = run(
      'esp32',
      'fail pcnt_unit_start',
      'boot',
      'count 0',
      'fail pcnt_unit_get_count',
      'count 1',
      'count 1',
    );
    expect(rig.one('opened').faults).toBe(0x10);
    expect(rig.all('count').map(({ read }) => read)).toEqual([0, 0, 1]);
  });

  it('count on an input-only pad, without an error in the log', () => {
    const rig = run('esp32', 'tank 0 34', 'boot', 'feed 0 0 500', 'count 0');
    expect(rig.one('opened').faults).toBe(0);
    expect(rig.one('count').edges).toBe(500);
  });

  it('are missing on the C3, which is no fault', () => {
    const rig = run('esp32-c3', 'boot', 'count 0');
    expect(rig.one('opened').faults).toBe(0);
    expect(rig.one('count').read).toBe(0);
  });
});
