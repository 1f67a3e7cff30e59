// Gathers the licences of the code that dist/ has copies of.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));
const notices = new Map();

function add(name, parent, withDependencies = true) {
  const folder = [join(parent, 'node_modules', name), join('node_modules', name)].find(existsSync);
  const { version, license, licenses, dependencies = {} } = readJson(join(folder, 'package.json'));
  const title = `${name} ${version}`;
  if (notices.has(title)) return;
  const texts = readdirSync(folder)
    .filter((file) => /^(licen[cs]e|notice|copying)/i.test(file))
    .map((file) => readFileSync(join(folder, file), 'utf8').trim());
  notices.set(title, texts.join('\n\n') || `Licensed under ${license ?? licenses[0].type}; the package has no licence file.`);
  if (withDependencies) for (const dependency of Object.keys(dependencies)) add(dependency, folder);
}

for (const name of readJson('scripts/inlined.json')) add(name, '.');
// The kernels have parts of its standard library, and the loader, which has no licence file, shares its licence.
add('assemblyscript', '.', false);

const sections = [...notices].sort().map(([title, text]) => `${title}\n${'='.repeat(title.length)}\n\n${text}\n`);
writeFileSync('dist/THIRD-PARTY-NOTICES.txt', ['This folder includes code from these packages.\n', ...sections].join('\n'));
