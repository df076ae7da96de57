// The lexical pieces of RFC 3261 25.1 that several header fields share.

export type Params = ReadonlyMap<string, string>;

const TOKEN = /^[A-Za-z0-9\-.!%*_+`'~]+$/;

export function isToken(text: string): boolean {
  return TOKEN.test(text);
}

/** The first `character` at or after `from` that is outside quotes and, unless it is one, outside angle brackets. */
export function indexOutsideQuotes(text: string, character: string, from = 0): number {
  let quoted = false;
  let bracketed = false;
  for (let index = from; index < text.length; index++) {
    const current = text[index];
    if (quoted) {
      if (current === '\\') index++;
      else if (current === '"') quoted = false;
    } else if (bracketed) bracketed = current !== '>';
    else if (current === character) return index;
    else if (current === '"') quoted = true;
    else if (current === '<') bracketed = true;
  }
  return -1;
}

export function splitOutsideQuotes(text: string, separator: string): string[] {
  const items: string[] = [];
  for (let start = 0; start <= text.length;) {
    const found = indexOutsideQuotes(text, separator, start);
    const end = found < 0 ? text.length : found;
    const item = text.slice(start, end).trim();
    if (item) items.push(item);
    start = end + 1;
  }
  return items;
}

export function unquote(text: string): string {
  const isQuoted = text.length >= 2 && text.startsWith('"') && text.endsWith('"');
  return isQuoted ? text.slice(1, -1).replace(/\\(.)/gs, '$1') : text;
}

export function quote(text: string): string {
  return `"${text.replace(/["\\]/g, '\\$&')}"`;
}

/** Names in lower case, values unquoted; a parameter without a value maps to the empty string. */
export function parseParams(text: string, separator = ';'): Params {
  const params = new Map<string, string>();
  for (const item of splitOutsideQuotes(text, separator)) {
    const equals = item.indexOf('=');
    const name = (equals < 0 ? item : item.slice(0, equals)).trim().toLowerCase();
    if (!params.has(name)) params.set(name, equals < 0 ? '' : unquote(item.slice(equals + 1).trim()));
  }
  return params;
}

export interface Parameterised {
  /** In lower case. */
  readonly value: string;
  readonly params: Params;
}

/** For fields of the form `value;name=value`, such as Content-Type, Event and Session-Expires. */
export function parseParameterised(text = ''): Parameterised {
  const end = text.indexOf(';');
  const value = (end < 0 ? text : text.slice(0, end)).trim().toLowerCase();
  return { value, params: parseParams(end < 0 ? '' : text.slice(end + 1)) };
}

export function parseUnsigned(text: string | undefined): number | undefined {
  return text !== undefined && /^\d+$/.test(text) ? Number(text) : undefined;
}
