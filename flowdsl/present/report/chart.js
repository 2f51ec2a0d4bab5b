// The arrival curves of the chosen result, with those of the others behind them.

const LINE_COLOURS = ["#1f66ad", "#d9730d", "#1e8a57", "#8a4fbf", "#b5446e", "#0e8f9b", "#8c6d1f", "#5b6875"];
const PADDING = { right: 16, top: 10, bottom: 36 };

function shape(tag, attributes, ...children) {
  const made = document.createElementNS(byId("chart").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function ticks(end, count, least = 0) {
  const power = 10 ** Math.floor(Math.log10(end / count));
  const stride = Math.max(least, [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= end / count));
  return Array.from({ length: Math.floor(end / stride + 1e-9) + 1 }, (_, place) => place * stride);
}

function tickText(value) {
  if (value < 1e6 || value >= 1e15) return formatNumber(value);
  return value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 });
}

/** The title of the time axis, and its unit in steps. */
function timeUnit(end, view) {
  if (!view.stepSeconds) return [view.continuous ? "time" : "steps", 1];
  const units = [["days", 86400], ["hours", 3600], ["minutes", 60]];
  const [name, seconds] = units.find(([, length]) => end * view.stepSeconds >= 3 * length) ?? ["seconds", 1];
  return [name, seconds / view.stepSeconds];
}

class Chart {
  constructor(onSeek) {
    this.svg = byId("chart");
    this.lines = [];
    const timeAt = (event) => {
      const share = (event.clientX - this.svg.getBoundingClientRect().left - this.left) / this.width;
      const time = clamp(share, 0, 1) * this.end;
      return this.view.continuous ? time : Math.round(time);
    };
    this.svg.onpointermove = (event) => showTooltip(event, this.describe(timeAt(event)));
    this.svg.onpointerleave = (event) => showTooltip(event, null);
    this.svg.onclick = (event) => onSeek(timeAt(event));
    new ResizeObserver(() => this.draw()).observe(byId("arrivals"));
  }

  show(view, views) {
    this.view = view;
    const firsts = views.filter((other) => other.curves.length);
    let spare = firsts.length;
    this.lines = firsts.flatMap((other, place) => {
      const stretch = other.stepSeconds && view.stepSeconds ? other.stepSeconds / view.stepSeconds : 1;
      return other.curves.slice(0, other === view ? undefined : 1).map((curve, rank) => ({
        ...curve,
        time: curve.time.map((time) => time * stretch),
        own: other === view,
        colour: curve.kind === "bound" ? COLOURS.ink : LINE_COLOURS[(rank ? spare++ : place) % LINE_COLOURS.length],
      }));
    });
    byId("arrivals").hidden = !this.lines.length;
    byId("chart-legend").replaceChildren(...this.lines.flatMap((line) => [
      legendEntry(line.label, line.colour, line.kind === "bound" ? "dashed" : ""),
      ...(line.low ? [legendEntry("90% of the runs", line.colour, "band")] : []),
    ]));
    this.draw();
  }

  draw() {
    if (!this.lines.length) return;
    // Results on a far larger scale are cut off, rather than flatten the chosen one.
    const reach = (measure) => {
      const own = largest(this.lines.filter((line) => line.own).map(measure)) || Infinity;
      return largest(this.lines.map(measure).filter((value) => value <= 4 * own)) || 1;
    };
    this.end = reach((line) => line.time.at(-1));
    this.most = reach((line) => largest(line.high ?? line.amount)) * 1.04;
    this.left = 12 + 7 * largest(ticks(this.most, 5).map((amount) => tickText(amount).length));
    this.width = this.svg.clientWidth - this.left - PADDING.right;
    this.height = this.svg.clientHeight - PADDING.top - PADDING.bottom;
    this.cursor = shape("line", { y1: PADDING.top, y2: this.y(0), stroke: COLOURS.muted });
    const layers = [...this.lines].sort((one, other) => one.own - other.own).flatMap((line) => this.plot(line));
    const window = shape("svg", { width: this.x(this.end) + 5, height: this.y(0) + 5 }, ...layers);
    // On paper the chart has another width, and is scaled to it.
    this.svg.setAttribute("viewBox", `0 0 ${this.svg.clientWidth} ${this.svg.clientHeight}`);
    this.svg.replaceChildren(...this.axes(), window, this.cursor);
    this.setTime(this.time);
  }

  x(time) {
    return this.left + Math.min(time / this.end, 1e4) * this.width;
  }

  y(amount) {
    return PADDING.top + (1 - Math.min(amount / this.most, 1e4)) * this.height;
  }

  axes() {
    const [name, unit] = timeUnit(this.end, this.view);
    const text = (x, y, anchor, words) => shape("text", { x, y, "text-anchor": anchor }, words);
    const whole = !this.view.continuous && !this.view.stepSeconds;
    return [
      ...ticks(this.most, 5).flatMap((amount) => [
        shape("line", { x1: this.left, x2: this.x(this.end), y1: this.y(amount), y2: this.y(amount), stroke: amount ? "#e9edf0" : "#aab4be" }),
        text(this.left - 6, this.y(amount) + 4, "end", tickText(amount)),
      ]),
      ...ticks(this.end / unit, 7, Number(whole)).map((time) => text(this.x(time * unit), this.y(0) + 16, "middle", tickText(time))),
      text(this.x(this.end / 2), this.y(0) + 32, "middle", name),
    ];
  }

  plot(line) {
    const points = (amounts) => amounts.map((amount, place) => `${this.x(line.time[place])},${this.y(amount)}`);
    const curve = shape("polyline", {
      points: points(line.amount).join(" "), fill: "none", stroke: line.colour, "stroke-linejoin": "round",
      "stroke-width": line.own && line.kind !== "bound" ? 2.5 : 1.4, "stroke-dasharray": line.kind === "bound" ? "3 3" : "none",
    });
    const end = { cx: this.x(line.time.at(-1)), cy: this.y(line.amount.at(-1)), r: line.own ? 3.5 : 4.5, fill: line.colour };
    if (!line.low) return line.kind === "bound" ? [curve] : [curve, shape("circle", end)];
    const outline = [...points(line.high), ...points(line.low).reverse()].join(" ");
    return [shape("polygon", { points: outline, fill: line.colour, opacity: 0.2 }), curve];
  }

  /** Null hides the cursor. */
  setTime(time) {
    this.time = time;
    if (!this.cursor) return;
    this.cursor.setAttribute("opacity", time == null ? 0 : 1);
    for (const end of ["x1", "x2"]) this.cursor.setAttribute(end, this.x(time ?? 0));
  }

  describe(time) {
    const value = (line, part) => formatNumber(amountAt(line, time, part));
    const band = (line) => (line.low ? ` (${value(line, "low")} to ${value(line, "high")})` : "");
    return [formatMoment(time, this.view), ...this.lines.map((line) => `${line.label}: ${value(line)}${band(line)}`)];
  }
}
