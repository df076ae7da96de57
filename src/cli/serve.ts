import { once } from 'node:events';
import { isIP } from 'node:net';
import { Sockets } from '../emulator/sockets.js';
import { EXIT_CODES } from '../judge/verdict.js';
import { loadLab } from '../lab/lab-file.js';
import { defaultLab } from '../lab/lab.js';
import { SIP_PORT, type Address } from '../network/address.js';
import { PortPool } from '../network/ports.js';
import { SetupError } from '../network/setup-error.js';
import { SocketTransport } from '../network/transport.js';
import { formatHostPort, parseHostPort } from '../protocol/sip/uri.js';
import { ReferenceServer } from '../reference-server/server.js';
import { interruption } from './interruption.js';

export interface ServeOptions {
  readonly lab?: string;
  readonly listen?: string;
  readonly advertise?: string;
}

function readAddress(option: string, text: string | undefined): Partial<Address> | undefined {
  const address = text === undefined ? undefined : parseHostPort(text.replace(/^(udp|tcp):\/\//i, ''));
  if (text === undefined || (address && isIP(address.host))) return address;
  throw new SetupError(`${option} must be an IP address with an optional port, such as 127.0.0.1:5060, not "${text}"`);
}

export async function serve(options: ServeOptions): Promise<number> {
  const lab = options.lab === undefined ? defaultLab() : await loadLab(options.lab);
  const { host = '', port = SIP_PORT } = readAddress('--listen', options.listen) ?? lab.server.address;
  const advertised = readAddress('--advertise', options.advertise);
  if (/^[0.:]+$/.test(host) && !advertised)
    throw new SetupError(`to listen on ${host}, give --advertise the address that peers are to use`);

  const signal = interruption();
  const transport = await SocketTransport.open(PortPool.single({ host, port }));
  const media = new Sockets({ ...lab.local, host, advertisedHost: advertised?.host }).media();
  const onFault = (error: unknown): void => console.error('Internal error:', error);
  const server = new ReferenceServer({ lab, transport, media, advertised, onFault });
  console.log(`Serving ${lab.server.psi} on ${formatHostPort(transport.local)}, UDP and TCP. Ctrl-C stops it.`);
  if (!signal.aborted) await once(signal, 'abort');
  await server.close();
  console.log('Stopped.');
  return EXIT_CODES.passed;
}
