// Least squares with few unknowns in each equation.
import { inner, whitener } from '../numbers.js';

/** Pairs of an unknown's index and its coefficient. */
export type Terms = [number, number][];

export interface Equation {
  terms: Terms;
  value: number;
  sigma: number;
}

export type Solution = (terms: Terms) => { value: number; sigma: number };

export class NormalEquations {
  private readonly matrix: Float64Array;
  private readonly right: number[];

  constructor(private readonly size: number) {
    this.matrix = new Float64Array(size * size);
    this.right = new Array(size).fill(0);
  }

  add({ terms, value, sigma }: Equation, weight = sigma ** -2): void {
    for (const [i, a] of terms) {
      this.right[i]! += weight * a * value;
      for (const [j, b] of terms) this.matrix[i * this.size + j]! += weight * a * b;
    }
  }

  /** Equations that also share one error, of size `sharedSigma`. */
  addAlike(equations: Equation[], sharedSigma: number): void {
    const sums = new Map<number, number>();
    let [weight, value] = [sharedSigma ** -2, 0];
    for (const equation of equations) {
      this.add(equation);
      const own = equation.sigma ** -2;
      weight += own;
      value += own * equation.value;
      for (const [i, a] of equation.terms) sums.set(i, (sums.get(i) ?? 0) + own * a);
    }
    this.add({ terms: [...sums], value, sigma: 1 }, -1 / weight);
  }

  /** Gives any sum of the unknowns, with its error. */
  solve(): Solution {
    const { size, matrix } = this;
    const whiten = whitener(size, (i, j) => matrix[i * size + j]!);
    const right = whiten(this.right);
    return (terms) => {
      const dense = new Array(size).fill(0);
      for (const [i, a] of terms) dense[i] += a;
      const white = whiten(dense);
      return { value: inner(white, right), sigma: Math.sqrt(inner(white, white)) };
    };
  }
}
