import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';

export const read = (path: string) => readFileSync(path, 'utf8');

/** Leaves out what an example has installed or built. */
export const filesUnder = (folder: string): string[] =>
  readdirSync(folder, { withFileTypes: true })
    .filter(({ name }) => name !== 'node_modules' && name !== '.build')
    .flatMap((entry) => (entry.isDirectory() ? filesUnder(`${folder}/${entry.name}`) : `${folder}/${entry.name}`));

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

export const linksOf = (page: string) =>
  [...proseOf(page).matchAll(/\]\((?!\w+:)([^)#]*)#?([^)]*)\)/g)].map(([, path, anchor]) => ({
    file: path ? posix.join(posix.dirname(page), path) : page,
    anchor,
  }));
