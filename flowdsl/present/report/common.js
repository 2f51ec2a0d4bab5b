"use strict";
// Elements, numbers and times. Names reach the page only as text nodes.

const COLOURS = {
  ink: "#1b2733", muted: "#5b6875", idle: "#ccd3da", flow: "#2f7ac2", full: "#e8811a", source: "#64748b",
  queue: "#8a4fbf", sink: "#1e8a57", mark: "#b3261e", route: "#f7d23e", stairs: "#e6dcc3", wall: "#76828f",
  street: "#aeb8c2",
};
const ARRAYS = { u1: Uint8Array, i4: Int32Array, f4: Float32Array, f8: Float64Array };

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const largest = (values) => values.reduce((most, value) => Math.max(most, value), 0);

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function prose(text) {
  return text.split("`").map((part, place) => (place % 2 ? element("code", "", part) : part));
}

function legendEntry(label, colour, shape = "") {
  const key = element("span", `key ${shape}`);
  key.style.color = colour;
  return element("li", "", key, label);
}

function showTooltip(event, lines) {
  const tip = byId("tooltip");
  tip.hidden = !lines;
  if (!lines) return;
  tip.replaceChildren(...lines.map((line) => element("div", "", line)));
  tip.style.left = `${clamp(event.clientX + 14, 0, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${clamp(event.clientY + 14, 0, innerHeight - tip.offsetHeight - 4)}px`;
}

/** Replaces each compressed array within the value by a typed array. */
async function unpack(value) {
  if (value === null || typeof value !== "object") return value;
  if (value.deflated) {
    const bytes = Uint8Array.from(atob(value.deflated), (character) => character.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    return new ARRAYS[value.dtype](await new Response(stream).arrayBuffer());
  }
  if (ArrayBuffer.isView(value) || Array.isArray(value)) return value;
  for (const key of Object.keys(value)) value[key] = await unpack(value[key]);
  return value;
}

function formatNumber(value) {
  if (value >= 1e300) return "unlimited";
  if (value >= 1e15) return value.toExponential(2);
  return value.toLocaleString("en", value >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 });
}

function formatClock(seconds) {
  const parts = [[Math.floor(seconds / 3600), "h"], [Math.floor(seconds / 60) % 60, "min"], [seconds % 60, "s"]];
  const used = parts.filter(([count]) => count > 1e-9);
  return used.map(([count, unit]) => `${formatNumber(count)} ${unit}`).join(" ") || "0 s";
}

function formatMoment(time, view) {
  return view.stepSeconds ? formatClock(time * view.stepSeconds) : `${view.continuous ? "time" : "step"} ${formatNumber(time)}`;
}

/** A flow splits cars into parts, which the reader need not see. */
function formatCount(amount, view) {
  return formatNumber(!view.noun ? amount : amount >= 10 ? Math.round(amount) : Number(amount.toPrecision(2)));
}

function formatAmount(amount, view) {
  const count = formatCount(amount, view);
  return view.noun && count !== "1" ? `${count} ${view.noun}` : count;
}

function formatRate(rate, view) {
  return rate >= 1e300 ? "unlimited" : formatNumber(rate * view.rateFactor) + view.rateUnit;
}

function formatDuration(time, view) {
  if (view.stepSeconds) return formatClock(time * view.stepSeconds);
  return `${formatNumber(time)} ${view.continuous ? "time unit" : "step"}${time === 1 ? "" : "s"}`;
}

/** The last place in a rising list whose value is at most `value`, or 0. */
function placeOf(values, value) {
  let [low, high] = [0, values.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (values[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

function amountAt(curve, time, part = "amount") {
  const place = placeOf(curve.time, time);
  const values = curve[part];
  if (place === values.length - 1 || time < curve.time[0]) return values[place];
  const share = (time - curve.time[place]) / (curve.time[place + 1] - curve.time[place]);
  return values[place] + share * (values[place + 1] - values[place]);
}
