// Judges traffic that others have made, as it comes: from a capture file, or from the relay.
import type { BlindSpot, WireListener, WireMessage } from '../capture/reading/dissector.js';
import { defaultLab, type Lab } from '../lab/lab.js';
import { bodiesOf } from '../protocol/bodies/bodies.js';
import { readFloor } from '../protocol/media/floor.js';
import { SipMessage } from '../protocol/sip/message.js';
import { parseMessage } from '../protocol/sip/parse.js';
import { formatHostPort, parseHostPort } from '../protocol/sip/uri.js';
import type { Suite } from '../runner/suite.js';
import { Directory } from './directory.js';
import { Nodes } from './hops.js';
import type { ObservedCase, ObservedFinding } from './observed-case.js';
import type { Setting } from './procedure.js';
import { judgeStretch, type Stretch } from './stretch.js';
import { Templates } from './templates.js';

/** A stretch is judged at the first pause in which no call is up, or else at this size. */
const MOST_STRETCH_MESSAGES = 200_000;

/** In that size, a SIP message counts for so many datagrams. */
const SIP_WEIGHT = 8;

/** A busy capture has no long pause, so past this many SIP messages a short one will do. */
const LONG_STRETCH_MESSAGES = 2000;

const MOST_BLIND_SPOTS = 100;

export class Observer implements WireListener {
  /** On every hop. */
  readonly counts = { sip: 0, floor: 0 };
  readonly directory: Directory;
  private readonly nodes = new Nodes();
  private readonly templates: Templates;
  private readonly openCalls = new Set<string>();
  private readonly mediaPorts = new Set<string>();
  private readonly blindSpots = new Map<string, BlindSpot>();
  private stretch: Stretch = { sip: [], datagrams: [], http: [] };
  private latestMs = 0;

  private readonly lab: Lab;

  constructor(
    given: Lab | undefined,
    private readonly suite: Suite,
    private readonly onCase: (observed: ObservedCase) => void,
  ) {
    this.lab = given ?? defaultLab();
    this.directory = new Directory(this.lab, given !== undefined);
    this.templates = new Templates(suite);
  }

  message(wire: WireMessage): void {
    this.pause(wire.timeMs);
    this.take(wire);
  }

  /** Like `message`, but judges nothing. */
  take(wire: WireMessage): void {
    const floor = wire.protocol === 'datagram' ? readFloor(wire.bytes).messages.length : 0;
    const isMedia =
      floor > 0 || [wire.source, wire.destination].some((address) => this.mediaPorts.has(formatHostPort(address)));
    if (wire.protocol === 'datagram' && !isMedia) return;
    if (
      wire.protocol === 'http' &&
      !/^HTTP\/|^\S+ \S*\/org\.(3gpp|openmobile)/.test(wire.bytes.toString('latin1', 0, 512))
    )
      return;
    this.latestMs = wire.timeMs;
    this.counts.floor += floor;
    // The bytes are a view of a larger chunk, which would stay in memory with them.
    const own = { ...wire, bytes: Buffer.from(wire.bytes) };
    if (wire.protocol === 'sip') this.takeSip({ ...own, message: parseMessage(own.bytes, this.lab.dialect) });
    else this.stretch[wire.protocol === 'http' ? 'http' : 'datagrams'].push(own);
  }

  blind(spot: BlindSpot): void {
    const key = `${spot.reason} ${[spot.ends?.source.host, spot.ends?.destination.host].sort().join()}`;
    if (!this.blindSpots.has(key) && (this.blindSpots.size < MOST_BLIND_SPOTS || !spot.isDoubtful))
      this.blindSpots.set(key, spot);
  }

  /** Says that nothing has come until now, which may end a stretch. */
  pause(nowMs: number): void {
    const { sip, datagrams, http } = this.stretch;
    const { responseMs, quietMs } = this.lab.timeouts;
    const isIdle =
      this.openCalls.size === 0 &&
      nowMs - this.latestMs > (sip.length < LONG_STRETCH_MESSAGES ? responseMs : quietMs / 2);
    if (isIdle || SIP_WEIGHT * sip.length + datagrams.length + http.length >= MOST_STRETCH_MESSAGES) this.flush(nowMs);
  }

  /** What the present stretch would give, without a trace left in this observer. */
  preview(nowMs: number): ObservedCase[] {
    return judgeStretch({ ...this.settingAt(nowMs), directory: this.directory.copy() }, this.nodes, this.stretch);
  }

  end(endMs: number): void {
    this.flush(endMs);
    const hosts = new Set([...this.directory.addresses.values()].map((node) => parseHostPort(node)?.host));
    const matters = ({ isDoubtful, ends }: BlindSpot): boolean =>
      !isDoubtful ||
      hosts.size === 0 ||
      (hosts.has(ends?.source.host) && hosts.has(ends?.destination.host)) ||
      ends?.destination.port === 5061;
    const findings = [...this.blindSpots.values()].filter(matters).map(({ frame, reason, ends }): ObservedFinding => ({
      severity: 'inconclusive',
      clause: 'capture',
      element: 'traffic',
      expected: 'all of it, in clear',
      actual: reason,
      frame,
      address: ends && formatHostPort(ends.source),
    }));
    if (findings.length > 0)
      this.onCase({
        title: 'What the capture does not show',
        clause: 'capture',
        service: 'other',
        binding: 'standard',
        steps: [],
        findings,
        events: [],
      });
  }

  private takeSip(wire: Stretch['sip'][number]): void {
    const { message } = wire;
    this.counts.sip++;
    this.stretch.sip.push(wire);
    if (
      message.method === 'BYE' ||
      (message.method === 'INVITE' && message.status >= 300 && !this.isConfirmed(message))
    )
      this.openCalls.delete(message.callId);
    else if (message.method === 'INVITE' && message.isRequest && message.toTag === undefined)
      this.openCalls.add(message.callId);
    const speech = message.body.length > 0 ? bodiesOf(message).sdp?.speech : undefined;
    if (speech) this.mediaPorts.add(formatHostPort(speech));
  }

  /** A refused re-INVITE leaves its call up. */
  private isConfirmed({ callId }: SipMessage): boolean {
    return (
      this.stretch.sip.findLast(
        ({ message }) => message.callId === callId && message.isRequest && message.method === 'INVITE',
      )?.message.toTag !== undefined
    );
  }

  private settingAt(endMs: number): Setting {
    // Where the capture has holes, a message that is not in it may have been sent all the same.
    const hasHoles = [...this.blindSpots.values()].some(({ isDoubtful, ends }) => !isDoubtful && ends);
    return {
      lab: this.lab,
      tables: this.suite.tables,
      templates: this.templates,
      directory: this.directory,
      endMs,
      hasHoles,
    };
  }

  private flush(endMs: number): void {
    const { stretch } = this;
    this.stretch = { sip: [], datagrams: [], http: [] };
    // A call whose end the capture lacks must not keep every later stretch open.
    this.openCalls.clear();
    this.mediaPorts.clear();
    if (stretch.sip.length + stretch.http.length + stretch.datagrams.length > 0)
      judgeStretch(this.settingAt(endMs), this.nodes, stretch).forEach(this.onCase);
  }
}
