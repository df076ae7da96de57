import type { Lab } from '../lab/lab.js';
import type { Address } from '../network/address.js';
import { MEDIA_PORTS_PER_LEG, type MediaNetwork } from '../network/media-session.js';
import type { Tap } from '../network/packet.js';
import { PortPool } from '../network/ports.js';
import { RestingPorts } from '../network/resting-ports.js';

/** The ports of one run, which every entity in the process draws on. */
export class Sockets {
  readonly sip: PortPool;
  /** Whoever asks for them closes them. */
  readonly resting?: RestingPorts;
  private readonly mediaPool: PortPool;

  constructor(
    private readonly local: Lab['local'],
    { reusesMediaPorts = false } = {},
  ) {
    this.sip = new PortPool(local.host, local.sipPorts);
    this.mediaPool = new PortPool(local.host, local.mediaPorts, MEDIA_PORTS_PER_LEG);
    if (reusesMediaPorts) this.resting = new RestingPorts(this.mediaPool);
  }

  /** Also for a socket that is closed by now, to which a server may still repeat a request. */
  hasUsed(address: Address): boolean {
    return this.sip.hasHandedOut(address) || this.mediaPool.hasHandedOut(address);
  }

  /** Why an entity got no media ports, if one has since the last call of this. */
  takeShortage(): string | undefined {
    const { shortage } = this.mediaPool;
    this.mediaPool.shortage = undefined;
    return shortage;
  }

  media(tap?: Tap): MediaNetwork {
    return { pool: this.mediaPool, resting: this.resting, advertisedHost: this.local.advertisedHost, tap };
  }
}
