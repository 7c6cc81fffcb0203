// Line charts over time, in SVG.
import { element, fill } from './text.js';

const HEIGHT = 140;
const MARGIN = { left: 66, right: 6, top: 8, bottom: 20 };

function shape(tag, attributes, text = '') {
  const node = document.createElementNS('http://www.w3.org/2000/svg', tag);
  Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
  node.textContent = text;
  return node;
}

/** From zero to a top whose half is a round number too. */
export function linear(least, base) {
  return (values) => {
    const most = Math.max(least, ...values);
    const unit = base ** Math.floor(Math.log(most) / Math.log(base) + 1e-9);
    const top = unit * [1, 2, 4, 6, 10, 20, 40, 60, 100, 200, 400, 600, base].find((step) => step * unit >= most);
    return { ticks: [0, top / 2, top], height: (value) => value / top };
  };
}

export function logarithmic(values) {
  const low = values.length ? Math.floor(Math.log10(Math.min(...values))) : 1;
  const decades = Math.max(2, Math.ceil(Math.log10(Math.max(1, ...values))) - low);
  const step = decades > 5 ? 2 : 1;
  const high = low + step * Math.ceil(decades / step);
  return {
    ticks: Array.from({ length: (high - low) / step + 1 }, (_, i) => 10 ** (low + i * step)),
    height: (value) => (Math.log10(value) - low) / (high - low),
  };
}

/** The stretches in which a value is known throughout. */
function runs(points, key) {
  const found = [];
  for (const point of points.filter((each) => key in each.values)) {
    if (found.at(-1)?.at(-1).end_millis !== point.start_millis) {
      found.push([]);
    }
    found.at(-1).push(point);
  }
  return found;
}

function clockTime(millis, withSeconds) {
  const options = { hour: '2-digit', minute: '2-digit', second: withSeconds ? '2-digit' : undefined, hourCycle: 'h23' };
  return new Date(millis).toLocaleTimeString([], options);
}

export class Chart {
  /** Each of the series is [key, name, colour class]. */
  constructor(id, format, scale, series) {
    Object.assign(this, { format, scale, series, card: document.getElementById(id) });
    this.plot = this.card.querySelector('.plot');
    this.plot.addEventListener('pointermove', (event) => this.pointAt(event.clientX - this.plot.getBoundingClientRect().left));
    this.plot.addEventListener('pointerleave', () => this.pointAt(undefined));
    new ResizeObserver(() => this.draw()).observe(this.plot);
  }

  /** The view has the points, the times from and to, whether its last point is current, and what to say if empty. */
  show(view) {
    this.view = view;
    this.draw();
  }

  pointAt(x) {
    this.pointerX = x;
    this.draw();
  }

  draw() {
    if (!this.view) {
      return;
    }
    const { from, to, current, ifEmpty } = this.view;
    const points = this.view.points.filter((point) => point.end_millis >= from);
    const values = points.flatMap((point) => this.series.map(([key]) => point.values[key])).filter(Number.isFinite);
    const scale = this.scale(values);
    const right = this.plot.clientWidth - MARGIN.right;
    const floor = HEIGHT - MARGIN.bottom;
    const x = (millis) => MARGIN.left + (right - MARGIN.left) * Math.max(0, millis - from) / (to - from);
    const y = (value) => floor - (floor - MARGIN.top) * scale.height(value);

    const svg = shape('svg', { height: HEIGHT, role: 'img', 'aria-label': this.card.querySelector('h3').textContent });
    for (const tick of values.length ? scale.ticks : []) {
      svg.append(
        shape('path', { class: 'grid', d: `M${MARGIN.left} ${Math.round(y(tick)) + 0.5}H${right}` }),
        shape('text', { x: MARGIN.left - 8, y: y(tick) + 4, 'text-anchor': 'end' }, tick ? this.format(tick) : '0'));
    }
    if (values.length) {
      [['start', from], ['middle', (from + to) / 2], ['end', to]].forEach(([anchor, millis]) => svg.append(
        shape('text', { x: x(millis), y: HEIGHT - 4, 'text-anchor': anchor }, clockTime(millis, to - from < 600_000))));
    } else {
      svg.append(shape('text', { class: 'empty', x: right / 2, y: HEIGHT / 2, 'text-anchor': 'middle' }, ifEmpty));
    }
    for (const [key, , colour] of this.series) {
      for (const run of runs(points, key)) {
        const corners = run.map((point) => `${x(point.end_millis).toFixed(1)} ${y(point.values[key]).toFixed(1)}`);
        const line = `M${corners.join('L')}h0`;
        if (scale.ticks[0] === 0) {
          svg.append(shape('path', { class: `area ${colour}`, d: `${line}V${floor}H${x(run[0].end_millis)}Z` }));
        }
        svg.append(shape('path', { class: `line ${colour} ${run.length === 1 ? 'dot' : ''}`, d: line }));
      }
    }
    const pointed = values.length && points.find((point) => x(point.start_millis) <= this.pointerX && this.pointerX <= x(point.end_millis));
    if (pointed) {
      svg.append(shape('path', { class: 'cursor', d: `M${x(pointed.end_millis)} ${MARGIN.top}V${floor}` }));
    }
    this.plot.replaceChildren(svg);
    this.drawLegend(pointed || (current && points.at(-1)), pointed);
  }

  drawLegend(point, withTime) {
    const entries = this.series.map(([key, name, colour]) => {
      const value = point?.values?.[key];
      return element('li', '', element('i', `swatch ${colour}`), name, element('b', '', value === undefined ? '–' : this.format(value)));
    });
    fill(this.card.querySelector('.legend'), ...entries);
    this.card.querySelector('h3').dataset.time = withTime ? clockTime(point.end_millis, true) : '';
  }
}
