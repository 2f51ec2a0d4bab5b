// Draws a scene through a camera. What does not move is kept in a layer of its own.

const EXIT_CELL = 3;
const CELL_COLOURS = [null, "#fbfcfd", COLOURS.stairs, "#9ad6b5"];

class Painter {
  constructor(scene, camera) {
    Object.assign(this, { scene, camera, network: scene.network });
    const { x, y, floor } = scene.network;
    this.x = x.map((value) => camera.left(value));
    this.y = y.map((value) => camera.top(value));
    const spacing = floor ? floor.cellSize * 4 * camera.scale : camera.extent() / Math.sqrt(x.length);
    this.widest = scene.small ? 11 : clamp(spacing * (floor || scene.isMap ? 0.25 : 0.7), 3.5, 11);
    this.roundest = scene.small ? 24 : clamp(spacing * (floor ? 0.5 : scene.isMap ? 0.35 : 1.1), 5, 22);
    this.labelled = scene.small || (!floor && !scene.isMap && spacing > 110);
    this.arrowed = this.labelled || (!floor && spacing > 110);
  }

  /** The point at a share of an arc's length. */
  along(arc, share) {
    const standIn = this.scene.standIn(arc);
    if (standIn >= 0) return [this.x[standIn], this.y[standIn]];
    const [from, to] = [this.network.tail[arc], this.network.head[arc]];
    const [first, last] = this.corners(arc);
    if (first < last) {
      const shares = this.network.shapes.share;
      const before = Math.min(first + placeOf(shares.subarray(first, last), share), last - 1);
      const part = clamp((share - shares[before]) / (shares[before + 1] - shares[before] || 1), 0, 1);
      const [[x0, y0], [x1, y1]] = [this.corner(arc, before), this.corner(arc, before + 1)];
      return [x0 + (x1 - x0) * part, y0 + (y1 - y0) * part];
    }
    const [dx, dy] = [this.x[to] - this.x[from], this.y[to] - this.y[from]];
    const bow = (this.scene.bends?.[arc] ?? 0) * 4 * share * (1 - share);
    return [this.x[from] + dx * share - dy * bow, this.y[from] + dy * share + dx * bow];
  }

  /** The first and the last place of an arc's points in `network.shapes`. */
  corners(arc) {
    const start = this.network.shapes?.start;
    return start && this.scene.standIn(arc) < 0 ? [start[arc], start[arc + 1] - 1] : [0, 0];
  }

  corner(arc, place) {
    const { shapes, tail } = this.network;
    return [this.x[tail[arc]] + shapes.x[place] * this.camera.scale, this.y[tail[arc]] - shapes.y[place] * this.camera.scale];
  }

  /** The points of an arc between two shares of its length. */
  course(arc, from = 0, to = 1) {
    const points = [this.along(arc, from)];
    const [first, last] = this.corners(arc);
    for (let place = first + 1; place < last; place++) {
      const share = this.network.shapes.share[place];
      if (from < share && share < to) points.push(this.corner(arc, place));
    }
    const pieces = this.scene.bends?.[arc] ? 12 : 1;
    for (let piece = 1; piece <= pieces; piece++) points.push(this.along(arc, from + ((to - from) * piece) / pieces));
    return points;
  }

  trace(path, arc, from = 0, to = 1) {
    this.course(arc, from, to).forEach((point, place) => (place ? path.lineTo(...point) : path.moveTo(...point)));
  }

  isVisible(from, to = from, margin = 60) {
    const { x, y, camera } = this;
    return Math.max(x[from], x[to]) > -margin && Math.min(x[from], x[to]) < camera.width + margin
      && Math.max(y[from], y[to]) > -margin && Math.min(y[from], y[to]) < camera.height + margin;
  }

  /** A street may bend into view while both its ends are outside. */
  showsArc(arc) {
    const { shapes, tail, head } = this.network;
    const [first, last] = this.corners(arc);
    let reach = 0;
    for (let place = first + 1; place < last; place++) reach = Math.max(reach, Math.abs(shapes.x[place]), Math.abs(shapes.y[place]));
    return this.isVisible(tail[arc], head[arc], 60 + reach * this.camera.scale);
  }

  paintStill(pen) {
    const { scene, network } = this;
    if (network.floor) this.paintFloor(pen);
    paintAreas(pen, network.areas, this.camera);
    const [open, closed] = [new Path2D(), new Path2D()];
    network.tail.forEach((_, arc) => {
      if (this.showsArc(arc)) this.trace(scene.isClosed(arc) ? closed : open, arc);
    });
    stroke(pen, open, network.floor ? "#e3e8ed" : scene.isMap ? COLOURS.street : COLOURS.idle, scene.small ? 2 : scene.isMap ? Math.max(this.widest / 7, 0.8) : 0.8);
    pen.setLineDash([4, 4]);
    stroke(pen, closed, COLOURS.muted, 1.2);
    pen.setLineDash([]);
  }

