/* A task on its way to another place. The server says which places there are; this finds the one under the pointer. */

const PIN_STEP = 5; // minutes to which a pin is rounded

export class Drag {
  /** `grip` is the point at which the bar was taken. */
  constructor(view, bar, grip) {
    this.view = view;
    this.task = bar.task;
    this.box = view.box(bar);
    this.grip = { x: grip.x - this.box.x, y: grip.y - this.box.y };
    this.point = grip;
    this.places = null; // by lane, once they are known
    this.place = null;
    this.isDropped = false;
  }

  allow(places) {
    const { task } = this;
    const names = this.view.schedule.lanes.map((lane) => lane.name);
    this.places = new Map();
    for (const place of places) {
      place.lane = place.machine === task.machine ? task.lane : names.indexOf(place.laneName);
      if (!this.places.has(place.lane)) this.places.set(place.lane, []);
      this.places.get(place.lane).push(place);
    }
    this.follow(this.point, this.wantsPin);
  }

  /** A task goes between two others, by the pointer. One that is to be pinned goes to the time of its left edge. */
  follow(point, wantsPin) {
    const { view } = this;
    this.point = point;
    this.wantsPin = wantsPin;
    this.pins = wantsPin || this.task.pinned || view.schedule.pinsEveryMove;
    this.box = { ...this.box, x: point.x - this.grip.x, y: point.y - this.grip.y };
    this.time = PIN_STEP * Math.round(view.minuteAt(this.box.x) / PIN_STEP);
    const minute = this.pins ? this.time : view.minuteAt(point.x);
    const offered = (view.isOverLanes(point) && this.places?.get(view.laneAt(point.y))) || [];
    this.place = offered.find((place) => place.start <= minute && minute < (place.end ?? Infinity)) || null;
    this.mark = this.pins ? this.time : this.place?.mark;
  }

  /** By the keys: to the next place on its machine, or to the same time on the next machine that it may use. */
  takeStep() {
    const { task } = this;
    const [right, down] = this.step;
    const lanes = [...this.places.keys()].filter((lane) => Math.sign(lane - task.lane) === down);
    const offered = this.places.get(down < 0 ? Math.max(...lanes) : Math.min(...lanes)) || [];
    const ahead = offered.filter((place) => !place.isOwn && (place.mark - task.start) * right > 0);
    if (right) this.place = right < 0 ? ahead.at(-1) : ahead[0];
    else this.place = offered.find((place) => (place.end ?? Infinity) > task.start);
    this.time = this.mark = right ? this.place?.mark : Math.max(task.start, this.place?.start);
    this.isDropped = true;
  }

  get changesPlan() {
    const { place, task } = this;
    if (!place) return false;
    return this.pins ? place.lane !== task.lane || Math.abs(this.time - task.start) >= PIN_STEP : !place.isOwn;
  }

  /** What a drop here would do. */
  get caption() {
    const { place } = this;
    const { clock } = this.view.schedule;
    if (!this.places) return "";
    if (!place) return this.step ? "It has no other place that way" : "It cannot go here";
    const machine = place.laneName;
    if (this.pins) return `Pin on ${machine} at ${clock.moment(this.time)}`;
    if (place.isOwn) return "Its place now. Hold Shift to pin it at this time.";
    return place.before === null ? `Last on ${machine}` : `On ${machine}, before ${place.before.order}`;
  }
}
