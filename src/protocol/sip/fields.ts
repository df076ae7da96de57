// The structured header fields. Each parser returns undefined for text that breaks its grammar.
import { indexOutsideQuotes, isToken, parseParams, unquote, type Params } from './syntax.js';
import { isUri, parseHostPort, type HostPort } from './uri.js';

export interface NameAddress {
  readonly displayName?: string;
  readonly uri: string;
  readonly params: Params;
}

export function parseNameAddress(text: string): NameAddress | undefined {
  const open = indexOutsideQuotes(text, '<');
  if (open < 0) {
    // RFC 3261 20.10: without brackets, every parameter belongs to the header field.
    const end = text.includes(';') ? text.indexOf(';') : text.length;
    const uri = text.slice(0, end).trim();
    return isUri(uri) ? { uri, params: parseParams(text.slice(end)) } : undefined;
  }
  const close = text.indexOf('>', open);
  const uri = text.slice(open + 1, close);
  const rest = text.slice(close + 1).trim();
  if (close < 0 || !isUri(uri) || (rest !== '' && !rest.startsWith(';'))) return undefined;
  return { displayName: unquote(text.slice(0, open).trim()) || undefined, uri, params: parseParams(rest) };
}

export interface Via extends HostPort {
  /** In lower case. */
  readonly transport: string;
  readonly params: Params;
}

export function parseVia(text: string): Via | undefined {
  const match = /^SIP\s*\/\s*2\.0\s*\/\s*([A-Za-z0-9-]+)\s([^;]+)/i.exec(text);
  if (!match) return undefined;
  const [head, transport = '', sentBy = ''] = match;
  const hostPort = parseHostPort(
    sentBy
      .split(':')
      .map((piece) => piece.trim())
      .join(':'),
  );
  return hostPort && { transport: transport.toLowerCase(), ...hostPort, params: parseParams(text.slice(head.length)) };
}

export interface CSeq {
  readonly number: number;
  readonly method: string;
}

export function parseCSeq(text: string): CSeq | undefined {
  const [, digits, method = ''] = /^(\d+)\s+(\S+)$/.exec(text) ?? [];
  return digits !== undefined && Number(digits) < 2 ** 32 && isToken(method)
    ? { number: Number(digits), method }
    : undefined;
}

/** The MCPTT code that opens the text of a 399 warning (TS 24.379 4.4). */
export function parseMcpttWarning(text: string): number | undefined {
  const code = /^399\s+\S+\s+"\s*(\d{3})(?!\d)/.exec(text)?.[1];
  return code === undefined ? undefined : Number(code);
}
