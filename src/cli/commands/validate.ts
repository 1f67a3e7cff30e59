import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { version } from '../../../package.json';
import { MultisiteError } from '../../errors';
import { SECTIONS } from '../../methods/validation';
import { runOptions } from '../../options/common';
import { resolveOptions } from '../../options/option';
import { validationPage } from '../../simulate/validation/page';
import { type Cache, Validator } from '../../simulate/validation/validator';
import { addFlags, readFlags } from '../flags';
import { readBytes } from '../input';
import { checkOutput, writeFiles } from '../output';
import { withProgress } from '../progress';
import { definePlacebo } from './placebo';
import { fromKebab } from './simulate';

const NAMES = Object.keys(SECTIONS);

async function readStored<Answer>(path: string): Promise<Answer> {
  const text = new TextDecoder().decode(await readBytes(path));
  try {
    return JSON.parse(text);
  } catch {
    throw new MultisiteError('BAD_FILE', `"${path}" in the cache is damaged. Delete it, and run this again.`);
  }
}

/** One file for each request, named by a hash of it and by the package's version. */
function cacheIn(folder: string): Cache {
  return async (request, compute) => {
    const path = join(
      folder,
      `${version}-${createHash('sha256').update(JSON.stringify(request)).digest('hex').slice(0, 24)}.json`,
    );
    if (existsSync(path)) return readStored(path);
    const answer = await compute();
    writeFiles([{ path, contents: JSON.stringify(answer) }], [], [folder]);
    return answer;
  };
}

async function run(
  words: string[],
  { quick, cache, output }: { quick?: boolean; cache?: string; output?: string },
  command: Command,
): Promise<void> {
  const sections = words.length > 0 ? [...new Set(words.map((word) => fromKebab(word, NAMES, 'section')))] : NAMES;
  const control = resolveOptions('validate', runOptions, readFlags(command, runOptions));
  if (output !== undefined) checkOutput(output, []);
  if (cache !== undefined) checkOutput(cache, [], 'folder');
  const cached: Cache = cache === undefined ? (_, compute) => compute() : cacheIn(cache);
  const page = await withProgress((onProgress) =>
    validationPage(new Validator(quick === true, cached, { ...control, onProgress: onProgress ?? null }), SECTIONS, sections),
  );
  if (output === undefined) process.stdout.write(page);
  else writeFiles([{ path: output, contents: page }], []);
}

export function define(command: Command): void {
  command
    .argument('[sections...]', `any of ${NAMES.join(', ')}; by default all, which takes over an hour of one core`)
    .option('--quick', 'only a few replications, to see that it runs')
    .option('--cache <folder>', 'keep each scenario here as it ends, and reuse those already there')
    .option('--output <file>', 'write the Markdown here, in place of standard output')
    .addHelpText(
      'after',
      '\nExamples:\n  multisite validate placebo impacts trial.csv --site centre --treatment arm --outcome earnings\n  multisite validate --quick\n  multisite validate principal ecometric --cache .validation',
    )
    .action(run);
  addFlags(command, runOptions);
  definePlacebo(command);
}
