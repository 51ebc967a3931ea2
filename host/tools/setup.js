// Installs the packages when they are missing or older than the lock file.
// Plain JavaScript, since it runs before there is anything that could run TypeScript.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const root = new URL('../../', import.meta.url);

/** @param {string} path */
function readJson(path) {
  const url = new URL(path, root);
  return existsSync(url) ? JSON.parse(readFileSync(url, 'utf8')) : undefined;
}

if (Number(process.versions.node.split('.')[0]) < 20) {
  console.error(`Wiregauge needs Node 20 or later; this is ${process.version}.`);
  process.exit(1);
}

/** @type {[string, { version: string, optional?: boolean }][]} */
const locked = Object.entries(readJson('package-lock.json').packages);
const installed = locked.every(
  ([path, entry]) => path === '' || entry.optional || readJson(`${path}/package.json`)?.version === entry.version,
);

if (!installed) {
  console.error('Installing packages…');
  // No package needs its install script, and ours would build a second time.
  const result = spawnSync('npm ci --include=dev --ignore-scripts', {
    cwd: fileURLToPath(root),
    shell: true,
    stdio: ['ignore', 2, 2],
  });
  process.exit(result.status ?? 1);
}
