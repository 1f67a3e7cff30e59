import type { Table } from '../table';
import { assemble } from './assemble';
import { cellRules } from './cells';
import { checkReadOptions, type ReadOptions } from './options';
import { columnOfValues } from './values';

export { type ReadOptions, readOptions } from './options';

export async function readTable(source: Uint8Array | ArrayBuffer | Blob | string, options: ReadOptions = {}): Promise<Table> {
  const checked = checkReadOptions(options);
  const text =
    typeof source === 'string' ? source : new TextDecoder().decode(source instanceof Blob ? await source.arrayBuffer() : source);
  const [names, ...rows] = text
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(','));
  const rules = cellRules(checked, false);
  return assemble(
    names.map((name, k) =>
      columnOfValues(
        name,
        rows.map((row) => row[k]),
        rules,
      ),
    ),
    checked,
  );
}
