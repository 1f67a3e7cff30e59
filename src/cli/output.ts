// Files are written whole or not at all, and never over an input.
import {
  accessSync,
  closeSync,
  constants,
  fstatSync,
  mkdirSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { MultisiteError } from '../errors';
import { DEFAULT_WIDTH } from '../report/terminal';
import { fileError } from './input';

export interface OutputFile {
  path: string;
  /** Pieces are written one by one, since a whole may be longer than a string can be. */
  contents: string | Uint8Array | Iterable<string>;
}

export function statOf(path: string): Stats | undefined {
  try {
    return path === '-' ? fstatSync(0) : statSync(path);
  } catch {
    return undefined;
  }
}

/** Whether a file is one of `paths`, under any name. */
export function isAmong(path: string, paths: readonly string[]): boolean {
  const target = statOf(path);
  return target?.isFile() === true && paths.map(statOf).some((other) => other?.dev === target.dev && other.ino === target.ino);
}

/** Renaming over a file needs only its folder's permission, and root needs none, so the file's own is checked here. */
export function isReadOnly(path: string): boolean {
  const target = statOf(path);
  if (!target?.isFile()) return false;
  try {
    accessSync(path, constants.W_OK);
    return (target.mode & 0o222) === 0;
  } catch {
    return true;
  }
}

const ENDINGS = {
  CSV: ['csv'],
  HTML: ['html', 'htm', 'xhtml'],
  Word: ['docx'],
  LaTeX: ['tex', 'ltx', 'latex'],
  Markdown: ['md', 'markdown', 'qmd', 'rmd'],
  JSON: ['json', 'jsonl', 'ndjson'],
};
const NEVER_WRITTEN = 'doc rtf odt pdf xls xlsx ods ppt pptx png jpg jpeg svg tsv dta sav rds rdata sas7bdat xpt parquet zip gz';

/** Refuses a name whose ending promises another format. An ending that promises none, such as .txt or .out, will do. */
export function checkEnding(path: string, format: keyof typeof ENDINGS, flag: string): void {
  const ending = extname(path).slice(1).toLowerCase();
  const known = [...Object.values(ENDINGS).flat(), ...NEVER_WRITTEN.split(' ')];
  if (ENDINGS[format].includes(ending) || !known.includes(ending)) return;
  const message = `Cannot write "${path}": ${flag} writes ${format}, which is not what .${ending} means. End the name with .${ENDINGS[format][0]}.`;
  throw new MultisiteError('BAD_OPTION', message);
}

/** Refuses a path that cannot be written, or that is an input under any name. Worth calling before a long run. */
export function checkOutput(path: string, inputs: readonly string[], kind: 'file' | 'folder' = 'file'): void {
  const refuse = (reason: string): MultisiteError => new MultisiteError('BAD_OPTION', `Cannot write "${path}": ${reason}.`);
  if (path === '' || path.startsWith('-')) throw refuse('give a path, with ./ before a name that begins with a dash');
  const target = statOf(path);
  if (isAmong(path, inputs)) throw refuse('it is the input file, which is never replaced. Choose another name');
  if (isReadOnly(path)) throw refuse('it is read-only. Choose another name, or make it writable');
  if (target && target.isDirectory() !== (kind === 'folder')) throw refuse(`it is not a ${kind}`);
  if (target && !target.isFile() && kind === 'file') return;
  try {
    accessSync(kind === 'folder' && target ? path : dirname(resolve(path)), constants.W_OK);
  } catch (error) {
    throw fileError('write', path, error);
  }
}

function write(path: string, contents: OutputFile['contents'], mode?: number): void {
  const file = openSync(path, 'w', mode);
  try {
    for (const piece of typeof contents === 'string' || contents instanceof Uint8Array ? [contents] : contents)
      writeFileSync(file, piece);
  } finally {
    closeSync(file);
  }
}

/** Writes every file beside its place, and moves them there only when all are complete. `folders` are made if need be. */
export function writeFiles(files: readonly OutputFile[], inputs: readonly string[], folders: readonly string[] = []): void {
  const places = files.map(({ path }) => (statOf(path)?.isFile() ? realpathSync(path) : resolve(path)));
  const twice = places.find((place, k) => places.indexOf(place) !== k);
  if (twice) throw new MultisiteError('BAD_OPTION', `Two outputs would both be "${twice}". Give each its own name.`);
  const drafts = new Map<string, string>();
  let current = '';
  try {
    for (current of folders) mkdirSync(current, { recursive: true });
    for (const { path } of files) checkOutput(path, inputs);
    for (const [k, { path, contents }] of files.entries()) {
      current = path;
      const existing = statOf(path);
      // A pipe or a device must be written to, not replaced.
      if (existing && !existing.isFile()) {
        write(path, contents);
        continue;
      }
      const draft = join(dirname(places[k]), `.${basename(places[k])}.${process.pid}.tmp`);
      drafts.set(draft, places[k]);
      write(draft, contents, existing?.mode);
    }
    for (const [draft, place] of drafts) renameSync(draft, place);
  } catch (error) {
    for (const draft of drafts.keys()) rmSync(draft, { force: true });
    throw fileError('write', current, error);
  }
}

export function jsonText(value: unknown): string {
  // JSON leaves these control characters bare, and some terminals obey them.
  const text = JSON.stringify(value, null, 2).replace(/[\u007f-\u009f]/g, (char) => `\\u00${char.charCodeAt(0).toString(16)}`);
  return `${text}\n`;
}

export function printJson(value: unknown): void {
  process.stdout.write(jsonText(value));
}

export function terminalWidth(): number {
  return Math.min(process.stdout.columns || DEFAULT_WIDTH, 140);
}
