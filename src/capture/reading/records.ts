// The packets of a pcap or pcapng file, from chunks of any size.

export interface CaptureRecord {
  /** From 1, as Wireshark counts. */
  readonly frame: number;
  readonly timeMs: number;
  readonly linkType: number;
  readonly bytes: Buffer;
}

/** The bytes are no capture, or stop being one. */
export class CaptureFormatError extends Error {}

export const LARGEST_RECORD_BYTES = 16 * 1024 * 1024;

const SECTION_BLOCK = 0x0a0d0d0a;
const SECTION_MAGIC = 0x1a2b3c4d;
/** Ticks in a second, by the magic number of a pcap file. */
const PCAP_RESOLUTIONS = new Map([
  [0xa1b2c3d4, 1e6],
  [0xa1b23c4d, 1e9],
]);
const RESOLUTION_OPTION = 9;

interface Interface {
  readonly linkType: number;
  readonly ticksPerSecond: number;
}

export class RecordReader {
  private pending: Buffer[] = [];
  private pendingBytes = 0;
  private needed = 24;
  private format?: 'pcap' | 'pcapng';
  private isLittleEndian = true;
  private interfaces: Interface[] = [];
  private frame = 0;
  private timeMs = 0;

  get hasBegun(): boolean {
    return this.format !== undefined;
  }

  /** Whether the chunks so far end in the middle of a record. */
  get isInRecord(): boolean {
    return this.pendingBytes > 0;
  }

  *push(chunk: Buffer): Generator<CaptureRecord> {
    this.pending.push(chunk);
    if ((this.pendingBytes += chunk.length) < this.needed) return;
    let rest = Buffer.concat(this.pending);
    for (;;) {
      this.needed = this.lengthOf(rest);
      if (this.needed > LARGEST_RECORD_BYTES)
        throw new CaptureFormatError(`a record after frame ${this.frame} has more than ${LARGEST_RECORD_BYTES} bytes`);
      if (rest.length < this.needed) break;
      const record = this.read(rest.subarray(0, this.needed));
      rest = rest.subarray(this.needed);
      if (record) yield record;
    }
    [this.pending, this.pendingBytes] = [[rest], rest.length];
  }

  private word(bytes: Buffer, at: number): number {
    return this.isLittleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
  }

  private half(bytes: Buffer, at: number): number {
    return this.isLittleEndian ? bytes.readUInt16LE(at) : bytes.readUInt16BE(at);
  }

  /** Of the next record, or as much as it takes to tell. */
  private lengthOf(bytes: Buffer): number {
    if (this.format === 'pcap') return bytes.length < 16 ? 16 : 16 + this.word(bytes, 8);
    if (bytes.length < 12) return 12;
    if (bytes.readUInt32LE(0) === SECTION_BLOCK) {
      this.isLittleEndian = bytes.readUInt32LE(8) === SECTION_MAGIC;
      if (this.word(bytes, 8) !== SECTION_MAGIC) throw new CaptureFormatError('a section has no byte order');
    } else if (!this.format) return 24;
    const length = this.word(bytes, 4);
    if (length < 12 || length % 4 !== 0)
      throw new CaptureFormatError(`a block after frame ${this.frame} has the length ${length}`);
    return length;
  }

  private read(bytes: Buffer): CaptureRecord | undefined {
    if (!this.format && bytes.readUInt32LE(0) !== SECTION_BLOCK) return this.readPcapHeader(bytes);
    if (this.format === 'pcap') {
      const { ticksPerSecond } = this.interfaces[0] as Interface;
      return this.record(0, bytes.subarray(16), (this.word(bytes, 0) + this.word(bytes, 4) / ticksPerSecond) * 1000);
    }
    this.format = 'pcapng';
    const [type, body] = [this.word(bytes, 0), bytes.subarray(8, -4)];
    if (type === SECTION_BLOCK) this.interfaces = [];
    else if (type === 1 && body.length >= 8)
      this.interfaces.push({ linkType: this.half(body, 0), ticksPerSecond: this.resolutionIn(body.subarray(8)) });
    // A simple packet block has no time.
    else if (type === 3 && body.length >= 4)
      return this.record(0, body.subarray(4, 4 + this.word(body, 0)), this.timeMs);
    else if ((type === 6 || type === 2) && body.length >= 20) {
      const index = type === 6 ? this.word(body, 0) : this.half(body, 0);
      const ticks = this.word(body, 4) * 2 ** 32 + this.word(body, 8);
      return this.record(
        index,
        body.subarray(20, 20 + this.word(body, 12)),
        (ticks / (this.interfaces[index]?.ticksPerSecond ?? 1)) * 1000,
      );
    }
    return undefined;
  }

  private readPcapHeader(bytes: Buffer): undefined {
    this.isLittleEndian = PCAP_RESOLUTIONS.has(bytes.readUInt32LE(0));
    const ticksPerSecond = PCAP_RESOLUTIONS.get(this.word(bytes, 0));
    if (!ticksPerSecond) throw new CaptureFormatError('it has neither header');
    this.format = 'pcap';
    this.interfaces = [{ linkType: this.word(bytes, 20) & 0xffff, ticksPerSecond }];
    return undefined;
  }

  private resolutionIn(options: Buffer): number {
    for (let at = 0; at + 5 <= options.length; at += 4 + ((this.half(options, at + 2) + 3) & ~3)) {
      const value = options.readUInt8(at + 4);
      if (this.half(options, at) === RESOLUTION_OPTION) return value & 0x80 ? 2 ** (value & 0x7f) : 10 ** value;
    }
    return 1e6;
  }

  private record(index: number, bytes: Buffer, timeMs: number): CaptureRecord {
    const linkType = this.interfaces[index]?.linkType;
    if (linkType === undefined)
      throw new CaptureFormatError(`frame ${this.frame + 1} names an interface that the file does not have`);
    // Beyond this, a time is no date.
    if (timeMs < 8e15) this.timeMs = timeMs;
    return { frame: ++this.frame, timeMs: this.timeMs, linkType, bytes };
  }
}
