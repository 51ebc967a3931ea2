import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { packagePath } from '../../paths.js';
import { listFiles, type Step } from '../step.js';

export const step: Step = {
  name: 'host',
  order: 50,
  inputs: ['tsconfig.json', 'tsconfig.build.json', ...listFiles('host').filter((file) => file.endsWith('.ts'))],
  outputs: ['build/host'],
  run() {
    rmSync(packagePath('build/host'), { recursive: true, force: true });
    const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
    const { status } = spawnSync(process.execPath, [tsc, '-p', 'tsconfig.build.json'], { stdio: ['ignore', 2, 2] });
    if (status !== 0) throw new Error('The TypeScript under host/ did not compile.');
    const command = packagePath('build/host/cli/main.js');
    if (existsSync(command)) chmodSync(command, 0o755);
  },
};
