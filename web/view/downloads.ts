import { element } from '../dom';

export interface Download {
  label: string;
  name: string;
  type: string;
  contents(): string;
}

function save({ name, type, contents }: Download): void {
  const href = URL.createObjectURL(new Blob([contents()], { type: `${type};charset=utf-8` }));
  element('a', { href, download: name }).click();
  // Some browsers read the address only once the person has chosen a folder.
  setTimeout(() => URL.revokeObjectURL(href), 600_000);
}

export function downloadButton(download: Download): HTMLElement {
  return element('button', { type: 'button', title: download.name, onclick: () => save(download) }, download.label);
}

export function downloadMenu(label: string, downloads: Download[]): HTMLElement {
  const summary = element('summary', {}, label);
  const list = element('div', { className: 'menu' }, ...downloads.map(downloadButton));
  const menu = element('details', { hidden: downloads.length === 0 }, summary, list);
  // Safari does not focus a clicked button, which would close the menu before the click arrived.
  list.onmousedown = (event) => event.preventDefault();
  menu.addEventListener('focusout', ({ relatedTarget }) => {
    if (!menu.contains(relatedTarget as Node | null)) menu.open = false;
  });
  menu.onkeydown = ({ key }) => {
    if (key !== 'Escape') return;
    summary.focus();
    menu.open = false;
  };
  return menu;
}
