import { counted } from '../../errors';
import type { Account, Section } from '../../report/account';
import { formatInterval, formatLevel, formatPercent } from '../../report/numbers';
import {
  assignmentPhrase,
  capitalized,
  effectSentence,
  estimatesSentence,
  figures,
  joined,
  pClause,
  quoted,
  signOf,
  unclearSentence,
} from '../../report/wording';
import { CHIEF, type Leading, leading, type NamedEffect } from './leading';
import type { MediationResult } from './mediation';
import { mediationTables, twoPlaces } from './tables';
import { effectPhrase, MEDIATION_CITATIONS, mediatorsOf, weightingAssumptions } from './terms';

type Options = MediationResult['options'];

const found = (p: number | null, level: number): boolean => p !== null && p <= 1 - level + 1e-12;

function summary(result: MediationResult, { named, augmented, format }: Leading): Account['summary'] {
  const { options } = result;
  const { level } = options;
  const { total, direct, indirect } = named;
  const where = options.population === 'people' ? 'For the average person' : 'At the average site';
  const [varying, other] = [true, false].map((wanted) =>
    [direct, indirect].filter(({ variancePValue }) => found(variancePValue, level) === wanted).map(({ name }) => name),
  );
  return [
    effectSentence(`${where}, ${assignmentPhrase(result)}`, `"${options.outcome}"`, total, level, format),
    `The indirect effect, through ${quoted(mediatorsOf(options))}, is estimated at ${figures(indirect, level, format)}, and the direct effect, by all other routes, at ${figures(direct, level, format)}.`,
    augmented !== null &&
      (varying.length === 0
        ? 'Chance could explain the differences between sites in both.'
        : other.length === 0
          ? 'Both differ between sites by more than chance would explain.'
          : `The ${varying[0]} effect differs between sites by more than chance would explain; for the ${other[0]} effect that is not clear.`),
  ];
}

function onMediatorSentence(result: MediationResult, { named: { onMediator }, formatOf }: Leading): string | false {
  if (!onMediator) return false;
  const { options } = result;
  const name = quoted(mediatorsOf(options));
  const [kind = 'binary'] = [options.mediatorKind].flat();
  const what = {
    binary: `the proportion with ${name}`,
    categories: `the proportion beyond the first category of ${name}`,
    continuous: name,
  };
  return effectSentence('Assignment', what[kind], onMediator, options.level, formatOf(onMediator));
}

/** A share means something only when the total is clear of zero and its parts do not offset each other. */
function shareSentence({ named: { direct, indirect }, augmented }: Leading, level: number): string | false {
  if (signOf(direct.interval) * signOf(indirect.interval) < 0)
    return 'The direct and indirect effects work in opposite directions, and offset each other in the total.';
  if (!augmented) return false;
  const { estimate, interval } = augmented.shareMediated;
  if (!interval || interval.includes(null))
    return 'Since the total effect could be zero, the share of it that is indirect could be anything.';
  return `The indirect effect is about ${formatPercent(estimate)} of the total (${formatLevel(level)} interval ${formatInterval(interval, formatPercent)}).`;
}

function differenceSentence({ augmented, format }: Leading, level: number): string | false {
  if (!augmented?.directLessIndirect.interval) return false;
  const told = `direct less indirect is ${figures(augmented.directLessIndirect, level, format)}`;
  const sign = signOf(augmented.directLessIndirect.interval);
  return sign === 0
    ? `The data does not say which part is the higher: ${told}.`
    : `The ${sign > 0 ? 'direct' : 'indirect'} part is the higher: ${told}.`;
}

