// A process that removes the container named by its argument once its input closes, which is when the tester has gone.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { connectEngine, removeContainer } from './engine.js';

/** The engine may still be creating the container. */
const TRIES = 10;
const PAUSE_MS = 500;

await once(process.stdin.resume(), 'close');
const engine = await connectEngine();
for (let tried = 0; tried < TRIES; tried++) {
  if (await removeContainer(engine, process.argv[2] ?? '').catch(() => false)) break;
  await sleep(PAUSE_MS);
}
