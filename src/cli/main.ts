#!/usr/bin/env node
import type { Command } from 'commander';
import { MultisiteError } from '../errors';
import { safeText } from '../report/terminal';
import { flagFor } from './flags';
import { createProgram } from './program';

/** The library names options as a program would write them, so the flags are added. */
function flagHint({ message, option }: MultisiteError, command: Command | undefined): string {
  const named = [...message.matchAll(/"(\w+)" option|[Oo]ption "(\w+)"(?!\))|"([a-z]+[A-Z]\w*)"/g)].map(
    (match) => match[1] ?? match[2] ?? match[3],
  );
  const flags = [...new Set([option ?? [], named].flat().map(flagFor))].filter(
    (flag) => !message.includes(flag) && command?.options.some(({ long }) => long === flag),
  );
  return flags.length > 0 ? `See ${flags.join(' and ')} in: multisite ${command?.name()} --help\n` : '';
}

// A reader such as head may close the pipe early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

// Both lme4's spelling and the plain one are likelier guesses than the kebab case.
const words = process.argv.slice(2).map((word) => word.replace(/^--nagq(?==|$)/i, flagFor('nAGQ')));
const chosen = words[0] === 'help' ? words[1] : words[0];
const program = await createProgram((name) => name === chosen);
try {
  await program.parseAsync(words.length > 0 ? words : ['--help'], { from: 'user' });
} catch (error) {
  if (!(error instanceof MultisiteError)) throw error;
  const command = program.commands.find((each) => each.name() === chosen);
  process.stderr.write(`error: ${safeText(error.message)} [${error.code}]\n${flagHint(error, command)}`);
  process.exitCode = 1;
}
