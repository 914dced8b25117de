import { readdirSync, readFileSync, statSync } from 'node:fs';

export const read = (path: string) => readFileSync(path, 'utf8');

export const filesUnder = (folder: string) =>
  readdirSync(folder, { recursive: true })
    .map((name) => `${folder}/${name}`)
    .filter((path) => statSync(path).isFile());

export const PAGES = ['README.md', ...filesUnder('docs').filter((path) => path.endsWith('.md'))];

const FENCE = /^( *)```(\w*).*\n([^]*?)^\1```$/gm;

/** A page's fenced blocks, each with the line on which its code starts. */
export function blocksOf(page: string) {
  const text = read(page);
  return [...text.matchAll(FENCE)].map(({ 1: indent, 2: language, 3: code, index }) => ({
    page,
    language,
    code: code.replace(new RegExp(`^${indent}`, 'gm'), ''),
    line: text.slice(0, index).split('\n').length + 1,
  }));
}

export const proseOf = (page: string) => read(page).replace(FENCE, '');
