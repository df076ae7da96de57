// Reads what a run has left in its folder.
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { scratch } from './processes.js';

export const read = (...path) => readFileSync(join(...path), 'utf8');
export const filesIn = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true }).flatMap((entry) =>
    entry.isFile() ? join(entry.parentPath, entry.name) : [],
  );
export const allureResults = (folder) =>
  filesIn(join(folder, 'allure-results'))
    .filter((file) => file.endsWith('-result.json'))
    .map((file) => JSON.parse(read(file)));
export const attachmentsOf = ({ attachments, steps }) => [...attachments, ...steps.flatMap(attachmentsOf)];
export const csvOf = (folder) => parse(read(folder, 'statement.csv'), { bom: true, columns: true });

export function copyOf(folder) {
  const copy = join(scratch(), 'copy');
  cpSync(folder, copy, { recursive: true });
  return copy;
}

/** The files that match, with what the Allure page holds in base64 decoded. */
export function filesWith(folder, pattern) {
  const decoded = (text) =>
    text.replace(/d\('[^']+','([^']*)'\)/g, (_, data) => Buffer.from(data, 'base64').toString());
  return filesIn(folder).filter((file) => pattern.test(decoded(read(file))));
}
export const SECRETS = /c0rrect-h0rse|user\d-token|response="[0-9a-f]{32}"/;
