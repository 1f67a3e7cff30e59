import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';

// What npm and vitest set for this checkout must not reach the projects made here.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package_|lifecycle_|config_local_prefix)|NODE_(ENV|PATH)$|NO_TYPES|GIT_(DIR|INDEX|WORK))/.test(name),
  ),
);

export async function run(cwd, command, ...args) {
  try {
    return await promisify(execFile)(command, args, { cwd, env, maxBuffer: 2 ** 26 });
  } catch (error) {
    error.message += error.stdout;
    throw error;
  }
}

/** One of the checkout's development tools. */
export const tool = (name) => resolve('node_modules/.bin', name);

/** A repository of the working tree as it is now, so that uncommitted changes are tested and dist/ here is left alone. */
export async function snapshot(folder) {
  const { stdout } = await run('.', 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const file of stdout.split('\0').filter(existsSync)) cpSync(file, join(folder, file));
  await run(folder, 'git', 'init', '--quiet');
  await run(folder, 'git', 'add', '--all');
  await run(
    folder,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.invalid',
    'commit',
    '--quiet',
    '--no-gpg-sign',
    '-m',
    'Snapshot',
  );
}

export async function install(folder, source) {
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  cpSync('test/fixtures/conformance/data/trial.csv', join(folder, 'trial.csv'));
  await run(folder, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', source);
}
