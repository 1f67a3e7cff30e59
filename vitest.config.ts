import { defineConfig } from 'vitest/config';

// These need more than Node: Chromium, redis-server, and git with a registry.
const SEPARATE = ['browser', 'queue', 'package'];

const project = (name: string, include: string, exclude: string[] = []) => ({
  extends: true as const,
  test: { name, include: [include], exclude },
});

export default defineConfig({
  test: {
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [
      project(
        'unit',
        'test/**/*.test.ts',
        SEPARATE.map((name) => `test/${name}/**`),
      ),
      ...SEPARATE.map((name) => project(name, `test/${name}/**/*.test.ts`)),
    ],
  },
});
