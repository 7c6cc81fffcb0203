// Words for numbers, and elements for words. Nothing on the page is ever parsed as HTML.

/** Strings among the children become text. Children that are null, false or empty are left out. */
export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) {
    node.className = className;
  }
  node.append(...children.filter(Boolean));
  return node;
}

/** Leaves a node alone if it would look the same, so that a selection in it lasts. */
export function fill(node, ...children) {
  const fresh = node.cloneNode(false);
  fresh.append(...children.filter(Boolean));
  if (!fresh.isEqualNode(node)) {
    node.replaceChildren(...fresh.childNodes);
  }
}

const short = (value) => String(value >= 100 ? Math.round(value) : Number(value.toPrecision(3)));

function scaled(value, base, units) {
  const power = Math.min(units.length - 1, Math.max(0, Math.floor(Math.log(value) / Math.log(base) + 1e-9)));
  return short(value / base ** power) + units[power];
}

export const size = (bytes) => scaled(bytes, 1024, [' B', ' KiB', ' MiB', ' GiB', ' TiB', ' PiB', ' EiB']);
export const latency = (micros) => scaled(micros, 1000, [' µs', ' ms', ' s']);
export const amount = (value) => scaled(value, 1000, ['', 'k', 'M']);
export const number = (value) => value.toLocaleString('en');
export const count = (value, noun) => `${number(value)} ${noun}${value === 1 ? '' : 's'}`;
export const percent = (fraction) => `${Math.floor(100 * fraction)}%`;
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export function time(seconds) {
  const minutes = Math.round(seconds / 60);
  if (seconds < 100) {
    return `${Math.max(1, Math.round(seconds))} s`;
  }
  return minutes < 100 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}
