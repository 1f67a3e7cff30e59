// What the data says of each group's effects before any shrinking. Unlike the modes, it is not lost when a variance is 0.
import type { Levels } from '../../kernels/contract/mixed';
import { times } from '../../math/arrays';
import { combine, multiplied } from '../../math/columns';
import { invert } from '../../math/matrices';
import { totalsBy } from '../../models/groups';
import type { FittedTerm } from '../../models/mixed/terms';
import { ones } from '../../models/predictors';
import { isSingular } from '../../models/random-effects';
import { listed, type Term } from './data';

/** Each row's score and information for its linear predictor, at the modes. */
export interface RowScores {
  scores: Float64Array;
  information: Float64Array;
}

/** The modes are Σ times the scores, and the conditional covariance is Σ − Σ (Z'V⁻¹Z) Σ. */
function fromModes({ covariance, modes, conditional }: FittedTerm): Levels {
  const { inverse } = invert(covariance, 0);
  const entries = [ones(modes[0].length), ...conditional.flat()];
  return {
    scores: inverse.map((row) => combine(modes, row)),
    information: inverse.map((first) =>
      inverse.map((second, b) => combine(entries, [first[b], ...first.flatMap((x) => second.map((y) => -x * y))])),
    ),
  };
}

/** With A = Z'WZ and the conditional covariance C, Z'V⁻¹Z is A − ACA. */
function fromRows(term: Term, { conditional }: FittedTerm, rows: RowScores): Levels {
  const groups = { codes: term.codes, count: term.labels.length };
  const by = (values: Float64Array, column: Float64Array | null): Float64Array => (column ? multiplied(values, column) : values);
  const columns = listed(term);
  const own = columns.map((a) => columns.map((b) => totalsBy(groups, by(by(rows.information, a), b))));
  const product = (left: Float64Array[][], right: Float64Array[][]): Float64Array[][] =>
    left.map((row) =>
      times(row.length, (b) =>
        combine(
          row.map((entry, k) => multiplied(entry, right[k][b])),
          ones(row.length),
        ),
      ),
    );
  const lost = product(own, product(conditional, own));
  return {
    scores: columns.map((column) => totalsBy(groups, by(rows.scores, column))),
    information: own.map((row, a) => row.map((entry, b) => combine([entry, lost[a][b]], [1, -1]))),
  };
}

/** The kernels for one grouping factor give only the modes. Rows are read only if those will not do. */
export function groupScores(term: Term, fitted: FittedTerm, rowScores: () => RowScores): Levels {
  if (fitted.levels) return fitted.levels;
  return isSingular(fitted.covariance) ? fromRows(term, fitted, rowScores()) : fromModes(fitted);
}
