import { excerpt, type Defect } from '../defect.js';
import { parseCSeq, parseNameAddress, parseVia } from './fields.js';
import type { SipMessage } from './message.js';
import { splitOutsideQuotes } from './syntax.js';

interface FieldGrammar {
  readonly title: string;
  readonly form: string;
  readonly accepts: (value: string) => boolean;
  /** May appear once only (RFC 3261 7.3.1). */
  readonly single?: true;
}

const isAddress = (value: string): boolean => parseNameAddress(value) !== undefined;
const matches = (pattern: RegExp) => (value: string) => pattern.test(value);
const each = (accepts: (item: string) => boolean) => (value: string) =>
  value !== '' && splitOutsideQuotes(value, ',').every(accepts);
const number = { form: 'a whole number', accepts: matches(/^\d+$/), single: true } as const;
const addresses = { form: 'a list of addresses', accepts: each(isAddress) } as const;

const FIELD_GRAMMARS: readonly FieldGrammar[] = [
  { title: 'Via', form: 'SIP/2.0/transport host', accepts: each((item) => parseVia(item) !== undefined) },
  { title: 'From', form: 'an address', accepts: isAddress, single: true },
  { title: 'To', form: 'an address', accepts: isAddress, single: true },
  { title: 'Call-ID', form: 'a word without spaces', accepts: matches(/^[!-~]+$/), single: true },
  { title: 'CSeq', form: 'a 32-bit number and a method', accepts: (value) => !!parseCSeq(value), single: true },
  { title: 'Max-Forwards', ...number },
  { title: 'Content-Length', ...number },
  { title: 'Expires', ...number },
  { title: 'Min-Expires', ...number },
  { title: 'RSeq', ...number },
  { title: 'Session-Expires', form: 'seconds, then parameters', accepts: matches(/^\d+\s*(;|$)/), single: true },
  { title: 'Content-Type', form: 'type/subtype', accepts: matches(/^[\w.+-]+\s*\/\s*[\w.+-]+\s*(;|$)/), single: true },
  { title: 'Contact', form: addresses.form, accepts: (value) => value === '*' || addresses.accepts(value) },
  { title: 'Route', ...addresses },
  { title: 'Record-Route', ...addresses },
  { title: 'P-Asserted-Identity', ...addresses },
  { title: 'P-Preferred-Identity', ...addresses },
  { title: 'Warning', form: 'code agent "text"', accepts: each(matches(/^\d{3} +[^\s"]+ +".*"$/s)) },
];
const GRAMMARS = new Map(FIELD_GRAMMARS.map((grammar) => [grammar.title.toLowerCase(), grammar]));

const REQUIRED_FIELDS = ['Via', 'From', 'To', 'Call-ID', 'CSeq'];

// eslint-disable-next-line no-control-regex -- control characters are what this looks for
const UNESCAPED_CONTROL = /(?<!\\)[\x00-\x08\x0a-\x1f\x7f]/;

function failure(clause: string, element: string, expected: string, actual: string, offset: number): Defect {
  return { severity: 'failure', clause: `RFC 3261 ${clause}`, element, expected, actual: excerpt(actual), offset };
}

function fieldDefects(message: SipMessage): Defect[] {
  const defects: Defect[] = [];
  const seen = new Set<string>();
  for (const { name, value, offset } of message.fields) {
    const grammar = GRAMMARS.get(name);
    if (UNESCAPED_CONTROL.test(value))
      defects.push(failure('25.1', grammar?.title ?? name, 'no control characters', value, offset));
    else if (grammar && !grammar.accepts(value))
      defects.push(failure('25.1', grammar.title, grammar.form, value, offset));
    if (grammar?.single && seen.has(name))
      defects.push(failure('7.3.1', grammar.title, 'one field', 'several', offset));
    seen.add(name);
  }
  return defects;
}

function missingFields(message: SipMessage, transport: string): Defect[] {
  const required = REQUIRED_FIELDS.map((title) => ({ title, clause: message.isRequest ? '8.1.1' : '8.2.6.2' }));
  if (message.isRequest) required.push({ title: 'Max-Forwards', clause: '8.1.1.6' });
  if (message.body.length > 0) required.push({ title: 'Content-Type', clause: '7.4.1' });
  if (transport === 'tcp' || transport === 'tls') required.push({ title: 'Content-Length', clause: '18.3' });
  return required
    .filter(({ title }) => message.header(title.toLowerCase()) === undefined)
    .map(({ title, clause }) => failure(clause, title, 'present', 'absent', message.bodyOffset));
}

function requestDefects(message: SipMessage): Defect[] {
  const at = (name: string): number => message.fields.find((field) => field.name === name)?.offset ?? 0;
  const defects: Defect[] = [];
  if (message.cseq && message.cseq.method !== message.method)
    defects.push(failure('8.1.1.5', 'CSeq method', message.method, message.cseq.method, at('cseq')));
  if (message.from && !message.fromTag) defects.push(failure('8.1.1.3', 'From tag', 'present', 'absent', at('from')));
  if (message.topVia && !message.branch?.startsWith('z9hG4bK'))
    defects.push(failure('8.1.1.7', 'Via branch', 'starting with z9hG4bK', message.branch ?? 'absent', at('via')));
  return defects;
}

/** Every defect that the message shows by itself, its bodies aside. */
export function findDefects(message: SipMessage, transport: string): Defect[] {
  const isCutShort = message.startLine.kind === 'unreadable' || message.framingDefects.some((each) => each.overLimit);
  if (isCutShort) return [...message.framingDefects];
  return [
    ...message.framingDefects,
    ...fieldDefects(message),
    ...missingFields(message, transport),
    ...(message.isRequest ? requestDefects(message) : []),
  ];
}
