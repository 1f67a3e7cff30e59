import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
export const fixture = (name) => fileURLToPath(new URL(`../fixtures/${name}`, import.meta.url));

export function multisite(args, options = {}) {
  return spawnSync(process.execPath, [CLI, ...args], { encoding: 'utf8', input: '', maxBuffer: 1e9, ...options });
}

/** An empty folder that lasts as long as the test. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'multisite-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
