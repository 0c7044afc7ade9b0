/* The planning board: what is picked and shown, and what the mouse and the keys do to it. */

import { Drag } from "./drag.js";
import { BAR_FONT, Frame, LANE_FONT, textWidth } from "./drawing.js";
import { Schedule } from "./schedule.js";
import { HEADER, Viewport } from "./viewport.js";

const DRAG_AFTER = 5; // pixels; a smaller movement is a click
const EDGE = 36; // pixels from an edge at which a drag scrolls
const EDGE_SPEED = 14; // pixels a frame
const ZOOM_STEP = 1.6;
const WIDEST_GUTTER = 190;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const STATUSES = { done: "Done", running: "Running", frozen: "Being set up for" };

let lastView = null; // so that another plan of the same plant opens at the same place

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/** `root` holds the parts that pages/schedule/board.py lays out. `send(name, message)` reaches the server. */
export class Board {
  constructor(root, send) {
    this.root = root;
    this.send = send;
    this.scroller = this.part("scroller");
    this.canvas = this.part("canvas");
    this.pen = this.canvas.getContext("2d", { alpha: false });
    this.view = new Viewport(this.scroller, this.part("sheet"));
    this.marks = { colouring: "product", selected: null, order: null, lit: null, drag: null, cursor: null };
    this.hideClosed = true;
    this.query = "";
    this.found = [];
    this.isBusy = false;
    this.undone = []; // the runs of the steps that can be redone, the next one last
    this.listen();
  }

  part(name) {
    return this.root.querySelector(`.board-${name}`);
  }

  listen() {
    const on = (target, type, handle) => target.addEventListener(type, handle, { passive: false });
    const { canvas, scroller, view } = this;
    on(scroller, "scroll", () => this.redraw());
    on(scroller, "keydown", (event) => this.onKey(event));
    on(canvas, "pointerdown", (event) => this.onPress(event));
    on(canvas, "pointermove", (event) => this.onMove(event));
    on(canvas, "pointerup", (event) => this.onRelease(event));
    on(canvas, "pointercancel", () => this.cancelDrag());
    on(canvas, "pointerleave", () => this.showTip([]));
    on(canvas, "dblclick", () => this.openOrder());
    on(canvas, "wheel", (event) => this.onWheel(event));
    // A finger scrolls, except on the selected task, which it drags.
    on(canvas, "touchstart", (event) => this.press?.bar && event.preventDefault());
    on(this.root, "keydown", (event) => this.onShortcut(event));
    const buttons = {
      "zoom-in": () => view.zoom(ZOOM_STEP),
      "zoom-out": () => view.zoom(1 / ZOOM_STEP),
      "next-days": () => view.open(this.labelWidth),
      "all-days": () => view.showAll(),
      pin: () => this.togglePin(),
      undo: () => this.undo(),
      redo: () => this.redo(),
      details: () => this.openOrder(),
    };
    for (const [name, act] of Object.entries(buttons)) {
      this.part(name)?.addEventListener("click", () => {
        act();
        this.redraw();
      });
    }
    new ResizeObserver(() => this.schedule && scroller.isConnected && this.layOut()).observe(scroller);
    this.keepStill();
  }

  /** An edit may change the height of the plan bar above. The page scrolls, so that no task leaves the pointer. */
  keepStill() {
    const bar = document.getElementById("plan-bar");
    if (!bar) return;
    let height = bar.offsetHeight;
    const follow = () => {
      if (this.root.isConnected) window.scrollBy(0, bar.offsetHeight - height);
      height = bar.offsetHeight;
    };
    new ResizeObserver(follow).observe(bar);
    // That comes only with the next frame, and a press before it would miss its task.
    new MutationObserver(follow).observe(bar, { childList: true, characterData: true, subtree: true });
  }

  // What the page tells the board

  /** Shows the data on the page, and from now on whatever the server puts in its place. */
  open(colouring) {
    const data = this.root.querySelector("#board-data");
    const show = () => this.show(JSON.parse(data.textContent));
    this.marks.colouring = colouring;
    new MutationObserver(show).observe(data, { childList: true, characterData: true, subtree: true });
    show();
  }

  show(sent) {
    const { marks, view } = this;
    const earlier = this.schedule;
    this.schedule = new Schedule(sent);
    marks.drag = this.press = null;
    marks.selected = this.schedule.tasks[sent.moved] || (marks.selected && this.schedule.counterpart(marks.selected));
    if (sent.moved !== null) marks.order = marks.selected.orders[0];
    this.found = this.schedule.find(this.query);
    this.layOut();
    if (!earlier && !view.restore(lastView)) view.open(this.labelWidth);
    if (sent.moved !== null) view.reveal(marks.selected.bars[0]);
    if (sent.order) this.highlight(sent.order);
    // An order's chance is the same in every future, so a future is first shown by what happens in it.
    if (earlier?.isPlanned && !sent.isPlanned && marks.colouring === "risk") {
      dash_clientside.set_props("board-colouring", { value: (marks.colouring = "outcome") });
    }
    if (earlier && earlier.run !== sent.run) this.noteStep(earlier.run, sent);
    this.part("caption").textContent = sent.caption;
    this.showLegend();
    this.root.dataset.showing = sent.name;
    this.setBusy(false);
    // The other cards follow once the board is painted, since Dash would hold it up for them.
    const follow = () => this.root.isConnected && this.send("shown", this.schedule.shown);
    if (earlier) requestAnimationFrame(() => setTimeout(follow));
  }

