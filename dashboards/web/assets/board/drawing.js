/* One frame of the board. Only the lanes and the period in view are drawn. */

import { firstWhere } from "./axis.js";
import { within } from "./schedule.js";
import { HEADER } from "./viewport.js";

const INK = "#17232f";
const MUTED = "#5c6b7a";
const LINE = "#e2e7ed";
const DAY_LINE = "#c5ced8";
const GROUND = "#f5f7fa";
const BLUE = "#1668a8";
const RED = "#ad3c05";
const GREEN = "#00876a";
const FADED = 0.28;
const FADED_HEX = Math.round(255 * FADED).toString(16);
const FAMILY = "Inter, system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif";
export const BAR_FONT = `500 10.5px ${FAMILY}`;
export const LANE_FONT = `12px ${FAMILY}`;
const STRONG_FONT = `600 11.5px ${FAMILY}`;
const TICK_STEPS = [5, 15, 30, 60, 120, 240, 360, 720]; // minutes
const TICK_GAP = 52; // pixels
const NARROWEST_STOP = 1; // pixels; a narrower one would be drawn too wide
const NARROWEST_PARTED = 4; // pixels; narrower bars have no gap behind them
const NARROWEST_LABELLED = 20; // pixels

/** Text widths by font, since measuring is the dearest part of a label. */
const widths = new Map();

export function textWidth(pen, font, text) {
  if (!widths.has(font)) widths.set(font, new Map());
  const known = widths.get(font);
  if (!known.has(text)) {
    pen.save();
    pen.font = font;
    known.set(text, pen.measureText(text).width);
    pen.restore();
  }
  return known.get(text);
}

/** Order numbers and machines' names differ at their ends, so the start is what gives way. */
function shortened(pen, font, text, room) {
  const whole = textWidth(pen, font, text);
  if (whole <= room) return text;
  const letters = Math.floor((text.length * room) / whole) - 2;
  return letters >= 3 ? `…${text.slice(-letters)}` : "";
}

function isDark(colour) {
  const [red, green, blue] = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  return 0.3 * red + 0.59 * green + 0.11 * blue < 140;
}

/** `marks` holds what the planner has picked: colouring, selected, lit, order, drag and cursor. */
export class Frame {
  constructor(pen, view, marks) {
    this.pen = pen;
    this.view = view;
    this.marks = marks;
    this.schedule = view.schedule;
    this.colouring = this.schedule.colourings[marks.colouring];
    this.fadedColours = this.colouring.colours.map((colour) => colour + FADED_HEX);
    this.width = view.width;
    this.height = view.height;
    this.start = view.minuteAt(view.gutter);
    this.end = view.minuteAt(this.width);
    const last = Math.min(view.laneAt(this.height), this.schedule.lanes.length - 1);
    const first = Math.max(view.laneAt(HEADER), 0);
    this.lanes = Array.from({ length: last - first + 1 }, (_, offset) => first + offset);
  }

  draw() {
    const { pen, marks } = this;
    const days = this.days();
    pen.textBaseline = "middle";
    this.fill("white", 0, 0, this.width, this.height);
    for (const day of days) this.fill(DAY_LINE, Math.round(day.left), 0, 1, this.height);
    for (const lane of this.lanes) this.drawLane(lane);
    if (marks.drag) this.drawPlaces(marks.drag);
    else if (marks.order) this.drawLinks();
    if (marks.selected) marks.selected.bars.forEach((bar) => this.outline(this.view.box(bar)));
    if (marks.drag) this.drawDragged(marks.drag);
    this.drawHeader(days);
    this.drawMoments();
    this.drawNames();
  }

  /** The canvas parses each colour that it is given, so it is given only those that change. */
  use(colour) {
    if (colour !== this.colour) this.pen.fillStyle = this.colour = colour;
  }

  /** On whole pixels, since blending edges is the dearest part of a rectangle. One that covers none is left out. */
  fill(colour, x, y, width, height) {
    const left = Math.round(x);
    const right = Math.round(x + width);
    if (right <= left) return;
    this.use(colour);
    this.pen.fillRect(left, Math.round(y), right - left, height);
  }

