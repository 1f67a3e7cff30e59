import { checkName, findColumn } from '../data/column/find';
import { meaningWarnings } from '../data/meaning';
import { Selection } from '../data/sample';
import type { Table } from '../data/table';
import { type Data, toTable } from '../data/to-table';
import { MultisiteError, type Warning } from '../errors';
import { FORMAT_VERSION } from '../format-version';
import { loadKernels } from '../kernels';
import type { Backend, Kernels } from '../kernels/contract';
import type { codingOptions } from '../options/common';
import { type commonOptions, runOptions } from '../options/common';
import { type OptionTable, type Resolved, resolveOptions } from '../options/option';
import type { Control } from '../parallel/replicates';

/** The options that decide an answer, with their defaults filled in. They can be passed back to repeat it. */
export type Recorded<Options> = Omit<Resolved<Options>, keyof typeof runOptions>;

/** What every result has, besides its `sample`. */
export interface ResultBase<Name extends string, Options> {
  analysis: Name;
  formatVersion: number;
  backend: Backend;
  options: Recorded<Options>;
  warnings: Warning[];
  /** What reports call the columns that have a label. Results stored by version 1.0 lack this and the next two. */
  labels?: Record<string, string>;
  /** The names of the arms compared; null where there are none. */
  arms?: { control: string; treated: string } | null;
  /** How many imputed copies were pooled, if any. `sample` counts the rows of one. */
  imputations?: number | null;
}

export interface Context {
  selection: Selection;
  kernels: Kernels;
  warnings: Warning[];
  control: Control;
  /** With imputed copies, the data before imputation if the file has it. */
  original?: Table | null;
}

/** A long list of numbers is passed over quickly, since for-in would make a string of each index. */
function arePlainNumbers(list: unknown[]): boolean {
  for (let k = 0; k < list.length; k++) if (!Number.isFinite(list[k]) || Object.is(list[k], -0)) return false;
  return true;
}

/** Makes -0 plain, so that a result survives JSON. A NaN would be a fault of ours, and must not pass as a number. */
function requireFinite(value: object, path: string): void {
  if (Array.isArray(value) && arePlainNumbers(value)) return;
  const record = value as Record<string, unknown>;
  for (const key in record) {
    const entry = record[key];
    if (typeof entry === 'object' && entry !== null) requireFinite(entry, path || key);
    else if (entry === 0) record[key] = 0;
    else if (typeof entry === 'number' && !Number.isFinite(entry)) {
      throw new MultisiteError(
        'NOT_IDENTIFIED',
        `This data gives no finite value for "${key}"${path ? ` in "${path}"` : ''}. Check for columns that barely vary or have extreme values.`,
      );
    }
  }
}

/** The options that `analyse` itself acts on. Only trial analyses have the last four. */
export type Shared = Resolved<typeof commonOptions> &
  Partial<Pick<Resolved<typeof codingOptions>, 'where' | 'outcomeValue' | 'imputation' | 'id'>>;

/** What every analysis does before and after its own work. `reconcile` mends figures that averaging over copies leaves at odds. */
export async function analyse<Name extends string, Options extends OptionTable & typeof commonOptions, Body extends object>(
  analysis: Name,
  table: Options,
  data: Data,
  given: unknown,
  run: (context: Context, options: Resolved<Options>) => Body | Promise<Body>,
  reconcile: (pooled: NoInfer<Body>, options: Resolved<Options>) => void = () => {},
): Promise<ResultBase<Name, Options> & Body> {
  const options = resolveOptions(analysis, table, given);
  const shared = options as Shared;
  const { backend, threads, signal, onProgress } = shared;
  signal?.throwIfAborted();
  const warnings: Warning[] = [];
  const whole = toTable(data);
  for (const name of Object.keys(shared.labels ?? {})) checkName(whole, name, 'labels');
  if (shared.id) findColumn(whole, shared.id, 'id');
  const kernels = await loadKernels(backend ?? undefined, warnings);
  const once = async (
    rows: Table,
    own: Warning[],
    original: Table | null = null,
  ): Promise<Body & Pick<ResultBase<Name, Options>, 'labels' | 'arms'>> => {
    const selection = new Selection(rows, own, shared.outcomeValue);
    if (shared.where) selection.where(shared.where);
    const body = await run({ selection, kernels, warnings: own, control: { threads, signal, onProgress }, original }, options);
    own.push(...meaningWarnings(selection, table, options));
    return { ...body, labels: { ...selection.columnLabels, ...shared.labels }, arms: selection.arms };
  };
  const body = shared.imputation
    ? await (await import('./over-copies')).overCopies(whole, shared, warnings, once)
    : await once(whole, warnings);
  if (shared.imputation) reconcile(body, options);
  const recorded = Object.entries(options).filter(([name]) => !(name in runOptions) && !table[name].ignored);
  const result = {
    analysis,
    formatVersion: FORMAT_VERSION,
    backend: kernels.backend,
    options: Object.fromEntries(recorded) as Recorded<Options>,
    imputations: null,
    ...body,
    warnings: [...new Map(warnings.map((warning) => [warning.message, warning])).values()],
  };
  requireFinite(result, '');
  return result;
}

export function warnFewSites(sites: number, enough: number, consequence: string, warnings: Warning[]): void {
  if (sites < enough)
    warnings.push({ code: 'FEW_SITES', message: `There are only ${sites} sites. With fewer than ${enough}, ${consequence}.` });
}

/** A regression across sites needs more of them than it has coefficients. */
export function requireSites(sites: number, coefficients: number, option: string): void {
  if (sites > coefficients) return;
  const message = `This model needs more than ${coefficients} sites, and there are ${sites}. Use fewer site-level covariates, if it has any.`;
  throw new MultisiteError('NOT_IDENTIFIED', message, option);
}
