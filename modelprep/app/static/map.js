// The site on a Leaflet map whose plane is the model's metres. All is drawn on one canvas, which slides as the map pans.
import { leaflet as L } from "nicegui-leaflet";
import { drawHandle, drawPicture, drawRing, drawScene, gripsOf, unpacked } from "/static/map_drawing.js";

const MARGIN = 0.5; // of the view, drawn beyond each side
const NEAR_PX = 9, DRAG_PX = 4;
const IMAGERY = "https://basemap.nationalmap.gov/arcgis/rest/services/USGSImageryOnly/MapServer/export";
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

const shifted = (points, east, north) => points?.map(([x, y]) => [x + east, y + north]);
const figure = (value) => value.toLocaleString("en-US", { maximumSignificantDigits: 4 });

function toSide([x, y], [ax, ay], [bx, by]) {
  const share = Math.max(0, Math.min(1, ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2) || 0));
  return Math.hypot(x - ax - share * (bx - ax), y - ay - share * (by - ay));
}

function encloses(ring, [x, y]) {
  const crossed = ring.filter(([ax, ay], index) => {
    const [bx, by] = ring.at(index - 1);
    return ay > y != by > y && x < ax + ((bx - ax) * (y - ay)) / (by - ay);
  });
  return crossed.length % 2 == 1;
}

