// Embeds the kernels as base64, so that users need no fetch and no bundler plugin. Pass --debug to keep names for a profiler.
import { writeFileSync } from 'node:fs';
import { compile } from './compile.mjs';

const base64 = (await compile('index', process.argv.slice(2))).toString('base64');
writeFileSync('src/kernels/wasm/binary.generated.ts', `export const BINARY: string = '${base64}';\n`);
