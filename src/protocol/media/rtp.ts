// RTP (RFC 3550 5.1) with one AMR-WB frame of 12.65 kbit/s in each packet (RFC 4867 4.3, 4.4).

export interface RtpPacket {
  readonly payloadType: number;
  readonly isMarked: boolean;
  readonly sequence: number;
  readonly timestamp: number;
  readonly ssrc: number;
  readonly payload: Buffer;
}

export const FRAME_MS = 20;
export const FRAME_TICKS = 320;
export const FRAME_BYTES = 32;
/** A packet that keeps a NAT open is shorter than any speech frame. */
export const SHORTEST_SPEECH_BYTES = 18;

const HEADER_BYTES = 12;
const FRAME_BITS = 253n;

export function writeRtp({ payloadType, isMarked, sequence, timestamp, ssrc, payload }: RtpPacket): Buffer {
  const packet = Buffer.allocUnsafe(HEADER_BYTES + payload.length);
  packet[0] = 0x80;
  packet[1] = (isMarked ? 0x80 : 0) | payloadType;
  packet.writeUInt16BE(sequence & 0xffff, 2);
  packet.writeUInt32BE(timestamp >>> 0, 4);
  packet.writeUInt32BE(ssrc, 8);
  packet.set(payload, HEADER_BYTES);
  return packet;
}

/** Undefined for anything else that may come to the port, such as multiplexed RTCP (RFC 5761 4). */
export function readRtp(bytes: Buffer): RtpPacket | undefined {
  const { 0: first = 0, 1: second = 0 } = bytes;
  if (bytes.length < HEADER_BYTES || first >> 6 !== 2 || (second >= 192 && second <= 223)) return undefined;
  let start = HEADER_BYTES + (first & 0x0f) * 4;
  if (first & 0x10) start += start + 4 <= bytes.length ? 4 + bytes.readUInt16BE(start + 2) * 4 : bytes.length;
  const end = bytes.length - (first & 0x20 ? (bytes.at(-1) ?? 0) : 0);
  if (start > end) return undefined;
  return {
    payloadType: second & 0x7f,
    isMarked: second >= 0x80,
    sequence: bytes.readUInt16BE(2),
    timestamp: bytes.readUInt32BE(4),
    ssrc: bytes.readUInt32BE(8),
    payload: bytes.subarray(start, end),
  };
}

/** Each format's header (no mode request, frame type 2, good quality), and the padding after the frame. */
const FORMATS = {
  octetAligned: { header: 0xf014n, paddingBits: 3n, bytes: 34 },
  bandwidthEfficient: { header: 0x3c5n, paddingBits: 1n, bytes: 33 },
} as const;

const toNumber = (bytes: Buffer): bigint => BigInt(`0x${bytes.toString('hex')}`);

export function speechPayload(frame: Buffer, formatParameters = ''): Buffer {
  const isAligned = /octet-align\s*=\s*1/i.test(formatParameters);
  const { header, paddingBits } = isAligned ? FORMATS.octetAligned : FORMATS.bandwidthEfficient;
  const bits = (header << FRAME_BITS) | BigInt.asUintN(Number(FRAME_BITS), toNumber(frame));
  return Buffer.from((bits << paddingBits).toString(16), 'hex');
}

const keyBytes = Buffer.alloc(FRAME_BYTES);

/** Equal for two payloads that carry the same frame, in either format. */
export function speechKey(payload: Buffer): string {
  const { octetAligned, bandwidthEfficient } = FORMATS;
  const format = payload.length === octetAligned.bytes ? octetAligned : bandwidthEfficient;
  if (payload.length !== format.bytes) return payload.toString('hex');
  // The frame's 253 bits, moved to the right over the padding.
  const [start, shift] = [format.bytes - FRAME_BYTES, Number(format.paddingBits)];
  for (let index = 0; index < FRAME_BYTES; index++)
    keyBytes[index] = (((payload[start + index - 1] ?? 0) << 8) | (payload[start + index] ?? 0)) >> shift;
  keyBytes[0] = (keyBytes[0] ?? 0) & 0x1f;
  return keyBytes.toString('hex');
}
