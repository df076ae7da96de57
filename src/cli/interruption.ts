import { EXIT_CODES } from '../judge/verdict.js';

/** npm passes on the Ctrl-C that the terminal has already sent, so one key press arrives twice. */
const ECHO_MS = 1000;

/** Fires on Ctrl-C or SIGTERM. A later second one ends the process at once. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  let firstMs: number | undefined;
  for (const name of ['SIGINT', 'SIGTERM'] as const) {
    process.on(name, () => {
      firstMs ??= Date.now();
      if (Date.now() - firstMs > ECHO_MS) process.exit(EXIT_CODES.undecided);
      controller.abort();
    });
  }
  return controller.signal;
}
