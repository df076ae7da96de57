import type { Lab } from '../lab/lab.js';
import type { Address } from '../network/address.js';
import { MEDIA_PORTS_PER_LEG, type MediaNetwork } from '../network/media-session.js';
import type { Tap } from '../network/packet.js';
import { PortPool } from '../network/ports.js';

/** The ports of one run, which every entity in the process draws on. */
export class Sockets {
  readonly sip: PortPool;
  private readonly mediaPool: PortPool;

  constructor(private readonly local: Lab['local']) {
    this.sip = new PortPool(local.host, local.sipPorts);
    this.mediaPool = new PortPool(local.host, local.mediaPorts, MEDIA_PORTS_PER_LEG);
  }

  /** Also for a socket that is closed by now, to which a server may still repeat a request. */
  hasUsed(address: Address): boolean {
    return this.sip.hasHandedOut(address) || this.mediaPool.hasHandedOut(address);
  }

  media(tap?: Tap): MediaNetwork {
    return { pool: this.mediaPool, advertisedHost: this.local.advertisedHost, tap };
  }
}
