import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { packagePath } from '../../host/paths.js';

const home = mkdtempSync(join(tmpdir(), 'wiregauge flash '));
afterAll(() => rmSync(home, { recursive: true }));

function flash(words: string[], pio = '') {
  const env = { PATH: home, HOME: home, USERPROFILE: home, WIREGAUGE_PIO: pio };
  const script = ['--import', 'tsx', 'host/tools/flash.ts'];
  return spawnSync(process.execPath, [...script, ...words], { cwd: packagePath(), env, encoding: 'utf8' });
}

/** Runs it with a PlatformIO that only notes its arguments. */
function flashWithPio(words: string[], exitCode = 0) {
  const [pio, log] = [join(home, 'fake-pio'), join(home, 'log')];
  rmSync(log, { force: true });
  writeFileSync(pio, `#!/bin/sh\n[ "$1" = --version ] && exit 0\n(IFS='|'; echo "$*") >> "${log}"\nexit ${exitCode}\n`);
  chmodSync(pio, 0o755);
  const result = flash(words, pio);
  return { ...result, calls: existsSync(log) ? readFileSync(log, 'utf8').trim().split('\n') : [] };
}

describe('npm run flash', () => {
  it('says how to get PlatformIO when it is missing', () => {
    const { status, stderr } = flash(['esp32']);
    expect(status).toBe(1);
    expect(stderr).toContain('pipx install platformio');
  });

  it('names the boards when it is given another', () => {
    const { status, stderr } = flash(['esp8266']);
    expect(status).toBe(1);
    expect(stderr).toContain('esp32, esp32-c3, esp32-c6, esp32-s3');
  });
});

describe.skipIf(process.platform === 'win32')('npm run flash, with PlatformIO', () => {
  it('uploads to the port as it was typed, then opens the console', () => {
    expect(flashWithPio(['esp32-c6', '--port', '/dev/a b;c', '--monitor'])).toMatchObject({
      status: 0,
      calls: [
        'run|--target|upload|--upload-port|/dev/a b;c|--environment|esp32-c6',
        'device|monitor|--port|/dev/a b;c|--environment|esp32-c6',
      ],
    });
  });

  it('can build without uploading', () => {
    expect(flashWithPio(['esp32', '--build-only']).calls).toEqual(['run|--environment|esp32']);
  });

  it('fails when PlatformIO does, with what to try', () => {
    const { status, stdout, stderr } = flashWithPio(['esp32'], 1);
    expect([status, stdout]).toEqual([1, '']);
    expect(stderr).toContain('hold BOOT');
  });
});
