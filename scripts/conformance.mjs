// node scripts/conformance.mjs SUITE: every case of the conformance suite, and those in its wanted/ folder that are built, on both backends.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';

const BUILT = ['trust-', 'meaning-', 'model-balanced-groups'];

const [suite, ...rest] = process.argv.slice(2);
const run = (...words) =>
  spawnSync(process.execPath, [join(suite, 'run.mjs'), ...words, ...rest], { stdio: 'inherit' }).status ?? 1;

const wanted = join(suite, 'wanted');
const waiting = existsSync(join(wanted, 'cases')) ? readdirSync(join(wanted, 'cases')) : [];
const prefixes = BUILT.filter((prefix) => waiting.some((name) => name.startsWith(prefix)));
const statuses = [run(), prefixes.length > 0 ? run('--suite', wanted, ...prefixes) : 0];
process.exitCode = Math.max(...statuses);
