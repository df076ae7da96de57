import { PartnerPort } from '../emulator/partner.js';
import { Sockets } from '../emulator/sockets.js';
import { defaultLab, type Lab } from '../lab/lab.js';
import { DEFAULT_PARTNER_PSI } from '../lab/schema.js';
import { SocketTransport } from '../network/transport.js';
import { ReferenceServer } from '../reference-server/server.js';

/** What a run tests. */
export interface Target {
  readonly lab: Lab;
  readonly sockets: Sockets;
  readonly partnerPort?: PartnerPort;
  readonly description: string;
  /** Exceptions inside an embedded server, which the runner takes out after each case. */
  readonly faults: unknown[];
  close(): Promise<void>;
}

/** Nothing is slow within one process, so the timers that cases have to sit out are short. */
const EMBEDDED_SETTINGS = {
  timeouts: { quiet: '50ms' },
  service: { 'no-answer': '1s', 'end-of-media': '1s', 'talk-limit': '2s' },
};

export async function startEmbeddedServer(): Promise<Target> {
  const defaults = defaultLab(EMBEDDED_SETTINGS);
  const sockets = new Sockets(defaults.local);
  const [transport, partnerPort] = [await SocketTransport.open(sockets.sip), await PartnerPort.open(sockets.sip)];
  const lab: Lab = {
    ...defaults,
    server: { ...defaults.server, address: { transport: 'udp', ...transport.local } },
    partner: { psi: DEFAULT_PARTNER_PSI, address: { transport: 'udp', ...partnerPort.local } },
  };
  const faults: unknown[] = [];
  const server = new ReferenceServer({
    lab,
    transport,
    media: sockets.media(),
    onFault: (error) => faults.push(error),
  });
  const close = async (): Promise<void> => void (await Promise.all([server.close(), partnerPort.close()]));
  return { lab, sockets, partnerPort, faults, description: 'the embedded reference server', close };
}
