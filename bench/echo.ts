// A bare UDP echo on so many ports, which it prints.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';

const ports: number[] = [];
while (ports.length < Number(process.argv[2])) {
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  socket.on('message', (bytes, { port, address }) => socket.send(bytes, port, address));
  await once(socket, 'listening');
  ports.push(socket.address().port);
}
console.log(JSON.stringify(ports));