  /** An undone step can be redone until another edit is made. */
  noteStep(before, { run, isUndo }) {
    if (isUndo) this.undone.push(before);
    else if (this.undone.pop() !== run) this.undone = [];
  }

  steer(colouring, hideClosed, query) {
    this.marks.colouring = colouring;
    if (hideClosed !== this.hideClosed) {
      this.hideClosed = hideClosed;
      this.layOut();
    }
    if (query !== this.query) this.search(query);
    this.showLegend();
    this.update();
  }

  highlight(order) {
    const bars = this.schedule.tasksOf(order).flatMap((task) => task.bars);
    if (!bars.length || order === this.marks.order) return;
    const ahead = bars.find((bar) => bar.task.status !== "done") || bars[0];
    const due = this.schedule.orders.get(order)?.due ?? ahead.end;
    const end = Math.max(...bars.map((bar) => bar.end));
    this.view.frame(ahead.start, Math.max(end, Math.min(due, end + (end - ahead.start))));
    this.view.reveal(ahead);
    this.select(ahead.task, order);
  }

  allow({ index, places }) {
    const { drag } = this.marks;
    if (drag?.task.index !== index) return;
    drag.allow(places);
    if (drag.step) drag.takeStep();
    if (drag.isDropped) this.drop();
    if (!drag.isDropped || (drag.step && !drag.place)) this.showTip([drag.caption], drag.point);
    this.redraw();
  }

  setBusy(isBusy) {
    this.isBusy = isBusy;
    this.root.setAttribute("aria-busy", isBusy);
    if (isBusy) return this.showButtons(); // a frame would hold up the edit on its way out
    if (this.marks.drag?.isDropped) this.marks.drag = null;
    this.update();
  }

  moveCursor(minute) {
    this.marks.cursor = minute;
    this.redraw();
  }

  // Drawing

  layOut() {
    const { pen, schedule } = this;
    const widest = Math.max(...schedule.lanes.map((lane) => textWidth(pen, LANE_FONT, lane.name)), 40);
    const labels = schedule.tasks.slice(0, 200).map((task) => textWidth(pen, BAR_FONT, task.label));
    this.labelWidth = (labels.sort((one, other) => one - other)[labels.length >> 1] || 0) + 12;
    this.view.fit(schedule, this.hideClosed, Math.ceil(Math.min(widest + 20, WIDEST_GUTTER, this.view.width / 3)));
    this.redraw();
  }

  redraw() {
    this.request ||= requestAnimationFrame(() => {
      this.request = 0;
      this.draw();
    });
  }

  draw() {
    const { canvas, pen, view } = this;
    if (!this.schedule || !canvas.isConnected) return;
    const ratio = window.devicePixelRatio;
    const [width, height] = [view.width, view.height].map((pixels) => Math.round(pixels * ratio));
    if (canvas.width !== width || canvas.height !== height) {
      Object.assign(canvas, { width, height });
      Object.assign(canvas.style, { width: `${view.width}px`, height: `${view.height}px` });
    }
    view.measure();
    this.scrollAtEdges();
    pen.setTransform(ratio, 0, 0, ratio, 0, 0);
    new Frame(pen, view, this.marks).draw();
    lastView = view.state;
  }

  /** After any change to what is picked. */
  update() {
    const { marks, schedule } = this;
    const lit = [...(this.query ? this.found : []), ...schedule.tasksOf(marks.order)];
    marks.lit = this.query || marks.order ? new Set(lit) : null;
    this.part("found").textContent = this.foundText();
    this.showButtons();
    this.showSelection();
    this.redraw();
  }

  showButtons() {
    this.part("undo")?.toggleAttribute("disabled", this.isBusy || !this.schedule.canUndo);
    this.part("redo")?.toggleAttribute("disabled", this.isBusy || !this.undone.length);
    this.part("pin").disabled = this.isBusy;
  }

  showLegend() {
    const keys = [...this.schedule.colourings[this.marks.colouring].legend, ...this.schedule.states];
    this.part("legend").replaceChildren(
      ...keys.map(({ label, colour }) => {
        const swatch = element("i", "");
        swatch.style.background = colour;
        return element("span", "", swatch, label);
      }),
    );
  }

