// Elements are built, never parsed, so whatever a user or a board supplies stays text.

export type Child = Node | string;
type Attributes = Record<string, string | number | boolean | undefined>;

function fill<E extends Element>(element: E, attributes: Attributes, children: Child[]): E {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) element.setAttribute(name, value === true ? '' : String(value));
  }
  element.append(...children);
  return element;
}

export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag: string, attributes: Attributes = {}, ...children: Child[]): SVGElement {
  return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

/** Leaves an element alone if it shows this already, so that a selection lasts and a screen reader is not told again. */
export function put(element: Element, ...children: Child[]): void {
  const nodes = children
    .filter((child) => child !== '')
    .map((child) => (typeof child === 'string' ? new Text(child) : child));
  const old = element.childNodes;
  if (old.length !== nodes.length || nodes.some((node, index) => !node.isEqualNode(old[index]))) {
    element.replaceChildren(...nodes);
  }
}

/** `label` tells apart buttons of the same text. */
export function button(text: string, onClick: () => unknown, label?: string): HTMLButtonElement {
  const element = h('button', { type: 'button', 'aria-label': label }, text);
  element.addEventListener('click', onClick);
  return element;
}

export type Options = readonly (readonly [value: string | number, text: string])[];

export function optionElements(options: Options, chosen?: string | number): HTMLOptionElement[] {
  return options.map(([value, text]) => h('option', { value, selected: String(value) === String(chosen) }, text));
}

export function select(
  label: string,
  options: Options,
  chosen: string | number,
  onChange: (value: string) => void,
): HTMLSelectElement {
  const element = h('select', { 'aria-label': label }, ...optionElements(options, chosen));
  element.addEventListener('change', () => onChange(element.value));
  return element;
}

export function checkbox(label: string, onChange: (checked: boolean) => unknown): HTMLInputElement {
  const element = h('input', { type: 'checkbox', 'aria-label': label });
  element.addEventListener('change', () => onChange(element.checked));
  return element;
}

/** Labels and values. */
export function facts(entries: readonly (readonly [string, Child])[]): HTMLElement {
  return h(
    'dl',
    { class: 'facts' },
    ...entries.map(([label, value]) => h('div', {}, h('dt', {}, label), h('dd', {}, value))),
  );
}

/** Keeps one child for each key, in the order given. Children that stay keep their focus. */
export function keyedChildren<Item>(
  parent: Element,
  keyOf: (item: Item) => string | number,
  create: (item: Item) => { element: Element; update(item: Item): void },
): (items: readonly Item[]) => void {
  const children = new Map<string | number, ReturnType<typeof create>>();
  return (items) => {
    const keys = new Set(items.map(keyOf));
    for (const [key, { element }] of children) {
      if (keys.has(key)) continue;
      element.remove();
      children.delete(key);
    }
    items.forEach((item, index) => {
      const child = children.get(keyOf(item)) ?? create(item);
      children.set(keyOf(item), child);
      child.update(item);
      if (parent.children[index] !== child.element) parent.insertBefore(child.element, parent.children[index] ?? null);
    });
  };
}
