// Fills the page for the chosen result.

const BASES = {
  gain: () => "Ranked by what widening gains. Each gain was confirmed by solving again.",
  cut: (view) => `These limit the answer together. ${noGain(view)}`,
  full: (view) => `These are full longest. ${noGain(view)}`,
};

function noGain(view) {
  return view.ranking ? "No single widening was found to help." : "";
}

class Report {
  constructor(content) {
    this.content = content;
    this.map = new NetworkMap();
    this.chart = new Chart((time) => this.player.seek(time));
    this.player = new Player((time, frame) => this.showTime(time, frame));
    byId("subtitle").textContent = `${content.date} · ${content.subtitle}`;
    Object.assign(byId("credit"), { textContent: content.credit, hidden: !content.credit });
    byId("remarks").append(...content.assumptions.map((remark) => element("li", "", ...prose(remark))));
    byId("assumptions").hidden = !content.assumptions.length;
    if (content.views.length > 1) byId("tabs").append(...content.views.map((view) => this.link(view)));
    if (content.comparison) this.showComparison();
  }

  link(view) {
    return Object.assign(element("button", "", view.name), {
      onclick: () => this.show(view).then(() => byId("tabs").scrollIntoView({ block: "nearest" })),
    });
  }

  async show(view) {
    const { views, networks } = this.content;
    const moving = views[view.flowOf] ?? view;
    this.view = view;
    const network = await (networks[view.network].ready ??= unpack({ ...networks[view.network] }));
    await (moving.ready ??= unpack({ facts: moving.facts, motion: moving.motion }));
    if (this.view !== view) return;
    const marked = view.marks.length ? view : moving;
    this.scene = new Scene(network, moving, marked.marks);
    this.showAnswer(view);
    this.showPicks(marked, moving);
    byId("tables").replaceChildren(...view.tables.map((table) => element("section", "card", ...tableParts(table))));
    byId("orders").replaceChildren(...(view.orders ? tableParts(view.orders) : []));
    byId("orders").hidden = !view.orders;
    byId("map-title").textContent = mapTitle(this.scene) + (moving === view ? "" : `, with the flow of ${moving.name}`);
    Object.assign(byId("schematic"), { textContent: caveat(network), hidden: !caveat(network) });
    byId("player").hidden = !moving.motion;
    this.chart.show(view, views);
    this.map.show(this.scene);
    this.player.load(this.scene.times);
    document.body.dataset.shown = view.name ?? "";
  }

  showAnswer(view) {
    const [headline, ...rest] = view.sentences;
    byId("headline").replaceChildren(...prose(headline));
    byId("sentences").replaceChildren(...prose(rest.join(" ")));
    Object.assign(byId("lines"), { textContent: view.lines.join("\n"), hidden: !view.lines.length });
    if (view.status) {
      const status = element("span", `status ${view.status}`, view.status);
      byId("provenance").replaceChildren(status, element("code", "", view.question), ` · solved by ${view.method}. ${view.assurance}`);
    }
    for (const tab of byId("tabs").children) tab.setAttribute("aria-current", tab.textContent === view.name);
    for (const row of byId("comparison").querySelectorAll("tbody tr")) {
      row.classList.toggle("current", row.firstChild.textContent === view.name);
    }
  }

  showPicks(marked, moving) {
    const what = (name, note) => element("span", "what", name, element("span", "note", note));
    byId("bottlenecks").hidden = !marked.marks.length;
    if (marked.marks.length) byId("basis").replaceChildren(...prose(BASES[marked.marks[0].basis](marked)));
    byId("marks").replaceChildren(...marked.marks.map((mark, place) => this.pick(
      { mark, arcs: mark.arc === null ? [] : [mark.arc], nodes: mark.node === null ? [] : [mark.node] },
      element("span", "rank", place + 1),
      what(mark.kind === "arc" ? mark.name : `${mark.name} (${mark.kind})`, mark.note),
    )));
    byId("ways").hidden = !moving.routes.length;
    byId("routes").replaceChildren(...moving.routes.map((route) => this.pick(
      { arcs: route.arcs, nodes: [] },
      what(route.name, `${route.via} · ${formatDuration(route.duration, moving)} at the quickest`),
      element("span", "amount", formatAmount(route.amount, moving), element("span", "note", `${(route.share * 100).toFixed(1)}%`)),
    )));
  }

