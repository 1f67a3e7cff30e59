import { counted } from '../../errors';
import type { Estimate } from '../../models/estimate';
import type { Account } from '../../report/account';
import { formatAmong, formatFixed, formatFor, formatP, type NumberFormat } from '../../report/numbers';
import {
  estimateFields,
  interval,
  intervalHeading,
  label,
  number,
  type ReportTable,
  rangeField,
  siteFields,
  table,
} from '../../report/table';
import {
  assignmentPhrase,
  capitalized,
  effectSentence,
  estimateSentence,
  figures,
  pClause,
  spreadSentence,
} from '../../report/wording';
import type { Impact, ImpactsResult } from './impacts';
import {
  averagedOver,
  designAssumptions,
  designCitations,
  designSentence,
  estimatorSentences,
  SUBGROUP_NOTE,
  subgroupFields,
  subgroupSentences,
} from './terms';

const MODELS = {
  design: 'design-based',
  fixed: 'least squares',
  firc: 'fixed site intercepts, random impacts',
  rirc: 'random site intercepts and impacts',
};

const SITES_IN_TERMINAL = 30;
/** With fewer, an average about a population of sites is too vague to stand alone. */
const FEW_SITES = 10;

/** What version 1.0 stored, with what it lacks left empty. */
function completed(result: ImpactsResult): ImpactsResult & { stored: boolean } {
  const lacking: Partial<Impact> = {
    model: result.options.model,
    inTheseSites: null,
    effectSize: null,
    coxIndex: null,
    randomizationPValue: null,
    subgroups: [],
    subgroupTests: [],
  };
  return { ...lacking, ...result, stored: !('inTheseSites' in result) };
}

export const inSds: NumberFormat = (value) => formatFixed(value, 2);

function termFormat({ average, moderators }: ImpactsResult, { se }: { se: number | null }): NumberFormat {
  return formatAmong(
    [se],
    [average, ...Object.values(moderators)].map((term) => term.se),
  );
}

function tables(result: ImpactsResult, format: NumberFormat): ReportTable[] {
  const { model, average, inTheseSites, effectSize, means, options, subgroupTests } = result;
  const { level } = options;
  const moderators = Object.entries(result.moderators);
  const own = model === 'fixed' ? null : inTheseSites;
  const terms: (Estimate & { term: string; text: string })[] = [
    { term: 'average', text: own ? 'In a population of sites' : 'Average impact', ...average },
    ...moderators.map(([name, value]) => ({ term: `moderator ${name}`, text: `Change per unit of "${name}"`, ...value })),
    ...(own ? [{ term: 'inTheseSites', text: 'In these sites', ...own }] : []),
  ];
  const sites = result.sites.toSorted((a, b) => b.raw.estimate - a.raw.estimate);
  const siteFormat = formatFor(sites.map(({ raw }) => raw.se ?? raw.estimate));
  const question =
    'The first row asks what the program would do on average in sites like these. The last asks what it did in these very sites, and so needs no allowance for which sites were chosen.';
  return [
    table({ name: 'effects', title: 'Impact of assignment', notes: [own !== null && question] }, terms, [
      label(
        'term',
        'Impact',
        (row) => row.term,
        (row) => row.text,
      ),
      ...estimateFields<(typeof terms)[number]>((row) => row, level, {
        of: (row) => (row.term.startsWith('moderator') ? termFormat(result, row) : format),
      }),
    ]),
    table(
      {
        name: 'variation',
        title: `Variation between sites${moderators.length > 0 ? ', beyond what the moderators explain' : ''}`,
        notes: [
          "The plausible range holds 95% of sites' true impacts, if those are normal. The p-value tests whether they differ at all.",
        ],
        place: result.sd === null ? 'data' : 'main',
      },
      [result],
      [
        number('variance', null, (row) => row.variance),
        number('sd', 'SD of impacts', (row) => row.sd, format),
        interval('sd', intervalHeading(level), (row) => row.sdInterval, format),
        rangeField(format),
        number('q', null, (row) => row.q),
        number('variancePValue', 'p-value', (row) => row.variancePValue, formatP),
        number('controlResidualVariance', null, (row) => row.residualVariances?.control ?? null),
        number('treatedResidualVariance', null, (row) => row.residualVariances?.treated ?? null),
      ],
    ),
    table(
      {
        name: 'means',
        title: "Each arm's mean, and the effect size",
        notes: ["The treated mean is the controls' plus the impact. The effect size is Hedges' g."],
      },
      means ? [result] : [],
      [
        number('control', 'Control mean', () => means.control, format),
        number('treated', 'Treated mean', () => means.treated, format),
        ...estimateFields<ImpactsResult>(() => effectSize, level, inSds, {
          prefix: 'effectSize',
          heading: 'Effect size',
          show: ['estimate', 'interval'],
        }),
        number('coxIndex', result.coxIndex === null ? null : 'Cox index', (row) => row.coxIndex, inSds),
        number('randomizationPValue', null, (row) => row.randomizationPValue),
      ],
    ),
    table(
      { name: 'subgroups', title: 'Impact in each subgroup', notes: [SUBGROUP_NOTE] },
      result.subgroups,
      subgroupFields(level, format, (row) => subgroupTests.find(({ variable }) => variable === row.variable)?.pValue ?? null),
    ),
    table(
      {
        name: 'sites',
        title: 'Impact at each site',
        place: sites.length === 1 ? 'data' : sites.length > SITES_IN_TERMINAL ? 'appendix' : 'main',
        notes: [
          "A raw impact uses the site's own people. A shrunken one leans on the other sites as far as the raw one is noisy.",
        ],
      },
      sites,
      [
        ...siteFields(),
        ...(['raw', 'shrunken'] as const).flatMap((kind) =>
          estimateFields<(typeof sites)[number]>((row) => row[kind], level, siteFormat, {
            prefix: kind,
            heading: kind === 'raw' ? 'Raw impact' : 'Shrunken impact',
            show: sites.some((site) => site[kind]?.interval) ? ['estimate', 'interval'] : kind === 'raw' ? ['estimate'] : [],
          }),
        ),
      ],
    ),
  ];
}

