// What the server and the tester hold after 50,000 calls, and after 5,000.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Benchmark, Ratio } from './benchmark.js';
import { writeLab } from './call-lab.js';
import type { SoakEnd, Stock } from './soak-thread.js';

const [FEW, MANY] = [5000, 50_000];
const USERS = 600;
/** A finished transaction is kept for 64 times this, and each count has to wait that out. */
const T1 = '200ms';

async function ask<Answer>(worker: Worker, wish: number | 'stock'): Promise<Answer> {
  worker.postMessage(wish);
  return (await once(worker, 'message'))[0] as Answer;
}

function ratiosOf(end: string, calls: readonly number[], [loggedIn, early, late]: readonly Stock[]): Ratio[] {
  if (!loggedIn || !early || !late) return [];
  const megabytes = ({ heapBytes }: Stock): string => `${(heapBytes / 1e6).toFixed(1)} MB`;
  const kinds = Object.keys(late.held) as (keyof Stock['held'])[];
  const list = ({ held }: Stock): string => kinds.map((kind) => `${held[kind]} ${kind}`).join(', ');
  return [
    {
      what: `The ${end}'s heap after ${calls[1]} calls`,
      ours: megabytes(late),
      beside: `${megabytes(early)} after ${calls[0]}`,
      value: late.heapBytes / early.heapBytes,
      target: { atMost: 1.1 },
    },
    {
      what: `What the ${end} then holds`,
      ours: list(late),
      beside: `${list(loggedIn)} before any call`,
      value: Math.max(...kinds.map((kind) => (late.held[kind] + 1) / (loggedIn.held[kind] + 1))),
      target: { atMost: 1 },
    },
  ];
}

export const SOAK: Benchmark = {
  name: 'soak',
  tools: [],
  async measure({ folder, scale }) {
    const { serverFile, testerFile } = await writeLab(folder, USERS, {}, { timeouts: { t1: T1 } });
    const [few, many] = [Math.ceil(FEW * scale), Math.ceil(MANY * scale)];
    const workers: Worker[] = [];
    const start = async (workerData: SoakEnd): Promise<Worker> => {
      const worker = new Worker(new URL('./soak-thread.js', import.meta.url), { workerData });
      workers.push(worker);
      await once(worker, 'message');
      return worker;
    };
    try {
      await start({ end: 'server', labFile: serverFile });
      const tester = await start({ end: 'tester', labFile: testerFile });
      const stocks: Stock[][] = [];
      for (const calls of [0, few, many - few]) {
        await ask(tester, calls);
        stocks.push(await Promise.all(workers.map((worker) => ask<Stock>(worker, 'stock'))));
      }
      return ['server', 'tester'].flatMap((end, at) =>
        ratiosOf(
          end,
          [few, many],
          stocks.flatMap((each) => each[at] ?? []),
        ),
      );
    } finally {
      await Promise.all(workers.map((worker) => worker.terminate()));
    }
  },
};
