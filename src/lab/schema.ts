// The lab file's format. Every scalar arrives as a string, so that `0123` and `+4912345` stay as they were typed.
import { isIP } from 'node:net';
import { z } from 'zod';
import { parseHop, type PortRange } from '../network/address.js';
import { parseUri } from '../protocol/sip/uri.js';
import { nearest } from '../protocol/text.js';
import { ALIAS_NAMES, GROUP_NAMES, USER_NAMES } from './cast-parts.js';
import { DEFAULT_CRITERIA_SYNTAX } from './criteria.js';

export const BINDINGS = ['standard', 'extension'] as const;
export const SERVICES = [
  'access',
  'adhoc-calls',
  'private-calls',
  'deflection',
  'forwarding',
  'group-calls',
  'floor-control',
  'regroup',
  'temporary-groups',
  'regroup-calls',
] as const;

export const DEFAULT_PARTNER_PSI = 'sip:mcptt@partner.example.org';

const LONGEST_DURATION_MS = 3_600_000;
const UNITS_MS: Readonly<Record<string, number>> = { ms: 1, s: 1000, min: 60_000 };

function scalar<Value>(form: string, read: (text: string) => Value | undefined): z.ZodType<Value, string> {
  const missing = ({ input }: { input: unknown }): string =>
    input === undefined ? `is missing; give ${form}` : `must be ${form}`;
  return z.string({ error: missing }).transform((text, context) => {
    const value = read(text.trim());
    if (value === undefined) context.addIssue({ code: 'custom', message: `must be ${form}, not "${text}"` });
    return value ?? z.NEVER;
  });
}

function section<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  const keys = Object.keys(shape);
  return z.strictObject(shape, {
    error: (issue) => {
      if (issue.code !== 'unrecognized_keys')
        return `${issue.input === undefined ? 'is missing; give' : 'must hold'} keys such as ${keys[0]}`;
      return `has no key "${issue.keys[0]}"; did you mean "${nearest(issue.keys[0] ?? '', keys)}"?`;
    },
  });
}

function named<Item extends z.ZodType>(
  names: readonly string[],
  item: Item,
): z.ZodObject<Record<string, z.ZodOptional<Item>>, z.core.$strict> {
  return section(Object.fromEntries(names.map((name) => [name, item.optional()])));
}

function readDuration(text: string): number | undefined {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?(ms|s|min)$/i.exec(text) ?? [];
  const milliseconds = Number(amount) * (UNITS_MS[unit.toLowerCase()] ?? NaN);
  return milliseconds >= 1 && milliseconds <= LONGEST_DURATION_MS ? milliseconds : undefined;
}

function readPorts(text: string): PortRange | undefined {
  const [first = 0, last = first] = /^\d+( ?- ?\d+)?$/.test(text) ? text.split('-').map(Number) : [];
  return first > 0 && first <= last && last <= 65535 ? { first, last } : undefined;
}

const oneOf = <Word extends string>(...words: readonly Word[]): z.ZodType<Word, string> =>
  scalar(words.join(' or '), (text) => words.find((word) => word === text.toLowerCase()));
const someOf = <Word extends string>(words: readonly Word[]): z.ZodDefault<z.ZodType<Word[], string[]>> =>
  z.array(oneOf(...words), { error: `must be a list, such as [${words.join(', ')}]` }).default([...words]);

const text = z.string({ error: 'must be text' });
const duration = scalar('a duration from 1ms to 60min, such as 500ms or 5s', readDuration);
const ports = scalar('a range of ports, such as 30300-31999', readPorts);
const count = scalar('a whole number above 0', (value) => (/^[1-9]\d{0,5}$/.test(value) ? Number(value) : undefined));
const ipAddress = scalar('an IP address', (value) => (isIP(value) && !/^[0.:]+$/.test(value) ? value : undefined));
const hop = scalar('an address such as udp://127.0.0.1:5060 or tcp://[::1]:5060', (value) => {
  const parsed = parseHop(value);
  return parsed?.port === 0 ? undefined : parsed;
});
const identity = scalar('a sip:, sips: or tel: URI', (value) => (parseUri(value) ? value : undefined));
const psi = scalar('a SIP URI such as sip:mcptt@example.org', (value) =>
  parseUri(value)?.scheme.startsWith('sip') ? value : undefined,
);
const template = scalar('text with one {} and no comma', (value) =>
  /^[^,{]*\{\}[^,{]*$/.test(value) ? value : undefined,
);

const user = section({
  id: identity.optional(),
  'public-id': identity.optional(),
  username: text.optional(),
  password: text.optional(),
  token: text.optional(),
}).transform(({ 'public-id': publicId, ...others }) => ({ publicId, ...others }));

export const LAB_SCHEMA = section({
  format: scalar('1, the only format that this release reads', (value) => (value === '1' ? 1 : undefined)),
  'under-test': oneOf('server').default('server'),
  server: section({ address: hop, psi, 'outbound-proxy': hop.optional() }),
  partner: section({ address: hop, psi: psi.prefault(DEFAULT_PARTNER_PSI) }).optional(),
  local: section({
    address: ipAddress.optional(),
    advertised: ipAddress.optional(),
    'sip-ports': ports.prefault('30300-31999'),
    'media-ports': ports.prefault('28000-29399'),
  }).prefault({}),
  timeouts: section({
    response: duration.prefault('5s'),
    quiet: duration.prefault('500ms'),
    t1: duration.prefault('500ms'),
    t2: duration.prefault('4s'),
  }).prefault({}),
  capabilities: section({ bindings: someOf(BINDINGS), services: someOf(SERVICES) }).prefault({}),
  'identity-headers': oneOf('preferred', 'asserted').default('preferred'),
  'forwarding-order': oneOf('refusal-first', 'request-first').default('refusal-first'),
  service: section({
    authentication: oneOf('digest', 'none').default('digest'),
    'adhoc-participants': count.prefault('8'),
    'no-answer': duration.prefault('3s'),
    'end-of-media': duration.prefault('4s'),
    'talk-limit': duration.prefault('10s'),
    'hang-time': duration.prefault('30s'),
  }).prefault({}),
  criteria: section({
    affiliation: template.default(DEFAULT_CRITERIA_SYNTAX.affiliation),
    membership: template.default(DEFAULT_CRITERIA_SYNTAX.membership),
    alias: template.default(DEFAULT_CRITERIA_SYNTAX.alias),
    area: template.default(DEFAULT_CRITERIA_SYNTAX.area),
    label: template.default(DEFAULT_CRITERIA_SYNTAX.label),
  }).prefault({}),
  users: named(USER_NAMES, user).optional(),
  groups: named(GROUP_NAMES, identity).optional(),
  aliases: named(ALIAS_NAMES, identity).optional(),
});

export type LabSettings = z.output<typeof LAB_SCHEMA>;
