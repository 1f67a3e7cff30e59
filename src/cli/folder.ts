// In a folder of tables or plots we choose the names, so a hidden list of digests says which files are ours to replace.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { extname, join } from 'node:path';
import { MultisiteError, quoteList } from '../errors';
import { fileError } from './input';
import { checkOutput, isAmong, isReadOnly, jsonText, type OutputFile, statOf } from './output';

const LIST = '.multisite-files.json';

interface FolderFile {
  name: string;
  contents: string;
}

export interface FolderPlan {
  files: OutputFile[];
  list: OutputFile;
  /** What an earlier run wrote and this one does not. */
  stale: string[];
}

function digestOf(contents: string | Uint8Array): string {
  return createHash('sha256').update(contents).digest('hex');
}

/** A list that is absent or damaged claims nothing. */
function readList(path: string): Record<string, unknown> {
  try {
    return { ...JSON.parse(readFileSync(path, 'utf8')) };
  } catch {
    return {};
  }
}

function plan(folder: string, files: FolderFile[], endings: string[], inputs: string[]): FolderPlan {
  for (const path of files.map(({ name }) => join(folder, name))) if (statOf(path)) checkOutput(path, inputs);
  const earlier = readList(join(folder, LIST));
  const digests = new Map(files.map(({ name, contents }) => [name, digestOf(contents)]));
  const present = statOf(folder) ? readdirSync(folder).filter((name) => statOf(join(folder, name))?.isFile()) : [];
  const holds = (name: string, ...wanted: unknown[]): boolean => wanted.includes(digestOf(readFileSync(join(folder, name))));
  // Asked of the file system, which may not tell Sites.csv from sites.csv.
  const foreign = [...digests].filter(
    ([name, digest]) => statOf(join(folder, name))?.isFile() && !holds(name, earlier[name], digest),
  );
  if (foreign.length > 0) {
    const names = quoteList(foreign.map(([name]) => name));
    const message = `Cannot write into "${folder}": that would replace ${names}, which this command did not write or which changed since. Choose another folder, or move what is in the way.`;
    throw new MultisiteError('BAD_OPTION', message);
  }
  const others = present.filter((name) => !digests.has(name) && Object.hasOwn(earlier, name) && holds(name, earlier[name]));
  const stale = others.filter((name) => endings.includes(extname(name)));
  const list = [...others.filter((name) => !stale.includes(name)).map((name) => [name, earlier[name]]), ...digests];
  return {
    files: files.map(({ name, contents }) => ({ path: join(folder, name), contents })),
    list: { path: join(folder, LIST), contents: jsonText(Object.fromEntries(list)) },
    stale: stale.map((name) => join(folder, name)),
  };
}

/** Refuses to replace a file of the user's. Only earlier files with these `endings` go stale, so tables and plots may share a folder. */
export function planFolder(folder: string, files: FolderFile[], endings: string[], inputs: string[]): FolderPlan {
  try {
    return plan(folder, files, endings, inputs);
  } catch (error) {
    throw fileError('write', folder, error);
  }
}

/** Removes stale files, but for those that are `needed` or read-only, and says which went. */
export function clearStale(stale: string[], needed: readonly string[]): string[] {
  const going = stale.filter((path) => !isAmong(path, needed) && !isReadOnly(path));
  for (const path of going) {
    try {
      rmSync(path);
    } catch (error) {
      throw fileError('write', path, error);
    }
  }
  return going;
}