  paintFloor(pen) {
    const { floor } = this.network;
    floor.images ??= floor.storeys.map((_, storey) => storeyImage(floor, storey));
    const [width, height] = [floor.columns, floor.rows].map((cells) => cells * floor.cellSize * this.camera.scale);
    pen.imageSmoothingEnabled = width < floor.columns * 2;
    floor.corners.forEach(([x, y], storey) => {
      const [left, top] = [this.camera.left(x), this.camera.top(y) - height];
      pen.drawImage(floor.images[storey], left, top, width, height);
      if (floor.storeys.length > 1) label(pen, floor.storeys[storey], left, top - 7, "left", COLOURS.muted, 11);
    });
  }

  paintMoving(pen, time, chosen) {
    const route = new Path2D();
    for (const arc of chosen?.arcs ?? []) this.trace(route, arc);
    Object.assign(pen, { lineCap: "round", lineJoin: "round" });
    stroke(pen, route, COLOURS.route, this.widest + 7);
    pen.lineCap = time === null ? "round" : "butt";
    const queues = () => {
      this.paintQueues(pen, this.scene.sources, time, COLOURS.source);
      this.paintQueues(pen, this.scene.queues, time, COLOURS.queue);
    };
    if (!this.scene.small) queues();
    this.paintFlow(pen, time);
    if (this.scene.small) queues();
    if (this.arrowed) this.paintArrows(pen);
    this.paintNodes(pen, time);
    if (this.scene.isMap) paintNames(pen, (this.names ??= placeNames(pen, this)));
    this.paintMarks(pen, chosen);
    if (this.network.metres) paintScaleBar(pen, this.network.metres, this.camera);
  }

  /** Stretches of one colour and width are stroked together, which keeps a city smooth. */
  paintFlow(pen, time) {
    const { scene } = this;
    const batches = [[], []];
    scene.inflow.items.forEach((arc, row) => {
      if (!this.showsArc(arc) || scene.isOffMap(arc)) return;
      const draw = (from, to, share, isFull) => {
        const halfPixels = Math.max(2, Math.round(2 * this.widest * Math.sqrt(share))) || 2;
        const path = (batches[Number(isFull)][halfPixels] ??= new Path2D());
        if (scene.standIn(arc) < 0) return this.trace(path, arc, from, to);
        circle(path, ...this.along(arc, 0), halfPixels / 4);
      };
      if (time === null) draw(0, 1, scene.facts.total[arc] / scene.mostInAll, scene.isOftenFull(arc));
      else scene.stretches(row, time, (from, to, rate, isFull) => draw(from, to, rate / scene.mostDrawn, isFull));
    });
    [COLOURS.flow, COLOURS.full].forEach((colour, isFull) =>
      batches[isFull].forEach((path, halfPixels) => stroke(pen, path, colour, halfPixels / 2)));
  }

  radius(amount) {
    const most = this.scene.mostWaiting;
    const share = Math.sqrt(amount / most) || 0;
    return this.scene.small ? 6 + share * (this.roundest - 6) : Math.max(share * this.roundest, 1);
  }

  paintQueues(pen, series, time, colour) {
    pen.fillStyle = colour;
    pen.globalAlpha = this.scene.isMap ? 0.35 : 0.5;
    series.items.forEach((node) => {
      const amount = this.scene.waiting(series, node, time);
      if (!amount || !this.isVisible(node) || this.network.role[node] & ROLE.nowhere) return;
      pen.beginPath();
      circle(pen, this.x[node], this.y[node], this.radius(amount));
      pen.fill();
    });
    pen.globalAlpha = 1;
  }

  paintArrows(pen) {
    const { directed } = this.network;
    const heads = new Path2D();
    for (let arc = 0; arc < directed; arc++) {
      if (!this.showsArc(arc)) continue;
      const [[x0, y0], [x, y]] = [this.along(arc, 0.66), this.along(arc, 0.7)];
      if (x === x0 && y === y0) continue;
      const angle = Math.atan2(y - y0, x - x0);
      heads.moveTo(x - 6 * Math.cos(angle - 0.6), y - 6 * Math.sin(angle - 0.6));
      heads.lineTo(x, y);
      heads.lineTo(x - 6 * Math.cos(angle + 0.6), y - 6 * Math.sin(angle + 0.6));
    }
    stroke(pen, heads, COLOURS.ink, 1.2);
  }

