import { safeText } from './terminal';

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/** Text for HTML or XML, as content or in a double-quoted attribute. */
export function escapeMarkup(text: string): string {
  return safeText(text).replace(/[&<>"]/g, (character) => ENTITIES[character]);
}
