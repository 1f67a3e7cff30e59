// Every site's parts: its controls' mean, its impacts and its paths.
import type { Cells } from '../../../kernels/contract/cells';
import { times } from '../../../math/arrays';
import { combine } from '../../../math/columns';
import { type Covariances, samplingCovariances } from './covariances';
import { Design } from './design';
import { type AugmentedModel, type AugmentedProblem, FIRST_PATH } from './model';
import { type Link, Path, type Setting } from './path';
import { People, type SiteLinear } from './people';
import { describeSlopes, leftoverBiases, type SlopeSummary, sharedSlopesPValue } from './slopes';
import type { Term } from './terms';

/** Each column has an entry for each site. */
export interface Parts {
  values: Float64Array[];
  /** Of parts a and b, at [a][b]. */
  covariances: Covariances<Float64Array[][]>;
  /** What the common coefficients add to each site's term in the error of the average. */
  commonErrors: Float64Array[];
  /** For each path, an estimate of the bias from covariates' slopes that differ by site, and are not the site's own. */
  leftoverBiases: Float64Array[];
  /** Of the test that no such slopes differ, whether or not they do harm. It only decides on a refit, so a refit has none. */
  sharedSlopesPValue: number | null;
  /** Whether most sites have fewer slopes of their own than there are covariates. */
  mostShareSlopes: boolean;
  slopes: SlopeSummary;
}

function pathsOf(setting: Setting, { paths, consecutive }: AugmentedModel, { counterfactual }: AugmentedProblem): Path[] {
  const { design } = setting;
  const { people } = design;
  const regression = design.regression();
  const pathOf = (mediator: number, arm: number): Path =>
    new Path(setting, design.regression(mediator), {
      arm,
      moved: [mediator === 0, mediator === 1],
      reweighting: null,
      link: null,
    });
  const isProduct = ({ holds }: Term): boolean => holds.length > 1;
  const linkFor = (moved: boolean[]): Link | null => {
    if (!moved.includes(false)) return null;
    // The second's shift leaves out what the first passes on to it. Controls who lack some value of that cannot show it, and the treated stand in.
    if (consecutive) return { path: pathOf(0, Number(!design.variesInControls(0))), serves: () => true, sign: -1 };
    // The product of independent mediators moves with one of them as it does among the treated.
    return design.terms.some(isProduct) ? { path: pathOf(moved.indexOf(true), 1), serves: isProduct, sign: 1 } : null;
  };
  return paths.map(({ arm, moved }, p) => {
    const reweighting = combine([people.sharesOf(counterfactual[p]), people.shares], [1, -1]);
    return new Path(setting, regression, { arm, moved, reweighting: people.cells.hold(reweighting), link: linkFor(moved) });
  });
}

export function findParts(cells: Cells, model: AugmentedModel, problem: AugmentedProblem): Parts {
  const { layout, siteShares } = problem;
  const people = new People(cells, layout, problem.weights);
  const design = new Design(people, model, layout.rows);
  const columns = design.terms.filter(({ kind, holds }) => kind === 'linear' && holds.length > 0);
  const impacts = columns.map((term) => design.impactOn([term], [1]));
  const impactOn = (term: Term): SiteLinear => impacts[columns.indexOf(term)];
  const paths = pathsOf({ design, siteShares, averageImpacts: design.averageImpacts(siteShares), impactOn }, model, problem);
  const { regression } = paths[0];
  const fit = regression.fit(design.outcome.column);
  const found = paths.map((path) => path.of(fit));
  const parts: SiteLinear[] = [
    people.impactOn(design.outcome, 1, 0),
    model.nonresponse ? design.impactOnOutcome() : people.impactOn(design.outcome),
    {
      values: combine(
        impacts.map(({ values }) => values),
        design.scales,
      ),
      influence: cells.combine(
        impacts.map(({ influence }) => influence),
        design.scales,
      ),
    },
    ...found,
  ];

  const { ofSlopes, ...covariances } = samplingCovariances(design, parts, paths, fit, model.nonresponse);

  const none = times(FIRST_PATH, () => new Float64Array(people.sites));
  return {
    values: parts.map(({ values }) => values),
    covariances,
    commonErrors: [...none, ...found.map(({ commonErrors }) => commonErrors)],
    leftoverBiases: leftoverBiases(design, paths, fit),
    sharedSlopesPValue: model.generous ? null : cells.scratch(() => sharedSlopesPValue(design, regression, fit)),
    mostShareSlopes: design.afforded.filter((count) => count < design.covariates.factor.rows.length).length > people.sites / 2,
    slopes: describeSlopes(paths, fit, ofSlopes),
  };
}
