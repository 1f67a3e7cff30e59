import { Gunzip } from 'fflate';
import { type Compressors, type FileMetaData, parquetMetadata, parquetSchema, type SchemaElement } from 'hyparquet';
import { parquetReadColumn } from 'hyparquet/src/read.js';
import { MultisiteError } from '../../../errors';
import { checkBytes, checkShape } from '../../limits';
import type { Column } from '../../table';
import { damaged } from '../bad-file';
import { type CellRules, cellRules, declaredText, unusableColumn } from '../cells';
import { instantColumn } from '../dates';
import type { ReadSettings } from '../options';
import { tidy } from '../spelling';
import { columnOfValues } from '../values';
import { columnFilter, type FileColumn, unreadColumn } from '../wanted';
import { checkPages } from './parquet-pages';

export async function readParquet(bytes: Uint8Array, options: ReadSettings): Promise<FileColumn[]> {
  try {
    return await readColumns(bytes, options);
  } catch (error) {
    throw error instanceof MultisiteError ? error : damaged('Parquet', error instanceof Error ? error.message : String(error));
  }
}

async function readColumns(bytes: Uint8Array, options: ReadSettings): Promise<FileColumn[]> {
  const file =
    bytes.buffer instanceof ArrayBuffer && bytes.length === bytes.buffer.byteLength ? bytes.buffer : new Uint8Array(bytes).buffer;
  const metadata = parquetMetadata(file);
  const fields = parquetSchema(metadata).children;
  const rows = Number(metadata.num_rows);
  const isWanted = columnFilter(options);
  checkShape(0, fields.length);
  checkSizes(metadata, new Set(fields.map(({ element }) => element.name).filter(isWanted)));
  const compressors = await compressorsFor(metadata);
  const rules = cellRules(options, true);

  const columns: FileColumn[] = [];
  for (const { element, children } of fields) {
    const name = tidy(element.name);
    if (!isWanted(name)) {
      columns.push(unreadColumn(name, rows));
      continue;
    }
    const repeated = fields.filter((field) => field.element.name === element.name).length > 1;
    if (
      children.length > 0 ||
      element.repetition_type === 'REPEATED' ||
      repeated ||
      /^(BSON|INTERVAL)$/.test(element.converted_type ?? '')
    ) {
      const message = `Column "${name}" ${repeated ? 'shares its name with another' : 'holds lists or records'}, so it cannot be used.`;
      columns.push(unusableColumn(name, rows, { code: 'BAD_VALUE', message, option: null }));
      continue;
    }
    for (const group of metadata.row_groups) {
      const chunks = group.columns.flatMap(({ meta_data }) => (meta_data?.path_in_schema[0] === element.name ? [meta_data] : []));
      if (chunks.length !== 1 || chunks[0].num_values !== group.num_rows || chunks[0].type !== element.type) {
        throw damaged('Parquet', `column "${name}" is incomplete`);
      }
      checkPages(bytes, chunks[0], element.repetition_type !== 'REQUIRED', compressors);
    }
    const scale = takeDecimalScale(element);
    const values: ArrayLike<unknown> = await parquetReadColumn({
      file,
      metadata,
      compressors,
      columns: [element.name],
      utf8: scale === undefined,
    });
    if (values.length !== rows) throw damaged('Parquet', `column "${name}" is incomplete`);
    const plain = Array.from(values, (value) => plainValue(value, scale));
    columns.push(columnOf(element, plain, metadata, rules));
  }
  return columns;
}

function columnOf(element: SchemaElement, values: unknown[], metadata: FileMetaData, rules: CellRules): Column {
  const name = tidy(element.name);
  if (element.logical_type?.type === 'TIMESTAMP' && element.logical_type.isAdjustedToUTC) {
    const times = Float64Array.from(values, (value) => Number(value ?? Number.NaN));
    return instantColumn(name, times, { unit: 1, zone: pandasZone(metadata, element.name) }, rules);
  }
  const column = columnOfValues(name, values, rules);
  return values.some((value) => typeof value === 'string') ? declaredText(column) : column;
}