  paintNodes(pen, time) {
    const { scene, network, x, y } = this;
    const square = (node, half) => {
      pen.fillStyle = COLOURS.sink;
      pen.fillRect(x[node] - half, y[node] - half, 2 * half, 2 * half);
    };
    network.head.forEach((head, arc) => {
      const leavesMap = network.role[head] & ROLE.nowhere && !(network.role[network.tail[arc]] & ROLE.nowhere);
      if (leavesMap && !(network.role[head] & ROLE.source)) square(network.tail[arc], 2.5);
    });
    network.role.forEach((role, node) => {
      if (role & ROLE.nowhere || !this.isVisible(node)) return;
      if (role & ROLE.sink) square(node, this.labelled ? 7 : scene.isMap ? 5 : 3.5);
      else if (this.labelled) disc(pen, x[node], y[node], 5, role ? COLOURS.source : "#fff", COLOURS.source);
      if (!this.labelled && !(network.floor && role & ROLE.sink && this.widest > 5)) return;
      const present = scene.waiting(scene.sources, node, time) + scene.waiting(scene.queues, node, time);
      const name = network.nodes[node].length > 24 ? `${network.nodes[node].slice(0, 23)}…` : network.nodes[node];
      label(pen, name, x[node], y[node] + (present ? this.radius(present) : 7) + 10, "center", COLOURS.ink, 12);
      if (present) label(pen, formatNumber(present), x[node], y[node] - this.radius(present) - 8, "center", COLOURS.muted, 12);
    });
  }

  markPoint(mark) {
    return mark.arc === null ? [this.x[mark.node], this.y[mark.node]] : this.along(mark.arc, 0.45);
  }

  /** Each badge stands on a stalk, turned until it covers no other. */
  badges() {
    const taken = [];
    return this.scene.marks.map((mark) => {
      const [x, y] = this.markPoint(mark);
      const spots = Array.from({ length: 24 }, (_, turn) =>
        [x + (22 + turn) * Math.sin(0.4 + turn), y - (22 + turn) * Math.cos(0.4 + turn)]);
      const spot = spots.find(([u, v]) => taken.every(([p, q]) => Math.hypot(u - p, v - q) > 20)) ?? spots[0];
      taken.push(spot);
      return { mark, point: [x, y], spot };
    });
  }

  paintMarks(pen, chosen) {
    this.badges().forEach(({ mark, point, spot }, place) => {
      const stalk = new Path2D();
      stalk.moveTo(...point);
      stalk.lineTo(...spot);
      stroke(pen, stalk, COLOURS.mark, 1.3);
      disc(pen, ...spot, mark === chosen?.mark ? 12 : 9, COLOURS.mark, "#fff");
      Object.assign(pen, { font: "700 11px system-ui, sans-serif", fillStyle: "#fff", textAlign: "center", textBaseline: "middle" });
      pen.fillText(place + 1, spot[0], spot[1] + 0.5);
    });
  }

  /** The lines of the tooltip for what is under a point, or null. */
  describe(x, y, time) {
    const { scene, network } = this;
    let best = { distance: 8 };
    network.role.forEach((role, node) => {
      const distance = Math.hypot(this.x[node] - x, this.y[node] - y) - (this.labelled ? 9 : 2);
      if (distance < best.distance && !(role & ROLE.nowhere)) best = { distance, node };
    });
    network.tail.forEach((_, arc) => {
      if (!this.showsArc(arc)) return;
      const points = this.course(arc);
      for (let piece = 1; piece < points.length; piece++) {
        const distance = distanceToLine(x, y, points[piece - 1], points[piece]) + (scene.facts.total[arc] ? 0 : 0.5);
        if (distance < best.distance) best = { distance, arc };
      }
    });
    if ("arc" in best) return scene.describeArc(best.arc, time);
    return "node" in best ? scene.describeNode(best.node, time) : null;
  }
}

function stroke(pen, path, colour, width) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.stroke(path);
}

function circle(path, x, y, radius) {
  path.moveTo(x + radius, y);
  path.arc(x, y, radius, 0, 2 * Math.PI);
}

function disc(pen, x, y, radius, fill, rim) {
  const path = new Path2D();
  circle(path, x, y, radius);
  pen.fillStyle = fill;
  pen.fill(path);
  stroke(pen, path, rim, 1.5);
}

function label(pen, text, x, y, textAlign, fillStyle, size) {
  const halo = { strokeStyle: "#fff", lineWidth: 3, lineJoin: "round" };
  Object.assign(pen, halo, { font: `${size}px system-ui, sans-serif`, textAlign, textBaseline: "middle", fillStyle });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

/** A pixel for each cell. Only walls that touch the floor are drawn, so the outside stays blank. */
function storeyImage({ rows, columns, cells }, storey) {
  const image = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  const pen = image.getContext("2d");
  for (const walls of [true, false]) {
    cells.subarray(storey * rows * columns, (storey + 1) * rows * columns).forEach((cell, place) => {
      if (!cell || (walls && cell === EXIT_CELL)) return;
      const [column, row] = [place % columns, Math.floor(place / columns)];
      pen.fillStyle = walls ? COLOURS.wall : CELL_COLOURS[cell];
      if (walls) pen.fillRect(column - 1, row - 1, 3, 3);
      else pen.fillRect(column, row, 1, 1);
    });
  }
  return image;
}
