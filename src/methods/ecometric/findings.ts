import type { Account } from '../../report/account';
import { formatFixed, formatNumber, formatPercent } from '../../report/numbers';
import { COMPLETE_CASES, estimatesSentence, figures, quoted, signOf, TRIAL_ASSUMPTIONS } from '../../report/wording';
import { hasSeveral } from './leading';
import { ecometricTables, firstMediator, isUnbounded, METHODS, type Result, slopeFormat } from './tables';

function slopeSentence(result: Result, features: string): string {
  const { outcome, level } = result.options;
  const slope = result.estimates[result.recommended];
  const format = slopeFormat(result);
  if (isUnbounded(slope))
    return `The data cannot say how the impact on "${outcome}" goes with ${features}: the sites differ too little in what is reported, so any slope fits.`;
  if (hasSeveral(result)) {
    const each = estimatesSentence(
      result.mediators.map(({ mediator, latent }, k) => [
        k === 0 ? `the slope for "${mediator}"` : `that for "${mediator}"`,
        latent,
      ]),
      level,
      format,
    );
    return `A slope is the change in a site's impact on "${outcome}" per unit of one feature, with the others held fixed. ${each}`;
  }
  const told = `the impact changes by ${figures(slope, level, format)} per unit`;
  const sign = signOf(slope.interval);
  return sign === 0
    ? `It is unclear whether sites that rate higher on ${features} have higher or lower impacts on "${outcome}": by the best estimate, ${told}.`
    : `Sites that rate higher on ${features} have ${sign > 0 ? 'higher' : 'lower'} impacts on "${outcome}": ${told}.`;
}

export function describeEcometric(result: Result): Account {
  const { outcome } = result.options;
  const { estimates, recommended, icc, reliability, latent } = result;
  const several = hasSeveral(result);
  const features = quoted(several ? result.mediators.map(({ mediator }) => mediator) : [firstMediator(result)]);
  const format = slopeFormat(result);
  const variance = latent?.variance ?? result.variance;
  const adjusted = latent?.controlAdjusted ?? true;
  return {
    title: `Ecometric mediation of the impact on "${outcome}" by ${features}`,
    summary: [
      slopeSentence(result, features),
      !isUnbounded(estimates[recommended]) &&
        `Sites were not assigned their ${several ? 'features' : 'level of it'}, so ${several ? 'a slope' : 'this'} is an effect only if nothing else that goes with the feature changes the impact.`,
      !adjusted && "The controls' outcomes differ too little between sites to reveal such things, so they were not used.",
    ],
    findings: [
      !several &&
        `Ignoring the noise in the reports would give a slope of ${format(estimates.controlAdjusted.estimate)}, and ignoring the control group's outcomes too would give ${format(estimates.naive.estimate)}.`,
      !several &&
        `Differences between sites make up ${formatPercent(icc)} of the variance in the reports, so an average site's mean report has a reliability of ${formatFixed(reliability, 2)}.`,
      variance === 0
        ? 'No variation in the true impacts is left over, by the estimate. That does not show that everything is explained.'
        : `The true impacts vary around the fitted line with an SD of about ${formatNumber(Math.sqrt(variance))}.`,
    ],
    tables: ecometricTables(result),
    methods: latent
      ? [
          `Each site's ${adjusted ? 'control mean, ' : ''}mean ${several ? 'reports' : 'report'} and impact were modelled as true values plus sampling error, in a multivariate meta-regression fitted by restricted maximum likelihood.`,
          `A slope is the coefficient of a true feature in the regression of the true impact on the true ${several ? 'features' : 'feature'}${adjusted ? ', the true control mean' : ''} and any site covariates.`,
          'Its interval and p-value come from the profile likelihood, adjusted for the number of sites and for unequal variances.',
        ]
      : [
          `The sites' impacts were regressed on their mean reports and shrunken control means, and the slope was corrected for noise in the reports by Judkins and Durham's ${METHODS[recommended]}.`,
        ],
    assumptions: [
      ...TRIAL_ASSUMPTIONS,
      COMPLETE_CASES,
      `Whatever affects both a feature and the impact is captured by the site covariates${adjusted ? " and the control group's outcomes" : ''}. The data cannot test this.`,
      `Each report is the site's true value plus noise, ${latent ? 'which may follow' : 'unrelated to'} that person's own outcome, and those who report are typical of the site.`,
      'The impact changes linearly with a feature.',
    ],
    citations: [
      'Judkins, D. R. and Durham, G. (2021). Using ecometric data to explore sources of cross-site impact variance in multi-site trials.',
    ],
  };
}
