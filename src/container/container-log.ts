// What a container prints, with the time at which each line arrived.
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';

const MOST_CHARACTERS = 16 * 2 ** 20;
const LINES_IN_A_TAIL = 10;

export class ContainerLog {
  onLine?: (line: string) => void;
  private readonly lines: string[] = [];
  private characters = 0;
  private taken = 0;

  get text(): string {
    return this.lines.join('\n');
  }

  get tail(): string[] {
    return this.lines.slice(-LINES_IN_A_TAIL);
  }

  /** The lines since the last call. */
  take(): string | undefined {
    return this.lines.slice(this.taken, (this.taken = this.lines.length)).join('\n') || undefined;
  }

  /** The lines that have arrived from then on. */
  since(timeMs: number): string | undefined {
    const stamp = new Date(timeMs).toISOString();
    return this.lines.slice(this.lines.findLastIndex((line) => line < stamp) + 1).join('\n') || undefined;
  }

  /** Resolves when the stream ends. */
  async follow(stream: Readable): Promise<void> {
    const reader = createInterface({ input: stream, crlfDelay: Infinity }).on('line', (line) => this.add(line));
    await once(reader, 'close');
  }

  add(line: string): void {
    this.onLine?.(line);
    if (this.characters > MOST_CHARACTERS) return;
    const stamp = `${new Date().toISOString()} `;
    this.characters += stamp.length + line.length;
    this.lines.push(stamp + (this.characters > MOST_CHARACTERS ? '[the rest of the log is not kept]' : line));
  }
}
