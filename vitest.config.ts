import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['tests/**/*.test.ts'],
    // Only a guard against hangs: no test judges the wall clock.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    setupFiles: ['tests/support/setup.ts'],
    env: { NO_COLOR: '1' },
  },
});
