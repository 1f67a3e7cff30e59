import { element, keepingFocus, labelOf } from '../dom';
import { checklist } from './checklist';
import type { Choices } from './choices';
import { type Binding, listOf, plainControl, select, selects } from './controls';
import { Field, Fold } from './field';

/** Shown with the required options. Any other is folded away. */
const ESSENTIAL = ['outcome', 'covariates'];

/** An analysis's option table as a form. */
export class AnalysisForm {
  readonly fields = new Map<string, Field>();
  private readonly essentials = element('div', { className: 'fields' });
  private readonly fold = new Fold('More options');
  readonly root = element('div', {}, this.essentials, this.fold.root);

  constructor(
    readonly choices: Choices,
    private readonly onEdit: () => void,
  ) {
    for (const [name, option] of Object.entries(choices.table)) {
      const field = new Field(name, option);
      this.fields.set(name, field);
      (option.required || ESSENTIAL.includes(name) ? this.essentials : this.fold.body).append(field.root);
    }
    this.draw([...this.fields.keys()]);
  }

  /** Marks every required field that is empty, and says whether there was none. */
  checkRequired(): boolean {
    const empty = [...this.fields].filter(([name]) => this.choices.table[name].required && this.choices.get(name) === undefined);
    for (const [name, field] of empty) field.setError(this.choices.isRole(name) ? 'Choose a column.' : 'Choose a value.');
    empty[0]?.[1].reveal();
    return empty.length === 0;
  }

  private draw(names: string[]): void {
    keepingFocus(() => {
      for (const [name, field] of this.fields) {
        if (names.includes(name)) field.hold(this.control(name, field));
        field.markGuessed(this.choices.isGuessed(name));
        if (this.choices.needsValue(name)) this.fields.get(this.choices.ownerOf(name) ?? '')?.root.after(field.root);
      }
    });
    const folded = [...this.fields].filter(([, field]) => field.root.parentElement === this.fold.body);
    this.fold.list(folded.map(([name]) => name).filter((name) => this.choices.get(name) !== undefined));
  }

  private change(name: string, value: unknown): void {
    const { choices } = this;
    choices.set(name, value);
    this.fields.get(name)?.setError('');
    // A column's role decides which values and covariates the other fields offer.
    const affected = choices.isRole(name) ? [...this.fields.keys()].filter((other) => !choices.isRole(other)) : [];
    for (const other of affected) if (choices.ownerOf(other) === name) this.fields.get(other)?.setError('');
    this.draw(affected);
    this.onEdit();
  }

  private control(name: string, { id }: Field): HTMLElement {
    const { choices } = this;
    const option = choices.table[name];
    const binding: Binding = { id, value: choices.get(name), set: (value) => this.change(name, value) };
    const columns = choices.columns.map((column) => column.name);
    const label = labelOf(name);

    if (option.input === 'column') return select(binding, columns, option.required ? 'Choose…' : 'None');
    if (choices.isRole(name)) {
      const set = (pair: unknown): void => binding.set(pair && listOf(pair).filter((column) => column !== null));
      return selects({ ...binding, set }, [
        { label, choices: columns, blank: 'Choose…' },
        { label: `Second ${label.toLowerCase()}`, choices: columns, blank: 'No second' },
      ]);
    }
    if (['columns', 'terms', 'sets'].includes(option.input)) return checklist(option.input, binding, columns, choices.taken());

    const owner = choices.ownerOf(name);
    if (owner === undefined) return plainControl(option, binding);
    const places = choices.columnsOf(owner).map((column) => ({
      label: `${label} of ${column.name}`,
      choices: column.levels,
      blank: option.required || !column.binary ? 'Choose…' : 'Automatic',
    }));
    if (places.length > 1) return selects(binding, places);
    return select(binding, places[0]?.choices ?? [], places[0]?.blank ?? `Needs a ${labelOf(owner).toLowerCase()} column`);
  }
}
