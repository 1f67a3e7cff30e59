import { counted } from '../../errors';
import type { Account, Section } from '../../report/account';
import { formatCount, formatPercent } from '../../report/numbers';
import { assignmentPhrase, capitalized, effectSentence, figures, joined, listOf, pClause, quoted } from '../../report/wording';
import { COMPLIER_ASSUMPTIONS, COMPLIER_CITATION, COMPLIER_METHOD } from '../compliers/findings';
import { inSds, VARIATION_METHOD } from '../impacts/findings';
import { averagedOver, designAssumptions, designCitations, designSentence, estimatorSentences } from '../impacts/terms';
import { type Loss, levelsOf } from './attrition';
import type { Comparison } from './comparisons';
import type { EvaluatedImpact, EvaluationResult } from './evaluation';
import { nameOf } from './figures';
import { hasOpposedGaps } from './opposed-gaps';
import { baselineSamples, evaluationTables, formatOf, hasSeveralArms, usesCoxIndex } from './tables';

const MOST_IN_WORDS = 3;

const CITATIONS = {
  holm: 'Holm, S. (1979). A simple sequentially rejective multiple test procedure. Scandinavian Journal of Statistics, 6(2), 65-70.',
  imbens:
    'Imbens, G. W. and Manski, C. F. (2004). Confidence intervals for partially identified parameters. Econometrica, 72(6), 1845-1857.',
  lee: 'Lee, D. S. (2009). Training, wages, and sample selection: estimating sharp bounds on treatment effects. Review of Economic Studies, 76(3), 1071-1102.',
  clearinghouse: 'What Works Clearinghouse (2020). Standards Handbook, version 4.1. Institute of Education Sciences.',
};

function holdsUp({ options }: EvaluationResult, pValue: number | null): boolean {
  return pValue !== null && pValue <= 1 - options.level;
}

function names(result: EvaluationResult, some: Comparison[]): string {
  const arms = [...new Set(some.map(({ arm }) => arm))];
  const whole = (arm: string): boolean =>
    hasSeveralArms(result) &&
    result.options.outcomes.length > 1 &&
    some.filter((each) => each.arm === arm).length === result.options.outcomes.length;
  const named = arms.flatMap((arm) =>
    whole(arm)
      ? `every outcome in the arm "${arm}"`
      : some.filter((each) => each.arm === arm).map((each) => nameOf(result, each)),
  );
  return listOf(named, 6);
}

function cause({ control }: EvaluationResult, { arm }: Comparison): string {
  return capitalized(assignmentPhrase({ arms: { control, treated: arm } }));
}

function summary(result: EvaluationResult): (string | false)[] {
  const { impacts, options, attrition } = result;
  const told = (each: EvaluatedImpact): string => figures(each.average, options.level, formatOf(result, each));
  const lost = attrition.filter(({ cautious }) => cautious === 'high');
  const opposed = attrition.filter((row) => hasOpposedGaps(row) && !lost.includes(row));
  const withCare = (some: Comparison[]): string => `so treat ${some.length > 1 ? 'those impacts' : 'that impact'} with care.`;
  const cautions = [
    lost.length > 0 && `Attrition is high for ${names(result, lost)}, ${withCare(lost)}`,
    opposed.length > 0 && `Within sites the arms lost people unevenly for ${names(result, opposed)}, ${withCare(opposed)}`,
  ];
  if (impacts.length === 1) {
    const [only] = impacts;
    const size =
      only.effectSize !== null &&
      `That is ${inSds(only.effectSize.estimate)} of the outcome's SD, from a mean of ${formatOf(result, only)(only.means.control)} among controls.`;
    return [
      effectSentence(cause(result, only), `"${only.outcome}"`, only.average, options.level, formatOf(result, only)),
      size,
      ...cautions,
    ];
  }
  const clear = impacts.filter(({ holm }) => holdsUp(result, holm));
  const change = (each: EvaluatedImpact): string => {
    const verb = each.average.estimate > 0 ? 'raised' : 'lowered';
    return clear.length > MOST_IN_WORDS
      ? `${verb} "${each.outcome}"`
      : `${verb} "${each.outcome}"${verb === 'raised' ? ' by' : ', a change of'} ${told(each)}`;
  };
  const byArm = [...new Set(clear.map(({ arm }) => arm))].map((arm) => clear.filter((each) => each.arm === arm));
  const unclear = impacts.filter((each) => !clear.includes(each));
  return [
    ...byArm.map((own) => `${cause(result, own[0])} ${joined(own.map(change))}.`),
    unclear.length === 0
      ? `Each of these holds up once the ${impacts.length} tests are allowed for.`
      : `With ${impacts.length} tests allowed for, ${clear.length > 0 ? `the ${unclear.length > 1 ? 'impacts' : 'impact'} on ${names(result, unclear)} could be chance` : 'every impact could be chance'}, which does not show that there is none.`,
    ...cautions,
  ];
}

