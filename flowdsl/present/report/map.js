// The network's canvas: zoom, pan, hover and the choice of a storey.

class Camera {
  left(x) {
    return this.width / 2 + (x - this.x) * this.scale;
  }

  top(y) {
    return this.height / 2 - (y - this.y) * this.scale;
  }

  /** The size of the whole network on the screen. */
  extent() {
    return this.span * this.scale;
  }

  fit(points, margin) {
    const range = (axis) => points.reduce(
      ([low, high], point) => [Math.min(low, point[axis]), Math.max(high, point[axis])], [Infinity, -Infinity]);
    const [[left, right], [bottom, top]] = points.length ? [range(0), range(1)] : [[0, 0], [0, 0]];
    const scale = Math.min((this.width - 2 * margin) / (right - left), (this.height - 2 * margin) / (top - bottom));
    Object.assign(this, { x: (left + right) / 2, y: (bottom + top) / 2, scale: Number.isFinite(scale) ? scale : 1 });
    return Math.max(right - left, top - bottom);
  }

  pan(right, down) {
    this.x -= right / this.scale;
    this.y += down / this.scale;
  }

  zoom(factor, left = this.width / 2, top = this.height / 2) {
    this.pan(this.width / 2 - left, this.height / 2 - top);
    this.scale = clamp(this.scale * factor, this.widest / 2, this.widest * 2000);
    this.pan(left - this.width / 2, top - this.height / 2);
  }
}

class NetworkMap {
  constructor() {
    this.canvas = byId("map");
    this.still = document.createElement("canvas");
    this.camera = new Camera();
    this.time = null;
    this.listenToPointer();
    this.listenToKeys();
    byId("zoom-in").onclick = () => this.move((camera) => camera.zoom(1.5));
    byId("zoom-out").onclick = () => this.move((camera) => camera.zoom(1 / 1.5));
    byId("fit").onclick = byId("storey").onchange = () => this.fit();
    new ResizeObserver(() => this.scene && this.resized() && this.fit()).observe(this.canvas);
  }

  show(scene) {
    const isNew = scene.network !== this.scene?.network;
    Object.assign(this, { scene, chosen: null, painter: null });
    this.canvas.classList.toggle("small", scene.small);
    const storeys = scene.network.floor?.storeys ?? [];
    if (isNew) {
      byId("storey").replaceChildren(new Option("All storeys", -1), ...storeys.map((name, place) => new Option(name, place)));
      byId("storey").hidden = storeys.length < 2;
    }
    if (isNew || this.resized()) this.fit();
    this.redraw();
  }

  resized() {
    return this.camera.width !== this.canvas.clientWidth || this.camera.height !== this.canvas.clientHeight;
  }

  fit() {
    const { floor } = this.scene.network;
    const outline = (corners) => corners.flatMap(([left, bottom]) =>
      [[left, bottom], [left + floor.columns * floor.cellSize, bottom + floor.rows * floor.cellSize]]);
    const storey = Number(byId("storey").value);
    this.move((camera) => {
      Object.assign(camera, { width: this.canvas.clientWidth, height: this.canvas.clientHeight });
      camera.span = camera.fit(floor ? outline(floor.corners) : wholePicture(this.scene.network), this.scene.small ? 48 : 22);
      camera.widest = camera.scale;
      if (storey >= 0) camera.fit(outline([floor.corners[storey]]), 22);
    });
  }

  /** Highlights a route or a bottleneck, and on a large network goes there. */
  choose(chosen) {
    this.chosen = chosen;
    const { x, y, tail, head, role, floor } = this.scene.network;
    if (chosen && !this.scene.small) {
      const ends = (arc) => (chosen.mark && this.scene.standIn(arc) >= 0 ? [this.scene.standIn(arc)] : [tail[arc], head[arc]]);
      const nodes = [...chosen.arcs.flatMap(ends), ...chosen.nodes].filter((node) => !(role[node] & ROLE.nowhere));
      if (nodes.length) this.move((camera) => {
        camera.fit(nodes.map((node) => [x[node], y[node]]), 50);
        const closest = camera.widest * Math.max(1, Math.sqrt(floor ? floor.storeys.length : x.length / 60));
        camera.scale = nodes.length > 1 ? Math.min(camera.scale, closest) : closest;
      });
    }
    this.canvas.scrollIntoView({ block: "nearest" });
    this.redraw();
  }

  move(change) {
    change(this.camera);
    this.painter = null;
    this.redraw();
  }

  setTime(time) {
    this.time = time;
    this.redraw();
  }

  redraw() {
    this.pending ||= requestAnimationFrame(() => {
      this.pending = 0;
      this.paint();
    });
  }

  paint() {
    const { width, height } = this.camera;
    if (!width || !height) return;
    if (!this.painter) {
      for (const layer of [this.canvas, this.still]) {
        Object.assign(layer, { width: width * devicePixelRatio, height: height * devicePixelRatio });
        layer.getContext("2d").scale(devicePixelRatio, devicePixelRatio);
      }
      this.painter = new Painter(this.scene, this.camera);
      this.painter.paintStill(this.still.getContext("2d"));
    }
    const pen = this.canvas.getContext("2d");
    pen.clearRect(0, 0, width, height);
    pen.drawImage(this.still, 0, 0, width, height);
    this.painter.paintMoving(pen, this.time, this.chosen);
  }

  listenToPointer() {
    const { canvas } = this;
    let grip = null;
    canvas.onpointerdown = (event) => {
      grip = event;
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointerup = canvas.onpointercancel = () => (grip = null);
    canvas.onpointerleave = (event) => showTooltip(event, null);
    canvas.onpointermove = (event) => {
      showTooltip(event, grip ? null : this.painter?.describe(event.offsetX, event.offsetY, this.time));
      if (!grip) return;
      this.move((camera) => camera.pan(event.clientX - grip.clientX, event.clientY - grip.clientY));
      grip = event;
    };
    // Until the map has been clicked, the wheel scrolls the page.
    canvas.addEventListener("wheel", (event) => {
      if (document.activeElement !== canvas && !event.ctrlKey) return;
      event.preventDefault();
      this.move((camera) => camera.zoom(Math.exp(-event.deltaY / 400), event.offsetX, event.offsetY));
    }, { passive: false });
  }

  listenToKeys() {
    const pan = (right, down) => () => this.move((camera) => camera.pan(right, down));
    const press = (id) => () => byId(id).click();
    const actions = {
      ArrowLeft: pan(60, 0), ArrowRight: pan(-60, 0), ArrowUp: pan(0, 60), ArrowDown: pan(0, -60),
      "+": press("zoom-in"), "=": press("zoom-in"), "-": press("zoom-out"), 0: press("fit"), " ": press("play"),
    };
    this.canvas.onkeydown = (event) => {
      if (!actions[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      actions[event.key]();
    };
  }
}
