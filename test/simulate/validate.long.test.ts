import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { multisite, scratch } from '../cli/support';

test('validate writes every section, and the same again from its cache', () => {
  const cwd = scratch();
  const validate = () => multisite(['validate', '--quick', '--cache', 'cache'], { cwd }).stdout;
  const first = validate();
  expect(first.match(/^## /gm)).toHaveLength(14);
  expect(first).not.toMatch(/NaN|undefined/);
  expect(readdirSync(join(cwd, 'cache')).length).toBeGreaterThan(15);
  expect(validate()).toBe(first);
}, 300_000);