/** How one kind of loss stands against the two boundaries, as the end of a sentence. */
function verdict(
  result: EvaluationResult,
  lossOf: (row: EvaluationResult['attrition'][number]) => Loss | null | undefined,
): string {
  const [cautious, optimistic] = (['cautious', 'optimistic'] as const).map((boundary) =>
    result.attrition.filter((row) => {
      const loss = lossOf(row);
      return loss && levelsOf(loss)[boundary] === 'high';
    }),
  );
  return cautious.length === 0
    ? "low by both of the What Works Clearinghouse's boundaries."
    : `high by the What Works Clearinghouse's cautious boundary for ${names(result, cautious)}${optimistic.length > 0 ? `, and by its optimistic one too for ${names(result, optimistic)}` : ', but low by its optimistic one'}.`;
}

/** Where clusters were assigned, a count of people alone must not be called low. */
function levelSentences(result: EvaluationResult): (string | false)[] {
  const { attrition } = result;
  if (!attrition.some(({ clusters }) => clusters?.whole)) return [`That is ${verdict(result, (row) => row)}`];
  const size = (loss?: Loss | null): number => (loss ? loss.overall + loss.differential : 0);
  const [worst] = attrition.toSorted((a, b) => size(b.clusters?.whole) - size(a.clusters?.whole));
  const { clusters } = worst;
  const lost = (arm: 'treated' | 'control'): string =>
    `${formatCount(clusters?.missing[arm] ?? 0)} of ${formatCount(clusters?.randomized[arm] ?? 0)} ${arm}`;
  return [
    attrition.some((row) => levelsOf(row).cautious === 'high') && `That is ${verdict(result, (row) => row)}`,
    attrition.every((row) => !row.clusters?.whole?.overall)
      ? 'No cluster was lost whole.'
      : `Nobody has ${nameOf(result, worst)} in ${lost('treated')} clusters and ${lost('control')} clusters. The loss of whole clusters is ${verdict(result, (row) => row.clusters?.whole)}`,
    `The loss of people within the clusters that remain is ${verdict(result, (row) => row.clusters?.within)}`,
  ];
}

function attritionSection(result: EvaluationResult): Section {
  const { attrition } = result;
  const shares = attrition.map((row) => row.overall);
  const [least, most] = [Math.min(...shares), Math.max(...shares)].map((share) => formatPercent(share, 1));
  const overall =
    least === most
      ? `${most} lack the outcome`
      : `${shares.includes(0) ? 'up' : least} to ${most} have no value, depending on the outcome`;
  const gap = formatPercent(Math.max(...attrition.map((row) => row.differential)), 1).replace('%', '');
  const opposed = attrition.filter(hasOpposedGaps);
  const none = attrition.every((row) => row.overall === 0);
  return {
    heading: 'Who was lost',
    text: none
      ? ['Everyone in the data has every outcome. Anyone who was randomized but is not in the data cannot be counted here.']
      : [
          `Of those randomized, ${overall}. The arms differ in that by ${attrition.length > 1 ? 'at most ' : ''}${gap} points.`,
          ...levelSentences(result),
          opposed.length > 0 &&
            `But for ${names(result, opposed)} the pooled gap hides larger ones: the treated lost more in some sites and the controls in others, beyond what chance would explain. Neither the boundaries nor Lee's bounds allow for that.`,
          'Anyone who was randomized but is not in the data cannot be counted here.',
        ],
    figures: ['flow'],
    tables: ['attrition', 'cluster-attrition'],
  };
}

function baselineSection(result: EvaluationResult): Section {
  const { baseline } = result;
  const beyond = (mark: number): string[] => [
    ...new Set(baseline.filter((row) => row.beyond === mark).map(({ covariate }) => covariate)),
  ];
  const large = beyond(0.25);
  const moderate = beyond(0.05).filter((name) => !large.includes(name));
  const [widest] = baseline.toSorted((a, b) => Math.abs(b.effectSize ?? 0) - Math.abs(a.effectSize ?? 0));
  return {
    heading: 'Whether the arms were alike',
    text: [
      baseline.length === 0 && 'No baseline characteristic was named, so the arms were not compared.',
      baseline.length > 0 &&
        large.length + moderate.length === 0 &&
        'Among the people analysed, every gap between the arms is within 0.05 SD.',
      large.length > 0 &&
        `The arms differ by more than 0.25 SD in ${quoted(large)}, which is too much for adjustment to be trusted.`,
      moderate.length > 0 &&
        `In at least one analysed sample, the arms differ by 0.05 to 0.25 SD in ${quoted(moderate)}. Chance alone gives such gaps unless the trial is large.`,
      large.length + moderate.length > 0 &&
        `The widest gap is ${inSds(Math.abs(widest.effectSize ?? 0))} SD, in "${widest.covariate}"${result.impacts.length > 1 ? ` among those analysed for ${nameOf(result, widest)}` : ''}.`,
    ],
    tables: baselineSamples(result).map((_, k) => `baseline-${k + 1}`),
    figures: ['baseline'],
  };
}

