// A list in a JSON output that may be too long to keep in memory until it is printed.
import { once } from 'node:events';
import { appendFileSync, createReadStream } from 'node:fs';
import { join } from 'node:path';
import { temporaryFolder } from '../runner/temporary-folder.js';

const MOST_HELD_CHARACTERS = 64 * 1024;

/** Laid out as the value of a key of the outermost object. */
export class JsonList {
  private held = '';
  private length = 0;
  private folder?: string;

  add(item: object): void {
    this.held += `${this.length++ > 0 ? ',' : ''}\n    ${JSON.stringify(item, undefined, 2).replaceAll('\n', '\n    ')}`;
    if (this.held.length < MOST_HELD_CHARACTERS) return;
    this.folder ??= temporaryFolder();
    appendFileSync(join(this.folder, 'list'), this.held);
    this.held = '';
  }

  async print(): Promise<void> {
    const { stdout } = process;
    stdout.write('[');
    if (this.folder !== undefined)
      for await (const chunk of createReadStream(join(this.folder, 'list')))
        if (!stdout.write(chunk as Buffer) && stdout.writable) await once(stdout, 'drain').catch(() => undefined);
    stdout.write(`${this.held}${this.length > 0 ? '\n  ' : ''}]`);
  }
}
