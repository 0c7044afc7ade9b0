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
const ALLOWED = "#c9f0e5";
const VEIL = "#f5f7fad9";
const FADED = 0.28;
const FADED_HEX = Math.round(255 * FADED).toString(16);
const FAMILY = "Inter, system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif";
export const BAR_FONT = `500 10.5px ${FAMILY}`;
const SMALL_FONT = `500 9px ${FAMILY}`;
export const LANE_FONT = `12px ${FAMILY}`;
const STRONG_FONT = `600 11.5px ${FAMILY}`;
const TICK_STEPS = [5, 15, 30, 60, 120, 240, 360, 720]; // minutes
const TICK_GAP = 52; // pixels
const HOUR_WIDTH = 36; // pixels
const NARROWEST_STOP = 2; // pixels; narrower ones are only specks, and there may be thousands
const NARROWEST_PARTED = 6; // pixels; narrower bars have no gap behind them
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

/** Order numbers and machines' names differ at their ends, so the start gives way, or with `keepsStart` the middle. */
function shortened(pen, font, text, room, keepsStart = false) {
  const whole = textWidth(pen, font, text);
  if (whole <= room) return text;
  const letters = Math.floor((text.length * room) / whole) - 2;
  if (letters < 3) return "";
  const head = keepsStart ? Math.floor(letters / 2) : 0;
  return `${text.slice(0, head)}…${text.slice(head - letters)}`;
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
    this.labels = { [BAR_FONT]: [], [SMALL_FONT]: [] };
    this.pins = []; // those in view, which are drawn last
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
    this.writeLabels();
    if (marks.drag?.places) this.drawVeils();
    else if (marks.order) this.drawLinks();
    if (marks.selected) marks.selected.bars.forEach((bar) => this.outline(this.view.box(bar)));
    for (const { box, colour } of this.pins) this.drawPin(box, colour);
    if (marks.drag) this.drawDragged(marks.drag);
    const flags = this.flags();
    this.drawHeader(days, flags);
    flags.forEach((flag) => this.drawFlag(flag));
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
    for (const { start, end } of this.allowedOn(index)) this.band(ALLOWED, index, start, end);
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
    bars.forEach((bar, at) => {
      this.drawLabel(bar, boxes[at], closures);
      const { pinned, missed } = bar.task;
      if (pinned && index < schedule.machines) this.pins.push({ box: boxes[at], colour: missed ? RED : INK });
    });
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

  /** The fullest of the task's labels that fits the room, if need be in smaller letters. */
  addLabel({ labels }, colour, left, room, { y, height }) {
    const fitting = (font) => labels.find((label) => textWidth(this.pen, font, label) <= room);
    const whole = fitting(BAR_FONT);
    const { startsDiffer } = this.schedule;
    const text = whole ?? fitting(SMALL_FONT) ?? shortened(this.pen, SMALL_FONT, labels.at(-1), room, startsDiffer);
    const font = whole ? BAR_FONT : SMALL_FONT;
    if (text) this.labels[font].push([text, font, colour, Math.round(left), y + height / 2]);
  }

  /** One font after the other, since the canvas is slow to change it. */
  writeLabels() {
    for (const labels of Object.values(this.labels)) labels.splice(0).forEach((label) => this.write(...label));
  }

  /** `closures` are the lane's, whose veil makes a bar pale. */
  drawLabel({ task }, box, closures) {
    const left = Math.max(box.x, this.view.gutter);
    const room = Math.min(box.x + box.width, this.width) - left;
    if (room >= NARROWEST_LABELLED) {
      const minute = this.view.minuteAt(left + NARROWEST_LABELLED);
      const isVeiled = closures.some(({ start, end }) => start < minute && minute < end && this.isWide(start, end));
      const isFaded = this.isFaded(task) || task === this.marks.drag?.task;
      const ink = isFaded ? MUTED : isDark(this.colourOf(task)) && !isVeiled ? "white" : INK;
      this.addLabel(task, ink, left + 3, room - 5, box);
    }
  }

  isWide(start, end) {
    return this.view.x(end) - this.view.x(start) >= NARROWEST_LABELLED;
  }

  drawPin({ x, y, height }, colour) {
    const { pen } = this;
    this.fill(colour, x - 0.5, y, 2, height);
    pen.beginPath();
    pen.arc(x + 0.5, y + 1, 5, 0, 2 * Math.PI);
    pen.fill();
    pen.lineWidth = 1.5;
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

  /** The stretches in view of a lane to which the dragged task may go. Those that touch are one. */
  allowedOn(lane) {
    const stretches = [];
    for (const place of this.marks.drag?.places?.get(lane) || []) {
      const start = Math.max(place.start, this.start);
      const end = Math.min(place.end ?? Infinity, this.end);
      if (end <= start) continue;
      if (stretches.at(-1)?.end >= start) stretches.at(-1).end = end;
      else stretches.push({ start, end });
    }
    return stretches;
  }

  /** Where the dragged task may go is green behind the bars, and all else is veiled. */
  drawVeils() {
    for (const lane of this.lanes) {
      let reached = this.start;
      for (const { start, end } of this.allowedOn(lane)) {
        this.band(VEIL, lane, reached, start);
        reached = end;
      }
      this.band(VEIL, lane, reached, this.end);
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
    this.addLabel(task, ink, box.x + 3, box.width - 5, box);
    this.writeLabels();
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

  drawHeader(days, flags) {
    const { pen, view } = this;
    const { clock } = this.schedule;
    this.fill(GROUND, 0, 0, this.width, HEADER);
    this.fill(DAY_LINE, 0, HEADER - 1, this.width, 1);
    let written = -Infinity;
    for (const [at, day] of days.entries()) {
      const left = Math.max(day.left, view.gutter) + 6;
      const isWide = day.right - day.left >= 84;
      const text = isWide ? clock.day(day.start) : clock.date(day.start);
      const right = left + textWidth(pen, STRONG_FONT, text);
      const next = days[at + 1];
      const givesWay = day.left < view.gutter || (next && next.right - next.left > right - left + 12);
      if (left < written + 12 || right > this.width || (givesWay && right + 6 > day.right)) continue;
      this.fill(DAY_LINE, Math.round(day.left), 0, 1, HEADER);
      this.write(text, STRONG_FONT, INK, left, 13);
      written = right;
    }
    const step = TICK_STEPS.find((minutes) => minutes * view.scale >= TICK_GAP);
    if (step) days.forEach((day) => this.drawHours(day, step, flags));
  }

  drawHours(day, step, flags) {
    const { view } = this;
    for (let minute = day.start; minute < day.end; minute += step) {
      const x = Math.round(view.x(minute));
      if (x < view.gutter || x + HOUR_WIDTH > Math.min(this.width, day.right) || view.axis.hides(minute)) continue;
      if (flags.some(({ left, width }) => x + HOUR_WIDTH > left && x < left + width)) continue;
      this.fill(DAY_LINE, x, HEADER - 16, 1, 16);
      this.write(this.schedule.clock.time(minute), BAR_FONT, MUTED, x + 4, HEADER - 11);
    }
  }

  /** Now, the floor player's moment, and the highlighted order's due date. */
  flags() {
    const { schedule, marks } = this;
    const order = schedule.orders.get(marks.order);
    return [
      schedule.now > schedule.start && this.flag(schedule.now, BLUE, "Now"),
      marks.cursor !== null && this.flag(marks.cursor, MUTED, schedule.clock.time(marks.cursor)),
      order?.dueText && this.flag(order.due, RED, `Due ${order.dueText}`, true),
    ].filter(Boolean);
  }

  /** With `always`, a moment that is out of view has its flag at the edge. */
  flag(minute, colour, name, always = false) {
    const { pen, view } = this;
    const x = view.x(minute);
    const text = x < view.gutter ? `← ${name}` : x > this.width ? `${name} →` : name;
    if (text !== name && !always) return null;
    const width = textWidth(pen, STRONG_FONT, text) + 12;
    return { x, text, colour, width, left: Math.max(Math.min(x - 1, this.width - width), view.gutter) };
  }

  drawFlag({ x, text, colour, width, left }) {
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
      if (isAllowed) this.fill(ALLOWED, 0, y, view.gutter, view.row);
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
