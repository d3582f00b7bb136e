// Where the rays have been in the last hour, as seen from above with north at the top.
import type { SkyTrack } from '../sky-views.js';
import { byId, fetchJson, shape } from './dom.js';

const RADIUS = 100;
/** From low to high, for the colour-blind too. */
const COLOURS = ['#440154', '#46327e', '#365c8d', '#277f8e', '#1fa187', '#4ac16d', '#a0da39', '#fde725'];
/** For ROTI and S4 alike. */
const HIGH_INDEX = 1;

function placed(azimuthDeg: number, elevationDeg: number): [number, number] {
  const [out, turn] = [(RADIUS * (90 - elevationDeg)) / 90, (azimuthDeg * Math.PI) / 180];
  return [out * Math.sin(turn), -out * Math.cos(turn)];
}

function grid(): SVGElement[] {
  return [
    ...[1, 2, 3].map((ring) => shape('circle', { r: (RADIUS * ring) / 3, class: 'ring' })),
    ...[...'NESW'].map((point, i) => {
      const [x, y] = placed(90 * i, -6);
      return shape('text', { x, y: y + 2 }, point);
    }),
  ];
}

export class SkyPlot {
  private readonly choice = byId<HTMLSelectElement>('sky-colour');
  private tracks: SkyTrack[] = [];

  constructor() {
    this.choice.addEventListener('change', () => this.draw());
  }

  async show(timeMs: number): Promise<void> {
    this.tracks = await fetchJson<SkyTrack[]>(`api/sky?time=${new Date(timeMs).toISOString()}`);
    this.draw();
  }

  private draw(): void {
    byId('sky-card').hidden = this.tracks.length === 0;
    const key = this.choice.value as 'vtec_tecu' | 'roti_tecu_per_min' | 's4';
    const known = this.tracks
      .flatMap((track) => track[key])
      .filter((value) => value !== null)
      .sort((a, b) => a - b);
    const [low, high] =
      key === 'vtec_tecu' ? [0.03, 0.97].map((share) => known[Math.floor(share * known.length)] ?? 0) : [0, HIGH_INDEX];
    const colourOf = (value: number): string =>
      COLOURS[
        Math.max(0, Math.min(COLOURS.length - 1, Math.floor((COLOURS.length * (value - low!)) / (high! - low! || 1))))
      ]!;
    const marks = this.tracks.flatMap((track) => {
      const spots = track.azimuth_deg.map((azimuthDeg, i) => placed(azimuthDeg, track.elevation_deg[i]!));
      const dots = spots.map(([cx, cy], i) => {
        const value = track[key][i] ?? null;
        return shape('circle', { cx, cy, r: 1.7, ...(value === null ? { class: 'ring' } : { fill: colourOf(value) }) });
      });
      return [...dots, shape('text', { x: spots.at(-1)![0], y: spots.at(-1)![1] - 3 }, track.target)];
    });
    const scale = [
      ...COLOURS.map((fill, i) => shape('rect', { x: 12 * i - 48, y: 113, width: 12, height: 4, fill })),
      shape('text', { x: -58, y: 117 }, low!.toFixed(1)),
      shape('text', { x: 58, y: 117 }, high!.toFixed(1)),
    ];
    byId('sky').replaceChildren(...grid(), ...marks, ...(known.length > 0 ? scale : []));
  }
}
