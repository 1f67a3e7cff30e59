// The conditions in which docs/validation.md finds that an interval falls short.
import type { Predictor } from '../../data/covariates';
import { quoteList, type Warning } from '../../errors';
import { quantile, sum, sumOver } from '../../math/arrays';
import { median } from '../../math/median';
import type { ArmComparison, SiteImpacts } from '../../models/arm-comparison';
import { totalsBy } from '../../models/groups';
import { warnOfRoughRatios } from '../../models/ratio-bias';
import { isTwoValued } from './effect-size';
import type { DesignSettings } from './options';

const FEW_EVENTS_IN_SITE = 5;
const FEW_EVENTS_IN_TRIAL = 15;
const SKEWED = 2;
const SMALL_ARM = 10;
const FEW_RESPONDENTS = 5;

function smallerArm({ trial, treated }: ArmComparison): number {
  return Math.min(sum(treated), treated.length - sum(treated)) / trial.labels.length;
}

export function warnOfRareOutcome(comparison: ArmComparison, { name, values }: Predictor, warnings: Warning[]): void {
  if (!isTwoValued(values)) return;
  const share = sum(values) / values.length;
  const events = Math.min(share, 1 - share) * smallerArm(comparison);
  const sites = comparison.trial.labels.length;
  const doubted =
    events * sites < FEW_EVENTS_IN_TRIAL
      ? "every interval and test is rough, the average's too"
      : "single sites' intervals are rough";
  if (events * sites >= FEW_EVENTS_IN_TRIAL && (sites === 1 || events >= FEW_EVENTS_IN_SITE || Math.min(share, 1 - share) > 0.2))
    return;
  warnings.push({ code: 'RARE_OUTCOME', message: `So few people have the rarer value of "${name}" that ${doubted}.` });
}

export function warnOfSkew(comparison: ArmComparison, { residuals }: SiteImpacts, name: string, warnings: Warning[]): void {
  const [second, third] = [2, 3].map(
    (power) =>
      sumOver(residuals.length, (i) => residuals[i] * residuals[i] * (power === 3 ? residuals[i] : 1)) / residuals.length,
  );
  const skewness = Math.abs(third) / second ** 1.5;
  // Cochran's (1977) rule for a mean asks for 25 times the squared skewness. A difference of two needs fewer.
  if (skewness < SKEWED || smallerArm(comparison) > 5 * skewness ** 2 || warnings.some(({ code }) => code === 'RARE_OUTCOME'))
    return;
  warnings.push({
    code: 'SKEWED_OUTCOME',
    message: `"${name}" is so skewed, for sites of this size, that single sites' intervals are rough. The average and the test of variation stand.`,
  });
}

export function warnOfSmallSites({ trial }: ArmComparison, warnings: Warning[]): void {
  const sizes = trial.labels.flatMap((_, site) => [trial.size(site, 0, true), trial.size(site, 1, true)]);
  const typical = quantile(
    sizes.sort((a, b) => a - b),
    0.5,
  );
  if (typical >= SMALL_ARM) return;
  warnings.push({
    code: 'SMALL_SITES',
    message: `A typical site has ${typical} people in an arm, so its own impact is rough, and only large differences between sites can be detected.`,
  });
}

/** Weights act within an arm of a block or site, so with hardly anyone there they have nobody to choose between. */
export function warnOfWeights({ cells, roughRatios }: ArmComparison, settings: DesignSettings, warnings: Warning[]): void {
  warnOfRoughRatios(roughRatios, warnings);
  const unadjusted = (settings.responseCovariates ?? []).filter((term) => !settings.covariates.includes(term));
  if (unadjusted.length === 0 || median(totalsBy(cells, null)) >= FEW_RESPONDENTS) return;
  warnings.push({
    code: 'WEAK_RESPONSE_WEIGHTS',
    message: `A typical ${settings.blocks ? 'block' : 'site'} has under ${FEW_RESPONDENTS} respondents in an arm, so weights cannot undo who responded, and the impact may be biased. If they precede assignment, list ${quoteList(unadjusted)} in "covariates" too.`,
  });
}