function subgroupSection(result: EvaluationResult): Section | false {
  const tests = result.impacts.flatMap((each) =>
    each.subgroupTests.filter(({ pValue }) => pValue !== null).map((test) => ({ ...test, each })),
  );
  const clear = tests.filter(({ holm }) => holdsUp(result, holm));
  const allowing = tests.length > 1 ? `Once the ${tests.length} tests are allowed for, the` : 'The';
  const found = listOf(
    clear.map(({ each, variable, holm }) => `${nameOf(result, each)} by "${variable}" (${pClause(holm ?? 1)})`),
  );
  const sentence =
    clear.length > 0
      ? `${allowing} impact differs by more than chance would explain for ${found}.`
      : `${allowing} differences between subgroups could be chance, though real ones are not ruled out.`;
  return (
    result.options.subgroups.length > 0 && {
      heading: 'Subgroups',
      text: [tests.length > 0 && sentence],
      tables: ['subgroups'],
      figures: ['subgroups'],
    }
  );
}

function variationSection(result: EvaluationResult): Section | false {
  const { impacts, sample } = result;
  const tested = impacts.filter(({ sd }) => sd !== null);
  const clear = tested.filter(({ varianceHolm }) => holdsUp(result, varianceHolm));
  const allowing = tested.length > 1 ? `, once the ${tested.length} tests are allowed for` : '';
  const sentence =
    clear.length > 0
      ? `Sites differ by more than chance would explain in their impact on ${names(result, clear)}${allowing}.`
      : `Chance could explain the differences between sites${allowing}, though real ones are not ruled out.`;
  return (
    sample.sites > 1 && {
      heading: 'Variation between sites',
      text: [tested.length > 0 ? sentence : 'In this design, true variation between sites cannot be told from sampling error.'],
      tables: ['variation'],
      figures: impacts.map((_, k) => `sites-${k + 1}`),
    }
  );
}

export function describeEvaluation(result: EvaluationResult): Account {
  const { impacts, compliers, options, sample, imputations } = result;
  const [{ model }] = impacts;
  const several = impacts.length > 1;
  const bounded = result.attrition.some(({ leeInterval, overall }) => leeInterval && overall > 0);
  const varies = impacts.some(({ sd }) => sd !== null);
  return {
    title: `Evaluation of the impact on ${quoted(options.outcomes, 4)}`,
    summary: summary(result),
    findings: [],
    sections: [
      attritionSection(result),
      baselineSection(result),
      {
        heading: 'Impacts',
        text: [
          `Each impact is that of being assigned${hasSeveralArms(result) ? ` to the arm rather than to "${result.control}"` : ''}, whether or not a person took part, averaged over ${averagedOver(model, options, sample.sites)}.`,
        ],
        tables: ['impacts'],
      },
      subgroupSection(result),
      compliers.length > 0 && {
        heading: 'Those who took part',
        text: [
          `These are the effects ${compliers[0].dose ? `of each unit of "${options.takeUp}" that assignment added` : 'on people who took part only because they were assigned to'}. They suppose that assignment acts in no other way, and are not adjusted for their number.`,
        ],
        tables: ['compliers'],
      },
      variationSection(result),
    ],
    tables: evaluationTables(result),
    methods: [
      designSentence(options, sample),
      `The arm is in "${options.treatment}".`,
      `${hasSeveralArms(result) ? `Each arm is compared with "${result.control}", on` : 'Each outcome is analysed on'} the people who have that outcome${options.site === null ? '' : `, in sites with at least ${counted(options.minPerArm, 'of them', 'of them')} in each arm`}.`,
      ...estimatorSentences(model, options),
      Boolean(imputations) &&
        `Estimates from ${formatCount(imputations ?? 0)} imputed copies are pooled by Rubin's rules, with Barnard and Rubin's (1999) degrees of freedom.`,
      `Effect sizes are Hedges' g, on the unadjusted SD pooled over arms. Tests are two-sided${several ? ", and adjusted by Holm's (1979) method" : ''}.`,
      options.permutations > 0 &&
        `Randomization p-values come from ${counted(options.permutations, 'reshuffle')} of the assignment.`,
      options.subgroups.length > 0 &&
        `Subgroups by ${quoted(options.subgroups, 100)} are analysed in the same way, and compared by a joint test that allows for what they share.`,
      compliers.length > 0 && COMPLIER_METHOD,
      varies && VARIATION_METHOD,
      "Attrition is set against the boundaries of the What Works Clearinghouse (2020), and its possible effect is bounded by Lee's (2009) trimming.",
      bounded && "The bounds weight sites as the impact does, and their interval is Imbens and Manski's (2004).",
      usesCoxIndex(result) && 'Baseline gaps in characteristics with two values are Cox indices: the log odds ratio over 1.65.',
    ],
    assumptions: [
      ...designAssumptions(model, options, sample),
      result.attrition.some(({ overall }) => overall > 0) &&
        "Lee's bounds suppose that assignment moves everyone's response in the same direction, if at all.",
      ...(compliers.length > 0 ? COMPLIER_ASSUMPTIONS : []),
    ],
    citations: [
      ...designCitations(model, options),
      ...(several ? [CITATIONS.holm] : []),
      ...(bounded ? [CITATIONS.imbens] : []),
      CITATIONS.lee,
      ...(compliers.length > 0 ? [COMPLIER_CITATION] : []),
      CITATIONS.clearinghouse,
    ].sort(),
  };
}
