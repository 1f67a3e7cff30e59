// Where an analysis's result goes: the terminal, and the files that were asked for.

import { basename, dirname, join, parse, relative, resolve, sep } from 'node:path';
import type { Command } from 'commander';
import { didYouMean, MultisiteError, quoteList } from '../errors';
import { type Reportable, reportOf } from '../methods/presenters';
import {
  type DocumentOptions,
  formatText,
  renderDocx,
  renderHtml,
  renderLatex,
  renderMarkdown,
  renderPlots,
  resultTables,
} from '../report';
import { toCsv } from '../report/csv';
import { checkDigits } from '../report/result';
import { safeText } from '../report/terminal';
import { clearStale, type FolderPlan, planFolder } from './folder';
import { checkEnding, checkOutput, type OutputFile, printJson, terminalWidth, writeFiles } from './output';

export interface OutputFlags {
  json?: boolean;
  docx?: string;
  latex?: string;
  markdown?: string;
  html?: string;
  csv?: string;
  table?: string;
  svg?: string;
  title?: string;
  digits?: number;
}

const DOCUMENTS = [
  { flag: 'docx', format: 'Word', render: renderDocx },
  { flag: 'latex', format: 'LaTeX', render: renderLatex },
  { flag: 'markdown', format: 'Markdown', render: renderMarkdown },
  { flag: 'html', format: 'HTML', render: renderHtml },
] as const;

export function addOutputFlags(command: Command): void {
  command
    .optionsGroup('Output:')
    .option('--json', 'print the whole result as JSON, and nothing else')
    .option('--docx <file>', 'write the report for Word')
    .option('--latex <file>', 'write the report as one LaTeX file')
    .option('--markdown <file>', 'write the report as Markdown, with its plots in a folder beside it')
    .option('--html <file>', 'write the report as one web page')
    .option('--title <text>', "the report's heading")
    .option('--digits <decimals>', 'the decimals of every estimate; by default they suit its standard error', (text) =>
      /^\d+$/.test(text) ? Number(text) : Number.NaN,
    )
    .option('--csv <path>', 'write the main table to a .csv file, or every table into a folder')
    .option('--table <name>', 'the table for that .csv file, such as sites')
    .option('--svg <folder>', 'write each plot as SVG');
}

export function asksForOutput(flags: OutputFlags): boolean {
  return Boolean(flags.json || flags.csv || flags.svg || DOCUMENTS.some(({ flag }) => flags[flag]));
}

function isFile(path: string): boolean {
  return /[^/\\]\.\w+$/.test(path) || path.startsWith('/dev/');
}

/** Markdown links to its plots. A stream has no folder beside it, so it holds them itself. */
function plotFolder({ svg, markdown }: OutputFlags): string | undefined {
  if (svg !== undefined || markdown === undefined || markdown.startsWith('/dev/')) return svg;
  return join(dirname(markdown), `${parse(markdown).name}-figures`);
}

/** Before the work, so that none is lost to a mistyped path. */
export function checkOutputs(flags: OutputFlags, inputs: string[]): void {
  const { csv, table, digits } = flags;
  checkDigits(digits);
  for (const { flag, format } of DOCUMENTS) {
    const path = flags[flag];
    if (path === undefined) continue;
    checkOutput(path, inputs);
    checkEnding(path, format, `--${flag}`);
  }
  if (csv !== undefined) checkOutput(csv, inputs, isFile(csv) ? 'file' : 'folder');
  if (csv !== undefined && isFile(csv)) checkEnding(csv, 'CSV', '--csv');
  const folder = plotFolder(flags);
  if (folder !== undefined) checkOutput(folder, inputs, 'folder');
  if (table !== undefined && !(csv && isFile(csv))) {
    throw new MultisiteError('BAD_OPTION', '--table chooses what goes into one file, so it needs --csv FILE.csv too.');
  }
}

function csvFile(result: Reportable, path: string, wanted: string | undefined): OutputFile {
  const tables = resultTables(result);
  const names = tables.map(({ name }) => name);
  const table = tables[wanted === undefined ? 0 : names.indexOf(wanted)];
  if (table) return { path, contents: toCsv(table) };
  const message = `This result has no table "${wanted}".${didYouMean(wanted ?? '', names)} It has ${quoteList(names, 20)}.`;
  throw new MultisiteError('BAD_OPTION', message);
}

function tableFolder({ csv }: OutputFlags): string | undefined {
  return csv === undefined || isFile(csv) ? undefined : csv;
}

