import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, it } from 'vitest';
import { packagePath } from '../../host/paths.js';
import { anchorsOf, linksOf, PAGES } from './markdown.js';

const anchors = new Map(['README.md', ...PAGES].map((page) => [page, anchorsOf(page)]));

function resolves(path: string, anchor?: string) {
  return existsSync(packagePath(path)) && (anchor === undefined || anchors.get(path)?.includes(anchor));
}

it('every link leads to a file, and to a heading in it', () => {
  const broken = [...anchors.keys()].flatMap((page) =>
    linksOf(page)
      .filter((link) => !/^https?:/.test(link))
      .filter((link) => {
        const [path, anchor] = link.split('#');
        return !resolves(path ? posix.join(posix.dirname(page), path) : page, anchor);
      })
      .map((link) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});

it('the index lists every page', () => {
  const listed = linksOf('docs/README.md').map((link) => `docs/${link.split('#')[0]}`);
  expect(PAGES.filter((page) => !listed.includes(page))).toEqual(['docs/README.md']);
});

it('every page that a comment or a message names exists', () => {
  const named = ['assembly', 'examples', 'host'].flatMap((folder) =>
    readdirSync(packagePath(folder), { recursive: true, encoding: 'utf8' })
      .filter((file) => /\.(ts|c|h|py|yaml|html)$/.test(file))
      .flatMap((file) => [
        ...readFileSync(packagePath(folder, file), 'utf8').matchAll(/(docs\/[\w-]+\.md)(?:#([\w-]+))?/g),
      ]),
  );
  expect(named.length).toBeGreaterThan(20);
  expect(named.filter(([, path, anchor]) => !resolves(path, anchor)).map(([text]) => text)).toEqual([]);
});
