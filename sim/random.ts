/** A small seeded generator (xorshift on four words), so that a scenario repeats exactly. */
export class Random {
  private readonly words = new Uint32Array(4);

  constructor(seed: number | string) {
    let hash = 2_166_136_261;
    for (const letter of String(seed)) hash = Math.imul(hash ^ letter.codePointAt(0)!, 16_777_619);
    for (let i = 0; i < 4; i++) {
      hash = Math.imul(hash ^ (hash >>> 15), 2_246_822_519) + i + 1;
      this.words[i] = hash ^ (hash >>> 13);
    }
    for (let i = 0; i < 20; i++) this.next();
  }

  /** From 0 up to, but not including, 1. */
  next(): number {
    const { words } = this;
    const mixed = words[0]! ^ (words[0]! << 11);
    words[0] = words[1]!;
    words[1] = words[2]!;
    words[2] = words[3]!;
    words[3] = words[3]! ^ (words[3]! >>> 19) ^ mixed ^ (mixed >>> 8);
    return words[3] / 2 ** 32;
  }

  between(low: number, high: number): number {
    return low + (high - low) * this.next();
  }

  normal(sigma = 1): number {
    return sigma * Math.sqrt(-2 * Math.log(1 - this.next())) * Math.cos(2 * Math.PI * this.next());
  }

  /** The power of a signal that fades with this scintillation index, by Rice's law. Its mean is one. */
  fading(s4: number): number {
    if (s4 === 0) return 1;
    const steady = Math.sqrt(1 - s4 * s4);
    const sigma = Math.sqrt((1 - steady) / 2);
    return (Math.sqrt(steady) + this.normal(sigma)) ** 2 + this.normal(sigma) ** 2;
  }

  bytes(count: number): Buffer {
    return Buffer.from(Array.from({ length: count }, () => Math.floor(256 * this.next())));
  }
}
