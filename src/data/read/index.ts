import { MultisiteError, type Warning } from '../../errors';
import { checkName } from '../column/find';
import { checkBytes } from '../limits';
import type { Table } from '../table';
import { assemble, keepOnly, totalRowWarnings } from './assemble';
import { badFile } from './bad-file';
import { toUtf8 } from './encoding';
import { binaryReader, formatOf, textFormatOf } from './format';
import { gunzip, gunzipChunks } from './inflate';
import { checkMissingNames } from './missing';
import { checkReadOptions, type ReadOptions, type ReadSettings } from './options';
import { CHUNK_BYTES, type Chunks, rangedSource, type Source, startOf } from './source';
import { streamedBlocks, topOf, withoutEndMark } from './text/blocks';
import { readDelimited } from './text/delimited';
import { readJson } from './text/json';
import type { FileColumn } from './wanted';

export { type ReadOptions, readOptions } from './options';

/**
 * Reads delimited text, JSON, Stata, SPSS, SAS, R, .xlsx or Parquet, gzipped or not, telling the format from the bytes.
 * A string is the text of a file, not its name.
 */
export async function readTable(source: Uint8Array | ArrayBuffer | Blob | string, options: ReadOptions = {}): Promise<Table> {
  return readNamed(typeof source === 'string' ? source : sourceOf(source), options);
}

/** As `readTable`, but unless the `columns` option is given it keeps only those of `names` that the file has, and its clues. */
export async function readNamed(source: Source | string, options: ReadOptions, names?: string[]): Promise<Table> {
  const given = checkReadOptions(options);
  const checked = { ...given, columns: given.columns ?? names, clues: given.columns === undefined };
  const warnings: Warning[] = [];
  const columns = await (typeof source === 'string'
    ? readText(encode(source), checked, warnings)
    : readSource(source, checked, warnings));
  const table = assemble(columns, checked, warnings);
  if (table.rows === 0) throw badFile('The file has no rows of data.');
  table.warnings.push(...totalRowWarnings(table));
  checkMissingNames(table, given);
  for (const name of given.columns ?? []) checkName(table, name, 'columns');
  return keepOnly(table, checked.columns, checked.clues);
}

function encode(text: string): Uint8Array {
  checkBytes(text.length, 'The text');
  if (text.length < 1000 && !/[\r\n]|^\s*[[{]/.test(text) && /[/\\]|\.[a-z][a-z\d]{1,8}$/i.test(text)) {
    const fix = "Pass the file's contents, as in readTable(await readFile(path)).";
    throw badFile(`"${text}" looks like a file path, but a string is read as the text of a file. ${fix}`);
  }
  return new TextEncoder().encode(text.replace(/^\ufeff/, ''));
}

function sourceOf(source: Uint8Array | ArrayBuffer | Blob): Source {
  const ofBytes = (bytes: Uint8Array): Source => rangedSource(bytes.length, (start, end) => bytes.subarray(start, end));
  if (ArrayBuffer.isView(source)) return ofBytes(new Uint8Array(source.buffer, source.byteOffset, source.byteLength));
  // Checked by shape, since instanceof fails on objects from another frame.
  if (typeof source === 'object' && source !== null) {
    if ('byteLength' in source) return ofBytes(new Uint8Array(source));
    if ('arrayBuffer' in source) {
      const range = (start: number, end: number): Blob => (end - start < source.size ? source.slice(start, end) : source);
      // A fetched Response has no size, and can be read only once.
      if (source.size === undefined)
        return { size: 0, chunks: () => [], whole: async () => new Uint8Array(await source.arrayBuffer()) };
      return rangedSource(source.size, async (start, end) => new Uint8Array(await range(start, end).arrayBuffer()));
    }
  }
  const message =
    "readTable takes a file's contents: a Uint8Array, an ArrayBuffer, a Blob or a string. Rows go straight to an analysis.";
  throw new MultisiteError('BAD_VALUE', message);
}

async function readSource(source: Source, options: ReadSettings, warnings: Warning[]): Promise<FileColumn[]> {
  const streamed = options.columns && source.size > CHUNK_BYTES ? await streamText(source, options, warnings) : undefined;
  if (streamed) return streamed;
  checkBytes(source.size, 'The file');
  return readBytes(await source.whole(), options, warnings);
}

/** Reads delimited text without ever holding it whole. Undefined for a file of any other kind. */
async function streamText(source: Source, options: ReadSettings, warnings: Warning[]): Promise<FileColumn[] | undefined> {
  const isGzip = (await startOf(source.chunks(), 2)).subarray(0, 2).join() === '31,139';
  const chunks = (): Chunks => (isGzip ? gunzipChunks(source.chunks()) : source.chunks());
  const start = await startOf(chunks(), 1 << 16);
  if (binaryReader(start) !== null || formatOf(start) !== 'text') return undefined;
  const blocks = streamedBlocks(chunks, start, options.encoding, warnings);
  const top = await topOf(blocks, options.header ?? 0);
  if (textFormatOf(top.bytes) === 'delimited') return readDelimited(blocks, top, options, warnings);
  warnings.length = 0;
  return undefined;
}

async function readBytes(file: Uint8Array, options: ReadSettings, warnings: Warning[]): Promise<FileColumn[]> {
  checkBytes(file.length, 'The file');
  const bytes = formatOf(file) === 'gzip' ? await gunzip(file) : file;
  const read = binaryReader(bytes);
  if (read !== null) return read(bytes, options, warnings);
  switch (formatOf(bytes)) {
    case 'gzip':
      throw badFile('The file is gzipped more than once. Unpack it first.');
    case 'stata':
      return (await import('./binary/stata')).readStata(bytes, options);
    case 'spss':
      return (await import('./binary/spss')).readSpss(bytes, options);
    case 'xlsx':
      return (await import('./binary/xlsx')).readXlsx(bytes, options, warnings);
    case 'parquet':
      return (await import('./binary/parquet')).readParquet(bytes, options);
    case 'text':
      return readText(toUtf8(bytes, options.encoding, warnings), options, warnings);
  }
}

async function readText(utf8: Uint8Array, options: ReadSettings, warnings: Warning[]): Promise<FileColumn[]> {
  const bytes = withoutEndMark(utf8);
  if (textFormatOf(bytes) === 'json') return readJson(bytes, options);
  return readDelimited(() => [bytes], { bytes, whole: true }, options, warnings);
}