  /** A stretch of a lane, of this share of its height. */
  band(colour, lane, start, end, share = 1) {
    const { view } = this;
    const x = Math.max(view.x(start), 0);
    const height = Math.round(view.row * share);
    this.fill(colour, x, view.y(lane) + (view.row - height) / 2, Math.min(view.x(end), this.width) - x, height);
  }

  write(text, font, colour, x, y) {
    if (font !== this.font) this.pen.font = this.font = font;
    this.use(colour);
    this.pen.fillText(text, x, y);
  }

  drawLane(index) {
    const { pen, view, schedule } = this;
    const lane = schedule.lanes[index];
    const stops = within(lane.stops, this.start, this.end);
    const bars = within(lane.bars, this.start, this.end);
    const bottom = view.y(index) + view.row;
    const closures = stops.filter((stop) => stop.state.closed);
    for (const stop of closures) this.band(stop.state.colour, index, stop.start, stop.end);
    this.fill(index === schedule.machines - 1 ? DAY_LINE : LINE, 0, bottom - 1, this.width, 1);
    const boxes = bars.map((bar) => view.box(bar));
    this.drawBars(bars, boxes);
    for (const stop of closures) this.band("#eef1f499", index, stop.start, stop.end);
    pen.globalAlpha = this.marks.lit ? FADED : 1;
    for (const stop of stops) if (!stop.state.closed) this.drawStop(stop);
    for (const span of within(lane.planned, this.start, this.end)) {
      pen.globalAlpha = this.isFaded(span.task) ? 0.1 : 0.7;
      this.fill(INK, view.x(span.start), bottom - 3, Math.max(view.x(span.end) - view.x(span.start) - 1, 1), 2);
    }
    pen.globalAlpha = 1;
    if (index < schedule.machines) bars.forEach((bar, at) => this.drawLabel(bar, boxes[at]));
  }

  /** Along the foot of the lane's bars, where it leaves their labels free. */
  drawStop(stop) {
    if ((stop.end - stop.start) * this.view.scale < NARROWEST_STOP) return;
    const box = this.view.box(stop);
    const height = Math.max(Math.round(box.height / 4), 4);
    this.fill(stop.state.colour, box.x, box.y + box.height - height, box.width, height);
  }

  isFaded(task) {
    return this.marks.lit !== null && !this.marks.lit.has(task);
  }

  colourOf(task) {
    return this.colouring.colours[this.colouring.of[task.index]];
  }

  /** Narrow bars of one colour that touch are drawn as one. */
  drawBars(bars, boxes) {
    let stretch = null;
    const finish = () => stretch && this.fill(stretch.colour, stretch.x, stretch.y, stretch.width, stretch.height);
    bars.forEach(({ task }, at) => {
      const { x, y, width, height } = boxes[at];
      const isFaded = this.isFaded(task) || task === this.marks.drag?.task;
      const colour = isFaded ? this.fadedColours[this.colouring.of[task.index]] : this.colourOf(task);
      const right = x + (width > NARROWEST_PARTED ? width - 1 : width);
      if (stretch?.colour === colour && Math.round(x) <= Math.round(stretch.x + stretch.width)) {
        stretch.width = Math.max(stretch.width, right - stretch.x);
        return;
      }
      finish();
      stretch = { colour, x, y, width: right - x, height };
    });
    finish();
  }

  drawLabel({ task }, box) {
    const { pen } = this;
    const left = Math.max(box.x, this.view.gutter);
    const room = Math.min(box.x + box.width, this.width) - left;
    if (room >= NARROWEST_LABELLED) {
      const isFaded = this.isFaded(task) || task === this.marks.drag?.task;
      const ink = isFaded ? MUTED : isDark(this.colourOf(task)) ? "white" : INK;
      const text = shortened(pen, BAR_FONT, task.label, room - 6);
      this.write(text, BAR_FONT, ink, left + 3, box.y + box.height / 2);
    }
    if (task.pinned) this.drawPin(box, task.missed ? RED : INK);
  }

