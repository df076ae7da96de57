import type { Cast } from '../lab/cast.js';
import type { ServiceConfiguration } from '../lab/lab.js';
import type { SipEndpoint } from '../network/endpoint.js';
import type { MediaNetwork } from '../network/media-session.js';
import type { Users } from './access/users.js';
import type { Alerts } from './adhoc/alerts.js';
import type { Calls } from './calls/calls.js';

/** What the parts of one server share. */
export interface ServerContext {
  readonly endpoint: SipEndpoint;
  readonly media: MediaNetwork;
  readonly psi: string;
  readonly cast: Cast;
  readonly service: ServiceConfiguration;
  readonly users: Users;
  readonly calls: Calls;
  readonly alerts: Alerts;
}
