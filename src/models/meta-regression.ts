import { MultisiteError } from '../errors';
import { climbMeta, type MetaFit, metaAt } from '../kernels/ts/meta-regression';
import { times, variance } from '../math/arrays';

/** REML meta-regression of the last column on the others. A coarse scan comes first, because there can be two peaks. */
export function fitMetaRegression(columns: Float64Array[], sampling: Float64Array): MetaFit {
  const spread = variance(columns[columns.length - 1]);
  const scan = [0, ...times(8, (k) => spread / 3 ** k)].map((between) => metaAt(columns, sampling, between));
  const fit = climbMeta(columns, sampling, scan.reduce((best, next) => (next.logLik > best.logLik ? next : best)).variance);
  if (!fit)
    throw new MultisiteError(
      'NO_CONVERGENCE',
      'The regression of the local impacts did not converge. Check the outcome for miscoded values.',
    );
  return fit;
}
