import { defineConfig } from 'tsup';

export default defineConfig([
  {
    entry: { index: 'src/index.ts' },
    format: ['esm', 'cjs'],
    dts: !process.env.NO_TYPES,
    splitting: true,
    target: 'node20',
    clean: true,
  },
]);
