import { existsSync } from 'node:fs';
import { defineConfig, type Options } from 'tsup';

const present = (entries: Record<string, string>): Record<string, string> =>
  Object.fromEntries(Object.entries(entries).filter(([, file]) => existsSync(file)));

const libraries = present({ index: 'src/index.ts', report: 'src/report/index.ts', batch: 'src/batch/index.ts' });
const programs = present({ cli: 'src/cli/main.ts' });

const shared: Options = {
  target: 'node20',
  dts: !process.env.NO_TYPES && { entry: libraries },
  removeNodeProtocol: false,
  // The main entry must load from a plain script tag, so what it uses is inlined.
  noExternal: [/^(@assemblyscript\/loader|fastest-levenshtein|fflate|hyparquet|jstat|ml-matrix|saxen|valibot)/],
  esbuildOptions(options) {
    options.mainFields = ['module', 'main'];
    options.conditions = ['browser', 'module'];
  },
  platform: 'neutral',
  external: [/^node:/, '#thread-pool'],
};

export default defineConfig([
  { ...shared, entry: { ...libraries, ...programs }, format: 'esm', splitting: true },
  { ...shared, entry: libraries, format: 'cjs', splitting: false, shims: true },
]);
