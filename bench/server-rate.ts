// The highest rate of private calls that the reference server carries, and that Kamailio relays.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Benchmark, Setting } from './benchmark.js';
import { freePort, HOST, onCore, startServer, writeLab } from './call-lab.js';
import { Program } from './processes.js';
import { registerSippUsers, SIPP_USERS, sippPorts, startSippCalls, type SippPorts } from './sipp-calls.js';

type Start = () => Promise<{ server: Program; ports: SippPorts }>;

const [SERVER_CORE, SIPP_CORE] = [0, 1];
/** Node.js compiles for the first ten thousand calls, on the server's one core. */
const WARM_UP_RATES = [400, 800];
const STAGE_SECONDS = 8;
/** A server that falls behind needs longer than this to catch up. It leaves room for one retransmission. */
const SLACK_MS = 800;
const [FIRST_RATE, HIGHEST_RATE] = [1000, 64_000];
/** The search ends when the lowest rate that failed is this close to the highest that did not. */
const PRECISION = 1.1;

/** Its default allocator checks every block, which a loaded system would not. */
const FAST_MEMORY = ['-x', 'tlsf', '-X', 'tlsf'];

function kamailioConfiguration({ server, callee }: SippPorts): string {
  return `#!KAMAILIO
    log_stderror=yes
    children=1
    disable_tcp=yes
    auto_aliases=no
    dns=no
    rev_dns=no
    maxbuffer=4194304
    listen=udp:${HOST}:${server}
    ${['tm', 'sl', 'rr', 'pv', 'maxfwd', 'siputils'].map((name) => `loadmodule "${name}.so"`).join('\n')}
    request_route {
      if (!mf_process_maxfwd_header("10")) { exit; }
      if (has_totag()) { loose_route(); } else { record_route(); $du = "sip:${HOST}:${callee}"; }
      t_relay();
    }
  `;
}

async function startKamailio(folder: string): ReturnType<Start> {
  const [ports, file] = [await sippPorts(await freePort()), join(folder, 'kamailio.cfg')];
  writeFileSync(file, kamailioConfiguration(ports));
  const server = new Program(
    ...onCore(SERVER_CORE, 'kamailio', '-f', file, '-DD', '-E', '-Y', folder, '-m', '4096', ...FAST_MEMORY),
    file,
  );
  await server.printed(/Listening on/);
  return { server, ports };
}

async function startOurs(folder: string): ReturnType<Start> {
  const lab = await writeLab(folder, SIPP_USERS);
  const [server, ports] = [await startServer(lab, SERVER_CORE), await sippPorts(lab.port)];
  await registerSippUsers(ports);
  return { server, ports };
}

/** The server's CPU seconds for each call, or undefined if a call failed or was late. Each trial has a fresh server. */
async function trial({ folder, scale }: Setting, start: Start, rate: number): Promise<number | undefined> {
  const { server, ports } = await start();
  const carries = async (perSecond: number, seconds: number): Promise<boolean> => {
    const plan = { rate: perSecond, calls: Math.ceil(perSecond * seconds), checks: false, core: SIPP_CORE };
    return (await startSippCalls(folder, ports, plan)).succeeds(seconds * 1000 + SLACK_MS);
  };
  try {
    const seconds = STAGE_SECONDS * scale;
    for (const gentler of WARM_UP_RATES) if (!(await carries(Math.min(rate, gentler), seconds))) return undefined;
    const before = server.cpuSeconds;
    return (await carries(rate, seconds)) ? (server.cpuSeconds - before) / (rate * seconds) : undefined;
  } finally {
    await server.stop();
  }
}

async function highestRate(setting: Setting, name: string, start: Start): Promise<{ rate: number; cpuUs: number }> {
  let [best, failed] = [{ rate: 0, cpuUs: NaN }, HIGHEST_RATE];
  for (let rate = FIRST_RATE; failed > best.rate * PRECISION;) {
    const cpuSeconds = await trial(setting, start, rate);
    setting.note(`${name} at ${rate} calls a second: ${cpuSeconds === undefined ? 'not carried' : 'carried'}`);
    if (cpuSeconds === undefined) failed = rate;
    else best = { rate, cpuUs: cpuSeconds * 1e6 };
    if (failed < 100) throw new Error(`${name} carries no rate at all`);
    rate = failed === HIGHEST_RATE ? rate * 2 : Math.round(best.rate === 0 ? rate / 2 : Math.sqrt(best.rate * failed));
  }
  return best;
}

export const SERVER_RATE: Benchmark = {
  name: 'server-rate',
  tools: ['sipp', 'kamailio', 'taskset'],
  async measure(setting) {
    const ours = await highestRate(setting, 'the reference server', () => startOurs(setting.folder));
    const theirs = await highestRate(setting, 'Kamailio', () => startKamailio(setting.folder));
    const target = { atLeast: 0.25 };
    return [
      {
        what: 'Private calls a second on one core, with no failure',
        ours: String(ours.rate),
        beside: `Kamailio's ${theirs.rate}`,
        value: ours.rate / theirs.rate,
        target,
      },
      // SIPp may give out before Kamailio does, which would flatter the first ratio.
      {
        what: 'Calls for each second of CPU, at that rate',
        ours: (1e6 / ours.cpuUs).toFixed(0),
        beside: `Kamailio's ${(1e6 / theirs.cpuUs).toFixed(0)}`,
        value: theirs.cpuUs / ours.cpuUs,
        target,
      },
    ];
  },
};
