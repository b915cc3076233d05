// Places labels so that none covers another. What finds no room is left out, and appears on zooming in.

const CELL = 6; // pixels
const HEIGHT = 14;
const LONGEST = 28; // characters

export class Labels {
  #columns;
  #rows;
  #taken;

  /** `beneath` holds labels that these must keep clear of too. */
  constructor(width, height, beneath = null) {
    this.#columns = Math.ceil(width / CELL);
    this.#rows = Math.ceil(height / CELL);
    this.#taken = beneath ? beneath.#taken.slice() : new Uint8Array(this.#columns * this.#rows);
  }

  reserve(column, row, width, height) {
    for (const [first, last] of this.#runs(column, row, width, height)) this.#taken.fill(1, first, last);
  }

  /** The middle of the first free place `gap` away from the point, trying each direction in turn. */
  place(column, row, gap, width, directions) {
    for (const [right, down] of directions) {
      const middle = [column + right * (gap + width / 2), row + down * (gap + HEIGHT / 2)];
      const inside = middle[0] > width / 2 && middle[0] + width / 2 < this.#columns * CELL;
      const runs = this.#runs(...middle, width, HEIGHT);
      if (inside && !runs.some(([first, last]) => this.#taken.subarray(first, last).includes(1))) {
        this.reserve(...middle, width, HEIGHT);
        return middle;
      }
    }
    return null;
  }

  #runs(column, row, width, height) {
    const cell = (pixel, count) => Math.min(Math.max(Math.round(pixel / CELL), 0), count);
    const [left, right] = [cell(column - width / 2, this.#columns), cell(column + width / 2, this.#columns)];
    const runs = [];
    for (let line = cell(row - height / 2, this.#rows); line < cell(row + height / 2, this.#rows); line++) {
      runs.push([line * this.#columns + left, line * this.#columns + right]);
    }
    return runs;
  }
}

export function shortened(text) {
  return text.length > LONGEST ? `${text.slice(0, LONGEST - 1)}…` : text;
}

/** Centred on the point, with a rim in the floor's colour that keeps it readable over lanes. */
export function write(context, text, [column, row], colour, rim) {
  Object.assign(context, { textAlign: "center", textBaseline: "middle", lineWidth: 3, strokeStyle: rim });
  context.fillStyle = colour;
  context.strokeText(text, column, row);
  context.fillText(text, column, row);
}