function partsSentences(options: Options, { named, format }: Leading): (string | false)[] {
  const [first, second] = mediatorsOf(options).map((name) => `"${name}"`);
  const parts: [string, NamedEffect][] = named.throughFirst
    ? [
        [`the part through ${first}, with what it passes on through ${second},`, named.throughFirst],
        [`the part through ${second} alone`, named.throughSecondAlone],
      ]
    : named.firstGivenControl
      ? [
          [`the part through ${first}, with ${second} as under control,`, named.firstGivenControl],
          [`the remaining part, through ${second},`, named.secondGivenTreated],
        ]
      : [];
  const interaction = named.interaction ?? named.mediatorInteraction;
  const meaning = named.interaction
    ? `The change in ${first} does not have the same effect with the program as without it`
    : `The effect through ${first} depends on ${second}`;
  return [
    parts.length > 0 && estimatesSentence(parts, options.level, format),
    signOf(interaction?.interval ?? null) !== 0 &&
      `${meaning}: the interaction is ${figures(interaction, options.level, format)}.`,
  ];
}

function correlationSentence(
  { augmented }: Leading,
  first: string,
  second: string,
  subject: string,
  level: number,
): string | false {
  const pair = augmented?.covariation.find((row) => row.first === first && row.second === second);
  if (!pair?.interval) return false;
  if (pair.interval[0] === -1 && pair.interval[1] === 1) return `The data says nothing of the correlation ${subject}.`;
  return `The correlation ${subject} is estimated at ${twoPlaces(pair.correlation)} (${formatLevel(level)} interval ${formatInterval(pair.interval, twoPlaces)}).`;
}

/** The range over sites is given only where the test supports a spread. */
function spreadSentences({ named: { indirect, direct }, format }: Leading, level: number): (string | false)[] {
  const spread = ({ name, sd, sdInterval, variancePValue: p }: NamedEffect): string => {
    const doubt =
      sdInterval && p !== null
        ? `${formatLevel(level)} interval ${formatInterval(sdInterval, format)}; ${pClause(p)}`
        : 'not tested';
    return `${format(sd)} for the ${name} effect (${doubt})`;
  };
  const ranges = [indirect, direct]
    .filter(({ sd, variancePValue }) => sd && found(variancePValue, level))
    .map(({ name, range }) => `${name === 'direct' ? 'a' : 'an'} ${name} effect from ${formatInterval(range, format)}`);
  const unclear = [indirect, direct].filter(({ variancePValue }) => !found(variancePValue, level)).map(({ name }) => name);
  const conflicting = [indirect, direct].filter(({ sd, variancePValue }) => sd === 0 && found(variancePValue, level));
  return [
    `The SD between sites is estimated at ${spread(indirect)} and ${spread(direct)}.`,
    ranges.length > 0 && `About 95% of sites would have ${joined(ranges)}.`,
    unclear.length > 0 &&
      `Real differences in the ${joined(unclear)} ${unclear.length > 1 ? 'effects' : 'effect'} are neither shown nor ruled out.`,
    conflicting.length > 0 &&
      'The test leans on the larger sites and the SD does not, which is how one can find differences where the other is 0.',
  ];
}

function variationText(lead: Leading, level: number): Section['text'] {
  const { named, format } = lead;
  if (!lead.augmented)
    return [
      `By weighting alone, the SD between sites is estimated at ${format(named.indirect.sd)} for the indirect effect and ${format(named.direct.sd)} for the direct effect.`,
    ];
  return [
    ...spreadSentences(lead, level),
    correlationSentence(lead, 'direct', 'indirect', "between a site's direct and indirect effects", level),
    correlationSentence(lead, 'controlMean', 'total', "between a site's total effect and its controls' mean outcome", level),
  ];
}

function subgroupText(options: Options, { subgroupTests }: Leading): Section['text'] {
  const tests = subgroupTests.filter(({ effect, pValue }) => CHIEF.includes(effect) && pValue !== null);
  const sentences = [...new Set(tests.map(({ variable }) => variable))].map((variable) => {
    const own = tests.filter((test) => test.variable === variable);
    const clear = own.filter(({ pValue }) => found(pValue, options.level));
    const named = (some: typeof own): string =>
      joined(some.map(({ effect, pValue }) => `${effectPhrase(effect, options)} (${pClause(Number(pValue))})`));
    return clear.length === 0
      ? `Chance could explain the differences by "${variable}" in ${named(own)}.`
      : `${capitalized(named(clear))} ${clear.length > 1 ? 'differ' : 'differs'} by "${variable}" more than chance would explain.`;
  });
  const any = tests.some(({ pValue }) => found(pValue, options.level));
  return [...sentences, any && `That is from ${counted(tests.length, 'test')}, with no allowance for their number.`];
}

