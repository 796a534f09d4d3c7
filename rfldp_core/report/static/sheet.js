// A canvas that can follow the view as a picture, which is far quicker than painting it again.
class Sheet {
  // It reaches `margin` pixels beyond the frame, so that a short move uncovers nothing.
  constructor(margin = 0) {
    this.canvas = document.createElement("canvas");
    Object.assign(this, { margin, pen: this.canvas.getContext("2d"), painted: null });
  }

  // Clears it, and returns a pen that works in the frame's pixels.
  begin(view, ratio) {
    const { canvas, pen, margin } = this;
    [canvas.width, canvas.height] = [view.width, view.height].map((size) => Math.round((size + 2 * margin) * ratio));
    // In percent, because a printed page is resized without a word to the scripts.
    const [across, down] = [(100 * margin) / view.width, (100 * margin) / view.height];
    Object.assign(canvas.style, {
      inset: `${-down}% ${-across}%`, width: `${100 + 2 * across}%`, height: `${100 + 2 * down}%`, transformOrigin: `${margin}px ${margin}px`, transform: "",
    });
    this.painted = { corner: view.toPixels([0, 0]), scale: view.scale, key: view.key };
    pen.setTransform(ratio, 0, 0, ratio, margin * ratio, margin * ratio);
    return pen;
  }

  follow(view) {
    if (!this.painted) return;
    const factor = view.scale / this.painted.scale;
    const [x, y] = view.toPixels([0, 0]).map((now, axis) => now - this.painted.corner[axis] * factor);
    this.canvas.style.transform = `translate(${x}px, ${y}px) scale(${factor})`;
  }

  colour(name) { return getComputedStyle(this.canvas).getPropertyValue(`--${name}`); }
}

class Land extends Sheet {
  constructor(countries, margin) {
    super(countries.length ? margin : 0);
    this.canvas.hidden = !countries.length;
    this.outlines = countries.map((steps) => {
      const path = new Path2D(), low = [Infinity, Infinity], high = [-Infinity, -Infinity], point = [0, 0];
      steps.forEach((step, at) => {
        const axis = at % 2;
        point[axis] += step / 10;
        [low[axis], high[axis]] = [Math.min(low[axis], point[axis]), Math.max(high[axis], point[axis])];
        if (axis) path.lineTo(point[0], point[1]);
      });
      path.closePath();
      return { path, low, high };
    });
  }

  paint(view) {
    if (this.painted?.key === view.key) return this.follow(view);
    const { margin } = this, pen = this.begin(view, devicePixelRatio);
    pen.translate(...view.toPixels([0, 0]));
    pen.scale(view.scale, view.scale);
    Object.assign(pen, { fillStyle: this.colour("land"), strokeStyle: this.colour("border"), lineWidth: 0.9 / view.scale, lineJoin: "bevel" });
    const shown = this.outlines.filter(({ low, high }) => {
      const [[left, top], [right, bottom]] = [view.toPixels(low), view.toPixels(high)];
      return right > -margin && bottom > -margin && left < view.width + margin && top < view.height + margin;
    });
    for (const { path } of shown) pen.fill(path);
    for (const { path } of shown) pen.stroke(path);
  }
}
