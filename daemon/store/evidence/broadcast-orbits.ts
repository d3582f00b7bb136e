// Each navigation satellite's broadcast orbit from the inbox, for a receiver that sends none.
import type { Broadcast } from '../../../drivers/gnss/orbits.js';
import type { Store } from '../database.js';

const KEY = 'broadcast_orbits';

/** As JSON, by which a change is seen. */
export const storedBroadcasts = (store: Store): string => store.meta<string>(KEY) ?? '[]';

/** Only live readings use them, so the one nearest to the present is kept. */
export function saveBroadcasts(store: Store, fresh: Broadcast[], nowMs: number): void {
  const all: Broadcast[] = [...JSON.parse(storedBroadcasts(store)), ...fresh];
  all.sort((a, b) => Math.abs(b.timeMs - nowMs) - Math.abs(a.timeMs - nowMs));
  store.setMeta(KEY, JSON.stringify([...new Map(all.map((each) => [each.satellite, each])).values()]));
}