  foundText() {
    const turn = this.found.indexOf(this.marks.selected) + 1;
    if (!this.query) return "";
    return this.found.length ? `${turn ? `${turn} of ` : ""}${this.found.length} found` : "Nothing found";
  }

  showSelection() {
    const task = this.marks.selected;
    const [title, ...rest] = task ? this.describe(task.bars[0], this.marks.order) : [];
    const text = task ? [element("strong", "", title), element("span", "", rest.join(" · "))] : [];
    this.part("selection").replaceChildren(...text);
    this.part("details").hidden = !task;
    this.part("pin").hidden = !task || !this.schedule.isEditable || Boolean(task.status);
    this.part("pin").textContent = task?.pinned ? "Unpin" : "Pin";
  }

  describe({ task, lane, start, end }, name = task.orders[0]) {
    const { clock, lanes, orders } = this.schedule;
    const pin = task.missed ? `Pin missed by ${task.missed}` : "Pinned";
    return [
      `${task.orders.join(", ")}: ${task.product}, step ${task.step}`,
      `${lanes[lane].name}, ${clock.moment(start)} to ${clock.moment(end)}`,
      task.quantity && `Quantity ${task.quantity}`,
      STATUSES[task.status],
      task.pinned && pin,
      ...(orders.get(name)?.outlook || []),
    ].filter(Boolean);
  }

  showTip(lines, point) {
    const tip = this.part("tip");
    tip.hidden = !lines[0];
    if (tip.hidden) return;
    tip.replaceChildren(...lines.map((line) => element("div", "", line)));
    const origin = this.canvas.getBoundingClientRect();
    const left = Math.min(origin.left + point.x + 14, window.innerWidth - tip.offsetWidth - 8);
    const below = origin.top + point.y + 22;
    const top = below + tip.offsetHeight < window.innerHeight ? below : below - tip.offsetHeight - 40;
    tip.style.translate = `${left}px ${top}px`;
  }

  // Picking

  select(task, order = task?.orders[0] ?? null) {
    Object.assign(this.marks, { selected: task, order });
    this.update();
  }

  goTo(task) {
    this.view.reveal(task.bars[0]);
    this.select(task);
  }

  search(query) {
    this.query = query;
    this.found = this.schedule.find(query);
    this.select(null);
    const first = this.found.find((task) => task.status !== "done") || this.found[0];
    if (!first) return;
    const names = [...first.orders, ...first.serves];
    const named = names.find((name) => name.toLowerCase() === query.toLowerCase());
    if (named) this.highlight(named);
    else this.view.reveal(first.bars[0]);
  }

  findNext(step) {
    const turn = this.found.indexOf(this.marks.selected);
    const next = this.found.at(turn < 0 ? Math.min(step, 0) : (turn + step) % this.found.length);
    if (next) this.goTo(next);
  }

  openOrder() {
    if (this.marks.order) this.send("opened", { order: this.marks.order });
  }

  // The pointer

  pointOf(event) {
    const origin = this.canvas.getBoundingClientRect();
    return { x: event.clientX - origin.left, y: event.clientY - origin.top };
  }

  mayMove(bar) {
    return this.schedule.isEditable && !this.isBusy && bar.lane < this.schedule.machines && !bar.task.status;
  }

  onPress(event) {
    if (event.button !== 0 || !this.schedule) return;
    this.view.measure();
    const point = this.pointOf(event);
    const hit = this.view.spanAt(point, "bars");
    const takesIt = hit && this.mayMove(hit) && (event.pointerType !== "touch" || hit.task === this.marks.selected);
    this.press = { point, last: point, hit, bar: takesIt ? hit : null, hasMoved: false };
    this.canvas.setPointerCapture(event.pointerId);
  }

  onMove(event) {
    if (!this.schedule) return;
    const { press, marks } = this;
    const point = this.pointOf(event);
    if (!press) return this.hover(point);
    press.hasMoved ||= Math.hypot(point.x - press.point.x, point.y - press.point.y) > DRAG_AFTER;
    if (!press.hasMoved) return;
    if (press.bar) {
      if (!marks.drag) this.startDrag(press.bar, press.point);
      marks.drag.follow(point, event.shiftKey);
    } else {
      this.view.scroll(press.last.x - point.x, press.last.y - point.y);
    }
    this.showTip([press.bar && marks.drag.caption], point);
    press.last = point;
    this.redraw();
  }

  hover(point) {
    const bar = this.view.spanAt(point, "bars");
    const stop = this.view.spanAt(point, "stops");
    const { clock } = this.schedule;
    const stopped = stop ? [`${stop.state.label}: ${clock.moment(stop.start)} to ${clock.moment(stop.end)}`] : [];
    this.canvas.style.cursor = !bar ? "" : this.mayMove(bar) ? "grab" : "pointer";
    this.showTip([...(bar ? this.describe(bar) : []), ...stopped], point);
  }

