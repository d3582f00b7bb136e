// Which stretch of time the charts show, and the controls that change it.
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../../drivers/units.js';
import { byId, el } from './dom.js';

const SPANS = {
  '1 min': MINUTE_MS,
  '10 min': 10 * MINUTE_MS,
  Hour: HOUR_MS,
  Day: DAY_MS,
  Week: 7 * DAY_MS,
  Month: 30 * DAY_MS,
  Year: 365 * DAY_MS,
};

export class Timeline {
  /** The time of the newest data, which need not be now. */
  latestMs = Date.now();
  lengthMs = DAY_MS;
  /** Undefined while following the newest data. */
  private endMs: number | undefined;
  private readonly buttons = new Map<HTMLElement, number>();

  constructor(private readonly onChange: () => void) {
    for (const [label, lengthMs] of Object.entries(SPANS)) {
      const button = el('button', '', label);
      button.addEventListener('click', () => this.set(lengthMs, this.endMs));
      this.buttons.set(byId('spans').appendChild(button), lengthMs);
    }
    const actions: Record<string, () => void> = {
      ArrowLeft: () => this.set(this.lengthMs, this.toMs - this.lengthMs / 2),
      ArrowRight: () => this.set(this.lengthMs, this.toMs + this.lengthMs / 2),
      End: () => this.set(this.lengthMs, undefined),
      '+': () => this.set(this.lengthMs / 2, this.endMs && this.endMs - this.lengthMs / 4),
      '-': () => this.set(this.lengthMs * 2, this.endMs && this.endMs + this.lengthMs / 2),
    };
    for (const [id, key] of Object.entries({ earlier: 'ArrowLeft', later: 'ArrowRight', live: 'End' }))
      byId(id).addEventListener('click', actions[key]!);
    document.addEventListener('keydown', (event) => {
      const action = actions[event.key === '=' ? '+' : event.key];
      if (
        !action ||
        event.ctrlKey ||
        event.metaKey ||
        event.altKey ||
        (event.target as HTMLElement).tagName !== 'FIGURE'
      )
        return;
      event.preventDefault();
      action();
    });
    this.markButtons();
  }

  get isLive(): boolean {
    return this.endMs === undefined;
  }

  get query(): string {
    return `from=${new Date(this.toMs - this.lengthMs).toISOString()}&to=${new Date(this.toMs).toISOString()}`;
  }

  set(lengthMs: number, endMs: number | undefined): void {
    this.lengthMs = Math.min(SPANS.Year, Math.max(MINUTE_MS, lengthMs));
    this.endMs = endMs !== undefined && endMs < this.latestMs ? endMs : undefined;
    this.markButtons();
    this.onChange();
  }

  private get toMs(): number {
    return this.endMs ?? this.latestMs + 1;
  }

  private markButtons(): void {
    for (const [button, lengthMs] of this.buttons)
      button.setAttribute('aria-pressed', String(lengthMs === this.lengthMs));
    byId('live').setAttribute('aria-pressed', String(this.isLive));
  }
}
