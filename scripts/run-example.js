// `npm run example NAME`: starts the device of examples/NAME.yaml in a process of its own, and tests it.
import { spawn } from 'node:child_process';
import console from 'node:console';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import process from 'node:process';

const [name, ...options] = process.argv.slice(2);
const names = readdirSync('examples').map((file) => file.replace('.yaml', ''));
if (!names.includes(name)) {
  console.error(`error: name one of the examples: ${names.join(', ')}`);
  process.exit(2);
}

const start = (command, more, stdio) =>
  spawn(process.execPath, ['dist/src/cli/main.js', command, '--lab', `examples/${name}.yaml`, ...more], { stdio });
// Ctrl-C reaches both of them, and they clean up.
process.on('SIGINT', () => undefined);

const device = start(name === 'client' ? 'reference-client' : 'serve', [], ['ignore', 'pipe', 'inherit']);
device.stdout.pipe(process.stdout);
const isUp = await Promise.race([once(device.stdout, 'data').then(() => true), once(device, 'exit').then(() => false)]);
[process.exitCode] = isUp ? await once(start('run', options, 'inherit'), 'exit') : [2];
device.kill();
