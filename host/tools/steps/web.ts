import { readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { packagePath } from '../../paths.js';
import { listFiles, writeOutput, type Step } from '../step.js';

const PAGE = 'host/web/page';
const PHONE = 'host/web/phone';

/** Every file in panels/ is a panel of the page. */
function entry(): string {
  const files = listFiles(`${PAGE}/panels`).filter((file) => file.endsWith('.ts'));
  return [
    "import 'uplot/dist/uPlot.min.css';",
    ...listFiles(`${PAGE}/styles`).map((file) => `import './${file}';`),
    `import { start } from './${PAGE}/shell.ts';`,
    ...files.map((file, index) => `import { panels as panels${index} } from './${file}';`),
    `start([${files.map((_, index) => `...panels${index}`).join(', ')}]);`,
  ].join('\n');
}

function notice(): string {
  const folder = dirname(createRequire(import.meta.url).resolve('uplot/package.json'));
  const licence = readFileSync(join(folder, 'LICENSE'), 'utf8');
  return `page.js and page.css contain uPlot (https://github.com/leeoniya/uPlot):\n\n${licence}`;
}

export const step: Step = {
  name: 'web',
  order: 60,
  inputs: [PAGE, PHONE, 'host/web/freshness.ts', 'host/client/text.ts', 'host/client/units.ts'],
  outputs: ['build/web'],
  async run() {
    const { build } = await import('esbuild');
    rmSync(packagePath('build/web'), { recursive: true, force: true });
    const banner = '/* Wiregauge, MIT licence. Contains uPlot: see THIRD-PARTY.txt beside this file. */';
    await build({
      stdin: { contents: entry(), resolveDir: packagePath() },
      outfile: packagePath('build/web/page.js'),
      bundle: true,
      minify: true,
      format: 'esm',
      target: 'es2022',
      banner: { js: banner, css: banner },
      logLevel: 'silent',
    });
    await build({
      stdin: {
        contents: `import './${PHONE}/phone.css'; import { start } from './${PHONE}/phone.ts'; start();`,
        resolveDir: packagePath(),
      },
      outfile: packagePath('build/web/phone.js'),
      bundle: true,
      minify: true,
      // A browser loads no module into a page that was opened as a file.
      format: 'iife',
      target: 'es2022',
      logLevel: 'silent',
    });
    writeOutput('build/web/phone.html', readFileSync(packagePath(PHONE, 'phone.html')));
    for (const name of ['index.html', 'icon.svg'])
      writeOutput(`build/web/${name}`, readFileSync(packagePath(PAGE, name)));
    writeOutput('build/web/THIRD-PARTY.txt', notice());
  },
};
