import type { Data } from '../../data/to-table';
import { type SiteCounts, siteRow, type TrialSample } from '../../data/trial';
import { MultisiteError, type Warning } from '../../errors';
import { mean } from '../../math/arrays';
import { type Estimate, estimator, keyed, NO_ESTIMATE, type OpenEstimate } from '../../models/estimate';
import { fitMetaRegression } from '../../models/meta-regression';
import { ones, standardize, valuesOf } from '../../models/predictors';
import type { Names } from '../../options/kinds';
import type { Given } from '../../options/option';
import { analyse, type ResultBase, warnFewSites } from '../analysis';
import type { ReplicateCounts } from '../resampling';
import { correctSlope, extrapolate } from './corrections';
import { ADJUSTMENTS, type Adjustment, boundIcc } from './inflation';
import { estimateLatent } from './latent/latent';
import { ecometricOptions } from './options';
import { type Reports, readSiteInputs } from './site-inputs';

export type EcometricOptions<Mediator extends Names = string> = Omit<Given<typeof ecometricOptions>, 'mediator'> & {
  mediator: Mediator;
};

export interface EcometricSite extends SiteCounts {
  impact: number;
  se: number;
  /** The mean report, and how many it rests on. */
  mediator: number;
  reports: number;
  /** The mean report on each mediator. */
  means: Record<string, number>;
  /** The shrunken departure of the control mean from its prediction. */
  controlEffect: number;
}

export interface EcometricMediator {
  mediator: string;
  /** The change in a site's impact per unit of this mediator, with any others held fixed. */
  latent: OpenEstimate<number | null>;
  icc: number;
  reliability: number;
}

type Base = ResultBase<'ecometric', typeof ecometricOptions>;

/** With several mediators, all but `mediators` and `latent` describes the first, and the paper's estimators ignore the others. */
export interface EcometricResult<Mediator extends Names = string> extends Base {
  options: Omit<Base['options'], 'mediator'> & { mediator: Mediator extends string ? string : string | string[] };
  sample: TrialSample;
  /** The change in a site's impact per unit of the mediator. `simex` is null without SIMEX points. */
  estimates: Record<'naive' | 'controlAdjusted' | Adjustment, Estimate> & {
    simex: Estimate<number | null>;
    latent: OpenEstimate<number | null>;
  };
  /** The estimate to report: `latent`, unless its fit failed. */
  recommended: 'latent' | Adjustment | 'simex';
  mediators: EcometricMediator[];
  /** Whether the latent model holds the control means fixed, and the variance of the true impacts that it leaves. Null if it failed. */
  latent: { controlAdjusted: boolean; variance: number } | null;
  /** What each adjustment multiplies `controlAdjusted` by. */
  factors: Record<Adjustment, number>;
  /** The reports' intraclass correlation, and the reliability of an average site's mean report. */
  icc: number;
  reliability: number;
  /** The between-site variance of the impacts that the regression leaves. */
  variance: number;
  /** The slope with each share of noise added, and the quadratic (constant first) that is read at -1. */
  simex: { points: { noise: number; estimate: number }[]; coefficients: number[] } | null;
  sites: EcometricSite[];
  jackknife: ReplicateCounts;
}

// Of the paper's corrections its intervals cover best: the others correct too little when site sizes vary.
const FALLBACK = 'adj2';

function reliabilityOf({ icc, counts }: Reports): number {
  return 1 / (1 + (1 - boundIcc(icc)) / (boundIcc(icc) * mean(counts)));
}

function warnOfMeasurement(mediator: string, icc: number, factors: Record<Adjustment, number>, warnings: Warning[]): void {
  if (icc !== boundIcc(icc)) {
    const consequence =
      icc < 0.5 ? "The sites barely differ on it, so the paper's corrected estimates are not to be trusted." : 'The rest stands.';
    warnings.push({
      code: 'BOUNDARY_VARIANCE',
      message: `The intraclass correlation of "${mediator}" is estimated at ${icc.toFixed(4)}, and was moved to ${boundIcc(icc)}. ${consequence}`,
    });
  }
  if (factors.adj1 > 1 / 0.7) {
    const message = `An average site's mean of "${mediator}" has a reliability of only ${(1 / factors.adj1).toFixed(2)}. The paper's corrections are large and differ, and all may leave the slope too near zero. The latent estimate allows for the noise.`;
    warnings.push({ code: 'LOW_RELIABILITY', message });
  }
  const shrinking = ADJUSTMENTS.filter((name) => factors[name] < 1);
  if (shrinking.length > 0) {
    warnings.push({
      code: 'UNEVEN_SITES',
      message: `Site sizes vary so much that the approximation behind ${shrinking.join(' and ')} breaks down and shrinks the slope. Do not use it.`,
    });
  }
}

