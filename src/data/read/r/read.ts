/** Data frames from R's saveRDS and save. We read the format ourselves: the one package that does holds all of R. */
import { quoteList, type Warning } from '../../../errors';
import { badFile } from '../bad-file';
import { Cursor } from '../binary/cursor';
import { chooseDataSet } from '../data-set';
import type { ReadSettings } from '../options';
import type { FileColumn } from '../wanted';
import { bunzip2 } from './bzip2';
import { classesOf, frameColumns, isFrame } from './frame';
import { ObjectReader, type RObject, textsOf } from './objects';
import { unxz } from './xz';

export function readR(file: Uint8Array, options: ReadSettings, warnings: Warning[]): FileColumn[] {
  const cursor = new Cursor(unpack(file), 'R');
  const isWorkspace = ['RDX2\n', 'RDX3\n', 'RDB2\n', 'RDB3\n'].some((signature) => cursor.accept(signature));
  const saved = new ObjectReader(cursor, options.encoding).read();
  if (isFrame(saved)) return frameColumns(saved, options);

  const objects = namedParts(saved);
  const frames = objects.flatMap(({ name, object }) => (isFrame(object) ? [{ name, frame: object }] : []));
  if (frames.length > 0) return frameColumns(chooseDataSet(frames, options.sheet, warnings).frame, options);
  if ([saved, ...objects.map(({ object }) => object)].some((object) => classesOf(object).includes('mids'))) {
    const fix =
      'In R, stack them with complete(x, "long"), adding include = TRUE to keep the data before imputation, and save that with saveRDS.';
    throw badFile(
      `The R file holds imputations from mice, but no data frame. ${fix} Then give ".imp" as the "imputation" option.`,
    );
  }
  const [kind] = classesOf(saved);
  const names = objects.map(({ name }) => name);
  const found = kind ? `an object of class "${kind}"` : isWorkspace && names.length > 0 ? quoteList(names) : 'an object';
  throw badFile(
    `The R file holds ${found}, but no data frame. In R, save the data frame itself, as in saveRDS(trial, "trial.rds").`,
  );
}

/** The objects of a workspace or of a plain list. A fitted model is a list too, but its frame is not the user's data. */
function namedParts(saved: RObject): { name: string; object: RObject }[] {
  if (!('items' in saved) || classesOf(saved).length > 0) return [];
  const names = saved.kind === 'pairs' ? saved.tags : textsOf(saved.attributes?.get('names'));
  return saved.items.map((object, k) => ({ name: names[k] || String(k + 1), object }));
}

function unpack(file: Uint8Array): Uint8Array {
  const start = (bytes: Uint8Array): string => String.fromCharCode(...bytes.subarray(0, 5));
  const compression = start(file).startsWith('BZh') ? 'bzip2' : start(file) === '\xfd7zXZ' ? 'xz' : null;
  if (compression === null) return file;
  const bytes = compression === 'xz' ? unxz(file) : bunzip2(file);
  if (/^(RD[XB][23]|[XB])\n/.test(start(bytes))) return bytes;
  throw badFile(`The file is compressed with ${compression}, which is read only for R's files. Unpack it first.`);
}
