// Smooth motion between reports. A vehicle glides to where it last said it was, and never beyond.

const SHORTEST = 120; // milliseconds that a glide takes
const LONGEST = 1500;
const SLACK = 1.25; // a glide outlasts the usual gap between reports, so that a late one causes no stutter
const JUMP = 15; // metres; anything farther was not driven

export class Motion {
  #glides = new Map();
  #stillAt = 0;
  #reduced = matchMedia("(prefers-reduced-motion: reduce)");

  report(id, to, now) {
    const glide = this.#glides.get(id);
    if (!to) return void this.#glides.delete(id);
    if (glide && ["x", "y", "theta", "floor"].every((key) => glide.to[key] === to[key])) return;
    const driven = glide && glide.to.floor === to.floor && Math.hypot(to.x - glide.to.x, to.y - glide.to.y) < JUMP;
    const from = driven && !this.#reduced.matches ? this.pose(id, now) : to;
    const since = glide ? now - glide.began : Infinity;
    const usual = glide?.gap ?? 400;
    const gap = since > LONGEST ? usual : Math.max(0.7 * usual + 0.3 * since, SHORTEST);
    this.#glides.set(id, { from, to, began: now, gap });
    this.#stillAt = Math.max(this.#stillAt, now + gap * SLACK);
  }

  pose(id, now) {
    const glide = this.#glides.get(id);
    if (!glide) return null;
    const { from, to } = glide;
    const share = Math.max((now - glide.began) / (glide.gap * SLACK), 0);
    if (share >= 1) return to;
    const turn = Math.atan2(Math.sin(to.theta - from.theta), Math.cos(to.theta - from.theta));
    return {
      x: from.x + (to.x - from.x) * share,
      y: from.y + (to.y - from.y) * share,
      theta: from.theta + turn * share,
      floor: to.floor,
    };
  }

  moving(now) {
    return now < this.#stillAt;
  }
}
