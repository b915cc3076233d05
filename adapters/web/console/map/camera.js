// What part of the floor the map shows. Metres have y upwards; pixels have it downwards.

const MARGIN = { side: 44, top: 34, bottom: 46 }; // pixels, for the labels and the map's own buttons
const CLOSEST = 160; // pixels a metre
const CLOSEST_FIT = 60;

export class Camera {
  x = 0; // the point in the middle
  y = 0;
  scale = 20; // pixels a metre
  width = 1;
  height = 1;
  fitted = true; // nobody has moved it since, so it follows the size of the window
  #bounds = { left: 0, right: 1, bottom: 0, top: 1 };

  fit(bounds = this.#bounds) {
    this.#bounds = bounds;
    this.scale = this.#fittingScale();
    this.x = (bounds.left + bounds.right) / 2;
    this.y = (bounds.bottom + bounds.top) / 2 - (MARGIN.bottom - MARGIN.top) / 2 / this.scale;
    this.fitted = true;
  }

  resize(width, height) {
    Object.assign(this, { width, height });
    if (this.fitted) this.fit();
  }

  /** The middle stays over the floor, so that the plant cannot be lost from sight. */
  centre(x, y) {
    const { left, right, bottom, top } = this.#bounds;
    this.x = Math.min(Math.max(x, left - 2), right + 2);
    this.y = Math.min(Math.max(y, bottom - 2), top + 2);
    this.fitted = false;
  }

  pan(right, down) {
    this.centre(this.x - right / this.scale, this.y + down / this.scale);
  }

  /** What is under the given pixel stays there. */
  zoom(factor, column = this.width / 2, row = this.height / 2) {
    const [x, y] = this.metres(column, row);
    this.scale = Math.min(Math.max(this.scale * factor, this.#fittingScale() / 2), CLOSEST);
    this.centre(x - (column - this.width / 2) / this.scale, y + (row - this.height / 2) / this.scale);
  }

  column(x) {
    return this.width / 2 + (x - this.x) * this.scale;
  }

  row(y) {
    return this.height / 2 - (y - this.y) * this.scale;
  }

  metres(column, row) {
    return [this.x + (column - this.width / 2) / this.scale, this.y - (row - this.height / 2) / this.scale];
  }

  sees(x, y, margin = 0) {
    return this.overlaps({ left: x, right: x, bottom: y, top: y }, margin);
  }

  overlaps({ left, right, bottom, top }, margin = 0) {
    return (
      this.column(right) > -margin &&
      this.column(left) < this.width + margin &&
      this.row(bottom) > -margin &&
      this.row(top) < this.height + margin
    );
  }

  /** Adds a line through points in metres to the context's path. */
  trace(context, points) {
    points.forEach(([x, y], index) => context[index ? "lineTo" : "moveTo"](this.column(x), this.row(y)));
  }

  #fittingScale() {
    const { left, right, bottom, top } = this.#bounds;
    const across = Math.max(this.width - 2 * MARGIN.side, 40) / (right - left + 1);
    const down = Math.max(this.height - MARGIN.top - MARGIN.bottom, 40) / (top - bottom + 1);
    return Math.min(across, down, CLOSEST_FIT);
  }
}
