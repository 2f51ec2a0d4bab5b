// A network with one result's flow: what is where at a time.

const ROLE = { source: 1, sink: 2, nowhere: 4 };
const MOST_LABELLED = 60;
const OFTEN_FULL = 1 / 4;

/** A value for each frame, of those arcs or nodes that ever have one. */
class Series {
  constructor(packed, frames) {
    this.items = packed?.items ?? [];
    this.values = packed?.values ?? [];
    this.frames = frames;
    this.rows = new Map(Array.from(this.items, (item, row) => [item, row]));
    this.most = largest(this.values);
  }

  inRow(row, frame) {
    return this.values[row * this.frames + frame];
  }

  of(item, frame) {
    return this.rows.has(item) ? this.inRow(this.rows.get(item), frame) : 0;
  }

  total(frame) {
    return this.items.reduce((sum, _, row) => sum + this.inRow(row, frame), 0);
  }
}

class Scene {
  constructor(network, view, marks) {
    Object.assign(this, { network, view, marks, facts: view.facts });
    this.times = view.motion?.times ?? [0];
    for (const part of ["inflow", "queues", "sources"]) this[part] = new Series(view.motion?.[part], this.times.length);
    this.starting = new Map(view.motion?.starting);
    this.mostWaiting = largest([...this.starting.values(), this.sources.most, this.queues.most]);
    this.isMap = Boolean(network.shapes || (network.streets && network.kind === "coordinates"));
    this.small = network.nodes.length <= MOST_LABELLED && !network.floor && !this.isMap;
    this.bends = this.small ? bendsOf(network) : null;
    const { items, values, frames } = this.inflow;
    this.mostDrawn = largest(Array.from(items, (arc, row) =>
      (this.isOffMap(arc) ? 0 : largest(values.subarray(row * frames, (row + 1) * frames)))));
    this.mostInAll = largest(Array.from(items, (arc) => (this.isOffMap(arc) ? 0 : this.facts.total[arc])));
  }

  isOftenFull(arc) {
    return this.facts.full[arc] > 0 && this.facts.full[arc] >= OFTEN_FULL * this.times.at(-1);
  }

  /** What has yet to leave a source or queues at a node. For the whole run: what starts there. */
  waiting(series, node, time) {
    if (time !== null) return series.of(node, placeOf(this.times, time));
    return series === this.sources ? this.starting.get(node) ?? 0 : 0;
  }

  isOffMap(arc) {
    const { tail, head, role } = this.network;
    return Boolean(role[tail[arc]] & role[head[arc]] & ROLE.nowhere);
  }

  capacity(arc, time) {
    return profiled(this.facts.capacityProfiles[arc], time) ?? this.facts.capacity[arc];
  }

  transit(arc, time) {
    return profiled(this.facts.transitProfiles[arc], time) ?? this.facts.transit[arc];
  }

  isClosed(arc) {
    return this.facts.capacity[arc] === 0 && !this.facts.capacityProfiles[arc];
  }

  /** The node that stands for an arc that is not drawn, as it leaves the storey or the map. Else -1. */
  standIn(arc) {
    const { tail, head, role, floor } = this.network;
    if (role[tail[arc]] & ROLE.nowhere) return head[arc];
    if (role[head[arc]] & ROLE.nowhere) return tail[arc];
    return floor && floor.storey[tail[arc]] !== floor.storey[head[arc]] ? tail[arc] : -1;
  }