export default {
  props: { scene: Object, handles: Array, notes: Array, picture: Object, epsg: Number, grid: Object, middle: Array, marked: Array, selected: String },
  data: () => ({
    layerIndex: 0, showReceptors: true, showNotes: true, showKey: false, online: false,
    tool: null, drawn: [], tip: null, readout: "", scale: { pixels: 0, text: "" },
  }),
  template: `
<div :class="['site-map', { drawing: tool }]">
  <div ref="map" class="plane" role="application" aria-label="Map. Arrow keys pan, and plus and minus zoom."></div>
  <div class="map-bar">
    <select v-if="scene?.layers.length" v-model="layerIndex" aria-label="Values shown">
      <option v-for="(layer, index) in scene.layers" :value="index">{{ layer.name }}</option><option :value="-1">No values</option>
    </select>
    <button type="button" @click="fit()">Site</button>
    <button v-if="scene?.receptors" type="button" @click="fit('whole')">All</button>
    <label v-if="scene?.receptors"><input type="checkbox" v-model="showReceptors">Receptors</label>
    <label v-if="notes?.length"><input type="checkbox" v-model="showNotes">Distances</label>
    <label v-if="epsg" title="Asks the U.S. Geological Survey's server for a photo, which tells it where the site is.">
      <input type="checkbox" :checked="online" @click.prevent="online ? setOnline(false) : $emit('ask_online')">Online photo</label>
    <label v-if="key.length"><input type="checkbox" v-model="showKey">Key</label>
  </div>
  <ul v-if="showKey && key.length" class="map-key">
    <li v-for="entry in key"><svg viewBox="-10 -8 20 16" aria-hidden="true"><polygon :points="entry.outline" :fill="entry.style.fill || 'none'"
      :fill-opacity="entry.style.opacity" :stroke="entry.style.stroke" :stroke-width="entry.style.width"/></svg>{{ entry.text }}</li>
  </ul>
  <div v-if="tool" class="map-help" role="status">{{ tool.help }}
    <button v-if="!tool.clicks" type="button" :disabled="drawn.length < tool.fewest" @click="finish">Finish</button>
    <button type="button" @click="use(null)">Cancel</button>
  </div>
  <div v-if="handles && !scene && !picture && !tool" class="map-empty">Pick Fence on the left, and click its corners here.<br>Picture puts a photo or a plot plan underneath.</div>
  <div v-if="tool" class="crosshair" aria-hidden="true">+</div>
  <div v-if="tip" class="map-tip" :style="tip.place">{{ tip.text }}</div>
  <div class="map-foot"><span class="scale" :style="{ width: scale.pixels + 'px' }">{{ scale.text }}</span>
    <span>N ↑</span><span v-if="online">Photo: USGS The National Map</span><span>{{ readout }}</span></div>
</div>`,
  computed: {
    key() {
      return [...(this.scene?.layers[this.layerIndex]?.key ?? []), ...(this.scene?.key ?? [])];
    },
  },
  watch: {
    scene() { this.take(); },
    picture() { this.takePicture(); },
    handles() { this.held = null; this.later(); },
    grid() { this.later(); },
    selected() { this.showSelected(); },
    marked() { this.showMarked(); },
    layerIndex() { this.later(); },
    showReceptors() { this.later(); },
    showNotes() { this.later(); },
  },
  mounted() {
    const plane = this.$refs.map;
    this.map = L.map(plane, {
      crs: L.CRS.Simple, minZoom: -10, maxZoom: 6, zoomSnap: 0, zoomDelta: 0.75, wheelPxPerZoomLevel: 45,
      zoomAnimation: false, attributionControl: false, doubleClickZoom: false, boxZoom: false, trackResize: false,
    });
    this.map.setView([this.middle?.[1] ?? 0, this.middle?.[0] ?? 0], 0);
    this.canvas = L.DomUtil.create("canvas", "", this.map.getPane("overlayPane"));
    this.map.on("moveend", () => (this.later(), this.fetchPhoto()));
    this.map.on("click", (event) => this.click([event.latlng.lng, event.latlng.lat]));
    this.map.on("dblclick", () => this.tool && this.finish());
    this.map.on("contextmenu", (event) => this.removeCorner([event.latlng.lng, event.latlng.lat]));
    this.map.on("mouseout", () => (this.tip = null));
    for (const name of ["mousedown", "wheel", "keydown"]) this.$el.addEventListener(name, () => (this.touched = true), true);
    plane.addEventListener("mousedown", this.press, true);
    plane.addEventListener("keydown", this.keyDown, true);
    plane.addEventListener("mousemove", this.hover);
    this.resizing = new ResizeObserver(() => {
      this.map.invalidateSize();
      if (!this.touched) this.firstView();
    });
    this.resizing.observe(plane);
    this.take();
    this.takePicture();
  },
  unmounted() {
    this.resizing.disconnect();
    cancelAnimationFrame(this.frame);
    clearTimeout(this.photoTimer);
    this.map.remove();
  },
  methods: {
    take() {
      if (this.scene && this.scene == this.taken) return;
      const isOther = this.scene?.name != this.site?.name;
      this.taken = this.scene;
      this.site = this.scene && unpacked(JSON.parse(JSON.stringify(this.scene)));
      if (isOther || this.layerIndex >= (this.scene?.layers.length ?? 0)) this.layerIndex = 0;
      if (isOther && !(this.handles && this.touched)) this.firstView();
      this.later();
    },
    firstView() {
      this.showKey = !!this.scene?.layers.length && this.$el.clientHeight > 330;
      this.fit();
      this.showMarked();
    },
    takePicture() {
      if (this.picture?.address == this.image?.getAttribute("src")) return this.later();
      this.image = this.picture && Object.assign(new Image(), { onload: this.later, src: this.picture.address });
      this.later();
    },
    fit(which) {
      const corners = this.picture?.corners.map(([x, y]) => [y, x]);
      const near = this.site?.layers[this.layerIndex]?.extent ?? this.site?.near ?? corners;
      const box = { whole: this.site?.whole, picture: corners }[which] ?? near;
      this.map.invalidateSize();
      if (box && this.map.getSize().y > 0) this.map.fitBounds(box, { animate: false });
    },
    showMarked() {
      const place = this.marked?.toReversed();
      if (place && !this.map.getBounds().pad(-0.2).contains(place)) this.map.panTo(place, { animate: false });
      this.later();
    },
    showSelected() {
      const [x, y] = this.chosen()?.points[0] ?? [];
      if (x != null && this.chosen().kind == "point" && !this.map.getBounds().contains([y, x])) this.map.panTo([y, x]);
      this.later();
    },
    chosen() {
      return this.handles?.find((handle) => handle.id == this.selected);
    },
    use(tool) {
      Object.assign(this, { tool, drawn: [], pointer: null, touched: true }); // what is drawn does not move the view
      if (tool?.fit) this.$nextTick(() => this.fit("picture"));
      if (tool) this.$refs.map.focus();
      else this.$emit("put_down");
      this.later();
    },
    later() {
      cancelAnimationFrame(this.frame);
      this.frame = requestAnimationFrame(this.draw);
    },
    draw() {
      const size = this.map.getSize(), corner = size.multiplyBy(-MARGIN).round(), whole = size.multiplyBy(1 + 2 * MARGIN).round();
      const start = this.map.containerPointToLatLng(corner), perMetre = 2 ** this.map.getZoom(), density = devicePixelRatio;
      const view = {
        at: (x, y) => [(x - start.lng) * perMetre, (start.lat - y) * perMetre],
        shows: (x, y) => x > 0 && y > 0 && x < whole.x && y < whole.y,
      };
      L.DomUtil.setPosition(this.canvas, this.map.containerPointToLayerPoint(corner));
      Object.assign(this.canvas, { width: whole.x * density, height: whole.y * density });
      Object.assign(this.canvas.style, { width: `${whole.x}px`, height: `${whole.y}px` });
      const pen = this.canvas.getContext("2d");
      pen.scale(density, density);
      if (this.online && this.photo) drawPicture(pen, view, this.photo.image, this.photo.corners);
      if (this.image) drawPicture(pen, view, this.image, this.picture.corners);
      const notes = this.showNotes ? (this.notes ?? []).filter((note) => !note.of || note.of == this.selected) : [];
      const options = { receptors: this.showReceptors, notes, overPicture: this.image || this.online };
      if (this.site) drawScene(pen, view, this.site, this.site.layers[this.layerIndex], options);
      for (const handle of this.handles ?? []) if (handle.problem) drawHandle(pen, view, handle, false);
      const chosen = this.held ?? this.chosen();
      if (chosen && !this.tool) drawHandle(pen, view, chosen, !chosen.locked);
      if (this.drawn.length) drawHandle(pen, view, this.sketch(), true);
      if (this.marked) drawRing(pen, view, this.marked, undefined, 17);
      const perUnit = perMetre * (this.grid?.metres ?? 1), power = 10 ** Math.floor(Math.log10(110 / perUnit));
      const length = [5, 2, 1].map((step) => step * power).find((units) => units * perUnit <= 110);
      this.scale = { pixels: length * perUnit, text: `${figure(length)} ${this.grid?.unit ?? "m"}` };
    },
    sketch() {
      const points = this.pointer ? [...this.drawn, this.pointer] : this.drawn, [[ax, ay], [bx, by]] = [points[0], points.at(-1)];
      if (this.tool.kind == "box") return { kind: "ring", fixed: true, points: [[ax, ay], [bx, ay], [bx, by], [ax, by]] };
      return { kind: this.tool.kind, fixed: true, points };
    },
    placeOf(event) {
      const { lng, lat } = this.map.mouseEventToLatLng(event);
      return [lng, lat];
    },
    isNear(a, b, pixels = NEAR_PX) {
      return Math.hypot(a[0] - b[0], a[1] - b[1]) * 2 ** this.map.getZoom() < pixels;
    },
    // The shape at a place: a point before an edge, and an edge before the inside of anything but a fence.
    handleAt(place) {
      const reach = NEAR_PX / 2 ** this.map.getZoom(), handles = (this.handles ?? []).toReversed();
      const away = ({ points }) => Math.hypot(points[0][0] - place[0], points[0][1] - place[1]);
      const onEdge = ({ points, kind }) => points.some((at, i) => (i || kind == "ring") && toSide(place, at, points.at(i - 1)) < reach);
      return handles.filter((handle) => handle.kind == "point" && away(handle) < reach).sort((a, b) => away(a) - away(b))[0]
        ?? handles.find(onEdge)
        ?? handles.find((handle) => !handle.hollow && encloses(handle.outline ?? (handle.kind == "ring" ? handle.points : []), place));
    },
    gripAt(place) {
      const chosen = this.chosen();
      return chosen && chosen.kind != "point" && !chosen.locked && gripsOf(chosen).find((grip) => this.isNear(grip.at, place));
    },
    hover(event) {
      const place = this.placeOf(event), { east = 0, north = 0, metres = 1, unit = "m" } = this.grid ?? {};
      if (event.buttons) return (this.tip = null);
      this.readout = `${((place[0] - east) / metres).toFixed(1)}, ${((place[1] - north) / metres).toFixed(1)} ${unit}`;
      if (this.tool) return (this.pointer = place), this.drawn.length && this.later();
      const handle = this.handleAt(place), text = handle?.problem || this.textAt(place) || handle?.label;
      const { x, y } = this.map.mouseEventToContainerPoint(event), size = this.map.getSize();
      const across = x < size.x / 2 ? { left: `${x + 14}px` } : { right: `${size.x - x + 14}px` };
      this.tip = text ? { text, place: { ...across, ...(y < size.y / 2 ? { top: `${y + 14}px` } : { bottom: `${size.y - y + 14}px` }) } } : null;
      this.$refs.map.style.cursor = this.gripAt(place) ? "move" : handle ? "pointer" : "";
    },
    textAt(place) {
      if (!this.site) return "";
      const { pins, receptors, dropped, layers } = this.site, layer = layers[this.layerIndex];
      const pin = [...(layer?.pins ?? []), ...pins].find(({ x, y }) => this.isNear([x, y], place));
      if (pin) return `${pin.label}: ${pin.detail}`;
      const reach = 5 / 2 ** this.map.getZoom();
      for (let index = 0; layer && index < receptors.length / 2; index++) {
        if (Math.abs(receptors[2 * index] - place[0]) > reach || Math.abs(receptors[2 * index + 1] - place[1]) > reach) continue;
        if (dropped.has(index)) return "Dropped: not ambient air";
        if (Number.isFinite(layer.values[index])) return `${figure(layer.values[index])} ${layer.unit}`;
      }
    },
    click(place) {
      if (!this.tool) return this.handles && this.pick(this.handleAt(place));
      if (this.tool.kind == "ring" && this.drawn.length > 2 && this.isNear(this.drawn[0], place)) return this.finish();
      if (!this.drawn.length || !this.isNear(this.drawn.at(-1), place, DRAG_PX)) this.drawn.push(place);
      if (this.drawn.length == this.tool.clicks) this.finish();
      this.later();
    },
    pick(handle) {
      if (!handle || handle.id == this.selected) return;
      this.$emit("picked", handle.id);
    },
    finish() {
      if (this.drawn.length < this.tool.fewest) return;
      this.$emit("drawn", this.tool.name, this.drawn);
      this.use(null);
    },
    // A point is dragged at once. A line or an area must be selected first, so that the map still pans over it.
    press(event) {
      if (this.tool || event.button || event.target.closest(".leaflet-control")) return;
      const from = this.placeOf(event), grip = this.gripAt(from), handle = grip ? this.chosen() : this.handleAt(from);
      const isOnPoint = handle?.kind == "point" && this.isNear(handle.points[0], from);
      if (!handle || handle.locked || !(isOnPoint || handle.id == this.selected)) return;
      event.stopPropagation();
      event.preventDefault();
      this.$refs.map.focus();
      this.pick(handle);
      let moved = null;
      const move = (next) => {
        const to = this.placeOf(next), [east, north] = [to[0] - from[0], to[1] - from[1]];
        if (!moved && this.isNear(from, to, DRAG_PX)) return;
        const points = grip ? handle.points.toSpliced(grip.index, grip.isNew ? 0 : 1, to) : shifted(handle.points, east, north);
        this.held = moved = { ...handle, points, outline: grip ? null : shifted(handle.outline, east, north) };
        this.later();
      };
      document.addEventListener("mousemove", move);
      document.addEventListener("mouseup", () => {
        document.removeEventListener("mousemove", move);
        if (moved) this.$emit("moved", handle.id, moved.points);
      }, { once: true });
    },
    removeCorner(place) {
      const grip = this.gripAt(place), { id, points, kind, fixed } = this.chosen() ?? {};
      if (grip && !grip.isNew && !fixed && points.length > (kind == "ring" ? 3 : 2)) this.$emit("moved", id, points.toSpliced(grip.index, 1));
    },
    keyDown(event) {
      const { lng, lat } = this.map.getCenter(), chosen = this.held ?? this.chosen();
      if (event.target != this.$refs.map) return;
      if (this.tool && event.key == "Escape") this.use(null);
      else if (this.tool && event.key == " ") this.click([lng, lat]);
      else if (this.tool && event.key == "Enter") this.finish();
      else if (this.tool && ARROWS[event.key]) this.map.panBy(L.point(ARROWS[event.key]).scaleBy([20, -20]), { animate: false });
      else if (event.ctrlKey && ARROWS[event.key] && chosen && !chosen.locked) {
        this.held = { ...chosen, points: shifted(chosen.points, ...ARROWS[event.key]), outline: shifted(chosen.outline, ...ARROWS[event.key]) };
        this.$emit("moved", chosen.id, this.held.points);
      } else return;
      event.preventDefault();
      event.stopPropagation();
    },
    setOnline(online) {
      this.online = online;
      this.later();
      this.fetchPhoto();
    },
    fetchPhoto() {
      clearTimeout(this.photoTimer);
      if (!this.online) return;
      this.photoTimer = setTimeout(() => {
        const box = this.map.getBounds(), { x, y } = this.map.getSize();
        const corners = [box.getNorthWest(), box.getNorthEast(), box.getSouthWest()].map(({ lng, lat }) => [lng, lat]);
        const image = Object.assign(new Image(), { referrerPolicy: "no-referrer" });
        image.onload = () => ((this.photo = { image, corners }), this.later());
        image.onerror = () => (this.setOnline(false), this.$emit("offline"));
        image.src = `${IMAGERY}?bbox=${box.toBBoxString()}&bboxSR=${this.epsg}&imageSR=${this.epsg}&size=${x},${y}&format=jpg&f=image`;
      }, 300);
    },
  },
};
