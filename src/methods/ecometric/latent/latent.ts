// The latent estimator: the regression of a site's true impact on its true control mean and its true mean reports.

import { MultisiteError, quoteList, type Warning } from '../../../errors';
import { covariance, sumOver, tabulate, times } from '../../../math/arrays';
import { chiSquaredTail, criticalValue } from '../../../math/distributions';
import { independentColumns, square } from '../../../math/matrices';
import { NO_ESTIMATE, type OpenEstimate } from '../../../models/estimate';
import { LeastSquares } from '../../../models/least-squares';
import { valuesOf } from '../../../models/predictors';
import type { Context } from '../../analysis';
import type { SiteInputs } from '../site-inputs';
import { factorOf, fitLatent, type LatentFit } from './fit';
import { plateauOf, profileSlope } from './profile';
import { meanNoise, type Summaries, summarize, withoutControls } from './summaries';

interface Latent {
  slopes: OpenEstimate<number | null>[];
  /** Null if the fit failed. */
  model: { controlAdjusted: boolean; variance: number } | null;
}

function variableOf({ size, values }: Summaries, index: number): Float64Array {
  return tabulate(values.length / size, (site) => values[site * size + index]);
}

/** The tail of χ² at 10, below which a single instrument is called weak (Staiger and Stock 1997). */
const WEAK_EVIDENCE = chiSquaredTail(10, 1);

/** The p-value of Cochran's Q: whether the control means differ, beyond the site covariates, by more than their noise. */
function testControls(summaries: Summaries): number {
  const { size, sampling, predictors } = summaries;
  const weights = tabulate(predictors[0].length, (site) => 1 / sampling[site * size * size]);
  const regression = new LeastSquares(predictors, { weights });
  const { residuals } = regression.fit(variableOf(summaries, 0));
  return chiSquaredTail(
    sumOver(weights.length, (site) => weights[site] * residuals[site] ** 2),
    regression.degrees,
  );
}

/** Beyond this many sites the likelihood is taken to have one peak. */
const MANY_SITES = 100;

/** Starts from the observed covariance less as much of the noise as it can bear. With few sites, it also starts from near 0. */
function bestFit(summaries: Summaries): LatentFit {
  const { size, predictors } = summaries;
  const regression = new LeastSquares(predictors);
  const residuals = times(size, (a) => regression.fit(variableOf(summaries, a)).residuals);
  const [observed, noise] = [square(size, (a, b) => covariance(residuals[a], residuals[b])), meanNoise(summaries)];
  const lessNoise = [0.9, 0.7, 0.4].map((share) => square(size, (a, b) => observed[a][b] - share * noise[a][b]));
  const start = lessNoise.find((each) => independentColumns(each, 1e-3).length === size) ?? observed;
  const first = fitLatent(summaries, start, size - 2, 'free');
  if (first.converged && predictors[0].length > MANY_SITES) return first;
  const second = fitLatent(
    summaries,
    square(size, (a, b) => observed[a][b] / 20),
    size - 2,
    'free',
  );
  return second.deviance < first.deviance - 1e-6 || (second.converged && !first.converged) ? second : first;
}

function requireDistinct({ features, reports }: SiteInputs): void {
  const columns = [...features, ...reports.map(({ mediator }) => mediator)];
  const { kept } = new LeastSquares(valuesOf(columns));
  const repeated = columns.find((_, k) => !kept.includes(k));
  if (!repeated) return;
  const message = `The site means of "${repeated.name}" follow exactly from the other mediators and the site covariates. Leave it out.`;
  throw new MultisiteError('NOT_IDENTIFIED', message, 'mediator');
}

function unbounded(names: string[], controlAdjusted: boolean): Warning {
  const cause =
    names.length > 1
      ? `The sites do not clearly differ on each of ${quoteList(names)} apart from the others`
      : `The sites do not clearly differ on ${quoteList(names)}`;
  return {
    code: 'UNBOUNDED_INTERVAL',
    message: `${cause}, beyond noise${controlAdjusted ? " and what goes with the controls' outcomes" : ''}, so the data fits any slope. It would take more sites or more reports${names.length > 1 ? ', or fewer mediators' : ''}.`,
  };
}

export function estimateLatent({ kernels, warnings }: Context, inputs: SiteInputs, level: number): Latent {
  const names = inputs.reports.map(({ mediator }) => mediator.name);
  if (names.length > 1) requireDistinct(inputs);
  const all = summarize(kernels, inputs);
  const controlsPValue = testControls(all);
  // A difference too small to see could still confound without limit, so holding it fixed would leave every slope unbounded.
  const controlAdjusted = controlsPValue < 0.05;
  const summaries = controlAdjusted ? all : withoutControls(all);
  const { size, scales } = summaries;
  const best = bestFit(summaries);
  const plateau = best.converged ? plateauOf(summaries, best) : Number.NaN;
  const first = Number(controlAdjusted);
  const profiles = best.converged ? names.map((_, k) => profileSlope(summaries, best, plateau, first + k, level)) : [];
  if (!best.converged || profiles.some(({ converged }) => !converged)) {
    warnings.push({
      code: 'NOT_CONVERGED',
      message: `The latent model did not converge, so the estimate given is the paper's Adj2 for "${names[0]}" alone, whose interval can be much too narrow. Check that the outcome varies within each arm.`,
    });
    return { slopes: names.map(() => ({ ...NO_ESTIMATE })), model: null };
  }
  if (!controlAdjusted)
    warnings.push({
      code: 'CONTROLS_ALIKE',
      message:
        "The controls' outcomes differ between sites no more than noise would explain, so they cannot stand in for local conditions. The latent estimate does not adjust for them, and any confounding by those conditions remains.",
    });
  // Such means pass the test mostly when chance has spread them, and their reliability is then overstated.
  else if (controlsPValue > WEAK_EVIDENCE)
    warnings.push({
      code: 'CONTROLS_ALIKE',
      message:
        "The controls' outcomes differ between sites little more than noise would explain, so they stand in poorly for local conditions. The latent estimate may adjust for them too little, and its interval does not allow for the confounding that is left.",
    });
  if (profiles.some(({ ends }) => ends === null)) warnings.push(unbounded(names, controlAdjusted));
  const slopes = profiles.map(({ slope, ends, pValue, degrees }, k): OpenEstimate<number | null> => {
    const unit = scales[size - 1] / scales[first + k];
    return {
      estimate: slope === null ? null : unit * slope,
      se: ends && (unit * (ends[1] - ends[0])) / (2 * criticalValue(level, degrees)),
      pValue,
      interval: ends ? [unit * ends[0], unit * ends[1]] : [null, null],
      df: degrees,
    };
  });
  const left = factorOf(best.between, size - 2)[size - 1][size - 1];
  return { slopes, model: { controlAdjusted, variance: left < 1e-4 ? 0 : (left * scales[size - 1]) ** 2 } };
}
