// For a station that listens to passing satellites: what it hears, what is coming, and what each pass gave.
import type { Status } from '../../health/status.js';
import type { ComingPass } from '../../predict/coming-passes.js';
import type { BeaconPassView } from '../beacon-passes.js';
import type { PassListing } from '../passes.js';
import { Chart } from './chart.js';
import { byId, el, fetchJson, fill, fillOptions, shape } from './dom.js';
import { timeText } from './times.js';

const MOST_COMING = 8;
const TOP_DB = 40;

export function showSpectrum({ devices }: Status): void {
  const heard = devices.filter(({ spectrum }) => spectrum);
  byId('spectrum-card').hidden = heard.length === 0;
  const pictures = heard.map(({ name, spectrum }) => {
    const { centre_mhz, width_hz, power_db } = spectrum!;
    const points = power_db
      .map((db, i) => `${(100 * (i + 0.5)) / power_db.length},${TOP_DB - Math.min(TOP_DB, db)}`)
      .join(' ');
    const picture = shape('svg', { class: 'spectrum', viewBox: `0 -1 100 ${TOP_DB + 6}`, preserveAspectRatio: 'none' });
    picture.append(shape('polyline', { points }));
    const edge = (side: number): HTMLElement =>
      el(
        'span',
        '',
        centre_mhz === null
          ? `${(side * width_hz) / 2000} kHz`
          : `${(centre_mhz + (side * width_hz) / 2e6).toFixed(3)} MHz`,
      );
    return el(
      'div',
      '',
      picture,
      el(
        'p',
        'hint edges',
        edge(-1),
        el('span', '', `${name}: up to ${Math.max(...power_db)} dB above the noise`),
        edge(1),
      ),
    );
  });
  byId('spectra').replaceChildren(...pictures);
}

export class BeaconPasses {
  private readonly select = byId<HTMLSelectElement>('beacon-passes');
  private readonly chart = new Chart(byId('rotation'), { height: 220, decimals: 0 });

  constructor(onChoice: () => void) {
    this.select.addEventListener('change', onChoice);
  }

  async show(query: string): Promise<void> {
    const [coming, past] = await Promise.all([
      fetchJson<ComingPass[]>('api/coming-passes'),
      fetchJson<PassListing[]>(`api/beacon-passes?${query}`),
    ]);
    byId('coming-card').hidden = coming.length === 0;
    const rows = coming
      .slice(0, MOST_COMING)
      .map(({ target, rise_ms, highest_deg, rotation_span_deg: spanDeg, followed }) => {
        const rotation =
          spanDeg === null ? '' : `${spanDeg.toFixed(0)}°${followed === false ? ', too fast to follow' : ''}`;
        return el(
          'tr',
          '',
          ...[timeText(rise_ms), target, `${highest_deg.toFixed(0)}°`, rotation].map((text) => el('td', '', text)),
        );
      });
    fill(byId('coming'), rows);
    byId('beacon-card').hidden = past.length === 0;
    fillOptions(
      this.select,
      past.map(({ id, target, from_ms }) => [String(id), `${target}, ${timeText(from_ms).slice(0, 16)}`]),
    );
    if (past.length === 0) return;
    const pass = await fetchJson<BeaconPassView>(`api/beacon-pass?id=${this.select.value}`);
    const content =
      pass.vtec_tecu === null ? 'Relative' : `About ${pass.vtec_tecu.toFixed(1)} TECU vertical, below the satellite`;
    byId('verdict').textContent = `${content}: ${pass.reason}.`;
    const timeMs = pass.time_ms;
    this.chart.show({
      fromMs: pass.from_ms,
      toMs: pass.to_ms,
      traces: [
        { label: 'An even sky', colour: 'faint', timeMs, values: pass.fitted_deg, style: 'line' },
        { label: 'Measured', colour: 'faraday', timeMs, values: pass.rotation_deg, style: 'dots' },
      ],
    });
  }
}
