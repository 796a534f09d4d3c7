// Which part of the map shows, and the gestures that change it.
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const MOST_ZOOM = 256;
const DRAG_PIXELS = 5;

class Viewport {
  constructor(frame, places, margin, onChange) {
    Object.assign(this, { frame, margin, onChange, zoom: 1, width: 0, height: 0, dragged: false });
    const range = (axis) => places.reduce(([low, high], at) => [Math.min(low, at[axis]), Math.max(high, at[axis])], [Infinity, -Infinity]);
    [[this.left, this.right], [this.top, this.bottom]] = [range(0), range(1)];
    [this.spanX, this.spanY] = [Math.max(this.right - this.left, 200), Math.max(this.bottom - this.top, 200)];
    [this.x, this.y] = [(this.left + this.right) / 2, (this.top + this.bottom) / 2];
    this.pressed = new Map();
  }

  measure() {
    [this.width, this.height] = [this.frame.clientWidth, this.frame.clientHeight];
    const margin = 2 * Math.min(this.margin, 0.075 * this.width);
    this.fit = Math.max(Math.min((this.width - margin) / this.spanX, (this.height - margin) / this.spanY), 0.01);
  }

  get key() { return [this.x, this.y, this.scale, this.width, this.height, devicePixelRatio].join(); }
  get scale() { return this.fit * this.zoom; }
  // Markers shrink on a small map, and grow back as it is zoomed.
  get markerScale() { return clamp(this.scale / 0.8, 0.55, 1); }
  toPixels([x, y]) { return [(x - this.x) * this.scale + this.width / 2, (y - this.y) * this.scale + this.height / 2]; }
  toPlace([x, y]) { return [(x - this.width / 2) / this.scale + this.x, (y - this.height / 2) / this.scale + this.y]; }

  pointer(event) {
    const box = this.frame.getBoundingClientRect();
    return [event.clientX - box.left - this.frame.clientLeft, event.clientY - box.top - this.frame.clientTop];
  }

  zoomBy(factor, [x, y] = [this.width / 2, this.height / 2]) {
    const before = this.scale;
    this.zoom = clamp(this.zoom * factor, 1, MOST_ZOOM);
    const shift = this.scale / before - 1;
    this.moveBy((this.width / 2 - x) * shift, (this.height / 2 - y) * shift);
  }

  moveBy(across, down) {
    const within = (value, low, high) => {
      const inset = (high - low) / (2 * this.zoom ** 2);
      return clamp(value, low + inset, high - inset);
    };
    this.x = within(this.x - across / this.scale, this.left, this.right);
    this.y = within(this.y - down / this.scale, this.top, this.bottom);
    this.frame.classList.toggle("zoomed", this.zoom > 1);
    this.onChange();
  }

  listen(signal) {
    const on = (target, type, listener) => target.addEventListener(type, listener, { signal, passive: false });
    on(this.frame, "dblclick", (event) => {
      if (!event.target.closest("button")) this.zoomBy(event.shiftKey ? 0.5 : 2, this.pointer(event));
    });
    on(this.frame, "wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey && this.zoom === 1) return; // let the page scroll
      event.preventDefault();
      this.zoomBy(Math.exp(-clamp(event.deltaY, -40, 40) / 100), this.pointer(event));
    });
    on(this.frame, "keydown", (event) => this.onKey(event));
    on(this.frame, "pointerdown", (event) => {
      if (event.button === 0) this.pressed.set(event.pointerId, event);
      [this.start, this.dragged] = [event, false];
    });
    for (const ending of ["pointerup", "pointercancel"]) on(window, ending, (event) => this.pressed.delete(event.pointerId));
    on(window, "pointermove", (event) => this.onDrag(event));
  }

  onKey(event) {
    const step = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[event.key];
    const factor = { "+": 2, "=": 2, "-": 0.5, 0: 0 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (step && this.zoom > 1) this.moveBy(...step);
    else if (factor !== undefined) this.zoomBy(factor);
    else return;
    event.preventDefault();
  }

  onDrag(event) {
    const before = this.pressed.get(event.pointerId);
    if (!before) return;
    this.pressed.set(event.pointerId, event);
    const apart = (one, other) => Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY) || 1;
    this.dragged ||= apart(event, this.start) > DRAG_PIXELS;
    const other = [...this.pressed.values()].find((each) => each !== event);
    if (other) this.zoomBy(apart(event, other) / apart(before, other), this.pointer(other));
    else if (this.zoom > 1) this.moveBy(event.clientX - before.clientX, event.clientY - before.clientY);
  }
}