function methods({ options }: MediationResult, { augmented }: Leading): Account['methods'] {
  const kinds = new Set([options.mediatorKind ?? 'binary'].flat());
  const family = !kinds.has('continuous') ? 'logistic' : kinds.size === 1 ? 'linear' : 'logistic and linear';
  const nonresponse = options.response !== null || options.responseCovariates !== null;
  return [
    `In each arm, ${family} models with a random intercept for each site predicted ${quoted(mediatorsOf(options))} from the covariates, and gave ratio-of-mediator-probability weights (Qin and Hong 2017).`,
    options.weights !== null && `Design weights were taken from "${options.weights}".`,
    nonresponse && 'Respondents were weighted by the inverse of their estimated chance of responding (Qin and colleagues 2019).',
    augmented
      ? "The weighting estimator was augmented by a regression: a site's indirect effect is its own effect on the mediator's part in the fitted outcome, corrected by the weighted mean of the residuals. Each site has its own slopes on the mediator and on leading combinations of the covariates, and splines and interactions are common to all sites as far as the sample allows."
      : "A site's effects are differences of weighted means.",
    `Averages count each ${options.population === 'people' ? 'person' : 'site'} equally${augmented ? ", and have t intervals from the spread of the sites' estimates" : ''}.`,
    augmented !== null &&
      "The variance between sites is that of their estimates less the sampling variance, which for a product is Goodman's (1960). The interval for the share that is indirect is Fieller's (1954).",
  ];
}

const AUGMENTED_CITATIONS = [
  'Goodman, L. A. (1960). On the exact variance of products. Journal of the American Statistical Association, 55(292), 708-713.',
  'Fieller, E. C. (1954). Some problems in interval estimation. Journal of the Royal Statistical Society, Series B, 16(2), 175-185.',
];

export function describeMediation(result: MediationResult): Account {
  const { options } = result;
  const { outcome, level } = options;
  const lead = leading(result);
  const { named, augmented } = lead;
  return {
    title: `Mediation of the effect on "${outcome}" through ${quoted(mediatorsOf(options))}`,
    summary: summary(result, lead),
    findings: [
      !augmented &&
        'This result was stored by version 1.0, which had only the weighting estimator. Its SDs between sites and their tests are unsafe: they often find variation that is not there. Run the analysis again for ones that can be trusted.',
      shareSentence(lead, level),
      unclearSentence(['indirect', 'direct'].map((name) => [effectPhrase(name, options), named[name]])),
      'The split into direct and indirect supposes that the covariates hold everything that affects both mediator and outcome. The balance and sensitivity analyses probe that.',
    ],
    sections: [
      {
        heading: 'The effect and its parts',
        text: [onMediatorSentence(result, lead), ...partsSentences(options, lead), differenceSentence(lead, level)],
        tables: ['effects'],
      },
      {
        heading: 'How sites differ',
        text: variationText(lead, level),
        tables: ['variation'],
        figures: ['sites-indirect', 'sites-direct'],
      },
      lead.subgroups.length > 0 && {
        heading: 'Subgroups',
        text: subgroupText(options, lead),
        tables: ['subgroups'],
        figures: ['subgroups'],
      },
    ],
    tables: mediationTables(result, lead),
    methods: methods(result, lead),
    assumptions: weightingAssumptions(options, augmented !== null),
    citations: [...MEDIATION_CITATIONS, ...(augmented ? AUGMENTED_CITATIONS : [])],
  };
}
