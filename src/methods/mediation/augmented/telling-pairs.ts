// Where there are too many products of covariates to fit, those that predict the mediator are enough: no other can confound it.
import { sum } from '../../../math/arrays';
import { criticalValue } from '../../../math/distributions';
import { columnsOf, type People, type Variable } from './people';

/** The chance of picking any product that predicts nothing. */
const LEVEL = 0.05;

/** The places of two covariates, or of one twice, by a robust score test. `slopes` are the mediator's on the covariates. */
export function tellingPairs(
  people: People,
  covariates: Variable[],
  mediator: Variable,
  slopes: Float64Array,
): [number, number][] {
  const { cells } = people;
  const columns = columnsOf(covariates);
  const residuals = cells.combine([mediator.column, ...columns], [1, ...slopes.map((slope) => -slope)]);
  const squares = columns.map((column) => cells.multiply(column, column));
  const squaredResiduals = cells.multiply(residuals, residuals);
  const critical = criticalValue(1 - (2 * LEVEL) / (columns.length * (columns.length + 1)));
  return columns.flatMap((column, a) => {
    const [[scores], [variances]] = cells.scratch(() => [
      people.siteProducts([cells.multiply(column, residuals)], columns.slice(0, a + 1)),
      people.siteProducts([cells.multiply(squares[a], squaredResiduals)], squares.slice(0, a + 1)),
    ]);
    return scores.flatMap((score, b): [number, number][] =>
      sum(score) ** 2 > critical ** 2 * sum(variances[b]) ? [[a, b]] : [],
    );
  });
}
