import { EXIT_CODES } from '../judge/verdict.js';
import { loadLab } from '../lab/lab-file.js';
import { startReferenceClient } from '../reference-client/upper-tester-server.js';
import { interruption } from './interruption.js';
import { reportFault, untilStopped } from './serve.js';

export async function referenceClient({ lab: file }: { readonly lab: string }): Promise<number> {
  const lab = await loadLab(file);
  const signal = interruption();
  const client = await startReferenceClient(lab, reportFault);
  console.log(
    `The reference client is ${lab.client.user}, and takes actions at ${lab.client.upperTester}. Ctrl-C stops it.`,
  );
  await untilStopped(signal, () => client.close());
  // sip.js keeps timers of its transactions running after it has stopped.
  process.exit(EXIT_CODES.passed);
}