  pick(chosen, ...children) {
    const button = element("button", "", ...children);
    button.setAttribute("aria-pressed", false);
    button.onclick = () => {
      const isNew = this.map.chosen !== chosen;
      for (const other of document.querySelectorAll(".picks button")) other.setAttribute("aria-pressed", isNew && other === button);
      this.map.choose(isNew ? chosen : null);
    };
    return element("li", "", button);
  }

  showTime(time, frame) {
    const { view, times, sources, queues } = this.scene;
    this.map.setTime(time);
    this.chart.setTime(view.motion ? time : null);
    byId("map-legend").replaceChildren(...mapLegend(this.scene, time === null));
    if (!view.motion) return;
    byId("whole").setAttribute("aria-pressed", time === null);
    byId("now").textContent = (time === null ? "up to " : "") + formatMoment(times[frame], view);
    byId("slider").setAttribute("aria-valuetext", byId("now").textContent);
    const counts = {
      "yet to leave": sources.total(frame),
      "under way": view.motion.underWay[frame],
      queueing: queues.total(frame),
      arrived: view.motion.arrived[frame],
    };
    byId("counts").replaceChildren(...Object.entries(counts).map(([name, amount]) =>
      element("div", "", element("b", "", formatCount(amount, view)), element("span", "note", `${view.noun} ${name}`.trim()))));
  }

  showComparison() {
    const { comparison, views } = this.content;
    const named = new Map(views.map((view) => [view.name, view]));
    const rows = comparison.rows.map(([name, ...cells]) => [named.has(name) ? this.link(named.get(name)) : name, ...cells]);
    const note = rows.length > views.length ? `This report shows ${views.length} of these in full.` : "";
    byId("comparison").append(...tableParts({ ...comparison, rows, note, title: "Results side by side" }));
    byId("comparison").hidden = false;
  }
}

function tableParts({ title, note, columns, numeric, rows }) {
  const row = (tag, cells) => element("tr", "", ...cells.map((cell, place) => element(tag, numeric[place] ? "numeric" : "", cell)));
  const body = element("tbody", "");
  for (const cells of rows) body.append(row("td", cells));
  const table = element("table", "", element("thead", "", row("th", columns)), body);
  return [element("h2", "", title), element("p", "note", ...prose(note)), element("div", "scroll", table)];
}

function mapTitle({ network, isMap }) {
  if (network.kind === "layout") return "Network (schematic)";
  return network.floor ? "Floor plan" : isMap ? "Map" : "Network";
}

function caveat({ kind, guessed }) {
  if (kind === "layout") return "Schematic: the drawing shows what is connected, not true places or distances.";
  return guessed ? `Partly schematic: the place of ${formatNumber(guessed)} of the nodes is not known.` : "";
}

function mapLegend(scene, isWhole) {
  const { network, inflow, sources, queues, marks, view } = scene;
  const waiting = isWhole ? "at the start" : "yet to leave";
  const entries = [
    [inflow.most, `${view.noun || "flow"}${isWhole ? " in all" : ""} (wider is more)`, COLOURS.flow],
    [inflow.most, isWhole ? "at capacity for at least a quarter of the time" : "at capacity", COLOURS.full],
    [network.tail.some((_, arc) => scene.isClosed(arc)), "closed", COLOURS.muted, "dashed"],
    [sources.most || (scene.small && network.directed), sources.most ? waiting : "source", COLOURS.source, "dot"],
    [queues.most && !isWhole, "queue", COLOURS.queue, "dot"],
    [network.role.some((role) => role & ROLE.sink), network.floor || scene.isMap ? "exit" : "sink", COLOURS.sink, "box"],
    [network.floor?.cells.includes(2), "stairs", COLOURS.stairs, "box"],
    [marks.length, "bottleneck", COLOURS.mark, "dot"],
    ...network.areas.map((area, place) => [true, area.name.replaceAll("_", " "), areaColour(place), "band"]),
  ];
  return entries.filter(([applies]) => applies).map(([, ...entry]) => legendEntry(...entry));
}

const content = JSON.parse(byId("data").textContent);
const report = new Report(content);
report.show(content.views.find((view) => view.motion) ?? content.views[0]);
