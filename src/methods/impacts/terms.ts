// What impacts, complier effects and the evaluation all say about a design, and about subgroups.
import type { TrialSample } from '../../data/trial';
import { counted } from '../../errors';
import type { OpenEstimate } from '../../models/estimate';
import { formatP } from '../../report/numbers';
import { COLOUR, type Figure } from '../../report/plots/figure';
import { namedRows, type Row } from '../../report/plots/intervals';
import { count, estimateFields, type Field, type Format, intervalHeading, label, number } from '../../report/table';
import { COMPLETE_CASES, pClause, quoted } from '../../report/wording';
import type { DesignSettings, Model } from './options';
import type { SubgroupRow, SubgroupTest } from './subgroups';

/** Results stored by version 1.0 have few of the options. */
export type Design = Partial<DesignSettings> & { level: number };
export type AnySubgroup = SubgroupRow<OpenEstimate<number | null>>;

function weighsResponse({ response, responseCovariates }: Design): boolean {
  return Boolean(response || responseCovariates);
}

/** Whom the average describes, to follow "averaged over". */
export function averagedOver(model: Model, { site, population }: Design, sites: number): string {
  if (site === null) return 'everyone in the trial';
  if (model === 'fixed')
    return sites === 1 ? 'this site' : `these ${counted(sites, 'site')}, each weighted by the precision of its impact`;
  return model === 'design' && population === 'people'
    ? 'the people of a population of sites like these'
    : 'a population of sites like these';
}

export function designSentence({ site, cluster, blocks }: Design, { ungrouped }: TrialSample): string {
  const strata = [blocks && `block ("${blocks}")`, site && `site ("${site}")`].filter(Boolean).join(' of each ');
  const within = strata ? ` within each ${strata}` : '';
  if (ungrouped) return `People were assigned at random${within}, and those of one arm were put in groups ("${cluster}").`;
  return `${cluster ? `Whole clusters ("${cluster}") were` : 'People were'} assigned at random${within}.`;
}

export function estimatorSentences(model: Model, design: Design): (string | false)[] {
  const { site, cluster, blocks, population, covariates = [], weights, responseCovariates } = design;
  const intercepts = blocks ? 'an intercept for each block' : site === null ? 'an intercept' : 'an intercept for each site';
  const mixed = `a random impact for each site${cluster ? ', a random intercept for each cluster' : ''} and a residual variance for each arm, by restricted maximum likelihood (Bloom and others 2017)`;
  return [
    {
      design: `A site's impact is the difference between its arms' means${blocks ? ', averaged over its blocks by their sizes' : ''}. The average counts each ${population === 'people' ? 'person' : 'site'} equally, and has a t interval from the spread of the sites' impacts, so that it refers to a population of sites.${cluster || weights ? ` Sites are reweighted by how evenly the ${cluster ? "clusters' sizes" : 'weights'} fell between their arms, which removes the bias of a weighted mean.` : ''}`,
      fixed: `The impact is the coefficient of assignment in a least-squares regression with ${intercepts}, with ${cluster ? "CR2 cluster-robust standard errors and Bell and McCaffrey's (2002) degrees of freedom" : 'HC2 robust standard errors'}.${site === null ? '' : ' Larger and more evenly split sites count for more, so it is not the mean impact over sites or over people unless impacts are alike.'}`,
      firc: `The impact comes from a mixed model with ${intercepts}, ${mixed}.`,
      rirc: `The impact comes from a mixed model with a random intercept and ${mixed}.`,
    }[model],
    covariates.length > 0
      ? `It is adjusted for ${quoted(covariates, 100)}, with slopes common to all sites; any missing value was filled in and marked by an indicator.`
      : 'It is not adjusted for covariates.',
    Boolean(weights) && `People are weighted by "${weights}".`,
    weighsResponse(design) &&
      `Respondents are weighted by the inverse of their chance of responding, from a logistic model in each arm with a random intercept for each site${(responseCovariates ?? covariates).length > 0 ? ` and ${quoted(responseCovariates ?? covariates, 100)}` : ''} (Qin and others 2019).`,
  ];
}

