import type { Socket as UdpSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, createServer, type Server, type Socket } from 'node:net';
import { skipLineEndings } from '../protocol/sip/parse.js';
import { StreamFramer, type StreamItem } from '../protocol/sip/stream.js';
import { formatHostPort } from '../protocol/sip/uri.js';
import type { Address, Hop } from './address.js';
import type { Packet, Tap } from './packet.js';
import { bindUdp, type PortPool } from './ports.js';

export const TRANSPORT_LIMITS = { connections: 4096, unsentBytes: 8 * 1024 * 1024 } as const;

const KEEP_ALIVE_PING = '\r\n\r\n';
const KEEP_ALIVE_PONG = Buffer.from('\r\n');

/** What the transaction layer needs of the sockets below it. */
export interface Transport {
  readonly local: Address;
  onMessage: (bytes: Buffer, source: Hop) => void;
  send(hop: Hop, bytes: Buffer, onError?: (error: Error) => void): void;
  isConnected(hop: Hop): boolean;
  close(): Promise<void>;
}

/** SIP over UDP and TCP on one port (RFC 3261 18). */
export class SocketTransport implements Transport {
  onMessage: Transport['onMessage'] = () => undefined;
  private readonly connections = new Map<string, Socket>();
  private readonly sockets = new Set<Socket>();
  private closed = false;

  private constructor(
    readonly local: Address,
    private readonly udp: UdpSocket,
    private readonly listener: Server,
    private readonly tap?: Tap,
  ) {
    udp.on('message', (bytes, { address, port }) => this.receiveDatagram(bytes, { host: address, port }));
    // A failed accept affects only that peer.
    listener.on('error', () => undefined);
    listener.maxConnections = TRANSPORT_LIMITS.connections;
    listener.on('connection', (socket) =>
      this.adopt(socket, { transport: 'tcp', host: socket.remoteAddress ?? '', port: socket.remotePort ?? 0 }),
    );
  }

  static open(pool: PortPool, tap?: Tap): Promise<SocketTransport> {
    return pool.claim(async ({ host, port }) => {
      const udp = bindUdp({ host, port });
      const local = { host, port: udp.address().port };
      try {
        const listener = createServer({ noDelay: true });
        await once(listener.listen({ ...local, ipv6Only: true }), 'listening');
        return new SocketTransport(local, udp, listener, tap);
      } catch (error) {
        udp.close();
        throw error;
      }
    });
  }

  isConnected(hop: Hop): boolean {
    return hop.transport === 'tcp' && this.connections.get(formatHostPort(hop))?.writable === true;
  }

  send(hop: Hop, bytes: Buffer, onError: (error: Error) => void = () => undefined): void {
    if (this.closed) return;
    const isReachable = hop.port > 0 && hop.port <= 65535 && hop.host.includes(':') === this.local.host.includes(':');
    if (!isReachable) return queueMicrotask(() => onError(new Error(`cannot reach ${formatHostPort(hop)}`)));
    if (hop.transport === 'tcp') return this.write(this.connectionTo(hop), hop, bytes, onError);
    this.tap?.({ protocol: 'sip', direction: 'out', transport: 'udp', local: this.local, remote: hop, bytes });
    this.udp.send(bytes, hop.port, hop.host, (error) => error && onError(error));
  }

  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    // Writes leave on a later tick, and a last ACK or 200 must not be lost with the socket.
    await new Promise(setImmediate);
    for (const socket of this.sockets) socket.destroy();
    await Promise.all([once(this.udp.close(), 'close'), once(this.listener.close(), 'close')]);
  }

  private receiveDatagram(bytes: Buffer, remote: Address): void {
    const isSip = skipLineEndings(bytes) < bytes.length && !isNatKeepAlive(bytes);
    const protocol = isSip ? 'sip' : 'keep-alive';
    this.tap?.({ protocol, direction: 'in', transport: 'udp', local: this.local, remote, bytes });
    if (isSip && !this.closed) this.onMessage(bytes, { transport: 'udp', ...remote });
  }

  private connectionTo(hop: Hop): Socket {
    const known = this.connections.get(formatHostPort(hop));
    if (known?.writable) return known;
    return this.adopt(connect({ host: hop.host, port: hop.port, localAddress: this.local.host, noDelay: true }), hop);
  }

  private write(socket: Socket, remote: Hop, bytes: Buffer, onError: (error: Error) => void): void {
    if (socket.connecting) {
      socket.once('error', onError).once('connect', () => {
        socket.off('error', onError);
        this.write(socket, remote, bytes, onError);
      });
      return;
    }
    this.tapStream(socket, remote, 'out', { kind: bytes === KEEP_ALIVE_PONG ? 'keep-alive' : 'message', bytes });
    socket.write(bytes, (error) => error && onError(error));
    if (socket.writableLength > TRANSPORT_LIMITS.unsentBytes) socket.destroy();
  }

  private adopt(socket: Socket, remote: Hop): Socket {
    const key = formatHostPort(remote);
    const framer = new StreamFramer();
    const receive = (items: readonly StreamItem[]): void => {
      for (const item of items) {
        this.tapStream(socket, remote, 'in', item);
        if (this.closed) continue;
        if (item.kind !== 'keep-alive') this.onMessage(item.bytes, remote);
        // RFC 5626 4.4.1
        else if (item.bytes.includes(KEEP_ALIVE_PING)) this.write(socket, remote, KEEP_ALIVE_PONG, () => undefined);
        if (item.kind === 'unframed') socket.destroySoon();
      }
    };
    this.connections.set(key, socket);
    this.sockets.add(socket);
    // Every message that waits for the connection listens for it.
    socket.setMaxListeners(0);
    socket.on('data', (chunk) => receive(framer.push(chunk)));
    socket.on('end', () => receive(framer.end()));
    socket.on('error', () => socket.destroy());
    socket.on('close', () => {
      this.sockets.delete(socket);
      if (this.connections.get(key) === socket) this.connections.delete(key);
    });
    return socket;
  }

  private tapStream(socket: Socket, remote: Hop, direction: Packet['direction'], { kind, bytes }: StreamItem): void {
    const local = { host: this.local.host, port: socket.localPort ?? this.local.port };
    this.tap?.({ protocol: kind === 'keep-alive' ? kind : 'sip', direction, transport: 'tcp', local, remote, bytes });
  }
}

/** STUN (RFC 5626 4.4.2), or the few zero bytes with which proxies hold a NAT open. */
function isNatKeepAlive(bytes: Buffer): boolean {
  return bytes.length <= 4
    ? bytes.every((byte) => byte === 0)
    : bytes.length >= 20 && bytes.readUInt32BE(4) === 0x2112a442;
}
