import { isIP } from 'node:net';
import { formatHostPort, parseHostPort, parseUri } from '../protocol/sip/uri.js';

export type TransportName = 'udp' | 'tcp';

export interface Address {
  readonly host: string;
  readonly port: number;
}

/** Where a message goes next, or where it came from. */
export interface Hop extends Address {
  readonly transport: TransportName;
}

export interface PortRange {
  readonly first: number;
  readonly last: number;
}

export const SIP_PORT = 5060;

export function formatHop(hop: Hop): string {
  return `${hop.transport}://${formatHostPort(hop)}`;
}

/** Reads `udp://host:port`. The host may be a name. */
export function parseHop(text: string): Hop | undefined {
  const [, scheme, authority = ''] = /^(udp|tcp):\/\/([^/]+)\/?$/i.exec(text.trim()) ?? [];
  const hostPort = parseHostPort(authority);
  if (!scheme || !hostPort) return undefined;
  return { transport: scheme.toLowerCase() as TransportName, host: hostPort.host, port: hostPort.port ?? SIP_PORT };
}

export function uriOfHop(hop: Hop, user?: string): string {
  return `sip:${user ? `${user}@` : ''}${formatHostPort(hop)}${hop.transport === 'udp' ? '' : `;transport=${hop.transport}`}`;
}

/**
 * The hop that a SIP URI names by address. A name is never looked up: a peer's text must not make us query DNS,
 * and a lab's service domain seldom resolves. A `sips:` URI gives none, as it may not travel in clear.
 */
export function hopOfUri(text: string, usualTransport: TransportName): Hop | undefined {
  const uri = parseUri(text);
  if (uri?.scheme !== 'sip' || isIP(uri.host) === 0) return undefined;
  const transport = uri.params.get('transport')?.toLowerCase() ?? usualTransport;
  if (transport !== 'udp' && transport !== 'tcp') return undefined;
  return { transport, host: uri.host, port: uri.port ?? SIP_PORT };
}

export function sameAddress(a: Address, b: Address): boolean {
  return a.port === b.port && a.host === b.host;
}

export function isLoopback(host: string): boolean {
  return host === '::1' || /^127\.\d+\.\d+\.\d+$/.test(host);
}
