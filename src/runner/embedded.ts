import { Sockets } from '../emulator/sockets.js';
import { defaultLab, type Lab } from '../lab/lab.js';
import { SocketTransport } from '../network/transport.js';
import { ReferenceServer } from '../reference-server/server.js';

/** What a run tests. */
export interface Target {
  readonly lab: Lab;
  readonly sockets: Sockets;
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
  const transport = await SocketTransport.open(sockets.sip);
  const lab: Lab = { ...defaults, server: { ...defaults.server, address: { transport: 'udp', ...transport.local } } };
  const faults: unknown[] = [];
  const server = new ReferenceServer({
    lab,
    psi: lab.server.psi,
    transport,
    media: sockets.media(),
    onFault: (error) => faults.push(error),
  });
  return { lab, sockets, faults, description: 'the embedded reference server', close: () => server.close() };
}
