export const byId = <T extends HTMLElement = HTMLElement>(id: string): T => document.getElementById(id) as T;

/** Strings become text nodes, so a name or a message can never be markup. */
export function el(tag: string, className: string, ...children: (Node | string)[]): HTMLElement {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

export function shape(tag: string, attributes: Record<string, string | number>, text = ''): SVGElement {
  const element = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.textContent = text;
  return element;
}

/** Leaves an unchanged element alone, so that a selection, an open list or a screen reader is not disturbed. */
export function fill(parent: HTMLElement, children: (Node | string)[]): void {
  const draft = el('div', '', ...children);
  if (draft.innerHTML !== parent.innerHTML) parent.replaceChildren(...draft.childNodes);
}

export function fillOptions(select: HTMLSelectElement, options: [value: string, label: string][]): void {
  const chosen = select.selectedOptions[0]?.value;
  fill(
    select,
    options.map(([value, label]) => new Option(label, value)),
  );
  if (options.some(([value]) => value === chosen)) select.value = chosen!;
}

export const colour = (name: string): string =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

export function swatch(name: string): HTMLElement {
  const element = el('span', 'swatch');
  element.style.color = `var(--${name})`;
  return element;
}

export async function fetchJson<T>(path: string): Promise<T> {
  const response = await fetch(path, { signal: AbortSignal.timeout(15_000) });
  if (!response.ok) throw new Error(`${path}: ${response.status}`);
  return response.json() as Promise<T>;
}

export const METHOD_NAMES = {
  faraday: 'Faraday rotation',
  'dual-range': 'Two-frequency ranging',
  'group-phase': 'Group against phase',
};