  drawPin({ x, y, height }, colour) {
    const { pen } = this;
    this.fill(colour, x - 0.5, y, 2, height);
    pen.beginPath();
    pen.arc(x + 0.5, y + 1, 4, 0, 2 * Math.PI);
    pen.fill();
    pen.lineWidth = 1;
    pen.strokeStyle = "white";
    pen.stroke();
  }

  outline({ x, y, width, height }) {
    this.pen.lineWidth = 2;
    this.pen.strokeStyle = INK;
    this.pen.strokeRect(x - 1, y - 1, width + 1, height + 2);
  }

  /** From each task of the highlighted order to those that take its output. */
  drawLinks() {
    const { pen, view, schedule } = this;
    const own = new Set(schedule.tasksOf(this.marks.order));
    pen.lineWidth = 1.3;
    pen.strokeStyle = INK;
    this.use(INK);
    for (const task of own) {
      for (const source of task.sources.map((index) => schedule.tasks[index])) {
        if (!own.has(source) || !source.bars.length || !task.bars.length) continue;
        const from = view.box(source.bars.at(-1));
        const to = view.box(task.bars[0]);
        this.arrow(from.x + from.width, from.y + from.height / 2, to.x - 1, to.y + to.height / 2);
      }
    }
  }

  arrow(fromX, fromY, toX, toY) {
    const { pen } = this;
    const bend = Math.min(Math.max(Math.abs(toX - fromX) / 2, 22), 70);
    pen.beginPath();
    pen.moveTo(fromX, fromY);
    pen.bezierCurveTo(fromX + bend, fromY, toX - bend, toY, toX - 4, toY);
    pen.stroke();
    pen.beginPath();
    pen.moveTo(toX, toY);
    pen.lineTo(toX - 6, toY - 3.5);
    pen.lineTo(toX - 6, toY + 3.5);
    pen.fill();
  }

  /** Where the dragged task may go is green, and all else is veiled. */
  drawPlaces({ places }) {
    if (!places) return;
    for (const lane of this.lanes) {
      let reached = this.start;
      for (const place of places.get(lane) || []) {
        const start = Math.max(place.start, this.start);
        const end = Math.min(place.end ?? Infinity, this.end);
        if (end <= start) continue;
        if (start > reached) this.band("#f5f7fad9", lane, reached, start);
        this.band("#00b38929", lane, start, end);
        reached = end;
      }
      if (reached < this.end) this.band("#f5f7fad9", lane, reached, this.end);
    }
  }

  drawDragged({ task, box, place, mark }) {
    const { pen, view } = this;
    if (place) this.fill(GREEN, view.x(mark) - 1.5, view.y(place.lane) - 2, 3, view.row + 3);
    pen.globalAlpha = 0.9;
    this.fill(this.colourOf(task), box.x, box.y, box.width, box.height);
    pen.globalAlpha = 1;
    this.outline(box);
    const ink = isDark(this.colourOf(task)) ? "white" : INK;
    this.write(shortened(pen, BAR_FONT, task.label, box.width - 6), BAR_FONT, ink, box.x + 3, box.y + box.height / 2);
  }

  /** The days in view that are not hidden. Where days are narrow, weeks or more. */
  days() {
    const { view } = this;
    const { days } = this.schedule;
    const stride = view.scale * 1440 >= 14 ? 1 : 7 * Math.ceil(60 / (view.scale * 1440 * 7));
    const found = [];
    const first = Math.max(firstWhere(days, (start) => start > this.start) - 1, 0);
    for (let at = first - (first % stride); at < days.length - 1 && days[at] < this.end; at += stride) {
      const end = days[Math.min(at + stride, days.length - 1)];
      const day = { start: days[at], end, left: view.x(days[at]), right: view.x(end) };
      const isHidden = view.axis.position(end) - view.axis.position(day.start) <= 15;
      if (!isHidden) found.push(day);
    }
    return found;
  }