/** Parquet itself has no place for a time zone, but pandas notes one. */
function pandasZone({ key_value_metadata: notes }: FileMetaData, name: string): string | undefined {
  const { columns = [] } = JSON.parse(notes?.find(({ key }) => key === 'pandas')?.value ?? '{}');
  return (columns as { name: string; metadata?: { timezone?: string } }[]).find((each) => each.name === name)?.metadata?.timezone;
}

function checkSizes({ num_rows, row_groups }: FileMetaData, wanted: Set<string>): void {
  const rows = row_groups.map((group) => Number(group.num_rows));
  const sizes = row_groups
    .flatMap((group) => group.columns)
    .filter(({ meta_data }) => !meta_data || wanted.has(meta_data.path_in_schema[0]))
    .map(({ meta_data }) => Number(meta_data?.total_uncompressed_size));
  const sum = (counts: number[]): number => counts.reduce((total, count) => (count >= 0 ? total + count : Number.NaN), 0);
  if (sum(rows) !== Number(num_rows) || Number.isNaN(sum(sizes))) throw damaged('Parquet', 'its row groups do not add up');
  checkShape(sum(rows), wanted.size);
  checkBytes(sum(sizes), 'The decompressed file');
}

/** A page may be several gzip members, one after another. Small pushes keep a bomb from outrunning the check. */
function gunzipPage(input: Uint8Array, size: number): Uint8Array {
  const page = new Uint8Array(size);
  let filled = 0;
  const gunzip = new Gunzip((part) => {
    if (filled + part.length > size) throw damaged('Parquet', 'a page is larger than it says');
    page.set(part, filled);
    filled += part.length;
  });
  for (let at = 0; at < input.length; at += 1 << 14)
    gunzip.push(input.subarray(at, at + (1 << 14)), at + (1 << 14) >= input.length);
  if (filled < size) throw damaged('Parquet', 'a page is smaller than it says');
  return page;
}

/** hyparquet has Snappy built in. The other codecs are large, and loaded only for a file that uses them. */
async function compressorsFor({ row_groups }: FileMetaData): Promise<Compressors> {
  const common = { GZIP: gunzipPage };
  const isCommon = (codec = ''): boolean => /^(UNCOMPRESSED|SNAPPY|GZIP)$/.test(codec);
  if (row_groups.every((group) => group.columns.every((chunk) => isCommon(chunk.meta_data?.codec)))) return common;
  const { compressors, decompressZstd } = await import('hyparquet-compressors');
  return { ...compressors, ...common, SNAPPY: undefined, ZSTD: (input, size) => decompressZstd(input, new Uint8Array(size)) };
}

/** hyparquet rounds decimals to doubles, which merges long ids, so we unmark them and apply the scale ourselves. */
function takeDecimalScale(element: SchemaElement): number | undefined {
  const { converted_type, logical_type } = element;
  if (converted_type !== 'DECIMAL' && logical_type?.type !== 'DECIMAL') return undefined;
  element.converted_type = element.logical_type = undefined;
  return logical_type?.type === 'DECIMAL' ? logical_type.scale : (element.scale ?? 0);
}

function plainValue(value: unknown, scale: number | undefined): unknown {
  if (value === null || value === undefined) return null;
  const whole = scale !== undefined && value instanceof Uint8Array ? signedInteger(value) : value;
  if (scale) return Number(`${whole}e${-scale}`);
  return typeof whole === 'bigint' && Number.isSafeInteger(Number(whole)) ? Number(whole) : whole;
}

function signedInteger(bytes: Uint8Array): bigint {
  return BigInt.asIntN(
    8 * bytes.length,
    bytes.reduce((value, byte) => (value << 8n) | BigInt(byte), 0n),
  );
}
