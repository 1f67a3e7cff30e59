// How the sites differ, and what these sites alone say of the average.
import { counted, type Warning } from '../../errors';
import { dot, sumOver } from '../../math/arrays';
import type { ArmComparison, SiteImpacts } from '../../models/arm-comparison';
import { type Estimate, estimator } from '../../models/estimate';
import { type SiteNoise, siteNoise } from '../../models/site-noise';

/** Below this, a few small arms carry the error, and N − 2J would overstate what is known of it. */
const AMPLE_DEGREES = 100;

/** The sites' sampling variances, with a warning if they cannot be had or had to be borrowed. */
export function measureNoise(comparison: ArmComparison, impacts: SiteImpacts, warnings: Warning[]): SiteNoise | null {
  const { trial } = comparison;
  const noise = siteNoise(comparison, impacts);
  if (!noise && trial.labels.length > 1) {
    const cause = trial.clusters
      ? `An arm of some ${trial.blocks ? 'block' : 'site'} has just one cluster`
      : `Every ${trial.blocks ? 'block' : 'site'} has just one person in an arm, or outcomes do not vary within arms`;
    const message = `${cause}, so true variation between sites cannot be told from sampling error. The average impact stands.`;
    warnings.push({ code: 'VARIANCE_NOT_IDENTIFIED', message });
  }
  if (noise?.borrowing) {
    const message = `${counted(noise.borrowing, 'site')} had one person in an arm${trial.blocks ? ' of a block' : ''}, so the variance pooled over sites was used there.`;
    warnings.push({ code: 'POOLED_VARIANCE', message });
  }
  return noise;
}

/** The weighted mean of the impacts of these sites, whose only error is that of sampling people. */
export function inTheseSites(
  comparison: ArmComparison,
  { values, variances, robust, typical, degrees }: SiteNoise,
  shares: Float64Array,
  level: number,
  { between, covariation }: { between: number; covariation: number },
): Estimate {
  const { trial, cells, covariates, siteFactors } = comparison;
  const squares = shares.map((share) => share * share);
  const all = Math.max(1, (trial.clusters?.count ?? trial.rows.length - covariates.length) - cells.count);
  const expected = dot(squares, typical);
  const satterthwaite = 1 / sumOver(shares.length, (j) => ((squares[j] * typical[j]) / expected) ** 2 / degrees[j]);
  const reference = satterthwaite > AMPLE_DEGREES ? all : Math.min(all, satterthwaite);
  // The factors ω are chance, and move the mean as far as the sites' true impacts differ.
  const ofFactors = between * sumOver(shares.length, (j) => squares[j] * (1 - 1 / siteFactors[j]) ** 2);
  const [unbiased, printed] = [variances, robust].map(
    (each) => Math.max(dot(squares, each) / 2, dot(squares, each) + covariation) + ofFactors,
  );
  // The two differ only with clusters, where the standard error is CR2 and the interval allows for its shortfall.
  return { ...estimator(level, reference)(dot(shares, values), unbiased), se: Math.sqrt(printed) };
}

/** Each site's impact from its own people. One whose outcomes happen not to vary has not been measured without error. */
export function rawEstimates(values: Float64Array, noise: SiteNoise | null, level: number): Estimate[] {
  const byDegrees = new Map<number | undefined, ReturnType<typeof estimator>>();
  return Array.from(values, (value, j) => {
    // Rounded down to a tenth, or to a whole number past 20, so that sites share their critical values.
    const degrees = noise
      ? Math.max(0.1, Math.floor(noise.degrees[j] * (noise.degrees[j] < 20 ? 10 : 1) + 1e-6) / (noise.degrees[j] < 20 ? 10 : 1))
      : undefined;
    const estimate = byDegrees.get(degrees) ?? estimator(level, degrees);
    byDegrees.set(degrees, estimate);
    return estimate(value, noise ? noise.variances[j] || noise.typical[j] : Number.NaN);
  });
}
