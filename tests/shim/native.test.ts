// The shim's C under native tools. WIREGAUGE_FUZZ_SECONDS=120 makes the fuzzers run longer, with fresh seeds.
import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { packagePath } from '../../host/paths.js';
import { listFiles } from '../../host/tools/step.js';
import { missing } from '../support/tools.js';

const folder = mkdtempSync(join(tmpdir(), 'wiregauge-native-'));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

const sources = (path: string) =>
  listFiles(path)
    .filter((file) => file.endsWith('.c') && !file.includes('/wasm3/'))
    .map((file) => packagePath(file));
const INCLUDES = [`-I${packagePath('host/shim')}`, `-I${packagePath('build/generated')}`];
const WASM3 = ['-isystem', packagePath('build/wasm3')];
const WARNINGS = ['-std=gnu11', '-Wall', '-Wextra', '-Werror'];

/** Gives what the tool said, and throws that if it fails. */
async function succeed(tool: string, args: string[]) {
  return (await promisify(execFile)(tool, args, { cwd: folder, maxBuffer: 1 << 26 })).stderr;
}

it.skipIf(missing('gcc'))('gcc has no warning about the shim', async () => {
  const strict = [...WARNINGS, '-Wshadow', '-Wconversion', '-Wstrict-prototypes', '-Wmissing-prototypes', '-O2'];
  expect(await succeed('gcc', [...strict, ...INCLUDES, ...WASM3, '-c', ...sources('host/shim')])).toBe('');
});

it.skipIf(missing('cppcheck'))('cppcheck has no finding in the shim or the virtual port', async () => {
  const checks = ['--enable=warning,style,performance,portability', '--error-exitcode=1', '--quiet', '--inline-suppr'];
  expect(await succeed('cppcheck', [...checks, ...INCLUDES, ...sources('host/shim'), ...sources('host/virtual')])).toBe(
    '',
  );
});

describe.skipIf(process.platform !== 'linux' || missing('clang'))('fuzzed under ASan and UBSan', () => {
  const SANITIZE = ['-g', '-O1', '-fsanitize=fuzzer,address,undefined', '-fno-sanitize-recover=all'];
  const seconds = process.env.WIREGAUGE_FUZZ_SECONDS;
  // The port double stands in for the files that need wasm3.
  const shim = sources('host/shim').filter((file) => !/(runtime|plan|imports)\.c$/.test(file));
  const native = (name: string) => packagePath('tests/shim/native', name);
  const objects = join(folder, 'objects');

  // The console has a folder of its own, since two of its files have namesakes.
  beforeAll(async () => {
    for (const ofConsole of [false, true]) {
      const into = join(objects, String(ofConsole));
      mkdirSync(into, { recursive: true });
      const files = [...shim, native('port_double.c')].filter((file) => file.includes('/console/') === ofConsole);
      await succeed('clang', [
        ...WARNINGS,
        ...SANITIZE,
        ...INCLUDES,
        ...WASM3,
        '-working-directory',
        into,
        '-c',
        ...files,
      ]);
    }
  });

  const piece = (flags: number, hex: string) => {
    const bytes = Buffer.from(hex.replaceAll(' ', ''), 'hex');
    return Buffer.from([flags, bytes.length, ...bytes]);
  };
  const requests = [
    '0102 0000 07D0',
    '0103 0000 007D',
    '0106 233C 0002',
    '0108 000B 0000',
    '0110 2328 0007 0E 0005 0060 0000 0002 0001 0100 0010',
    '0110 238C 0002 04 0020 0021',
    '0117 FFFE 0002 00DF 0002 04 0001 0002',
    '012B 0E02 00',
  ];
  const header = '00'.repeat(12);
  const pins = `2000 1600 1500 ${'FFFF'.repeat(5)} ${'FFFF FFFF FFFF FFFF 0000 0000'.repeat(4)}`;
  const blobs = [
    piece(0x10, `${header} 0500 6000 0000 0100 ${'00'.repeat(16)}`),
    piece(0x13, `${header} ${pins} 00000000`),
  ];

  const lines = [
    ...['help', 'status', 'read', 'watch 1', 'convert', 'scratchpad 7', 'devices', 'search', 'pins led=2', 'restart'],
    ...['line baud=9600', `key ${'ab'.repeat(32)}`, `bluetooth key ${'cd'.repeat(16)}`, ':FF10233C00010200018E'],
  ].flatMap((line) => [0x2a, 0x03].map((flags) => piece(flags, Buffer.from(line).toString('hex'))));

  it.each([
    ['line', requests.map((request) => piece(0xe3, request)), 'wg_line_allows_restart', 10_000],
    ['store', blobs, '', 10_000],
    ['console', lines, 'wg_line_ask_restart', 2000],
  ])('the %s keeps its promises', async (name, seeds, wrapped, runs) => {
    const corpus = join(folder, `${name}-corpus`);
    mkdirSync(corpus);
    seeds.forEach((seed, i) => writeFileSync(join(corpus, String(i)), seed));
    const built = readdirSync(objects, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.o'));
    const inputs = [native(`fuzz_${name}.c`), ...built.map((file) => join(objects, file))];
    const wrap = wrapped ? [`-Wl,--wrap=${wrapped}`] : [];
    await succeed('clang', [...WARNINGS, ...SANITIZE, ...INCLUDES, ...wrap, ...inputs, '-o', name]);
    const length = seconds ? [`-max_total_time=${seconds}`] : ['-seed=1', `-runs=${runs}`];
    const log = await succeed(join(folder, name), [...length, '-max_len=1200', corpus]);
    const summary = /#\d+\s+DONE\s+cov: (\d+).*/.exec(log)!;
    if (seconds) console.log(name, summary[0]);
    expect(Number(summary[1])).toBeGreaterThan(200);
  });
});
