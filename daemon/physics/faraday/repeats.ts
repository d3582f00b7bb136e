// Tells a frozen receiver from one that rounds coarsely, which repeats itself as a habit.

export interface Repeats {
  last?: number;
  repeating: boolean;
  /** The recent share of values that were given more than once. */
  habit: number;
}

export const newRepeats = (): Repeats => ({ repeating: false, habit: 1 });

export function mayBeFrozen(state: Repeats, value: number): boolean {
  const repeated = value === state.last;
  if (!repeated) state.habit += (Number(state.repeating) - state.habit) / 5;
  state.repeating = repeated;
  state.last = value;
  return repeated && state.habit < 0.3;
}
