// Installs the package as a user would, outside the checkout, and uses each part of it there.
import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parse as parseToml } from 'smol-toml';
import ts from 'typescript';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { parse as parseYaml } from 'yaml';
import { packagePath } from '../../host/paths.js';
import { scratchPath } from '../cli/support.js';
import { codeBlocksOf } from '../docs/markdown.js';
import { built, expectFlashed, fileOf, mockBoard } from '../flash/support.js';
import { PATIENCE, startPtyPair } from '../support/sim.js';
import { missing, missingPythonModule } from '../support/tools.js';
import { serve, shell } from './installed.js';

const INSTALL_TIMEOUT_MS = 600_000;
const SLOWLY = { ...PATIENCE, interval: 1500 };
const PLANT = '{ board: t-can485, buses: [{ devices: [{ rom: 28-0b228004203c, celsius: 21.5 }] }] }';

/** Compiles a user's program, and gives the errors in it and in our types. Those of other packages are their own. */
function compile(path: string) {
  const program = ts.createProgram([path], {
    strict: true,
    module: ts.ModuleKind.NodeNext,
    lib: ['lib.es2022.d.ts'],
    types: ['node'],
    typeRoots: [packagePath('node_modules/@types')],
  });
  const consumer = program.getSourceFile(path)!;
  const ours = program.getSourceFiles().filter(({ fileName }) => fileName.includes('/wiregauge/build/'));
  expect(ours).not.toEqual([]);
  const errors = [consumer, ...ours].flatMap((file) => program.getSemanticDiagnostics(file));
  program.emit(consumer);
  return errors.map(
    ({ file, messageText }) => `${file?.fileName}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`,
  );
}

describe('the tarball, installed as Getting started says', () => {
  let cwd: string;
  let installed: string;
  let wiregauge: (line: string) => Promise<string>;

  beforeAll(async () => {
    cwd = mkdtempSync(join(tmpdir(), 'wiregauge with space '));
    const prefix = join(cwd, 'global');
    // The page's first line installs the checkout's own packages, which `npm test` has done.
    const [, pack, install] = codeBlocksOf('docs/getting-started.md')[0].text.split('\n');
    await shell(pack, packagePath(), { npm_config_pack_destination: cwd });
    await shell(install, cwd, { npm_config_prefix: prefix });
    const [bin, lib] = process.platform === 'win32' ? ['', ''] : ['bin', 'lib'];
    installed = join(prefix, lib, 'node_modules/wiregauge');
    wiregauge = (line) => shell(`"${join(prefix, bin, 'wiregauge')}" ${line}`, cwd);
    writeFileSync(join(cwd, 'plant.yaml'), PLANT);
  }, INSTALL_TIMEOUT_MS);

  afterAll(() => rmSync(cwd, { recursive: true, force: true }));

  it.each(['boards', 'docs', 'examples', 'build/web', 'build/installer'])('has all of %s', (folder) => {
    const files = (root: string) => readdirSync(join(root, folder), { recursive: true }).sort();
    expect(files(installed)).toEqual(files(packagePath()));
  });

  it('runs a ready-made board, reads it, and exports it for Home Assistant and Telegraf', async () => {
    const port = await serve(installed, ['sim', 'plant.yaml', '--tcp', '0'], cwd);
    const run = (line: string) => wiregauge(`${line} --port ${port} --timeout 20000`);
    await vi.waitFor(async () => expect(await run('read')).toMatch(/21\.50 °C +good/), SLOWLY);
    expect(parseYaml(await run('map -f home-assistant')).modbus).toMatchObject([{ sensors: [{ address: 1000 }] }]);
    expect(parseToml(await run('map -f telegraf'))).toHaveProperty('inputs.modbus.0.metric.0.fields.0.address', 1000);
  });

  it.skipIf(missing('socat'))('serves the page for a board on its USB console', async () => {
    const cable = await startPtyPair(dirname(scratchPath('cable')));
    onTestFinished(() => void cable.stop());
    await serve(installed, ['sim', 'plant.yaml', '--tcp', '0', '--console', cable.board], cwd);
    const page = await serve(installed, ['web', '-p', `usb:${cable.master}`, '--http', '0', '--timeout', '20000'], cwd);
    const get = async (path: string) => (await fetch(page + path)).text();
    expect(await get('/')).toContain('src="page.js"');
    expect(await get('/page.js')).toContain('Overview');
    await vi.waitFor(async () => expect(await get('/api/live')).toContain('"celsius":21.5'), PATIENCE);
  });

  it.skipIf(missingPythonModule('esp32_mock_bootloader'))('flashes an image, byte for byte', async () => {
    const { image } = built('esp32', { board: 't-can485' });
    const board = await mockBoard('esp32');
    expect(await wiregauge(`flash "${fileOf(image)}" --port ${board.port}`)).toContain('Wrote and verified');
    expectFlashed(await board.flash(), image, board.before);
  });

  it('gives both exports with their types', async () => {
    mkdirSync(join(cwd, 'node_modules'));
    symlinkSync(installed, join(cwd, 'node_modules/wiregauge'), 'junction');
    copyFileSync(packagePath('tests/package/consumer.mts'), join(cwd, 'consumer.mts'));
    expect(compile(join(cwd, 'consumer.mts'))).toEqual([]);
    expect(await shell('node consumer.mjs', cwd)).toBe('21.5 forced\n');
  });
});

// It installs every tool and builds from nothing, so only CI waits for it.
it.runIf(process.env.CI === 'true')(
  'the last commit installs by a git URL, and runs sim and read',
  { timeout: INSTALL_TIMEOUT_MS },
  async () => {
    const commit = (await shell('git rev-parse HEAD', packagePath())).trim();
    const cwd = scratchPath('with space');
    mkdirSync(cwd);
    writeFileSync(join(cwd, 'package.json'), '{ "private": true }');
    await shell(`npm install "git+${pathToFileURL(packagePath('.git')).href}#${commit}"`, cwd);
    const port = await serve(join(cwd, 'node_modules/wiregauge'), ['sim', '--tcp', '0'], cwd);
    const read = `npx --no wiregauge read --port ${port} --timeout 20000`;
    await vi.waitFor(async () => expect(await shell(read, cwd)).toMatch(/\d\.\d\d °C +good/), SLOWLY);
  },
);
