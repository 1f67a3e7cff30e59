import { dirname, resolve } from 'node:path';
import type { Command } from 'commander';
import { batchOptions } from '../../batch/options';
import { MultisiteError } from '../../errors';
import { addFlags, readFlags } from '../flags';
import { readBytes } from '../input';
import { checkOutput, printJson, writeFiles } from '../output';
import { withProgress } from '../progress';

const flags = { threads: batchOptions.threads, queue: batchOptions.queue };

const EXAMPLE = `
A job file, for two outcomes in everyone and in each sex:
  {
    "formatVersion": 1,
    "jobs": [{
      "analysis": "impacts",
      "file": "trial.csv",
      "options": { "site": "centre", "treatment": "arm" },
      "grid": { "outcome": ["earnings", "hours"] },
      "subgroups": [{}, "sex"]
    }]
  }`;

async function readJobFile(path: string): Promise<unknown> {
  const text = new TextDecoder().decode(await readBytes(path));
  try {
    return JSON.parse(text);
  } catch (error) {
    const message = `"${path}" is not a JSON job file: ${(error as Error).message}. See "multisite batch --help" for an example.`;
    throw new MultisiteError('BAD_FILE', message);
  }
}

async function run(file: string, given: { output?: string; csv?: string; json?: boolean }, command: Command): Promise<void> {
  const { batchCsv, formatBatch, runBatch } = await import('../../batch');
  const { checkSpec } = await import('../../batch/spec');
  const { safeText } = await import('../../report/terminal');
  const spec = checkSpec(await readJobFile(file));
  const directory = dirname(file);
  const { csv, json, output = `${file === '-' ? 'batch' : file.replace(/\.json$/i, '')}.results.jsonl` } = given;
  const inputs = [file, ...spec.jobs.flatMap((job) => job.file).map((path) => resolve(directory, path))];
  checkOutput(output, inputs);
  if (csv !== undefined) {
    if (resolve(csv) === resolve(output)) throw new MultisiteError('BAD_OPTION', 'Give --csv and --output different names.');
    checkOutput(csv, [...inputs, output]);
  }
  const onWaiting = (): void => console.error('Waiting for a worker. Start one with "multisite worker" and the same --queue.');
  const options = { ...readFlags(command, flags), output, directory, onWaiting };
  const batch = await withProgress((onProgress) => runBatch(spec, { ...options, onProgress }));
  if (csv !== undefined) writeFiles([{ path: csv, contents: batchCsv(batch) }], [...inputs, output]);
  if (json) printJson(batch);
  else
    process.stdout.write(
      `${formatBatch(batch, { width: process.stdout.columns || undefined })}\nFull results: ${safeText(output)}\n`,
    );
  if (batch.counts.failed > 0) process.exitCode = 1;
}

export function define(command: Command): void {
  command
    .argument('<jobs>', 'the job file, in JSON')
    .option('--output <file>', 'where each result is written as it comes (default: jobs.results.jsonl for jobs.json)')
    .option('--csv <file>', 'write the combined table as CSV')
    .option('--json', 'print the results and the combined table as JSON')
    .addHelpText('after', EXAMPLE)
    .action(run);
  addFlags(command, flags);
}
