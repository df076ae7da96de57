import { randomInt } from 'node:crypto';
import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { formatHostPort } from '../protocol/sip/uri.js';
import type { Address, PortRange } from './address.js';
import { SetupError } from './setup-error.js';

const CAUSES: Readonly<Record<string, string>> = {
  EADDRINUSE: 'the port is already in use',
  EADDRNOTAVAIL: 'this machine does not have that address',
  EACCES: 'permission denied',
};

export function createUdpSocket(host: string): Socket {
  return createSocket(host.includes(':') ? { type: 'udp6', ipv6Only: true } : { type: 'udp4' });
}

export async function bindUdp({ host, port }: Address): Promise<Socket> {
  const socket = createUdpSocket(host);
  try {
    await once(socket.bind(port, host), 'listening');
    return socket;
  } catch (error) {
    socket.close();
    throw error;
  }
}

/** Hands out the ports of a range in turn, so that a late packet for one case does not reach the next. */
export class PortPool {
  private readonly slots: number;
  private readonly first: number;
  private next: number;

  /** Each claim takes `width` neighbouring ports. A wider claim starts on an even one, as RTP expects. */
  constructor(
    readonly host: string,
    private readonly range: PortRange,
    private readonly width = 1,
  ) {
    this.first = width > 1 ? range.first + (range.first % 2) : range.first;
    this.slots = Math.max(0, Math.floor((range.last - this.first + 1) / width));
    this.next = randomInt(this.slots || 1);
  }

  async claim<Bound>(bind: (address: Address) => Promise<Bound>): Promise<Bound> {
    for (let tried = 0; tried < this.slots; tried++) {
      const address = { host: this.host, port: this.first + (this.next++ % this.slots) * this.width };
      try {
        return await bind(address);
      } catch (error) {
        const { code = '', message } = error as NodeJS.ErrnoException;
        if (code !== 'EADDRINUSE' || this.slots === 1)
          throw new SetupError(`cannot listen on ${formatHostPort(address)}: ${CAUSES[code] ?? message}`);
      }
    }
    throw new SetupError(`cannot listen on ${this.host}: ports ${this.range.first}-${this.range.last} are all in use`);
  }
}
