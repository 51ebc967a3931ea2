// Reads the manual's pages as GitHub renders them.
import { readdirSync, readFileSync } from 'node:fs';
import Slugger from 'github-slugger';
import { marked, type Token, type Tokens } from 'marked';
import { packagePath } from '../../host/paths.js';

export const PAGES = readdirSync(packagePath('docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);

function tokensOf(page: string) {
  const tokens: Token[] = [];
  void marked.walkTokens(marked.lexer(readFileSync(packagePath(page), 'utf8')), (token) => void tokens.push(token));
  return tokens;
}

export function linksOf(page: string) {
  return tokensOf(page).flatMap((token) => (token.type === 'link' || token.type === 'image' ? [token.href] : []));
}

export function anchorsOf(page: string) {
  const slugger = new Slugger();
  const plain = (token: Token): string =>
    'tokens' in token && token.tokens ? token.tokens.map(plain).join('') : (token as Tokens.Text).text;
  return tokensOf(page).flatMap((token) => (token.type === 'heading' ? [slugger.slug(plain(token))] : []));
}

export function codeBlocksOf(page: string) {
  return tokensOf(page).filter((token): token is Tokens.Code => token.type === 'code');
}
