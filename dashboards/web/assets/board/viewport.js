/* Which part of the schedule is on screen. The browser scrolls an empty sheet, and the canvas stays in view over it. */

import { Axis } from "./axis.js";
import { within } from "./schedule.js";

export const HEADER = 44; // pixels, for days and hours
const DAY = 1440;
const [FEWEST_DAYS, OPENING_DAYS] = [2, 3];
const WIDEST_USUAL_BAR = 220; // pixels, when the board opens
const MOST_PIXELS_A_MINUTE = 20;
const WIDEST_SHEET = 8e6; // pixels that every browser can scroll
const MARGIN = 12; // pixels before the first task
const SLACK = 3; // pixels by which the pointer may miss a bar

export class Viewport {
  constructor(scroller, sheet) {
    this.scroller = scroller;
    this.sheet = sheet;
    this.scale = 1; // pixels per minute
  }

  /** Takes a new schedule or axis, and keeps the same time at the left edge. */
  fit(schedule, hideClosed, gutter) {
    const left = this.schedule ? this.minuteAt(this.gutter + MARGIN) : schedule.now;
    const lanes = schedule.lanes.length;
    this.schedule = schedule;
    this.gutter = gutter;
    this.axis = new Axis(hideClosed ? schedule.closed : []);
    this.first = this.axis.position(schedule.start);
    this.length = Math.max(this.axis.position(schedule.end) - this.first, 1);
    this.row = lanes <= 6 ? 48 : lanes <= 16 ? 34 : 26;
    this.sheet.style.height = `${HEADER + lanes * this.row}px`;
    this.setScale(this.scale);
    this.put(left, this.gutter + MARGIN);
  }

  /** From now, for as much of the next few days as leaves room for a label of this width on the usual bar. */
  open(labelWidth) {
    const { axis, schedule } = this;
    const span = (start, end) => axis.position(end) - axis.position(start);
    const lengths = schedule.tasks.map((task) => span(task.start, task.end)).sort((one, other) => one - other);
    const usual = lengths[lengths.length >> 1] || DAY;
    const workingDay = span(schedule.now, schedule.now + 7 * DAY) / (axis.gaps.length ? 5 : 7);
    const readable = Math.min(labelWidth / usual, this.room / (FEWEST_DAYS * workingDay));
    const fewDays = Math.min(this.room / (OPENING_DAYS * workingDay), WIDEST_USUAL_BAR / usual);
    const allWork = this.room / Math.max(span(schedule.now, schedule.lastEnd), 1);
    this.setScale(Math.max(readable, fewDays, allWork));
    this.put(schedule.now, this.gutter + MARGIN);
  }

  showAll() {
    const { start, lastEnd } = this.schedule;
    this.setScale(this.room / Math.max(this.axis.position(lastEnd) - this.first, 1));
    this.put(start, this.gutter + MARGIN);
  }

  get state() {
    const { plant, origin, now } = this.schedule;
    return { key: `${plant} ${origin} ${now}`, scale: this.scale, minute: this.minuteAt(this.gutter), top: this.top };
  }

  /** Whether the state was one of this plant and day, and so could be used. */
  restore(state) {
    if (state?.key !== this.state.key) return false;
    this.setScale(state.scale);
    this.put(state.minute, this.gutter);
    this.scroll(0, state.top);
    return true;
  }

  get width() {
    return this.scroller.clientWidth;
  }

  get height() {
    return this.scroller.clientHeight;
  }

  get room() {
    return Math.max(this.width - this.gutter - 2 * MARGIN, 50);
  }

  /** Reading the scroll position is slow, so it is read once for many bars. */
  measure() {
    this.left = this.scroller.scrollLeft;
    this.top = this.scroller.scrollTop;
  }

  x(minute) {
    return this.gutter + MARGIN + (this.axis.position(minute) - this.first) * this.scale - this.left;
  }

  y(lane) {
    return HEADER + lane * this.row - this.top;
  }

  minuteAt(x) {
    return this.axis.minute(this.first + (x + this.left - this.gutter - MARGIN) / this.scale);
  }

  laneAt(y) {
    return Math.floor((y + this.top - HEADER) / this.row);
  }

  box(bar) {
    const x = this.x(bar.start);
    const height = Math.round(this.row * (bar.lane < this.schedule.machines ? 0.72 : 0.54));
    const y = this.y(bar.lane) + Math.round((this.row - height) / 2);
    return { x, y, width: Math.max(this.x(bar.end) - x, 1.5), height };
  }

  isOverLanes({ x, y }) {
    return x >= this.gutter && x <= this.width && y >= HEADER && y <= this.height;
  }

  /** The lane's bar or stop under a point, if any. `kind` is "bars" or "stops". */
  spanAt({ x, y }, kind) {
    const lane = this.schedule.lanes[this.laneAt(y)];
    if (!lane || !this.isOverLanes({ x, y })) return null;
    const near = (slack) => within(lane[kind], this.minuteAt(x - slack), this.minuteAt(x + slack)).at(-1);
    return near(0) || near(SLACK) || null;
  }

  setScale(scale) {
    const most = Math.min(MOST_PIXELS_A_MINUTE, WIDEST_SHEET / this.length);
    this.scale = Math.max(Math.min(scale, most), this.room / this.length);
    this.sheet.style.width = `${Math.floor(this.gutter + 2 * MARGIN + this.length * this.scale)}px`;
    this.measure();
  }

  zoom(factor, x = this.gutter + MARGIN) {
    const minute = this.minuteAt(x);
    this.setScale(this.scale * factor);
    this.put(minute, x);
  }

  put(minute, x) {
    this.scroll(this.x(minute) - x, 0);
  }

  scroll(right, down) {
    this.scroller.scrollBy(Math.round(right), Math.round(down));
    this.measure();
  }

  /** Scrolls only as far as it takes to show where the bar starts. */
  reveal(bar) {
    this.measure();
    const { x, width } = this.box(bar);
    const y = this.y(bar.lane);
    if (x < this.gutter || x + Math.min(width, 80) > this.width) this.put(bar.start, this.gutter + this.room / 4);
    this.scroll(0, Math.min(y - HEADER, 0) + Math.max(y + this.row - this.height, 0));
  }

  /** Shows the whole period, zooming out if it must. */
  frame(start, end) {
    const length = this.axis.position(end) - this.axis.position(start);
    if (this.x(start) >= this.gutter && this.x(end) <= this.width - MARGIN) return;
    this.setScale(Math.min(this.scale, (0.85 * this.room) / Math.max(length, 1)));
    this.put(start, this.gutter + MARGIN + (this.room - length * this.scale) / 2);
  }
}