export function designAssumptions(model: Model, design: Design, sample: TrialSample): (string | false)[] {
  const unit = design.cluster ? 'cluster' : 'person';
  return [
    sample.ungrouped
      ? `${designSentence(design, sample)} People affect each other's outcomes only within a group.`
      : `${designSentence(design, sample).slice(0, -1)}, with the same chance for each, and one ${unit}'s assignment does not change another's outcome.`,
    model !== 'fixed' && 'The sites are treated as a sample from a wider population of sites.',
    weighsResponse(design)
      ? 'Among people with the same response covariates, site and arm, who responded is as good as random.'
      : COMPLETE_CASES,
    Boolean(design.subgroups?.length) &&
      'Subgroups were defined before assignment. They were not randomized, so a gap says who gains more, and not why.',
  ];
}

export function designCitations(model: Model, design: Design): string[] {
  return [
    model === 'fixed' &&
      design.cluster &&
      'Bell, R. M. and McCaffrey, D. F. (2002). Bias reduction in standard errors for linear regression with multi-stage samples. Survey Methodology, 28(2), 169-181.',
    design.site !== null &&
      'Bloom, H. S., Raudenbush, S. W., Weiss, M. J. and Porter, K. (2017). Using multisite experiments to study cross-site variation in treatment effects. Journal of Research on Educational Effectiveness.',
    weighsResponse(design) &&
      'Qin, X., Hong, G., Deutsch, J. and Bein, E. (2019). Multisite causal mediation analysis in the presence of complex sample and survey designs and non-random non-response. Journal of the Royal Statistical Society, Series A, 182(4), 1343-1370.',
    design.imputation &&
      'Barnard, J. and Rubin, D. B. (1999). Small-sample degrees of freedom with multiple imputation. Biometrika, 86(4), 948-955.',
  ].filter((citation): citation is string => Boolean(citation));
}

function subgroupName({ variable, level }: AnySubgroup): string {
  return `"${variable}=${level}"`;
}

export const SUBGROUP_NOTE =
  "A gap is a subgroup's estimate less the first one's. Subgroups differ only if the test says so: that one interval excludes zero and another does not is no evidence.";

/** `test` gives the p-value of a row's variable, which is shown on its first row. */
export function subgroupFields<Row extends AnySubgroup>(
  level: number,
  format: Format<Row>,
  test: (row: Row) => number | null,
  testHeading = 'p-value of gaps',
): Field<Row>[] {
  const joint = number<Row>('jointPValue', testHeading, test, formatP);
  const blankOnFirst = (field: Field<Row>): Field<Row> => ({ ...field, text: (row) => (row.gap ? field.text(row) : '') });
  return [
    label('variable', 'Subgroup', (row) => row.variable, subgroupName),
    label('level', null, (row) => row.level),
    count('people', 'People', (row) => row.people),
    count('sites', null, (row) => row.sites),
    ...estimateFields<Row>((row) => row.average, level, format, { show: ['estimate', 'interval'] }),
    ...estimateFields<Row>((row) => row.gap, level, format, {
      prefix: 'gap',
      heading: 'Gap',
      show: ['estimate', 'interval'],
    }).map(blankOnFirst),
    { ...joint, text: (row) => (row.gap || !row.average ? '' : joint.text(row)) },
  ];
}

export function subgroupSentences(subject: string, tests: SubgroupTest[], level: number): string[] {
  const sentences = tests.map(({ variable, pValue }) => {
    if (pValue === null) return `Whether ${subject} differs by "${variable}" cannot be tested on this data.`;
    return pValue <= 1 - level
      ? `By "${variable}", ${subject} differs by more than chance would explain (${pClause(pValue)}).`
      : `By "${variable}", chance could explain the differences in ${subject} (${pClause(pValue)}).`;
  });
  return tests.length > 1 ? [...sentences, `These ${tests.length} tests are not adjusted for their number.`] : sentences;
}

export function subgroupRows(subgroups: AnySubgroup[]): Row[] {
  return subgroups.flatMap((row) => (row.average ? [{ label: subgroupName(row), ...row.average }] : []));
}

export function subgroupFigure(subgroups: AnySubgroup[], overall: number | null, axis: string, level: number): Figure {
  const rows = subgroupRows(subgroups);
  return {
    name: 'subgroups',
    title: `${axis}, by subgroup`,
    caption: 'Each subgroup is analysed on the sites that have enough of it in both arms.',
    legend: [
      { label: intervalHeading(level), colour: COLOUR.blue, shape: 'line' },
      { label: 'Everyone', colour: COLOUR.ink, shape: 'dash' },
    ],
    panels: rows.length > 0 ? [namedRows(rows, { label: axis, reference: overall ?? undefined })] : [],
  };
}