export const VARIATION_METHOD =
  "Variation between sites is tested by comparing the sites' impacts, weighted by their sizes, with their sampling variances, and the interval for its SD inverts that test.";

export function describeImpacts(given: ImpactsResult): Account {
  const result = completed(given);
  const { model, options, average, inTheseSites, effectSize, sample, randomizationPValue } = result;
  const { outcome, level } = options;
  const moderators = Object.entries(result.moderators);
  const format = termFormat(result, average);
  const cause = `Averaged over ${averagedOver(model, options, sample.sites)}, ${assignmentPhrase(result)}`;
  const own =
    model !== 'fixed' &&
    inTheseSites !== null &&
    `In these ${counted(sample.sites, 'site')} themselves, the impact is ${figures(inTheseSites, level, format)}.`;
  const few = sample.sites < FEW_SITES;
  return {
    title: `Impacts on "${outcome}" (${MODELS[model]})`,
    summary: [
      effectSentence(capitalized(cause), `"${outcome}"`, average, level, format),
      few && own,
      sample.sites > 1 &&
        spreadSentence(moderators.length > 0 ? 'the impact that the moderators leave' : 'the impact', result, level, 0, format),
    ],
    findings: [
      !few && own,
      few && own && 'So few sites say little about others, so the figure for these sites is the more useful one.',
      effectSize !== null &&
        `The controls' mean is ${format(result.means.control)}, and the impact is ${inSds(effectSize.estimate)} of the outcome's SD.`,
      randomizationPValue !== null &&
        `Reshuffling the assignment ${counted(options.permutations, 'time')} tests that it changed nobody's outcome, and gives ${pClause(randomizationPValue)}.`,
      ...moderators.map(([name, value]) =>
        estimateSentence(
          `The difference in impact between sites one unit apart in "${name}"`,
          value,
          level,
          termFormat(result, value),
        ),
      ),
      ...subgroupSentences('the impact', result.subgroupTests, level),
      result.stored &&
        "This result was stored by version 1.0, whose test of variation rejects too often and whose sites' intervals are too short. Run the analysis again.",
    ],
    tables: tables(result, format),
    methods: [
      designSentence(options, sample),
      ...estimatorSentences(model, options),
      result.sd !== null && !result.stored && VARIATION_METHOD,
    ],
    assumptions: [
      ...designAssumptions(model, options, sample),
      'The impact is that of being assigned to the program, whether or not a person took part.',
      result.sd !== null && "The plausible range and the shrunken impacts suppose that sites' true impacts are roughly normal.",
      result.logLik !== null &&
        "A site's impact is unrelated to its size, and outcomes in an arm are equally spread in every site.",
      model === 'rirc' && "The share of people treated is unrelated to a site's outcome level.",
      moderators.length > 0 &&
        'Site features were not randomized, so a moderator shows an association with the impact and not its cause.',
    ],
    citations: designCitations(model, options),
  };
}
