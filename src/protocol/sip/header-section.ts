import { excerpt, limitDefect, type Defect } from '../defect.js';
import { LIMITS } from '../limits.js';
import { isToken } from './syntax.js';

export interface HeaderField {
  /** In lower case, and in its long form. */
  readonly name: string;
  readonly value: string;
  readonly offset: number;
}

export interface HeaderSection {
  readonly fields: readonly HeaderField[];
  /** Where the body starts; undefined if no empty line ends the section. */
  readonly bodyStart?: number;
  readonly defects: readonly Defect[];
}

const COMPACT_NAMES = new Map(
  Object.entries({
    a: 'accept-contact',
    b: 'referred-by',
    c: 'content-type',
    d: 'request-disposition',
    e: 'content-encoding',
    f: 'from',
    i: 'call-id',
    j: 'reject-contact',
    k: 'supported',
    l: 'content-length',
    m: 'contact',
    o: 'event',
    r: 'refer-to',
    s: 'subject',
    t: 'to',
    u: 'allow-events',
    v: 'via',
    x: 'session-expires',
  }),
);

export const CR = 0x0d;
export const LF = 0x0a;

export interface Line {
  readonly text: string;
  readonly next: number;
  readonly ending: 'crlf' | 'lf' | 'none';
}

export function readLine(bytes: Buffer, start: number): Line {
  const feed = bytes.indexOf(LF, start);
  if (feed < 0) return { text: bytes.toString('utf8', start), next: bytes.length, ending: 'none' };
  const hasReturn = feed > start && bytes[feed - 1] === CR;
  const text = bytes.toString('utf8', start, hasReturn ? feed - 1 : feed);
  return { text, next: feed + 1, ending: hasReturn ? 'crlf' : 'lf' };
}

export function bareLineFeed(line: Line): Defect {
  return malformed('line ending', 'CRLF', 'a bare LF', line.next - 1);
}

export function malformed(element: string, expected: string, actual: string, offset: number): Defect {
  return { severity: 'failure', clause: 'RFC 3261 7', element, expected, actual: excerpt(actual), offset };
}

/** Reads the header fields of a message or of a body part, skipping only the lines that cannot be read. */
export function readHeaderSection(bytes: Buffer, start: number): HeaderSection {
  const fields: { name: string; value: string; offset: number }[] = [];
  const defects: Defect[] = [];
  let sawBareFeed = false;
  for (let offset = start; offset < bytes.length;) {
    const line = readLine(bytes, offset);
    if (line.next - start > LIMITS.headerBytes)
      return { fields, defects: [...defects, limitDefect('header section', `${LIMITS.headerBytes} bytes`, offset)] };
    if (line.ending === 'lf' && !sawBareFeed) defects.push(bareLineFeed(line));
    sawBareFeed ||= line.ending === 'lf';
    if (line.text === '') return { fields, bodyStart: line.next, defects };
    if (fields.length + defects.length >= LIMITS.headerFields)
      return { fields, defects: [...defects, limitDefect('header fields', `${LIMITS.headerFields} fields`, offset)] };

    const previous = fields.at(-1);
    const colon = line.text.indexOf(':');
    const name = line.text.slice(0, Math.max(colon, 0)).trimEnd().toLowerCase();
    if (previous && (line.text[0] === ' ' || line.text[0] === '\t')) {
      previous.value = `${previous.value} ${line.text.trim()}`.trim();
    } else if (isToken(name)) {
      fields.push({ name: COMPACT_NAMES.get(name) ?? name, value: line.text.slice(colon + 1).trim(), offset });
    } else {
      defects.push(malformed('header field', 'name: value', line.text, offset));
    }
    offset = line.next;
  }
  return { fields, defects };
}
