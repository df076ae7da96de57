// The same traffic in other wrappings. tshark reads the original, so that none of our reader goes into the copies.
import { tsharkFields } from './tools.js';

const u16 = (value) => Buffer.from([value >> 8, value & 255]);
const u32 = (value) => Buffer.concat([u16(value >>> 16), u16(value & 0xffff)]);
const join = (...parts) =>
  Buffer.concat(parts.map((part) => (typeof part === 'string' ? Buffer.from(part, 'hex') : part)));
const pieces = (bytes, size) =>
  Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) =>
    bytes.subarray(index * size, (index + 1) * size),
  );

/** What each UDP datagram and TCP segment carries. */
export function payloadsIn(file) {
  const fields = [
    'frame.time_epoch',
    'ip.src',
    'ip.dst',
    ...['udp', 'tcp'].flatMap((each) => ['srcport', 'dstport', 'payload'].map((name) => `${each}.${name}`)),
  ];
  return tsharkFields(file, '(udp.payload || tcp.payload) && !icmp', fields).map((frame) => {
    const transport = frame['udp.payload'] ? 'udp' : 'tcp';
    const [from, to, bytes] = ['srcport', 'dstport', 'payload'].map((name) => frame[`${transport}.${name}`][0]);
    return {
      seconds: Number(frame['frame.time_epoch'][0]),
      hosts: [frame['ip.src'][0], frame['ip.dst'][0]],
      ports: [Number(from), Number(to)],
      transport,
      bytes: Buffer.from(bytes.replaceAll(':', ''), 'hex'),
    };
  });
}

/** `arrange` may repeat and reorder the segments of one write. The numbers wrap round early. */
export function segments(payloads, { size = 60000, arrange = (each) => each } = {}) {
  const sequences = new Map();
  return payloads.flatMap(({ transport, ports, bytes, ...rest }) => {
    const head = join(u16(ports[0]), u16(ports[1]));
    if (transport === 'udp') return { ...rest, protocol: 17, bytes: join(head, u16(bytes.length + 8), '0000', bytes) };
    const key = `${rest.hosts} ${ports}`;
    const segment = (sequence, flags, data) => ({
      ...rest,
      protocol: 6,
      bytes: join(head, u32(sequence >>> 0), '00000000', `50${flags}ffff00000000`, data),
    });
    const first = sequences.get(key) ?? 2 ** 32 - 500;
    const opening = sequences.has(key) ? [] : [segment(first - 1, '02', '')];
    sequences.set(key, first + bytes.length);
    return [
      ...opening,
      ...arrange(pieces(bytes, size).map((data, index) => segment(first + index * size, '08', data))),
    ];
  });
}

const v4 = (host) => Buffer.from(host.split('.').map(Number));
const v6 = (host) => join('fd0000000000000000000000', v4(host));
export const asIpv6 = (host) =>
  `fd00::${v4(host)
    .toString('hex')
    .replace(/(.{4})(.{4})/, (_, a, b) => `${a}:${b.replace(/^0+/, '')}`)}`;

export function ipPackets(items, { version = 4, size = 65000, arrange = (each) => each } = {}) {
  return items.flatMap(({ hosts, protocol, bytes, seconds }, id) => {
    const parts = pieces(bytes, size);
    const packets = parts.map((data, index) => {
      const [offset, more] = [index * size, Number(index < parts.length - 1)];
      if (version === 4)
        return join(
          '4500',
          u16(20 + data.length),
          u16(id),
          u16((more << 13) | (offset / 8)),
          u16(0x4000 | protocol),
          '0000',
          ...hosts.map(v4),
          data,
        );
      const fragment = parts.length > 1 ? join(u16(protocol << 8), u16(offset | more), u32(id)) : join();
      return join(
        '60000000',
        u16(fragment.length + data.length),
        u16(((parts.length > 1 ? 44 : protocol) << 8) | 64),
        ...hosts.map(v6),
        fragment,
        data,
      );
    });
    return arrange(packets).map((packet) => ({ seconds, bytes: packet }));
  });
}

/** In GTP-U, with the extension header of a 5G core. */
export const tunnelled = (packets) =>
  packets.map(({ seconds, bytes }) => ({
    seconds,
    hosts: ['10.0.0.1', '10.0.0.2'],
    ports: [2152, 2152],
    transport: 'udp',
    bytes: join('34ff', u16(bytes.length + 8), '00000001', '00000085', '01100100', bytes),
  }));

const etherType = (packet) => (packet[0] >> 4 === 6 ? '86dd' : '0800');
export const LINKS = {
  Ethernet: [1, (packet) => join('00'.repeat(12), etherType(packet), packet, '0000')],
  'two VLAN tags': [1, (packet) => join('00'.repeat(12), '88a8000a81000014', etherType(packet), packet)],
  'Linux cooked v1': [113, (packet) => join('000003040006', '00'.repeat(8), etherType(packet), packet)],
  'Linux cooked v2': [276, (packet) => join(etherType(packet), '0000000000010304', '0006', '00'.repeat(8), packet)],
  raw: [101, (packet) => packet],
  null: [0, (packet) => join(packet[0] >> 4 === 6 ? '1e000000' : '02000000', packet)],
};

/** Big-endian, which few machines write. */
export function pcap(packets, [linkType, wrap] = LINKS.Ethernet) {
  const records = packets.map(({ seconds, bytes }) => {
    const frame = wrap(bytes);
    return join(
      u32(Math.floor(seconds)),
      u32(Math.floor((seconds % 1) * 1e6)),
      u32(frame.length),
      u32(frame.length),
      frame,
    );
  });
  return join('a1b2c3d400020004', '00'.repeat(8), '00040000', u32(linkType), ...records);
}

/** Each SIP message of a connection in two frames with a ping between them, masked on the way to `serverPort`. */
export function overWebSocket(payloads, serverPort) {
  const opened = new Set();
  return payloads.flatMap((each) => {
    if (each.transport !== 'tcp') return each;
    const isUp = each.ports[1] === serverPort;
    const mask = Buffer.from(isUp ? [1, 2, 3, 4] : []);
    const frame = (first, data) => {
      const flag = isUp ? 0x80 : 0;
      const length =
        data.length < 126 ? Buffer.from([flag | data.length]) : join(Buffer.from([flag | 126]), u16(data.length));
      return join(
        first,
        length,
        mask,
        data.map((byte, index) => byte ^ (mask[index % 4] ?? 0)),
      );
    };
    const upgrade = 'Upgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Protocol: sip\r\n\r\n';
    const handshake = Buffer.from(`${isUp ? 'GET / HTTP/1.1' : 'HTTP/1.1 101 Switching Protocols'}\r\n${upgrade}`);
    const key = `${each.hosts} ${each.ports}`;
    const bytes = join(
      frame('01', each.bytes.subarray(0, 50)),
      frame('89', join()),
      frame('80', each.bytes.subarray(50)),
    );
    const writes = opened.has(key) ? [bytes] : [handshake, bytes];
    opened.add(key);
    return writes.map((write) => ({ ...each, bytes: write }));
  });
}