/** The tables, the plots or both, as the flags send them to this folder. */
async function folderPlan(result: Reportable, flags: OutputFlags, folder: string, inputs: string[]): Promise<FolderPlan> {
  const [hasTables, hasPlots] = [tableFolder(flags), plotFolder(flags)].map(
    (own) => own !== undefined && resolve(own) === resolve(folder),
  );
  const tables = hasTables ? resultTables(result) : [];
  const plots = hasPlots ? await renderPlots(result, flags) : [];
  const files = [
    ...tables.map((table) => ({ name: `${table.name}.csv`, contents: toCsv(table) })),
    ...plots.map(({ name, svg }) => ({ name: `${name}.svg`, contents: svg })),
  ];
  return planFolder(folder, files, [hasTables ? '.csv' : [], hasPlots ? '.svg' : []].flat(), inputs);
}

/** Where the data came from: a file and the flags that it was read with, or the whole command if there is no file. */
type Source = { file: string; reading: object } | { command?: string; title?: string };

function about(result: Reportable, source: Source): DocumentOptions {
  if (!('file' in source)) return source;
  // A report is sent to others, so it names the file but not the folders above it.
  const file = basename(source.file);
  return { file: file === '-' ? undefined : file, command: reportOf(result).command(file, source.reading) };
}

async function warnOfLetters(latex: string): Promise<void> {
  const letters = (await import('../report/export/latex-text')).foreignLetters(latex);
  if (letters.length === 0) return;
  const fix = 'To have them, name a font in the preamble and use lualatex or xelatex';
  process.stderr.write(`pdflatex will print ${quoteList(letters, 3)} as character numbers. ${fix}.\n`);
}

async function documentFile(
  result: Reportable,
  flags: OutputFlags,
  source: Source,
  { flag, render }: (typeof DOCUMENTS)[number],
): Promise<OutputFile> {
  const path = flags[flag] as string;
  const folder = plotFolder(flags);
  const origin = about(result, source);
  const figures = folder && relative(path.startsWith('/dev/') ? '.' : dirname(path), folder).replaceAll(sep, '/');
  const shortfalls = new Set<string>();
  const onShortfall = (message: string): unknown => shortfalls.add(message);
  const options = { ...origin, title: flags.title ?? origin.title, digits: flags.digits, figures, onShortfall };
  const contents = await render(result, options);
  for (const message of shortfalls) process.stderr.write(`${safeText(message)}\n`);
  if (flag === 'latex') await warnOfLetters(String(contents));
  return { path, contents };
}

/** Prints first, and makes each output apart from the others, so that one's failure costs neither the answer nor the rest. */
export async function deliver(result: Reportable, flags: OutputFlags, source: Source): Promise<void> {
  if (flags.json) printJson(result);
  else process.stdout.write(formatText(result, { width: terminalWidth(), title: flags.title, digits: flags.digits }));
  const { csv, table } = flags;
  const inputs = 'file' in source ? [source.file] : [];
  const files = csv !== undefined && isFile(csv) ? [csvFile(result, csv, table)] : [];
  const failures: unknown[] = [];
  const attempt = <Made>(making: Promise<Made>): Promise<Made | null> =>
    making.catch((error) => {
      failures.push(error);
      return null;
    });
  for (const document of DOCUMENTS.filter(({ flag }) => flags[flag] !== undefined)) {
    const file = await attempt(documentFile(result, flags, source, document));
    if (file) files.push(file);
  }
  const plans = new Map<string, FolderPlan>();
  const folders = [tableFolder(flags) ?? [], plotFolder(flags) ?? []].flat();
  for (const [place, folder] of new Map(folders.map((each) => [resolve(each), each]))) {
    const plan = await attempt(folderPlan(result, flags, folder, inputs));
    if (plan) plans.set(place, plan);
  }
  const planned = [...plans.values()];
  files.push(...planned.flatMap((plan) => plan.files));
  writeFiles([...files, ...planned.map(({ list }) => list)], inputs, [...plans.keys()]);
  const written = files.map(({ path }) => path);
  if (written.length > 0) process.stderr.write(`Wrote ${quoteList(written)}.\n`);
  const cleared = planned.flatMap(({ stale }) => clearStale(stale, [...inputs, ...written]));
  if (cleared.length > 0) process.stderr.write(`Removed an earlier run's ${quoteList(cleared)}.\n`);
  if (failures.length > 0) throw failures[0];
}
