// Writes a CommonJS twin of each file of the library. tsup's own would either copy shared code into every entry, and
// with it MultisiteError, or turn every import() into a require that cannot load ES modules before Node 20.19.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { transform } from 'esbuild';

const ENTRIES = ['index', 'report', 'batch'];
const OWN_FILE = /(["'])\.\/([\w-]+)\.js\1/g;

/** Converts the entries and every file that they lead to. */
async function twin(extension, twinExtension, convert) {
  const names = new Set(ENTRIES);
  for (const name of names) {
    const source = readFileSync(`dist/${name}${extension}`, 'utf8').replace(OWN_FILE, (_, quote, other) => {
      names.add(other);
      return `${quote}./${other}.cjs${quote}`;
    });
    writeFileSync(`dist/${name}${twinExtension}`, await convert(source));
  }
}

await twin('.js', '.cjs', async (source) => {
  const lazy = source.replace(/\bimport\(("\.\/[\w-]+\.cjs")\)/g, 'Promise.resolve().then(()=>require($1))');
  return (await transform(lazy, { format: 'cjs', platform: 'node', target: 'node20' })).code;
});
if (existsSync('dist/index.d.ts')) await twin('.d.ts', '.d.cts', (source) => source);
