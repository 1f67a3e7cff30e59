import * as v from 'valibot';
import { didYouMean, MultisiteError, quoteList } from '../../errors';

/** The options of `readTable`, as schema entries. Each description is one line of help. */
export const readOptions = {
  delimiter: v.optional(
    v.pipe(v.string(), v.description('what separates fields: one character, or comma, semicolon, tab, pipe or space')),
  ),
  decimal: v.optional(
    v.pipe(v.picklist(['.', ',']), v.description('the decimal mark, "." or ","; the other one groups thousands')),
  ),
  encoding: v.optional(v.pipe(v.string(), v.description('the text encoding, such as utf-8, utf-16le or windows-1252'))),
  missing: v.optional(
    v.pipe(v.array(v.union([v.string(), v.number()])), v.description('more values that mean missing, such as -99 or refused')),
  ),
  keep: v.optional(v.pipe(v.array(v.string()), v.description('labels that only look missing, such as a site called NA'))),
  sheet: v.optional(
    v.pipe(v.union([v.string(), v.number()]), v.description('the worksheet to read, by name or position from 1')),
  ),
  header: v.optional(
    v.pipe(
      v.number(),
      v.integer(),
      v.minValue(0),
      v.description('the line that holds the column names, from 1; 0 if there is none'),
    ),
  ),
  duplicates: v.optional(
    v.pipe(v.picklist(['error', 'rename']), v.description('columns that share a name: error, or rename to x, x_2, ...')),
  ),
  ragged: v.optional(
    v.pipe(
      v.picklist(['error', 'fill', 'skip']),
      v.description('rows with the wrong number of fields: error, fill short rows with missing values, or skip'),
    ),
  ),
};

const schema = v.object(readOptions);

export type ReadOptions = v.InferInput<typeof schema>;

export function checkReadOptions(options: unknown): ReadOptions {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new MultisiteError('BAD_OPTION', 'The options of readTable must be an object, such as { missing: [-99] }.');
  }
  const names = Object.keys(readOptions);
  const unknown = Object.keys(options).find((name) => !names.includes(name));
  if (unknown !== undefined) {
    const message = `There is no reading option "${unknown}".${didYouMean(unknown, names)} The options are ${quoteList(names, 20)}.`;
    throw new MultisiteError('BAD_OPTION', message, unknown);
  }
  const parsed = v.safeParse(schema, options);
  if (parsed.success) return parsed.output;
  const [issue] = parsed.issues;
  const name = String(issue.path?.[0].key);
  throw new MultisiteError(
    'BAD_OPTION',
    `Option "${name}" must be ${issue.expected ?? 'an integer'}, not ${issue.received}.`,
    name,
  );
}
