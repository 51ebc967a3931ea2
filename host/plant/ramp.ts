/** A quantity that steps, or moves in a straight line, to each new value. */
export class Ramp {
  endUs = 0;
  private startUs = 0;
  private from: number;

  constructor(private to: number) {
    this.from = to;
  }

  at(timeUs: number): number {
    if (timeUs >= this.endUs) return this.to;
    if (timeUs <= this.startUs) return this.from;
    return this.from + ((this.to - this.from) * (timeUs - this.startUs)) / (this.endUs - this.startUs);
  }

  moveTo(value: number, nowUs: number, overSeconds = 0): void {
    this.from = this.at(nowUs);
    this.to = value;
    this.startUs = nowUs;
    this.endUs = nowUs + overSeconds * 1e6;
  }
}