  /** Calls `visit(from, to, rate, isFull)` for each stretch of an arc, in shares of its length, that holds flow. */
  stretches(row, time, visit) {
    const { times, inflow } = this;
    const arc = inflow.items[row];
    const now = this.view.continuous ? time : time + 1;
    const profile = this.facts.transitProfiles[arc];
    const longest = profile ? largest(profile.map(([, value]) => value)) : this.facts.transit[arc];
    const current = placeOf(times, longest && !this.view.continuous ? now - 1e-6 : time);
    for (let frame = current; frame >= 0; frame--) {
      const until = times[frame + 1] ?? times[frame] + 1;
      if (frame < current && until <= now - longest) break;
      const rate = inflow.inRow(row, frame);
      if (!rate) continue;
      const transit = this.transit(arc, times[frame]);
      const from = transit ? Math.max(now - until, 0) / transit : Number(frame < current);
      const to = transit ? Math.min((now - times[frame]) / transit, 1) : 1;
      if (from < to) visit(from, to, rate, rate >= this.capacity(arc, times[frame]) * 0.999);
    }
  }

  describeArc(arc, time) {
    const { arcs, nodes, tail, head, directed } = this.network;
    const ends = `${nodes[tail[arc]]}->${nodes[head[arc]]}`;
    if (arc >= directed) return [arcs[arc]];
    const { view, facts } = this;
    const lines = arcs[arc] === ends || this.network.streets ? [arcs[arc]] : [arcs[arc], ends];
    const atFirst = (profiles) => (time === null && profiles[arc] ? " at first" : "");
    lines.push(`Capacity: ${formatRate(this.capacity(arc, time ?? 0), view)}${atFirst(facts.capacityProfiles)}`);
    lines.push(`Takes ${formatDuration(this.transit(arc, time ?? 0), view)}${atFirst(facts.transitProfiles)}`);
    if (view.motion) {
      if (time !== null) lines.push(`Entering now: ${formatRate(this.inflow.of(arc, placeOf(this.times, time)), view)}`);
      lines.push(`In all: ${formatAmount(facts.total[arc], view)}`);
      if (facts.full[arc]) lines.push(`Full for ${formatDuration(facts.full[arc], view)}`);
    }
    return [...lines, ...this.notes((mark) => mark.arc === arc)];
  }

  describeNode(node, time) {
    const { nodes, role } = this.network;
    const lines = [nodes[node]];
    const staying = this.waiting(this.sources, node, time);
    const told = `Source: ${formatAmount(staying, this.view)} ${time === null ? "at the start" : "yet to leave"}`;
    if (role[node] & ROLE.source) lines.push(staying ? told : "Source");
    if (role[node] & ROLE.sink) lines.push("Sink");
    if (this.view.motion && time !== null) lines.push(`Queueing: ${formatAmount(this.waiting(this.queues, node, time), this.view)}`);
    return [...lines, ...this.notes((mark) => mark.node === node)];
  }

  notes(applies) {
    return this.marks.flatMap((mark, place) => (applies(mark) ? [`Bottleneck ${place + 1}: ${mark.note}`] : []));
  }
}

function profiled(profile, time) {
  return profile?.findLast(([start]) => start <= time)?.[1];
}

function distanceToLine(x, y, [x1, y1], [x2, y2]) {
  const [dx, dy] = [x2 - x1, y2 - y1];
  const share = clamp(((x - x1) * dx + (y - y1) * dy) / (dx * dx + dy * dy || 1), 0, 1);
  return Math.hypot(x - x1 - share * dx, y - y1 - share * dy);
}

/** How far each arc bows out, as a share of its length, to keep clear of its twins and of other nodes. */
function bendsOf({ x, y, tail, head }) {
  const pairs = new Set(Array.from(tail, (node, arc) => `${node} ${head[arc]}`));
  const met = new Map();
  return Array.from(tail, (from, arc) => {
    const to = head[arc];
    const twins = met.get(`${from} ${to}`) ?? 0;
    met.set(`${from} ${to}`, twins + 1);
    const reach = Math.hypot(x[to] - x[from], y[to] - y[from]) * 0.04;
    const isInTheWay = (_, node) =>
      node !== from && node !== to && distanceToLine(x[node], y[node], [x[from], y[from]], [x[to], y[to]]) < reach;
    return (x.some(isInTheWay) ? 0.14 : pairs.has(`${to} ${from}`) ? 0.06 : 0) + 0.13 * twins;
  });
}
