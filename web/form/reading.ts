import { type ReadOptions, readOptions } from '../../src/data/read';
import type { Values } from '../worker/tasks';
import { plainControl } from './controls';
import { Field, Fold } from './field';

/** The options of `readTable`, for one file. */
export class ReadingForm {
  readonly fields = new Map<string, Field>();
  private readonly fold = new Fold('Reading options');
  readonly root = this.fold.root;
  private readonly values: Values = {};

  /** `onEdit` hears each keystroke, and `onCommit` each finished change. */
  constructor(onEdit: () => void, onCommit: () => void) {
    for (const [name, spec] of Object.entries(readOptions)) {
      const field = new Field(name, spec);
      const set = (value: unknown): void => {
        if (value === undefined) delete this.values[name];
        else this.values[name] = value;
        this.fold.list(Object.keys(this.values));
        onEdit();
      };
      field.hold(plainControl(spec, { id: field.id, value: undefined, set }));
      this.fields.set(name, field);
      this.fold.body.append(field.root);
    }
    this.root.onchange = onCommit;
  }

  options(): ReadOptions {
    return { ...this.values };
  }
}
