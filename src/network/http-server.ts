import { lookup } from 'node:dns/promises';
import { createServer, type RequestListener } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { getRequestListener } from '@hono/node-server';
import { Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { HTTPException } from 'hono/http-exception';
import { LIMITS } from '../protocol/limits.js';
import { startListening, type Listener } from './listener.js';
import { PortPool } from './ports.js';
import { SetupError } from './setup-error.js';
import { serverCredentials, type TlsSettings } from './tls-settings.js';

export function httpApp(onFault: (error: unknown) => void): Hono {
  const app = new Hono();
  app.use(
    bodyLimit({
      maxSize: LIMITS.messageBytes,
      onError: (c) => c.text(`A body may have ${LIMITS.messageBytes} bytes at most.`, 413),
    }),
  );
  return app.onError((error, c) => {
    if (error instanceof HTTPException) return error.getResponse();
    // A peer that hangs up in the middle of its request is no fault of ours.
    if (!c.req.raw.signal.aborted) onFault(error);
    return c.text('Internal error.', 500);
  });
}

/** Listens where `url` says, or on `host` if that is given. Port 0 is any free one. */
export async function serveHttp(app: Hono, url: string, tls: TlsSettings, host?: string): Promise<Listener> {
  const { protocol, hostname, port, origin } = new URL(url);
  const handle = getRequestListener(app.fetch, { overrideGlobalObjects: false });
  const listener: RequestListener = (request, response) => void handle(request, response);
  const server =
    protocol === 'https:' ? createSecureServer(serverCredentials(tls, origin), listener) : createServer(listener);
  const found = await lookup(host ?? hostname.replace(/^\[|\]$/g, '')).catch(() => undefined);
  if (!found) throw new SetupError(`cannot listen at ${origin}: the host has no address`);
  const address = { host: found.address, port: Number(port || (protocol === 'https:' ? 443 : 80)) };
  return PortPool.single(address).claim(() => startListening(server, address));
}
