// Warnings as a report's reader needs them. Advice on options is for whoever ran the analysis.
import type { Remark } from '../errors';
import { labelled, labelledBare } from './voice';

export interface Caution {
  code: string;
  /** With labels in place of column names. */
  whole: string;
  /** The same without what names an option or a field. The technical appendix has that. */
  brief: string;
}

const ADVICE = /\b(options?|set|setting|use|using|rais(e|ing)|lower(ing)?|list|try|add|give|pass|name|leave)\b/i;

/** A field of a result, such as "variancePValue". Columns are in quotes too, and must have lost theirs. */
const FIELD = /"[a-z]+(\.[a-z]|[A-Z])[\w.]*"/;

/** Split where a full stop is outside quotes. */
function sentencesOf(message: string): string[] {
  return message.split(/(?<=\.) (?=[A-Z])(?=[^"]*(?:"[^"]*"[^"]*)*$)/);
}

export function cautionOf({ code, message }: Remark, options: string[]): Caution {
  // A plain word, such as "program", may be a value from the data.
  const namesOption = (text: string): boolean =>
    (ADVICE.test(text) && FIELD.test(labelledBare(text))) ||
    options.some((name) => (/[A-Z]/.test(name) ? text.includes(name) : text.includes(`"${name}"`) && ADVICE.test(text)));
  // Advice says what to type, so it keeps the columns' own names.
  const worded = (sentences: string[]): string =>
    sentences.map((sentence) => (namesOption(sentence) ? sentence : labelled(sentence))).join(' ');
  const [first, ...rest] = sentencesOf(message.replace(/ \([^()]*\)/g, (aside) => (namesOption(aside) ? '' : aside)));
  return {
    code,
    whole: worded(sentencesOf(message)),
    brief: worded([first, ...rest.filter((sentence) => !namesOption(sentence))]),
  };
}
