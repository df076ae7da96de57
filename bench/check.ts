// `check` beside tshark on one capture, and beside itself on one of ten times the size.
import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { medianBy, rounds, type Benchmark, type Ratio, type Setting } from './benchmark.js';
import { record, type Recordings } from './check-recordings.js';
import { writeTraffic, type Traffic } from './check-traffic.js';
import { CLI, costOf, type Cost } from './processes.js';

interface Capture extends Traffic {
  readonly file: string;
}

interface Printed {
  readonly messages: Traffic['messages'];
  readonly findings: readonly { frame: number; severity: string; message: string }[];
}

const MESSAGES = 100_000;
const ROUNDS = 3;

/** What `check` reads of each message. */
const TSHARK_FIELDS = [
  ...['frame.number', 'ip.src', 'udp.srcport', 'ip.dst', 'udp.dstport'],
  ...['sip.CSeq.method', 'sip.Status-Code', 'sip.r-uri', 'sip.Call-ID', 'sip.CSeq.seq', 'sip.Via.branch'],
  ...['sip.from.addr', 'sip.from.tag', 'sip.to.addr', 'sip.to.tag', 'sip.Contact', 'sip.Accept-Contact'],
  ...['sdp.media', 'sdp.connection_info.address', 'xml.cdata'],
  ...['rtcp.app.subtype', 'rtcp.app_data.mcptt.priority', 'rtcp.mcptt.granted_partys_id'],
];

function capture({ folder, note }: Setting, recordings: Recordings, size: number): Capture {
  const file = join(folder, `${size}.pcapng`);
  const traffic = writeTraffic(file, recordings, size);
  const { messages, speechPackets } = traffic;
  const bytes = megabytes(statSync(file).size);
  note(`${messages.sip} SIP and ${messages.floor} floor messages, ${speechPackets} RTP packets, ${bytes}`);
  return { ...traffic, file };
}

const megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(0)} MB`;
const seconds = ({ wallSeconds }: Cost): string => `${wallSeconds.toFixed(1)} s`;

async function ofCheck({ file, messages, faults }: Capture): Promise<Cost> {
  const cost = await costOf(process.execPath, [CLI, 'check', file, '--json'], `${file}.check`);
  const printed = JSON.parse(cost.program.output) as Printed;
  if (printed.messages.sip !== messages.sip || printed.messages.floor !== messages.floor)
    throw new Error(`check has counted ${JSON.stringify(printed.messages)}`);
  const failures = printed.findings.filter(({ severity }) => severity === 'failure');
  const missed = faults.find(
    ({ frame, fault }) => !failures.some((each) => each.frame === frame && each.message.includes(fault.words)),
  );
  if (missed) throw new Error(`check has missed "${missed.fault.words}" in frame ${missed.frame}`);
  const invented = failures.find((each) => !faults.some(({ frame }) => frame === each.frame));
  if (invented) throw new Error(`check has failed sound traffic in frame ${invented.frame}: ${invented.message}`);
  const cutOff = printed.findings.find(({ message }) => /under way|before the capture/.test(message));
  if (cutOff) throw new Error(`check has left the call of frame ${cutOff.frame} unjudged: ${cutOff.message}`);
  return cost;
}

async function ofTshark({ file, messages }: Capture): Promise<Cost> {
  const fields = TSHARK_FIELDS.flatMap((field) => ['-e', field]);
  const args = ['-n', '-r', file, '-Y', 'sip || rtcp', '-T', 'fields', ...fields];
  const cost = await costOf('tshark', args, `${file}.tshark`);
  const lines = cost.program.output.split('\n').length - 1;
  // It takes a few media ports for those of other protocols.
  if (lines < 0.995 * (messages.sip + messages.floor))
    throw new Error(`tshark has printed ${lines} messages: ${cost.program.errors}`);
  return cost;
}

export const CHECK: Benchmark = {
  name: 'check',
  tools: ['tshark'],
  async measure(setting) {
    const recordings = await record(setting.folder);
    const size = Math.round(MESSAGES * setting.scale);
    const small = capture(setting, recordings, size);
    const pairs = await rounds(ROUNDS * setting.scale, async () => ({
      theirs: await ofTshark(small),
      ours: await ofCheck(small),
    }));
    const { theirs } = medianBy(pairs, (pair) => pair.theirs.wallSeconds);
    const { ours } = medianBy(pairs, (pair) => pair.ours.wallSeconds);
    setting.note(`CPU: ${ours.cpuSeconds.toFixed(1)} s, beside tshark's ${theirs.cpuSeconds.toFixed(1)} s`);
    rmSync(small.file);
    const tenfold = await ofCheck(capture(setting, recordings, 10 * size));
    const memory = (what: string, own: Cost, other: Cost, name: string, atMost: number): Ratio => ({
      what,
      ours: megabytes(own.peakBytes),
      beside: name + megabytes(other.peakBytes),
      value: own.peakBytes / other.peakBytes,
      target: { atMost },
    });
    return [
      {
        what: `Speed on ${size} messages`,
        ours: seconds(ours),
        beside: `tshark's ${seconds(theirs)}`,
        value: theirs.wallSeconds / ours.wallSeconds,
        target: { atLeast: 3 },
      },
      memory('Peak memory', ours, theirs, "tshark's ", 0.5),
      {
        what: 'Time on ten times the messages',
        ours: seconds(tenfold),
        beside: seconds(ours),
        value: tenfold.wallSeconds / ours.wallSeconds,
        target: { atMost: 12 },
      },
      memory('Peak memory on ten times the messages, with as many calls open', tenfold, ours, '', 1.25),
    ];
  },
};
