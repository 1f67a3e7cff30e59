import { defineConfig } from 'vitest/config';

// These need more than Node: Chromium, redis-server, and git with a registry.
const SEPARATE = ['browser', 'queue', 'package'];

// These analyse thousands of trials, and would double the time of `npm test`.
const LONG = 'test/**/*.long.test.ts';

const project = (name: string, include: string, exclude: string[] = []) => ({
  extends: true as const,
  test: { name, include: [include], exclude },
});

export default defineConfig({
  test: {
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [
      project('unit', 'test/**/*.test.ts', [LONG, ...SEPARATE.map((name) => `test/${name}/**`)]),
      project('long', LONG),
      ...SEPARATE.map((name) => project(name, `test/${name}/**/*.test.ts`)),
    ],
  },
});