  drawHeader(days) {
    const { pen, view } = this;
    const { clock } = this.schedule;
    this.fill(GROUND, 0, 0, this.width, HEADER);
    this.fill(DAY_LINE, 0, HEADER - 1, this.width, 1);
    let written = -Infinity;
    for (const day of days) {
      const left = Math.max(day.left, view.gutter) + 6;
      const isWide = day.right - day.left >= 84;
      const text = isWide ? clock.day(day.start) : clock.date(day.start);
      const right = left + textWidth(pen, STRONG_FONT, text);
      if (left < written + 12 || (day.left < view.gutter && right > day.right)) continue;
      this.fill(DAY_LINE, Math.round(day.left), 0, 1, HEADER);
      this.write(text, STRONG_FONT, INK, left, 13);
      written = right;
    }
    const step = TICK_STEPS.find((minutes) => minutes * view.scale >= TICK_GAP);
    if (step) days.forEach((day) => this.drawHours(day, step));
  }

  drawHours(day, step) {
    const { view } = this;
    for (let minute = day.start; minute < day.end; minute += step) {
      const x = Math.round(view.x(minute));
      if (x < view.gutter || x > Math.min(this.width, day.right - 34) || view.axis.hides(minute)) continue;
      this.fill(DAY_LINE, x, HEADER - 16, 1, 16);
      this.write(this.schedule.clock.time(minute), BAR_FONT, MUTED, x + 4, HEADER - 11);
    }
  }

  /** Now, the floor player's moment, and the highlighted order's due date. */
  drawMoments() {
    const { schedule, marks } = this;
    const due = schedule.orders.get(marks.order)?.due ?? null;
    if (schedule.now > schedule.start) this.drawMoment(schedule.now, BLUE, "Now");
    if (marks.cursor !== null) this.drawMoment(marks.cursor, MUTED, schedule.clock.time(marks.cursor));
    if (due !== null) this.drawMoment(due, RED, `Due ${schedule.orders.get(marks.order).dueText}`, true);
  }

  /** With `always`, a moment that is out of view has its flag at the edge. */
  drawMoment(minute, colour, name, always = false) {
    const { pen, view } = this;
    const x = view.x(minute);
    const text = x < view.gutter ? `← ${name}` : x > this.width ? `${name} →` : name;
    if (text !== name && !always) return;
    const width = textWidth(pen, STRONG_FONT, text) + 12;
    const left = Math.max(Math.min(x - 1, this.width - width), view.gutter);
    this.fill(colour, x - 1, HEADER - 2, 2, this.height);
    this.fill(colour, left, HEADER - 20, width, 19);
    this.write(text, STRONG_FONT, "white", left + 6, HEADER - 10);
  }

  drawNames() {
    const { pen, view } = this;
    const places = this.marks.drag?.places;
    this.fill("white", 0, HEADER, view.gutter, this.height);
    for (const lane of this.lanes) {
      const y = view.y(lane);
      const isAllowed = places?.has(lane);
      if (isAllowed) this.fill("#d6f3ec", 0, y, view.gutter, view.row);
      const { lanes } = this.schedule;
      const isRepeated = lane > this.lanes[0] && lanes[lane].name === lanes[lane - 1].name;
      const name = isRepeated ? "" : shortened(pen, LANE_FONT, lanes[lane].name, view.gutter - 14);
      const isPlain = places ? isAllowed : lane < this.schedule.machines;
      this.write(name, LANE_FONT, isPlain ? INK : "#8795a3", 8, y + view.row / 2);
      if (!isRepeated) this.fill(LINE, 0, y - 1, view.gutter, 1);
    }
    this.fill(GROUND, 0, 0, view.gutter, HEADER - 1);
    this.fill(DAY_LINE, 0, HEADER - 1, view.gutter, 1);
    this.fill(DAY_LINE, view.gutter - 1, 0, 1, this.height);
  }
}
