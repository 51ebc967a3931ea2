import { fillOf, pointsTooClose } from '../../assembly/level/calibration';
import { compensation, permittivity } from '../../assembly/level/permittivity';
import { isValidTable, lyingCylinderShare, tableShare } from '../../assembly/level/volume';

const HEIGHTS: usize = memory.data<u16>([0, 400, 1000]);
const VOLUMES: usize = memory.data<u16>([0, 1000, 10000]);
const REPEATED: usize = memory.data<u16>([0, 400, 400]);
const FALLING: usize = memory.data<u16>([0, 400, 399]);

describe('level', () => {
  it('is linear in the period, not the frequency', () => {
    expect(fillOf(1_000_000, 1_000_000, 250_000)).toBe(0);
    expect(fillOf(250_000, 1_000_000, 250_000)).toBe(1);
    expect(fillOf(400_000, 1_000_000, 250_000)).toBeCloseTo(0.5, 5);
  });

  it('refuses two points that are one reading', () => {
    expect(pointsTooClose(432_105, 432_110)).toBe(true);
    expect(pointsTooClose(432_105, 430_000)).toBe(false);
    expect(pointsTooClose(0, 0)).toBe(false);
  });

  it("takes water's permittivity from the published curve", () => {
    expect(permittivity(0)).toBeCloseTo(87.74, 2);
    expect(permittivity(25)).toBeCloseTo(78.3, 2);
    expect(permittivity(100)).toBeCloseTo(55.72, 2);
    expect(permittivity(-10)).toBe(permittivity(0));
  });

  it("compensates only the water's share", () => {
    expect(compensation(20, 20, 1)).toBeCloseTo(1, 5);
    expect(compensation(20, 60, 0)).toBe(1);
    expect(compensation(20, 60, 1)).toBeCloseTo(79.103 / 65.814, 3);
    expect(compensation(20, 60, 0.15)).toBeCloseTo(1.0303, 3);
  });
});

describe('volume', () => {
  it('of a lying cylinder is the area of a circular segment', () => {
    for (let percent = 0; percent <= 100; percent++) {
      const angle = 2 * Math.acos(1 - <f64>percent / 50);
      const exact = (angle - Math.sin(angle)) / (2 * Math.PI);
      expect(Math.abs(<f64>lyingCylinderShare(<f32>percent / 100) - exact)).toBeLessThan(2e-6);
    }
  });

  it('from a table is linear between its points, and unknown beyond them', () => {
    expect(tableShare(200, HEIGHTS, VOLUMES, 3)).toBeCloseTo(0.05, 5);
    expect(tableShare(700, HEIGHTS, VOLUMES, 3)).toBeCloseTo(0.55, 5);
    expect(tableShare(1001, HEIGHTS, VOLUMES, 3)).toBeNaN();
  });

  it('needs a table of rising heights and volumes that never fall', () => {
    expect(isValidTable(HEIGHTS, REPEATED, 3)).toBe(true);
    expect(isValidTable(REPEATED, VOLUMES, 3)).toBe(false);
    expect(isValidTable(HEIGHTS, FALLING, 3)).toBe(false);
    expect(isValidTable(HEIGHTS, VOLUMES, 1)).toBe(false);
  });
});
