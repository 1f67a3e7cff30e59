// The combinations of the covariates on which a site has slopes of its own.
// A slope that varies by site biases the mediator's only as far as it goes with the mediator there. So the combinations are the
// principal components of the sites' own regressions of the mediators on the covariates, and the outcome has no say in them.
import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import type { CellColumn } from '../../../kernels/contract/cells';
import { dot, times } from '../../../math/arrays';
import { applyTransposed } from '../../../math/matrices';
import type { People } from './people';

/**
 * How many a site of so many people has. They cost precision as their number over its people. At first that share falls as
 * sites grow. Where the slopes that are left over are found to do harm, it is `generous`.
 */
export function affordedSlopes(people: number, generous: boolean): number {
  return Math.floor(generous ? people / 3 : Math.sqrt(people) / 2);
}

/** Columns with the `inverseFactor` of their cross-products within cells. */
export interface Whitened {
  columns: CellColumn[];
  factor: Float64Array[];
}

/** The leading ones, each with a variance of 1. A slope is shared by a site's arms, or is their difference. */
export function slopeDirections(people: People, covariates: Whitened, mediators: Whitened, count: number): CellColumn[] {
  const { cells, sites } = people;
  const [width, rank] = [covariates.columns.length, covariates.factor.length];
  if (rank === 0 || mediators.factor.length === 0) return [];
  const scores = mediators.factor.map((row) => cells.products([cells.combine(mediators.columns, row)], covariates.columns));
  const components = [1, -1].flatMap((controls) => {
    const bySite = times(rank, () => new Float64Array(sites * scores.length));
    const both = new Float64Array(width);
    scores.forEach((byCell, m) => {
      for (let site = 0; site < sites; site++) {
        const scale = 1 / Math.sqrt(people.size(site) + people.size(sites + site));
        for (let k = 0; k < width; k++)
          both[k] = scale * (byCell[(sites + site) * width + k] + controls * byCell[site * width + k]);
        for (let k = 0; k < rank; k++) bySite[k][m * sites + site] = dot(covariates.factor[k], both);
      }
    });
    const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(new Matrix(cells.crossProducts(bySite)), {
      assumeSymmetric: true,
    });
    return realEigenvalues.map((size, k) => ({ size, controls, vector: () => eigenvectorMatrix.getColumn(k) }));
  });
  components.sort((a, b) => b.size - a.size);
  const unit = Math.sqrt(people.count - 2 * sites);
  return components
    .filter(({ size }, k) => k < count && size > 1e-10 * components[0].size)
    .map(({ controls, vector }) => {
      const slopes = applyTransposed(covariates.factor, vector(), width).map((slope) => unit * slope);
      return cells.combine(covariates.columns, [...slopes.map((slope) => controls * slope), ...slopes]);
    });
}
