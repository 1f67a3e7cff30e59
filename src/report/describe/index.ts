// One neutral description of a result, from which the text, the CSV and the HTML are all made.
import type { AnalysisName, AnalysisResult } from '../../analyses/catalog';
import { counted, MultisiteError, type Warning } from '../../errors';
import { refuseNewer } from '../../format-version';
import { formatCount } from '../numbers';
import { count, label, type ReportTable, table } from '../table';
import { describeBalance } from './balance';
import { describeEcometric } from './ecometric';
import { describeEffectiveness } from './effectiveness';
import { describeImpacts } from './impacts';
import { describeMediation } from './mediation';
import { describeMixed } from './mixed';
import { describePrincipal } from './principal';
import { describeSensitivity } from './sensitivity';
import { type Account, COMPLETE_CASES } from './wording';

/** Every string is plain text that may hold users' words. Each renderer makes it safe in its own way. */
export interface Description {
  title: string;
  /** Who was analysed, in a sentence. The tables `sample` and `dropped-sites` have the whole account. */
  sample: string;
  findings: string[];
  tables: ReportTable[];
  warnings: Warning[];
  assumptions: string[];
  citations: string[];
}

const ACCOUNTS: { [Name in AnalysisName]: (result: AnalysisResult<Name>) => Account } = {
  impacts: describeImpacts,
  mediation: describeMediation,
  balance: describeBalance,
  sensitivity: describeSensitivity,
  effectiveness: describeEffectiveness,
  principalEffects: describePrincipal,
  ecometric: describeEcometric,
  glmm: describeMixed,
  lmm: describeMixed,
};

export function requireResult(result: AnalysisResult): void {
  refuseNewer(result?.formatVersion, 'The result');
  if (Object.hasOwn(ACCOUNTS, result?.analysis) && result.sample && result.options) return;
  const hint =
    result instanceof Promise ? 'This is a promise: await it first.' : 'Pass what an analysis returned, or its JSON once parsed.';
  throw new MultisiteError('BAD_VALUE', `A report needs the result of one analysis. ${hint}`);
}

function sampleSentence({ sample }: AnalysisResult): string {
  const dropped =
    sample.used < sample.rows ? ` Dropped: ${formatCount(sample.rows - sample.used)} of ${counted(sample.rows, 'row')}.` : '';
  if (!('treated' in sample)) return `${counted(sample.used, 'row')} in ${counted(sample.sites, 'group')}.${dropped}`;
  const responded = sample.respondents < sample.used ? `; ${formatCount(sample.respondents)} responded` : '';
  const arms = `${formatCount(sample.treated)} treated, ${formatCount(sample.control)} control${responded}`;
  return `${counted(sample.used, 'person', 'people')} in ${counted(sample.sites, 'site')} (${arms}).${dropped}`;
}

function sampleTables({ sample }: AnalysisResult): ReportTable[] {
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
    table({ name: 'dropped-sites', title: 'Dropped whole', place: 'sample' }, sample.droppedSites, [
      label('site', 'treated' in sample ? 'Site' : 'Group', (row) => row.site),
      label('reason', 'Reason', (row) => row.reason),
    ]),
  ];
}

export function describe(result: AnalysisResult): Description {
  requireResult(result);
  const { title, findings, tables, assumptions, citations } = ACCOUNTS[result.analysis](result as never);
  const warnings = table({ name: 'warnings', title: 'Warnings', place: 'data' }, result.warnings, [
    label('code', null, (row) => row.code),
    label('message', null, (row) => row.message),
  ]);
  return {
    title,
    sample: sampleSentence(result),
    findings: findings.filter((finding) => finding !== false),
    tables: [...tables, ...sampleTables(result), warnings].filter(({ rows }, k) => k === 0 || rows.length > 0),
    warnings: result.warnings,
    assumptions: assumptions
      .filter((assumption) => assumption !== false)
      .filter((assumption) => assumption !== COMPLETE_CASES || result.sample.dropped.length > 0),
    citations,
  };
}
