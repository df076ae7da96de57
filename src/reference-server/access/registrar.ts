// Registration (RFC 3261 10.3), and service authorisation by REGISTER (TS 24.379 7.2.1).
import { domainOf } from '../../lab/lab.js';
import { hopOfUri } from '../../network/address.js';
import type { Path } from '../../network/outgoing-request.js';
import type { ServerTransaction } from '../../network/server-transaction.js';
import { bodiesOf } from '../../protocol/bodies/bodies.js';
import { hasFeatureTags } from '../../protocol/mcptt.js';
import { refuseUnless } from '../../protocol/refusals.js';
import { repeatHeader } from '../../protocol/sip/build.js';
import type { NameAddress } from '../../protocol/sip/fields.js';
import { parseUnsigned } from '../../protocol/sip/syntax.js';
import type { ServerContext } from '../context.js';
import { Authenticator } from './authenticator.js';
import type { ServedUser } from './served-user.js';
import { verifyToken } from './service-settings.js';

const DEFAULT_EXPIRY_SECONDS = 3600;

/** By Path (RFC 3327), else back through the proxy or the flow that the REGISTER came by, else to the Contact. */
function pathTo({ request, replyHop, source }: ServerTransaction, contact: string): Path {
  const routes = request.list('path');
  const isProxied = request.list('via').length > 1;
  const hasFlow = source.transport !== 'udp' || request.topVia?.params.has('rport');
  const next = routes.length > 0 ? request.addresses('path')[0]?.uri : isProxied || hasFlow ? undefined : contact;
  return { routes, hop: hopOfUri(next ?? '', source.transport) ?? replyHop };
}

export class Registrar {
  private readonly authenticator: Authenticator;

  constructor(private readonly context: ServerContext) {
    this.authenticator = new Authenticator(domainOf(context.psi), context.endpoint.context.timers);
  }

  receive(transaction: ServerTransaction): void {
    const { request } = transaction;
    const user = this.context.users.withPublicId(request.to?.uri);
    refuseUnless(user, { status: 403 });
    if (this.context.service.usesDigest && !this.authenticator.admit(transaction, user.profile)) return;

    const { contact } = request;
    const seconds = parseUnsigned(contact?.params.get('expires')) ?? request.expiresSeconds ?? DEFAULT_EXPIRY_SECONDS;
    const isCurrent = request.header('contact') === '*' || contact?.uri === user.destination?.uri;
    if (seconds === 0 && isCurrent) user.deregister();
    else if (seconds > 0 && contact) this.bind(transaction, user, contact, seconds);

    const { registration } = user;
    const remaining = registration && Math.ceil((registration.expiresAtMs - Date.now()) / 1000);
    transaction.respond(200, {
      headers: [
        ['Contact', registration && `<${registration.destination.uri}>;expires=${remaining}`],
        ...repeatHeader('Path', request.headers('path')),
      ],
    });
  }

  private bind(transaction: ServerTransaction, user: ServedUser, contact: NameAddress, seconds: number): void {
    const { accessToken, clientId } = bodiesOf(transaction.request).info;
    if (accessToken !== undefined) verifyToken(user, accessToken);
    // 7.2.1AA: registering again without the feature tags is a log-off.
    if (contact.uri !== user.destination?.uri || !hasFeatureTags(contact.params)) user.logOff();
    user.registration?.expiry.cancel();
    user.registration = {
      destination: { ...pathTo(transaction, contact.uri), uri: contact.uri, to: user.profile.publicId },
      sourceHost: transaction.source.host,
      expiresAtMs: Date.now() + seconds * 1000,
      expiry: this.context.endpoint.context.timers.after(seconds * 1000, () => user.deregister()),
    };
    if (accessToken !== undefined) user.authorise(clientId);
  }
}
