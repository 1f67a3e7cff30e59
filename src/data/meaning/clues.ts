/** Columns whose names say what a row is. They are read even when no option names them. */
import type { Column, Table } from '../table';

const PERSON =
  '(participant|subject|subj|patient|pat|pt|person|student|stud|stu|pupil|child|respondent|resp|individual|client|youth)';

/** Matched against a name in lower case, without its spaces and punctuation. */
const NAMES = {
  id: new RegExp(
    `^(${PERSON}(id|no|nr|num|number|code|key)|(u?subj|record|study|case|response|unique|user|member|mi|p|pp|s|u)?id|id${PERSON}|id(no|num|number|code)|mrn|seqn)$`,
  ),
  /** As often a yes or no, or a count. */
  person: new RegExp(`^${PERSON}$`),
  event: /^(redcap(eventname|repeatinstance)|eventname|a?visit(n|no|num|number|name|id)?|timepoint|occasion|wave|period)$/,
  copy: /^(imp|imputation|imp(utation)?(no|num|number|id)|mim|mj|copy)$/,
  channel: /^(status|responsetype|distributionchannel)$/,
};

/** Ids often start again in each of these. */
const GROUP =
  /^(site|cent(re|er)|school|clinic|hospital|class(room)?|village|district|cluster|household|cohort)(id|no|code|name)?$/;

const PREVIEW = /^(survey )?(preview|test)$/i;

function plain(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\d]/gu, '');
}

export function isClue(name: string): boolean {
  return Object.values(NAMES).some((pattern) => pattern.test(plain(name)));
}

export function isNamedAs(kind: keyof typeof NAMES, { name }: Column): boolean {
  return NAMES[kind].test(plain(name));
}

export function isNamedAsGroup({ name }: Column): boolean {
  return GROUP.test(plain(name));
}

export function cluesIn({ columns }: Table, ...kinds: (keyof typeof NAMES)[]): Column[] {
  return columns.filter((column) => !column.problem && kinds.some((kind) => isNamedAs(kind, column)));
}

/** The values by which Qualtrics marks a trial run of a survey, as they are stored. Its numeric export has codes 1 and 2. */
export function previewMarks(column: Column): { stored: number; shown: string }[] {
  if (column.type === 'text') {
    const isMark = (level: string): boolean => PREVIEW.test(level) && (!/^test$/i.test(level) || /channel/i.test(column.name));
    return column.levels.flatMap((shown, stored) => (isMark(shown) ? { stored, shown } : []));
  }
  if (column.labels.length > 0)
    return column.labels.flatMap(({ value, label }) =>
      /^survey (preview|test)$/i.test(label) ? { stored: value, shown: label } : [],
    );
  return column.label === 'Response Type' ? [1, 2].map((stored) => ({ stored, shown: String(stored) })) : [];
}

/** A clue with only what the checks need: which ids are equal, and which rows are previews. It may then leave the machine. */
export function masked(column: Column): Column {
  if (isNamedAs('event', column) || isNamedAs('copy', column)) return column;
  const marks = previewMarks(column).map(({ stored }) => stored);
  const isChannel = isNamedAs('channel', column);
  if (column.type === 'text') {
    const levels = column.levels.map((level, k) => (marks.includes(k) ? level : String(k)));
    const codes = isChannel ? column.codes.map((code) => (marks.includes(code) ? code : -1)) : column.codes;
    return { type: 'text', name: column.name, codes, levels, warnings: [] };
  }
  const serials = new Map<number, number>();
  const values = column.values.map((value) => {
    if (isChannel || Number.isNaN(value)) return marks.includes(value) ? value : Number.NaN;
    if (!serials.has(value)) serials.set(value, serials.size);
    return serials.get(value) as number;
  });
  return { ...column, values, labels: column.labels.filter(({ value }) => marks.includes(value)), warnings: [] };
}