/** How a site feature, measured with noise by its participants' reports, bears on the site's impact (Judkins and Durham 2021). */
export function ecometric(data: Data, options: EcometricOptions): Promise<EcometricResult>;
export function ecometric(data: Data, options: EcometricOptions<Names>): Promise<EcometricResult<Names>>;
export function ecometric(data: Data, options: EcometricOptions<Names>): Promise<EcometricResult<Names>> {
  return analyse(
    'ecometric',
    ecometricOptions,
    data,
    options,
    async (context, settings) => {
      const { warnings } = context;
      const inputs = readSiteInputs(context, settings);
      const { trial } = inputs;
      const [reports] = inputs.reports;
      const { mediator } = reports;
      const impacts = standardize({ name: settings.outcome, values: inputs.impacts });
      const samplingVariances = inputs.samplingVariances.map((own) => own / impacts.scale ** 2);
      const confounders = [ones(trial.labels.length), ...valuesOf(inputs.features)];
      const columns = [
        ...confounders,
        standardize({ name: settings.outcome, values: inputs.controlEffects }).values,
        mediator.values,
        impacts.values,
      ];
      const naive = fitMetaRegression([...confounders, mediator.values, impacts.values], samplingVariances);
      const adjusted = fitMetaRegression(columns, samplingVariances);
      if (!adjusted.kept.includes(columns.length - 2)) {
        throw new MultisiteError(
          'NOT_IDENTIFIED',
          `The site means of "${mediator.name}" follow exactly from the site covariates, so it has no effect of its own to estimate.`,
          'mediator',
        );
      }
      const latent = estimateLatent(context, inputs, settings.level);
      const { variance } = adjusted;
      const { factors, variances, curve, jackknife } = await correctSlope(
        context,
        inputs,
        { columns, samplingVariances, variance, scale: impacts.scale },
        settings,
      );
      warnOfMeasurement(mediator.name, reports.icc, factors, warnings);
      warnFewSites(
        trial.labels.length,
        30,
        "the latent interval is approximate, and the paper's corrections are unreliable",
        warnings,
      );
      if (variance === 0)
        warnings.push({
          code: 'BOUNDARY_VARIANCE',
          message: 'The variance of the impacts that the regression leaves is estimated at 0. The slopes stand.',
        });

      const unit = impacts.scale / mediator.scale;
      const inUnits = estimator(settings.level);
      const estimate = (slope: number, sampling: number): Estimate => inUnits(unit * slope, unit * unit * sampling);
      const slopeOf = ({ coefficients, covariance }: typeof naive): Estimate =>
        estimate(coefficients[coefficients.length - 1], covariance[coefficients.length - 1][coefficients.length - 1]);
      const slope = adjusted.coefficients[columns.length - 2];
      return {
        sample: trial.sample,
        estimates: {
          latent: structuredClone(latent.slopes[0]),
          naive: slopeOf(naive),
          controlAdjusted: slopeOf(adjusted),
          ...(keyed(ADJUSTMENTS, (k) => estimate(slope * factors[ADJUSTMENTS[k]], variances[ADJUSTMENTS[k]])) as Record<
            Adjustment,
            Estimate
          >),
          simex: curve ? estimate(extrapolate(curve.coefficients), variances.simex) : { ...NO_ESTIMATE },
        },
        recommended: latent.model ? ('latent' as const) : (FALLBACK as Adjustment),
        mediators: inputs.reports.map((own, k) => ({
          mediator: own.mediator.name,
          latent: latent.slopes[k],
          icc: boundIcc(own.icc),
          reliability: reliabilityOf(own),
        })),
        latent: latent.model,
        factors,
        icc: boundIcc(reports.icc),
        reliability: 1 / factors.adj1,
        variance: variance * impacts.scale ** 2,
        simex: curve && {
          points: Array.from(curve.shares, (noise, k) => ({ noise, estimate: unit * curve.slopes[k] })),
          coefficients: curve.coefficients.map((coefficient) => unit * coefficient),
        },
        sites: trial.labels.map((_, site) =>
          siteRow(trial, site, {
            impact: inputs.impacts[site],
            se: Math.sqrt(inputs.samplingVariances[site]),
            mediator: mediator.centre + mediator.scale * mediator.values[site],
            reports: reports.counts[site],
            means: Object.fromEntries(
              inputs.reports.map(({ mediator: own }) => [own.name, own.centre + own.scale * own.values[site]]),
            ),
            controlEffect: inputs.controlEffects[site],
          }),
        ),
        jackknife,
      };
    },
    (pooled) => {
      if (!pooled.latent) pooled.recommended = FALLBACK;
    },
  );
}
