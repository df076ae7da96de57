import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['src/**/*.test.ts', 'test/**/*.test.ts'],
    // Cucumber imports the compiled steps itself, so tests have to share Node's own copy of those modules.
    server: { deps: { external: [/\/dist\//] } },
    testTimeout: 180_000,
    hookTimeout: 480_000,
    // Tests that wait for a peer or a timer would leave two cores idle for a sixth of the time.
    maxWorkers: 3,
    minWorkers: 3,
  },
});
