// A list whose elements outlive an update, so that an update cannot swallow a click or the focus.

/** @type {WeakMap<Element, Map<string, {element: HTMLElement, look: string}>>} */
const lists = new WeakMap();

/**
 * Makes a parent's children follow some items. An item's element is built anew only when its look changes.
 * @template T
 * @param {HTMLElement} parent
 * @param {T[]} items
 * @param {object} how
 * @param {(item: T) => string} [how.key]
 * @param {(item: T) => string} [how.look]
 * @param {(item: T) => HTMLElement} how.build
 * @param {(element: HTMLElement, item: T) => void} [how.update] runs every time
 */
export function follow(parent, items, { look = JSON.stringify, key = look, build, update }) {
  const [before, after] = [lists.get(parent), new Map()];
  for (const item of items) {
    const [known, newLook] = [before?.get(key(item)), look(item)];
    const element = known?.look === newLook ? known.element : build(item);
    update?.(element, item);
    after.set(key(item), { element, look: newLook });
  }
  lists.set(parent, after);
  const wanted = new Set([...after.values()].map(({ element }) => element));
  for (const child of [...parent.children]) if (!wanted.has(child)) child.remove();
  let next = parent.firstElementChild;
  for (const element of wanted) {
    if (element === next) next = element.nextElementSibling;
    else parent.insertBefore(element, next);
  }
}
