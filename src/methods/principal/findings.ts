import type { Estimate } from '../../models/estimate';
import type { Account } from '../../report/account';
import {
  COMPLETE_CASES,
  effectSentence,
  estimatesSentence,
  figures,
  quoted,
  signOf,
  TRIAL_ASSUMPTIONS,
} from '../../report/wording';
import { type Contrast, isUnbounded } from './effects';
import { onAllCompliers, recommendedOf } from './leading';
import type { PrincipalEffectsResult } from './principal-effects';
import { effectFormat, principalTables } from './tables';

const OUTLYING = 3;

/** Which effects the data tells apart. */
function contrastSentence(result: PrincipalEffectsResult, contrasts: Contrast[]): string {
  const told = (contrast: Contrast): string => figures(contrast, result.options.level, effectFormat(result));
  const pair = ({ first, second }: Contrast): string => `"${first}" minus "${second}"`;
  const clear = contrasts.filter(({ interval }) => signOf(interval) !== 0);
  if (contrasts.length === 1)
    return `${clear.length > 0 ? 'The two differ' : 'Chance could explain the gap between the two'}: ${pair(contrasts[0])} is ${told(contrasts[0])}.`;
  if (clear.length === 0) return 'Chance could explain the gaps between these, though real ones are not ruled out.';
  return `Of the ${contrasts.length} gaps between these, chance is an unlikely explanation of ${clear.map((each) => `${pair(each)}, ${told(each)}`).join('; ')}.`;
}

function summary(result: PrincipalEffectsResult): Account['summary'] {
  const { outcome, level } = result.options;
  const { effects, contrasts } = recommendedOf(result);
  const format = effectFormat(result);
  const late = onAllCompliers(result);
  const overall = isUnbounded(late)
    ? `The data does not bound the effect of the program on "${outcome}" among compliers, who attend it only if offered it.`
    : effectSentence('Among compliers, who attend only if offered a place, the program', `"${outcome}"`, late, level, format);
  const names = Object.keys(effects);
  if (names.length === 1)
    return [overall, `They would all otherwise attend "${names[0]}", so there are no kinds of complier to compare.`];
  if (Object.values(effects).some(isUnbounded))
    return [overall, 'Take-up is too weak to tell the effects on different kinds of complier apart.'];
  const parts = names.map((name, k): [string, Estimate] => [
    k === 0 ? `the effect on those who would otherwise attend "${name}"` : `that on those from "${name}"`,
    effects[name],
  ]);
  return [overall, estimatesSentence(parts, level, format), contrastSentence(result, contrasts)];
}

export function describePrincipal(result: PrincipalEffectsResult): Account {
  const { outcome, level, population, covariates, interactWith } = result.options;
  const { name, contrasts } = recommendedOf(result);
  const several = contrasts.length > 0;
  const outlying = result.sites.filter(({ residual }) => Math.abs(residual ?? 0) > OUTLYING).map(({ site }) => site);
  const given = covariates.length + interactWith.length > 0 ? 'Given the covariates, the' : 'The';
  const byRatio = Boolean(result.lateRatio) || result.lateAs === 'ratio' || population === 'people';
  return {
    title: `Principal effects on "${outcome}", by what people would otherwise attend`,
    summary: summary(result),
    findings: [
      effectSentence(`Averaged over ${population}, the offer itself`, `"${outcome}"`, result.itt, level, effectFormat(result)),
      several &&
        "The separate effects come from comparing sites, not from randomization. They hold only if a site's mix of compliers is unrelated to its effect on each kind.",
      several &&
        outlying.length > 0 &&
        `The regression fits badly, with a studentized residual beyond ±${OUTLYING}, at ${outlying.length > 1 ? 'sites' : 'site'} ${quoted(outlying)}. Check the data there; it can also happen by chance, above all in small sites.`,
    ],
    tables: principalTables(result),
    methods: [
      byRatio
        ? `The effect on all compliers is the average effect of the offer over its average effect on take-up${result.lateAs ? ", with Fieller's interval" : ''}.`
        : "The effect on all compliers is the mean over sites of the offer's effect over its effect on take-up.",
      several && "Each site's effect on its compliers was regressed on the shares of them drawn from each alternative.",
      several &&
        name === 'corrected' &&
        "The regression was corrected for sampling noise in the shares by Fuller's method of moments, with standard errors from a jackknife over sites.",
    ],
    assumptions: [
      ...TRIAL_ASSUMPTIONS,
      COMPLETE_CASES,
      'The offer moves people only into the program: never out of it, and never from one alternative to another.',
      'The offer has no effect on people whose attendance it does not change.',
      several &&
        `${given} share of a site's compliers drawn from each alternative is uncorrelated with the site's effect on each kind of complier. A pattern in the residuals speaks against this, but none can confirm it.`,
      several && name !== 'corrected' && "Each site's shares are measured well enough for their noise to be ignored.",
    ],
    citations: [
      'Yuan, L.-H., Feller, A. and Miratrix, L. W. (2019). Identifying and estimating principal causal effects in a multi-site trial of Early College High Schools. The Annals of Applied Statistics.',
      ...(several && name === 'corrected' ? ['Fuller, W. A. (1987). Measurement Error Models. Wiley.'] : []),
    ],
  };
}
