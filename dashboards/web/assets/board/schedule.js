/* A plan as dashboards/charts/board_data.py sends it, indexed for drawing and searching. It computes no times. */

import { Clock, firstWhere } from "./axis.js";

export class Schedule {
  constructor(sent) {
    Object.assign(this, sent);
    this.clock = new Clock(sent.origin, sent.zone);
    this.orders = new Map(sent.orders.map((order) => [order.name, order]));
    this.lanes = sent.lanes.map((name) => ({ name, bars: [], stops: [], planned: [] }));
    this.tasksByOrder = new Map();
    this.tasks.forEach((task, index) => this.addTask(task, index));
    this.startsDiffer = new Set(this.tasks.map((task) => task.label[0])).size > 1;
    for (const [lane, start, end, index] of sent.bars) {
      const bar = { lane, start, end, task: this.tasks[index] };
      this.lanes[lane].bars.push(bar);
      if (lane < this.machines) bar.task.bars.push(bar);
    }
    for (const [lane, start, end, state] of sent.stops) {
      this.lanes[lane].stops.push({ lane, start, end, state: this.states[state] });
    }
    for (const lane of this.lanes) [lane.bars, lane.stops, lane.planned].forEach(sortByStart);
  }

  addTask(task, index) {
    task.firstProduct ||= task.product;
    task.labels = labelsOf(task);
    task.label = task.labels[0];
    task.serves ||= [];
    task.status ||= "";
    task.pinned ||= false;
    task.index = index;
    task.bars = [];
    task.text = [...task.orders, ...task.serves, task.product, this.lanes[task.lane].name].join("\n").toLowerCase();
    if (!this.isPlanned) this.lanes[task.lane].planned.push({ start: task.start, end: task.end, task });
    for (const name of [...task.orders, ...task.serves]) {
      if (!this.tasksByOrder.has(name)) this.tasksByOrder.set(name, []);
      this.tasksByOrder.get(name).push(task);
    }
  }

  tasksOf(order) {
    return this.tasksByOrder.get(order) || [];
  }

  /** The tasks whose order, product or machine has the text in its name. An order's whole name finds it alone. */
  find(text) {
    const wanted = text.trim().toLowerCase();
    if (!wanted) return [];
    const order = [...this.tasksByOrder.keys()].find((name) => name.toLowerCase() === wanted);
    const found = order ? this.tasksOf(order) : this.tasks.filter((task) => task.text.includes(wanted));
    return found.filter((task) => task.bars.length);
  }

  /** How the server names a task. */
  referenceOf({ machine, orders, firstProduct, step, start }) {
    return { machine, order: orders[0], product: firstProduct, step, start };
  }

  /** The same piece of work as one of another plan or future. Of several lots, the nearest. */
  counterpart(other) {
    const alike = this.tasksOf(other.orders[0]).filter(
      (task) => task.step === other.step && task.product === other.product && task.bars.length,
    );
    const distance = (task) => Math.abs(task.start - other.start) + (task.lane === other.lane ? 0 : 1e9);
    return alike.sort((one, two) => distance(one) - distance(two))[0] || null;
  }
}

/** The fullest first. A run to stock goes by its products, and all else by its orders. */
function labelsOf({ orders, serves, product, firstProduct }) {
  if (!serves) return orders.length > 1 ? [`${orders[0]} +${orders.length - 1}`, orders[0]] : orders;
  const others = product.slice(firstProduct.length).split(" + ").length - 1;
  return others ? [product, `${firstProduct} +${others}`, firstProduct] : [product];
}

/** `reach` is the latest end so far, which can be searched even where spans overlap. */
function sortByStart(spans) {
  spans.sort((one, other) => one.start - other.start);
  let reach = -Infinity;
  for (const span of spans) span.reach = reach = Math.max(reach, span.end);
}

/** Those of a lane's sorted spans that touch the period. */
export function within(spans, start, end) {
  const first = firstWhere(spans, (span) => span.reach >= start);
  const last = firstWhere(spans, (span) => span.start > end);
  return spans.slice(first, last).filter((span) => span.end >= start);
}
