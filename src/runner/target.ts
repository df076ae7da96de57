// What a run tests, and what has to stand around it for the whole run.
import { ClientDevice } from '../emulator/client-device.js';
import { EmulatedNetwork } from '../emulator/network.js';
import { PartnerPort } from '../emulator/partner.js';
import { Sockets } from '../emulator/sockets.js';
import { SERVER } from '../flows/flow.js';
import { protectionFinding } from '../judge/protection.js';
import { siteOf, type Lab, type ServerSite } from '../lab/lab.js';
import { DEFAULT_PARTNER_PSI } from '../lab/schema.js';
import { formatHop } from '../network/address.js';
import { SetupError } from '../network/setup-error.js';
import { Trace } from '../network/trace.js';
import { webLines } from '../reference-server/web-services.js';
import { HttpUpperTester } from '../upper-tester/http-upper-tester.js';
import { Operator } from '../upper-tester/operator.js';
import type { UpperTester } from '../upper-tester/upper-tester.js';
import { startEmbeddedServer } from './embedded.js';
import { probeServer } from './probe.js';

export interface Target {
  readonly lab: Lab;
  readonly sockets: Sockets;
  readonly partnerPort?: PartnerPort;
  /** Where the device is not the primary server. */
  readonly network?: EmulatedNetwork;
  readonly clientDevice?: ClientDevice;
  readonly description: string;
  /** Exceptions inside a server of ours, which the runner takes out after each case. */
  readonly faults: unknown[];
  close(): Promise<void>;
}

type Closers = (() => Promise<void> | undefined)[];

const describe = ({ psi, address }: ServerSite): string => `${psi} at ${formatHop(address)}`;

function upperTesterOf({ client, tls, timeouts }: Lab, signal: AbortSignal): UpperTester | undefined {
  if (client.upperTester === 'none') return undefined;
  return client.upperTester === 'operator'
    ? new Operator(timeouts.operatorMs, signal)
    : new HttpUpperTester(client.upperTester, tls, timeouts.responseMs);
}

/** A client that never turns up is a fault of the set-up. One that insists on protection makes every case inconclusive. */
async function awaitClient(lab: Lab, network: EmulatedNetwork, device: ClientDevice): Promise<void> {
  const trace = new Trace(lab.dialect);
  network.tap = trace.tap(SERVER, 'client');
  if (lab.client.upperTester === 'none' || lab.client.upperTester === 'operator')
    console.log(
      `Waiting for ${device.user.profile.publicId} to log in at ${formatHop(lab.server.address)}\n${webLines(network.web)}\n`,
    );
  const insisting = new AbortController();
  const protection = trace.until(() => protectionFinding(trace.events, 'client'), Infinity, insisting.signal);
  void protection.then(
    (finding) => (device.obstacle = finding && `${finding.actual}, which the tester does not have; switch it off`),
  );
  try {
    await device.logIn(lab.timeouts.operatorMs);
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    if (device.obstacle) return;
    const answers = trace.events.flatMap(({ from, message }) =>
      from === SERVER && message && message.status >= 300 ? message.summary : [],
    );
    throw new SetupError(
      `${error.message}${answers.length > 0 ? `; it was last answered with ${answers.at(-1)}` : ''}`,
    );
  } finally {
    insisting.abort();
  }
}

async function surround(given: Lab, signal: AbortSignal, closers: Closers): Promise<Omit<Target, 'close'>> {
  const sockets = new Sockets(given.local);
  const faults: unknown[] = [];
  const { underTest } = given;
  if (underTest !== 'client') await probeServer(given, sockets);
  const known = underTest === 'server' ? given.partner?.address : undefined;
  const partnerPort =
    known || underTest === 'client' ? await PartnerPort.open(sockets.sip, given.tls, known) : undefined;
  closers.push(() => partnerPort?.close());
  if (underTest === 'server') return { lab: given, sockets, partnerPort, faults, description: describe(given.server) };

  const partner = partnerPort
    ? { psi: given.partner?.psi ?? DEFAULT_PARTNER_PSI, address: { transport: 'udp', ...partnerPort.local } as const }
    : given.partner;
  const network = await EmulatedNetwork.start({ ...given, partner }, sockets, (error) => faults.push(error));
  closers.push(() => network.close());
  const common = { lab: network.lab, sockets, partnerPort, network, faults };
  if (underTest === 'partner-server')
    return { ...common, description: `the partner ${describe(siteOf(given, 'partner'))}` };

  const tester = upperTesterOf(given, signal);
  closers.push(() => tester?.close());
  const clientDevice = new ClientDevice(network, signal, tester);
  await awaitClient(given, network, clientDevice);
  return { ...common, clientDevice, description: `the client ${clientDevice.user.id}` };
}

/** The device of a lab file, once it has shown itself; without a lab file, the embedded server. */
export async function openTarget(
  lab: Lab | undefined,
  signal: AbortSignal = new AbortController().signal,
): Promise<Target> {
  if (!lab) return startEmbeddedServer();
  const closers: Closers = [];
  const close = async (): Promise<void> => {
    for (const closer of closers.toReversed()) await closer();
  };
  try {
    return { ...(await surround(lab, signal, closers)), close };
  } catch (error) {
    await close();
    throw error;
  }
}
