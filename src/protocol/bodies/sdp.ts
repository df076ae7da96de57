// The session description of an MCPTT call: speech (TS 26.179 4.1) and floor control (TS 24.380 14).
import { parse, write, type MediaDescription, type SessionDescription } from 'sdp-transform';
import { limitDefect, type Defect } from '../defect.js';
import { LIMITS } from '../limits.js';
import type { BodyPart, OutgoingPart } from '../multipart.js';

export const SDP_TYPE = 'application/sdp';

export interface SpeechStream {
  readonly host: string;
  readonly port: number;
  /** Of AMR-WB; undefined if the stream does not have that codec. */
  readonly payloadType?: number;
  readonly formatParameters?: string;
}

export interface FloorStream {
  readonly host: string;
  readonly port: number;
  /** The `mc_` parameters; one without a value maps to the empty string. */
  readonly params: ReadonlyMap<string, string>;
}

export interface MediaLine {
  readonly type: string;
  readonly protocol: string;
  readonly formats: string;
  readonly use?: 'speech' | 'floor';
}

export interface Sdp {
  readonly speech?: SpeechStream;
  readonly floor?: FloorStream;
  /** Every m= line, in order: an answer must mirror them (RFC 3264 6). */
  readonly lines: readonly MediaLine[];
}

export interface LocalSdp {
  readonly sessionId: number;
  readonly version: number;
  readonly speech: SpeechStream;
  readonly floor?: FloorStream;
}

function describeSpeech({ port, payloadType = 96, formatParameters }: SpeechStream): MediaDescription {
  return {
    type: 'audio',
    port,
    protocol: 'RTP/AVP',
    payloads: String(payloadType),
    description: 'speech',
    rtp: [{ payload: payloadType, codec: 'AMR-WB', rate: 16000 }],
    fmtp: formatParameters ? [{ payload: payloadType, config: formatParameters }] : [],
    ptime: 20,
    maxptime: 240,
  };
}

function describeFloor({ port, params }: FloorStream): MediaDescription {
  const written = [...params].map(([name, value]) => (value ? `${name}=${value}` : name)).join(';');
  // The library knows only numeric formats, and writes other attributes verbatim from `invalid`.
  const invalid = written ? [{ value: `fmtp:MCPTT ${written}` }] : [];
  return { type: 'application', port, protocol: 'udp', payloads: 'MCPTT', rtp: [], fmtp: [], invalid };
}

/** An offer or, given the offer, the answer to it. */
export function sdpPart({ sessionId, version, speech, floor }: LocalSdp, offer?: Sdp): OutgoingPart {
  const ipVer = speech.host.includes(':') ? 6 : 4;
  const own = { speech: describeSpeech(speech), floor: floor && describeFloor(floor) };
  const answered = offer?.lines.map(
    ({ use, type, protocol, formats }) =>
      (use && own[use]) ?? { type, port: 0, protocol, payloads: formats, rtp: [], fmtp: [] },
  );
  const description: SessionDescription = {
    version: 0,
    origin: { username: '-', sessionId, sessionVersion: version, netType: 'IN', ipVer, address: speech.host },
    name: '-',
    connection: { version: ipVer, ip: speech.host },
    timing: { start: 0, stop: 0 },
    media: answered ?? (own.floor ? [own.speech, own.floor] : [own.speech]),
  };
  return { type: SDP_TYPE, content: write(description) };
}

const formatsOf = (media: MediaDescription): string => String(media.payloads ?? '').trim();

function readSpeech(media: MediaDescription, host: string): SpeechStream {
  const formats = formatsOf(media).split(' ').map(Number);
  const isAmrWb = (format: number): boolean =>
    media.rtp.some(({ payload, codec }) => payload === format && String(codec).toUpperCase() === 'AMR-WB');
  const payloadType = formats.find(isAmrWb);
  const config = media.fmtp.find(({ payload }) => payload === payloadType)?.config;
  return { host, port: media.port, payloadType, formatParameters: config ? String(config) : undefined };
}

function readFloor(media: MediaDescription, host: string): FloorStream {
  const line = media.invalid?.map(({ value }) => String(value)).find((value) => /^fmtp:MCPTT\b/i.test(value)) ?? '';
  // The grammar separates with ":" where every example has ";", and some peers repeat the MCPTT token.
  const items = line.split(/[;:\s]+/).filter((item) => item !== '' && !/^(fmtp|MCPTT)$/i.test(item));
  const pairs = items.map((item) => item.split('=')).map(([name = '', value = '']) => [name, value] as const);
  return { host, port: media.port, params: new Map(pairs) };
}

export function readSdp({ content, offset }: BodyPart, defects: Defect[]): Sdp | undefined {
  if (content.length > LIMITS.sdpBytes)
    return void defects.push(limitDefect('SDP', `${LIMITS.sdpBytes} bytes`, offset));
  const session = parse(content.toString());
  const missing = (element: string): void =>
    void defects.push({
      severity: 'failure',
      clause: 'RFC 4566 5',
      element: `SDP ${element}`,
      expected: 'present',
      actual: 'absent or unreadable',
      offset,
    });
  if (session.version !== 0) missing('v=0 line');
  if (!session.origin) missing('o= line');
  if (session.name === undefined) missing('s= line');
  if (!session.timing) missing('t= line');
  if (session.media.some((media) => typeof media.port !== 'number' || media.port > 65535)) missing('m= line');

  const hostOf = (media: MediaDescription): string => String((media.connection ?? session.connection)?.ip ?? '');
  const active = session.media.filter(({ port }) => typeof port === 'number' && port > 0 && port <= 65535);
  if (active.some((media) => hostOf(media) === '')) missing('c= line');
  const speech = active.find(({ type }) => type === 'audio');
  const floor = active.find((media) => media.type === 'application' && formatsOf(media).toUpperCase() === 'MCPTT');
  return {
    speech: speech && readSpeech(speech, hostOf(speech)),
    floor: floor && readFloor(floor, hostOf(floor)),
    lines: session.media.map((media) => ({
      type: String(media.type),
      protocol: String(media.protocol),
      formats: formatsOf(media),
      use: media === speech ? 'speech' : media === floor ? 'floor' : undefined,
    })),
  };
}
