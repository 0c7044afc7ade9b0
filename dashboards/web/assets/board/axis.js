/* The time axis: minutes from the plant's start, with closed time squeezed if it is to be hidden. */

const SQUEEZED = 15; // minutes of axis that are left of each closed stretch

/** The first index at which `holds` is true, in a list where it stays true from there on. */
export function firstWhere(items, holds) {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (holds(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Maps minutes to positions and back. A position is a minute on an axis without the `hidden` stretches. */
export class Axis {
  constructor(hidden) {
    let saved = 0;
    this.gaps = hidden
      .filter(([start, end]) => end - start > SQUEEZED)
      .map(([start, end]) => {
        const gap = { start, end, left: start - saved, right: start - saved + SQUEEZED };
        saved += end - start - SQUEEZED;
        return gap;
      });
  }

  position(minute) {
    const gap = this.gaps[firstWhere(this.gaps, (one) => one.start > minute) - 1];
    if (!gap) return minute;
    if (minute >= gap.end) return gap.right + minute - gap.end;
    return gap.left + (SQUEEZED * (minute - gap.start)) / (gap.end - gap.start);
  }

  minute(position) {
    const gap = this.gaps[firstWhere(this.gaps, (one) => one.left > position) - 1];
    if (!gap) return position;
    if (position >= gap.right) return gap.end + position - gap.right;
    return gap.start + ((gap.end - gap.start) * (position - gap.left)) / SQUEEZED;
  }

  hides(minute) {
    const gap = this.gaps[firstWhere(this.gaps, (one) => one.start > minute) - 1];
    return Boolean(gap) && minute < gap.end;
  }
}

/** What the plant's clock shows, whatever the browser's time zone. `origin` is minute 0, in epoch milliseconds. */
export class Clock {
  constructor(origin, timeZone) {
    const fields = { weekday: "short", day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" };
    this.origin = origin;
    this.format = new Intl.DateTimeFormat("en-US", { timeZone, hourCycle: "h23", ...fields });
    this.known = new Map();
  }

  read(minute) {
    const whole = Math.round(minute);
    if (!this.known.has(whole)) {
      const parts = this.format.formatToParts(this.origin + 60_000 * whole);
      this.known.set(whole, Object.fromEntries(parts.map((part) => [part.type, part.value])));
    }
    return this.known.get(whole);
  }

  date(minute) {
    const { day, month } = this.read(minute);
    return `${day} ${month}`;
  }

  day(minute) {
    return `${this.read(minute).weekday} ${this.date(minute)}`;
  }

  time(minute) {
    const shown = this.read(minute);
    return `${shown.hour}:${shown.minute}`;
  }

  moment(minute) {
    return `${this.day(minute)} ${this.time(minute)}`;
  }
}
