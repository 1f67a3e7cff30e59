import { byId } from '../dom';

/** Takes files dropped anywhere in `target`, where the browser would otherwise leave the page to show them. */
export function acceptDrops(target: Document, onFiles: (files: File[]) => void): void {
  const carriesFiles = (event: DragEvent): boolean => event.dataTransfer?.types.includes('Files') ?? false;
  const highlight = (on: boolean): boolean => document.body.classList.toggle('dragging', on);
  target.addEventListener('dragover', (event) => {
    if (highlight(carriesFiles(event))) event.preventDefault();
  });
  target.addEventListener('dragleave', () => highlight(false));
  target.addEventListener('drop', (event) => {
    highlight(false);
    if (!carriesFiles(event)) return;
    event.preventDefault();
    onFiles([...(event.dataTransfer?.files ?? [])]);
  });
}

export function acceptChoice(onFiles: (files: File[]) => void): void {
  const input = byId<HTMLInputElement>('file');
  byId('choose').onclick = () => input.click();
  input.onchange = () => {
    const files = [...(input.files ?? [])];
    // Otherwise choosing the same file again, after correcting it, would do nothing.
    input.value = '';
    onFiles(files);
  };
}
