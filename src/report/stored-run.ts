// Reads back what a run has left in its folder.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { CaseResult } from '../judge/results.js';
import { SetupError } from '../network/setup-error.js';
import { DEFAULT_PARENT } from './run-folder.js';

function readStored<Content>(file: string, list: keyof Content & string): Content {
  try {
    const content = JSON.parse(readFileSync(file, 'utf8')) as Record<string, unknown> | null;
    if (content?.format === 1 && Array.isArray(content[list])) return content as Content;
    throw new Error('not a result in format 1');
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw new SetupError(`${file}: ${code === 'ENOENT' || code === 'ENOTDIR' ? 'no such file' : message}`);
  }
}

export function readRun(folder: string): CaseResult[] {
  const { cases } = readStored<{ cases: { id: string }[] }>(join(folder, 'results.json'), 'cases');
  return cases.map(({ id }) => readStored<CaseResult>(join(folder, 'cases', basename(`${id}.json`)), 'steps'));
}

/** Of the runs that were given no folder of their own. Their names sort by time. */
export function latestRun(): string | undefined {
  const names = existsSync(DEFAULT_PARENT) ? readdirSync(DEFAULT_PARENT).filter((name) => /^\d{4}-/.test(name)) : [];
  return names
    .sort()
    .map((name) => join(DEFAULT_PARENT, name))
    .findLast((folder) => existsSync(join(folder, 'results.json')));
}