  onRelease(event) {
    const { press, marks } = this;
    this.press = null;
    if (!press) return;
    this.showTip([]);
    if (!press.hasMoved) return this.select(press.hit?.task ?? null);
    if (!press.bar) return;
    marks.drag.follow(this.pointOf(event), event.shiftKey);
    marks.drag.isDropped = true;
    if (marks.drag.places) this.drop();
  }

  onWheel(event) {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    this.view.zoom(Math.exp(-Math.max(Math.min(event.deltaY, 60), -60) / 150), this.pointOf(event).x);
    this.redraw();
  }

  /** The view runs on while a task is held at an edge that it was dragged towards. */
  scrollAtEdges() {
    const { view, press } = this;
    const { drag } = this.marks;
    if (!drag || !press) return;
    const push = (at, from, low, high) => (at > Math.max(high, from + EDGE)) - (at < Math.min(low, from - EDGE));
    const right = push(drag.point.x, press.point.x, view.gutter, view.width - EDGE);
    const down = push(drag.point.y, press.point.y, HEADER, view.height - 4);
    if (!right && !down) return;
    view.scroll(EDGE_SPEED * right, EDGE_SPEED * down);
    drag.follow(drag.point, drag.wantsPin);
  }

  // Editing

  startDrag(bar, point) {
    this.marks.drag = new Drag(this.view, bar, point);
    this.select(bar.task, null);
    this.send("lifted", { index: bar.task.index, task: this.schedule.referenceOf(bar.task) });
  }

  cancelDrag() {
    if (!this.isBusy) this.marks.drag = null;
    this.press = null;
    this.showTip([]);
    this.redraw();
  }

  drop() {
    const { drag } = this.marks;
    if (!drag.changesPlan) return this.cancelDrag();
    const { machine, before } = drag.place;
    this.ask("edited", { task: this.schedule.referenceOf(drag.task), machine, before, time: drag.time, pinned: drag.pins });
  }

  togglePin() {
    const task = this.marks.selected;
    if (!task || !this.mayMove(task.bars[0])) return;
    this.ask("edited", { task: this.schedule.referenceOf(task), pinned: !task.pinned });
  }

  undo() {
    if (this.schedule.canUndo && !this.isBusy) this.ask("undone", {});
  }

  redo() {
    if (this.undone.length && !this.isBusy) this.ask("redone", { step: this.undone.at(-1) });
  }

  /** One edit at a time: the next would be about a plan that is on its way out. */
  ask(name, message) {
    this.send(name, message);
    this.setBusy(true);
    this.scroller.focus({ preventScroll: true });
  }

  // The keys

  onShortcut(event) {
    const key = event.key.toLowerCase();
    if (event.target.id === "board-search") {
      if (key === "enter") this.findNext(event.shiftKey ? -1 : 1);
    } else if ((event.ctrlKey || event.metaKey) && (key === "z" || key === "y")) {
      event.preventDefault();
      if (key === "y" || event.shiftKey) this.redo();
      else this.undo();
    }
  }

  onKey(event) {
    const acts = {
      Escape: () => (this.press ? this.cancelDrag() : this.select(null)),
      Enter: () => this.openOrder(),
      p: () => this.togglePin(),
      "+": () => this.view.zoom(ZOOM_STEP),
      "-": () => this.view.zoom(1 / ZOOM_STEP),
    };
    const arrow = ARROWS[event.key];
    if (!this.schedule || event.ctrlKey || event.metaKey || event.altKey || !(arrow || acts[event.key])) return;
    event.preventDefault();
    this.showTip([]);
    if (!arrow) acts[event.key]();
    else if (event.shiftKey) this.startStep(arrow);
    else this.selectNeighbour(arrow);
    this.redraw();
  }

  selectNeighbour([right, down]) {
    const { lanes, machines } = this.schedule;
    const from = this.marks.selected?.bars[0];
    const time = from ? from.start : this.view.minuteAt(this.view.gutter);
    if (from && right) {
      const own = lanes[from.lane].bars.filter((bar) => bar === bar.task.bars[0]);
      const next = own[own.indexOf(from) + right];
      return next && this.goTo(next.task);
    }
    for (let lane = from ? from.lane + down : 0; lane >= 0 && lane < machines; lane += from ? down : 1) {
      const next = lanes[lane].bars.find((bar) => bar.end > time) || lanes[lane].bars.at(-1);
      if (next) return this.goTo(next.task);
    }
  }

  /** Shift and an arrow move the selected task to the next allowed place that way. */
  startStep(arrow) {
    const bar = this.marks.selected?.bars[0];
    if (!bar || !this.mayMove(bar)) return;
    this.startDrag(bar, this.view.box(bar));
    this.marks.drag.step = arrow;
  }
}
