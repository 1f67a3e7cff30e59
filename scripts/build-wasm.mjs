// Compiles assembly/ and embeds the module as base64, so that users need no fetch and no bundler plugin.
import { readFileSync, writeFileSync } from 'node:fs';
import asc from 'assemblyscript/asc';

const { error } = await asc.main(['--config', 'asconfig.json', ...process.argv.slice(2)], {
  stdout: process.stderr,
  stderr: process.stderr,
});
if (error) process.exit(1);
const base64 = readFileSync('build/kernels.wasm').toString('base64');
writeFileSync('src/kernels/wasm/binary.generated.ts', `export const BINARY: string = '${base64}';\n`);
