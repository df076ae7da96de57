import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

const LONGEST = ['self-check', 'container', 'client-runs', 'embedded-run', 'sipp', 'lab-runs', 'package', 'cli'];

/** So that no long file is left to run alone at the end. */
class LongestFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId }) => LONGEST.findIndex((name) => moduleId.endsWith(`/test/${name}.test.ts`)) >>> 0;
    return (await super.sort(files)).toSorted((a, b) => rank(a) - rank(b));
  }
}

export default defineConfig({
  test: {
    include: ['src/**/*.test.ts', 'test/**/*.test.ts'],
    // Cucumber imports the compiled steps itself, so tests have to share Node's own copy of those modules.
    server: { deps: { external: [/\/dist\//] } },
    testTimeout: 180_000,
    hookTimeout: 480_000,
    sequence: { sequencer: LongestFirst },
    // Much of a run is spent waiting for timers, so two cores have room for three.
    maxWorkers: 3,
    minWorkers: 3,
  },
});
