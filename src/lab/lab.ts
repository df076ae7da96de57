import { isLoopback, type Hop, type PortRange } from '../network/address.js';
import { SetupError } from '../network/setup-error.js';
import type { SipTimers } from '../network/transaction-context.js';
import { identityKey, parseUri, formatHostPort, type SipUri } from '../protocol/sip/uri.js';
import { MOST_IMMEDIATE_FORWARDINGS } from './cast-parts.js';
import { Cast } from './cast.js';
import type { CriteriaSyntax } from './criteria.js';
import { DEFAULT_PARTNER_PSI, LAB_SCHEMA, type LabSettings } from './schema.js';

export interface ServerSite {
  readonly address: Hop;
  readonly psi: string;
  readonly outboundProxy?: Hop;
}

/** How the server is provisioned. The reference server obeys it, and cases expect it of any other. */
export interface ServiceConfiguration {
  readonly usesDigest: boolean;
  readonly mostAdhocParticipants: number;
  readonly mostImmediateForwardings: number;
  readonly noAnswerMs: number;
  /** T1, T2 and T4 of TS 24.380 11.1.3. */
  readonly endOfMediaMs: number;
  readonly talkLimitMs: number;
  readonly hangTimeMs: number;
  readonly criteria: CriteriaSyntax;
}

/** A lab file with its defaults filled in. */
export interface Lab {
  readonly underTest: LabSettings['under-test'];
  readonly server: ServerSite;
  /** Where the emulated partner system listens, if the server is provisioned to have one. */
  readonly partner?: ServerSite;
  readonly local: {
    readonly host: string;
    readonly advertisedHost?: string;
    readonly sipPorts: PortRange;
    readonly mediaPorts: PortRange;
  };
  readonly timeouts: { readonly responseMs: number; readonly quietMs: number };
  readonly sipTimers: SipTimers;
  readonly capabilities: LabSettings['capabilities'];
  readonly identityHeaders: LabSettings['identity-headers'];
  readonly forwardingOrder: LabSettings['forwarding-order'];
  readonly service: ServiceConfiguration;
  readonly cast: Cast;
}

/** A setting that is well formed, yet cannot work. */
export class SettingError extends SetupError {
  constructor(
    readonly path: readonly string[],
    message: string,
  ) {
    super(message);
  }
}

export function domainOf(psi: string): string {
  return formatHostPort({ host: (parseUri(psi) as SipUri).host });
}

function refuseSharedIdentities(cast: Cast, settings: LabSettings): void {
  for (const [field, key] of [
    ['id', 'id'],
    ['publicId', 'public-id'],
  ] as const) {
    for (const user of cast.users.filter(({ name }) => settings.users?.[name]?.[field] !== undefined)) {
      const twin = cast.users.find((other) => other !== user && identityKey(other[field]) === identityKey(user[field]));
      if (twin) throw new SettingError(['users', user.name, key], `is also the ${key} of ${twin.name}`);
    }
  }
}

export function buildLab(settings: LabSettings): Lab {
  const { server, local, timeouts, service } = settings;
  const firstHop = server['outbound-proxy'] ?? server.address;
  const cast = new Cast(
    { primary: domainOf(server.psi), partner: domainOf(settings.partner?.psi ?? DEFAULT_PARTNER_PSI) },
    settings,
  );
  refuseSharedIdentities(cast, settings);
  return {
    underTest: settings['under-test'],
    server: { address: server.address, psi: server.psi, outboundProxy: server['outbound-proxy'] },
    partner: settings.partner,
    local: {
      host: local.address ?? (firstHop.host.includes(':') ? '::1' : '127.0.0.1'),
      advertisedHost: local.advertised,
      sipPorts: local['sip-ports'],
      mediaPorts: local['media-ports'],
    },
    timeouts: { responseMs: timeouts.response, quietMs: timeouts.quiet },
    sipTimers: { t1Ms: timeouts.t1, t2Ms: timeouts.t2 },
    capabilities: settings.capabilities,
    identityHeaders: settings['identity-headers'],
    forwardingOrder: settings['forwarding-order'],
    service: {
      usesDigest: service.authentication === 'digest',
      mostAdhocParticipants: service['adhoc-participants'],
      mostImmediateForwardings: MOST_IMMEDIATE_FORWARDINGS,
      noAnswerMs: service['no-answer'],
      endOfMediaMs: service['end-of-media'],
      talkLimitMs: service['talk-limit'],
      hangTimeMs: service['hang-time'],
      criteria: settings.criteria,
    },
    cast,
  };
}

export const DEFAULT_SERVER = { address: 'udp://127.0.0.1:5060', psi: 'sip:mcptt@example.org' };

/** The lab of `serve` without a file. `extra` holds further settings, as a file would spell them. */
export function defaultLab(extra: object = {}): Lab {
  return buildLab(LAB_SCHEMA.parse({ format: '1', server: DEFAULT_SERVER, ...extra }));
}

/** Listeners default to loopback, from where no other machine can be reached. */
export function requireRoute({ server, local }: Lab): void {
  const { host } = server.outboundProxy ?? server.address;
  if (host.includes(':') !== local.host.includes(':'))
    throw new SetupError(`local.address ${local.host} and the server's ${host} are not of one IP version`);
  if (isLoopback(local.host) && !isLoopback(host))
    throw new SetupError(
      `${host} cannot be reached from ${local.host}: set local.address to an address of this machine`,
    );
}
