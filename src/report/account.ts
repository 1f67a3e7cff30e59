// A method gives an account of its result. With what every result shares, that makes the report that all renderers take.
import type { Sample } from '../data/sample';
import type { TrialSample } from '../data/trial';
import { counted, type Remark } from '../errors';
import { type Caution, cautionOf } from './cautions';
import { formatCount } from './numbers';
import type { Figure } from './plots/figure';
import { count, label, type ReportTable, table } from './table';
import { labelled } from './voice';
import { COMPLETE_CASES } from './wording';

/** Sentences that do not apply are `false`. */
type Sentences = (string | false)[];

/** A part of a long report: its sentences, then the tables and figures of these names. */
export interface Section<Text = Sentences> {
  heading: string;
  text: Text;
  tables?: string[];
  figures?: string[];
}

/** What an analysis says of its own result. A column's name goes in double quotes, so that its label can take its place. */
export interface Account {
  title: string;
  /** Two or three sentences, which open the report with the first figure. */
  summary?: Sentences;
  /** What the summary and the sections leave unsaid. */
  findings: Sentences;
  sections?: (Section | false)[];
  tables: ReportTable[];
  /** The sentences of a methods paragraph. */
  methods?: Sentences;
  assumptions: Sentences;
  citations: string[];
}

/** What a result has. One that takes no data has no sample. */
export interface Reported {
  sample?: Sample | TrialSample;
  options?: Record<string, unknown>;
  warnings?: Remark[];
}

/** Every string is plain text that may hold users' words. Each renderer makes it safe in its own way. */
export interface Report {
  title: string;
  /** Who was analysed, in a sentence, or empty. The tables `sample` and `dropped-sites` have the whole account. */
  sample: string;
  /** The treatment and the covariates, in a sentence or two, or empty. */
  variables: string;
  /** Each column's role and label. */
  columns: ReportTable | null;
  summary: string[];
  findings: string[];
  sections: Section<string[]>[];
  tables: ReportTable[];
  warnings: Remark[];
  cautions: Caution[];
  methods: string[];
  assumptions: string[];
  citations: string[];
  figures(): Figure[];
  /** The command that gives the result from a file, or empty. */
  command(file?: string, reading?: object): string;
  /** What it was made with. */
  provenance: string;
}

function sampleSentence(sample: Sample | TrialSample, { formula, site }: Record<string, unknown> = {}): string {
  const lost = sample.droppedSites.length;
  const sites = lost > 0 && 'treated' in sample ? `${formatCount(lost)} of ${counted(sample.sites + lost, 'site')}, and ` : '';
  const otherArms = sample.dropped
    .flatMap(({ reason, rows }) => (reason.startsWith('another arm') ? `, ${formatCount(rows)} of them in ${reason}` : []))
    .join('');
  const dropped =
    sample.used < sample.rows
      ? ` Dropped: ${sites}${formatCount(sample.rows - sample.used)} of ${counted(sample.rows, 'row')}${otherArms}.`
      : '';
  // A formula may have several groupings, and a trial of clusters no sites.
  if (formula) return `${counted(sample.used, 'row')}.${dropped}`;
  if (!('treated' in sample)) return `${counted(sample.used, 'row')} in ${counted(sample.sites, 'group')}.${dropped}`;
  const responded = sample.respondents < sample.used ? `; ${formatCount(sample.respondents)} responded` : '';
  const arms = `${formatCount(sample.treated)} treated, ${formatCount(sample.control)} control${responded}`;
  return `${counted(sample.used, 'person', 'people')}${site === null ? '' : ` in ${counted(sample.sites, 'site')}`} (${arms}).${dropped}`;
}

function sampleTables(sample: Sample | TrialSample): ReportTable[] {
  const steps = [
    { step: 'In the data', rows: sample.rows },
    ...sample.dropped.map(({ reason, rows }) => ({ step: `Dropped: ${reason}`, rows })),
    { step: 'Analysed', rows: sample.used },
    ...('treated' in sample
      ? [
          { step: 'Analysed: treated', rows: sample.treated },
          { step: 'Analysed: control', rows: sample.control },
          ...(sample.respondents < sample.used ? [{ step: 'Analysed: responded', rows: sample.respondents }] : []),
        ]
      : []),
  ];
  return [
    table({ name: 'sample', title: 'What became of each row', place: 'sample' }, steps, [
      label('step', 'Rows', (row) => row.step),
      count('rows', 'Number', (row) => row.rows),
    ]),
    table(
      { name: 'dropped-sites', title: `${'treated' in sample ? 'Sites' : 'Groups'} that were dropped`, place: 'sample' },
      sample.droppedSites,
      [label('site', 'treated' in sample ? 'Site' : 'Group', (row) => row.site), label('reason', 'Reason', (row) => row.reason)],
    ),
  ];
}

function said(sentences: Sentences = []): string[] {
  return sentences.filter((sentence) => sentence !== false).map(labelled);
}

/** `optionNames` are those that warnings may give advice on. */
export function completeAccount(
  { sample, options, warnings = [] }: Reported,
  account: Account,
  optionNames: string[] = [],
): Report {
  const listed = table({ name: 'warnings', title: 'Warnings', place: 'data' }, warnings, [
    label('code', null, (row) => row.code),
    label('message', null, (row) => row.message),
  ]);
  // A warning about an estimator that the report does not lead with goes under the table named for that estimator.
  const cautionsFor = (name?: string): Caution[] =>
    warnings
      .filter(({ estimator }) => account.tables.find((each) => each.name === estimator)?.name === name)
      .map((warning) => cautionOf(warning, optionNames));
  const noted = account.tables.map((each) => ({
    ...each,
    notes: [...each.notes, ...cautionsFor(each.name).map(({ brief }) => brief)],
  }));
  const tables = [...noted, ...(sample ? sampleTables(sample) : []), listed];
  return {
    title: labelled(account.title),
    sample: sample ? sampleSentence(sample, options) : '',
    variables: '',
    columns: null,
    summary: said(account.summary),
    findings: said(account.findings),
    sections: (account.sections ?? [])
      .filter((section) => section !== false)
      .map((section) => ({ ...section, heading: labelled(section.heading), text: said(section.text) })),
    tables: tables.filter(({ rows }, k) => k === 0 || rows.length > 0),
    warnings,
    cautions: cautionsFor(),
    methods: said(account.methods),
    assumptions: said(account.assumptions.filter((assumption) => assumption !== COMPLETE_CASES || sample?.dropped.length)),
    citations: account.citations,
    figures: () => [],
    command: () => '',
    provenance: 'Made with multisite-trials.',
  };
}

/** A report of what is not one analysis, such as a batch. */
export function plainReport(parts: Pick<Account, 'title'> & Partial<Account>, warnings: Remark[] = []): Report {
  return completeAccount({ warnings }, { findings: [], tables: [], assumptions: [], citations: [], ...parts });
}
