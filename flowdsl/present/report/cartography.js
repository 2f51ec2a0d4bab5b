// What makes a drawing a map: areas, names of streets and a scale bar.

const AREA_COLOURS = ["#d1453b", "#0e8f9b", "#8c6d1f", "#b5446e"];
const NAME_SIZE = 11;
const MOST_NAMED_EXITS = 12;

const areaColour = (place) => AREA_COLOURS[place % AREA_COLOURS.length];

/** The points that the first view holds: the network, and the areas unless they reach far beyond it. */
function wholePicture({ x, y, role, tail, shapes, areas }) {
  const points = Array.from(x, (_, node) => [x[node], y[node]]).filter((_, node) => !(role[node] & ROLE.nowhere));
  if (shapes) tail.forEach((node, arc) => {
    for (let place = shapes.start[arc]; place < shapes.start[arc + 1]; place++) {
      points.push([x[node] + shapes.x[place], y[node] + shapes.y[place]]);
    }
  });
  const size = (all) => largest([0, 1].map((axis) => {
    const values = all.map((point) => point[axis] - all[0][axis]);
    return largest(values) + largest(values.map((value) => -value));
  }));
  const withAreas = points.concat(areas.flatMap((area) => area.features.flat(2)));
  return size(withAreas) <= 2 * size(points) ? withAreas : points;
}

function paintAreas(pen, areas, camera) {
  areas.forEach((area, place) => area.features.forEach((rings) => {
    const path = new Path2D();
    for (const ring of rings) {
      ring.forEach(([x, y], corner) => path[corner ? "lineTo" : "moveTo"](camera.left(x), camera.top(y)));
    }
    Object.assign(pen, { fillStyle: areaColour(place), globalAlpha: 0.08 });
    pen.fill(path, "evenodd");
    pen.globalAlpha = 0.6;
    stroke(pen, path, areaColour(place), 1.2);
    pen.globalAlpha = 1;
  }));
}

/** The longest round length that is at most a fifth of the map's width. */
function scaleBar(metres, camera) {
  const most = (camera.width / 5 / camera.scale) * metres;
  const power = 10 ** Math.floor(Math.log10(most));
  const length = [5, 2, 1].map((factor) => factor * power).find((round) => round <= most) ?? power;
  return { pixels: (length / metres) * camera.scale, text: length < 1000 ? `${formatNumber(length)} m` : `${formatNumber(length / 1000)} km` };
}

function paintScaleBar(pen, metres, camera) {
  const { pixels, text } = scaleBar(metres, camera);
  const [left, bottom] = [4, camera.height - 5];
  const bar = new Path2D(`M${left} ${bottom - 5} v5 h${pixels} v-5`);
  stroke(pen, bar, "#fff", 4);
  stroke(pen, bar, COLOURS.ink, 1.3);
  label(pen, text, left + pixels + 6, bottom - 3, "left", COLOURS.ink, 12);
}

/** Names that keep clear of each other: the exits' first, then each street's once, the busiest first. */
function placeNames(pen, painter) {
  const { network, scene, camera } = painter;
  const names = [];
  const taken = painter.badges().flatMap(({ point, spot }) => [point, spot]);
  pen.font = `${NAME_SIZE}px system-ui, sans-serif`;
  const place = (text, x, y, angle, colour) => {
    const half = pen.measureText(text).width / 2;
    const count = Math.ceil(half / 6);
    const covered = Array.from({ length: 2 * count + 1 }, (_, step) => half * (step / count - 1))
      .map((along) => [x + along * Math.cos(angle), y + along * Math.sin(angle)]);
    const isFree = ([u, v]) => u > 4 && v > 8 && u < camera.width - 4 && v < camera.height - 24
      && taken.every(([p, q]) => Math.hypot(u - p, v - q) > 22);
    if (!covered.every(isFree)) return false;
    taken.push(...covered);
    names.push({ text, x, y, angle, colour });
    return true;
  };
  const exits = [...network.role.keys()].filter((node) => network.role[node] & ROLE.sink && !(network.role[node] & ROLE.nowhere));
  for (const node of exits.length <= MOST_NAMED_EXITS ? exits : []) {
    const [text, x, y] = [network.nodes[node], painter.x[node], painter.y[node]];
    const aside = pen.measureText(text).width / 2 + 26;
    [[0, -14], [0, 14], [aside, 0], [-aside, 0], [0, -28], [0, 28]].some(([right, down]) => place(text, x + right, y + down, 0, COLOURS.sink));
  }
  const named = new Set();
  for (const { arc, ends: [[x0, y0], [x1, y1]] } of longStretches(painter)) {
    if (named.has(network.streets[arc])) continue;
    const angle = Math.atan((y1 - y0) / (x1 - x0));
    const [x, y] = painter.along(arc, 0.5);
    const aside = scene.facts.total[arc] ? 10 : 7;
    if (place(network.streets[arc], x + aside * Math.sin(angle), y - aside * Math.cos(angle), angle, COLOURS.ink)) named.add(network.streets[arc]);
  }
  return names;
}

/** The named arcs in view that are long enough to bear a name. An idle one must be longer. */
function longStretches(painter) {
  const { total } = painter.scene.facts;
  return (painter.network.streets ?? [])
    .flatMap((street, arc) => (street && painter.showsArc(arc) ? [{ arc, ends: [painter.along(arc, 0.2), painter.along(arc, 0.8)] }] : []))
    .map((stretch) => ({ ...stretch, length: Math.hypot(...[0, 1].map((axis) => stretch.ends[1][axis] - stretch.ends[0][axis])) }))
    .filter(({ arc, length }) => length > (total[arc] ? 16 : 45))
    .sort((one, other) => total[other.arc] * other.length - total[one.arc] * one.length || other.length - one.length);
}

function paintNames(pen, names) {
  for (const { text, x, y, angle, colour } of names) {
    pen.save();
    pen.translate(x, y);
    pen.rotate(angle);
    label(pen, text, 0, 0, "center", colour, NAME_SIZE);
    pen.restore();
  }
}
