import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { FIGURES } from '../../host/bench/figures.js';
import { parsePortFunctions } from '../../host/bench/port-functions.js';
import { asJson, asTable, rowsOf, withTable } from '../../host/bench/report.js';
import { Rig } from '../../host/bench/rig.js';
import { decodeExchanges } from '../../host/bench/wire-log.js';
import { refreshMs } from '../../host/bench/wire.js';
import { packagePath } from '../../host/paths.js';

const ROM = '28139BBB0B00001F';
const page = readFileSync(packagePath('docs/performance.md'), 'utf8');

const bitsOf = (hex: string) =>
  [...Buffer.from(hex, 'hex')].flatMap((byte) => [0, 1, 2, 3, 4, 5, 6, 7].map((place) => (byte >> place) & 1));

/** A reset, presence, and a slot of 70 µs for each bit. */
function waveform(bits: number[]) {
  const slots = bits.map((bit, index) => ({ fromUs: 1000 + 70 * index, untilUs: 1000 + 70 * index + (bit ? 6 : 60) }));
  return [{ fromUs: 0, untilUs: 490 }, { fromUs: 520, untilUs: 640 }, ...slots];
}

describe('the wire decoder', () => {
  it('times a read from its reset to its last low', () => {
    const lows = waveform(bitsOf(`55${ROM}BE50054B467FFF0C101C`));
    expect(decodeExchanges(lows)).toEqual([{ kind: 'read', rom: ROM, startUs: 0, endUs: 1000 + 151 * 70 + 60 }]);
  });

  it.each([
    ['has a bad CRC', '50054B467FFF0C101D'],
    ['stops before the CRC', '5005'],
  ])('counts no read that %s', (_, scratchpad) => {
    expect(decodeExchanges(waveform(bitsOf(`55${ROM}BE${scratchpad}`)))[0].kind).toBe('other');
  });

  it('takes the id of a search from the directions written', () => {
    const bits = [...bitsOf('F0'), ...bitsOf(ROM).flatMap((bit) => [0, 0, bit])];
    expect(decodeExchanges(waveform(bits))).toMatchObject([{ kind: 'search', rom: ROM }]);
  });
});

describe('a run gives no figure', () => {
  const layout = { buses: 1, sensorsOnEach: 2 };

  it('when a reading is not good', async () => {
    const rig = await Rig.create({ board: 'esp32', ...layout });
    await rig.settle();
    rig.board.apply({ device: rig.sensors[1].rom, connected: false });
    expect(() => rig.poll(3, undefined, 5)).toThrow(/Channel 1 gave .* with quality 3/);
  });

  it('when sensors are read before their conversions end', async () => {
    const slowDown = async ({ board, sensors }: Rig) => board.apply({ device: sensors[0].rom, conversion_ms: 1000 });
    await expect(refreshMs('esp32', layout, slowDown)).rejects.toThrow(/read more often|read twice|not fresh|rule/);
  });
});

describe("the port's prototypes", () => {
  it('say which bytes cross, and which way', () => {
    const { imports, exports } = parsePortFunctions(
      [
        'HOST("move") int64_t host_move(const char *name, const uint16_t *from, size_t count, uint32_t *to);',
        'EXPORT("look") int virtual_look(double now_us, uint16_t *words) {',
        'EXPORT("run") void virtual_run(double now_us) {',
      ].join('\n'),
    );
    expect(exports.map(({ name }) => name)).toEqual(['run']);
    expect(imports[0].result).toBe('long');
    expect(imports[0].parameters).toMatchObject([
      { kind: 'text' },
      { kind: 'input', elementBytes: 2, count: 2 },
      { kind: 'word' },
      { kind: 'output', elementBytes: 4, count: undefined },
    ]);
  });

  it('are refused where they cannot be replayed', () => {
    expect(() => parsePortFunctions('HOST("a") void *host_a(void);')).toThrow('host_a returns a pointer');
    expect(() => parsePortFunctions('HOST("a") void host_a(wg_pins *pins);')).toThrow('size of wg_pins');
  });
});

describe('the report', () => {
  const rows = rowsOf({ refresh20: 790.04, refresh120: 800 });

  it('shows a miss however small, and what was not measured', () => {
    const [, missed, unmeasured, met] = asTable(rows);
    expect(missed).toMatch(/790\.0 ms +≤ 790 ms, MISSED$/);
    expect(unmeasured).toMatch(/not measured +≤ 745 ms$/);
    expect(met).toMatch(/800\.0 ms +≤ 800 ms$/);
  });

  it('gives the same as JSON', () => {
    const { figures } = JSON.parse(JSON.stringify(asJson(rows)));
    expect(figures.slice(0, 3)).toMatchObject([
      { id: 'refresh20', value: 790.04, unit: 'ms', budget: 790, met: false },
      { value: null, met: null },
      { value: 800, met: true },
    ]);
  });

  it("replaces the page's table and nothing else", () => {
    const prose = (text: string) => text.replace(/<!-- figures -->[^]*<!-- end of figures -->/, '');
    expect(withTable(page, rows)).toContain('| 790.0 ms | ≤ 790 ms, MISSED |');
    expect(prose(withTable(page, rows))).toBe(prose(page));
    expect(() => withTable('# Performance', rows)).toThrow('lost the comments');
  });

  it('has every figure on the page', () => {
    for (const { title } of Object.values(FIGURES)) expect(page).toContain(`| ${title} |`);
  });
});
