import type { Lab } from '../lab/lab.js';
import type { Address } from '../network/address.js';
import { SipEndpoint } from '../network/endpoint.js';
import type { MediaNetwork } from '../network/media-session.js';
import { within } from '../network/timers.js';
import type { Transport } from '../network/transport.js';
import { Users } from './access/users.js';
import { Alerts } from './adhoc/alerts.js';
import { Calls } from './calls/calls.js';
import type { ServerContext } from './context.js';
import { createRouter } from './router.js';
import { answering } from './signalling.js';

export interface ServerOptions {
  readonly lab: Pick<Lab, 'cast' | 'service' | 'sipTimers'>;
  readonly psi: string;
  readonly transport: Transport;
  readonly media: MediaNetwork;
  readonly advertised?: Partial<Address>;
  readonly onFault: (error: unknown) => void;
}

const RELEASE_WAIT_MS = 1000;

/** An MCPTT server: registrar, participating function and controlling function in one. */
export class ReferenceServer {
  readonly context: ServerContext;

  constructor({ lab, psi, transport, media, advertised, onFault }: ServerOptions) {
    const endpoint = new SipEndpoint({ transport, sipTimers: lab.sipTimers, advertised, onFault });
    const [calls, alerts] = [new Calls(), new Alerts()];
    const users = new Users(lab.cast.users, (user) => {
      calls.dismiss(user);
      alerts.withdraw(user);
    });
    this.context = { endpoint, media, psi, cast: lab.cast, service: lab.service, users, calls, alerts };
    const route = createRouter(this.context);
    endpoint.onRequest = (transaction) => answering(this.context, transaction, () => route(transaction));
  }

  /** Releases the calls in progress, then closes the sockets. */
  async close(): Promise<void> {
    const { endpoint, calls } = this.context;
    endpoint.onRequest = (transaction) => transaction.respond(503);
    await within(RELEASE_WAIT_MS, Promise.all(calls.all.map((call) => call.release())));
    await endpoint.close();
  }
}
