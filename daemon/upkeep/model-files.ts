// Watches the orbit, background and field files, and derives the content that was missed for want of one.
import { Models, modelStamp } from '../derive/models.js';
import { siteOf } from '../derive/station-setup.js';
import { readBackground } from '../formats/background-file.js';
import { InputError } from '../formats/input-error.js';
import { type Finding, modelFindings } from '../health/model-checks.js';
import { renewStale } from '../history/reprocess.js';
import type { Alarm } from '../store/events.js';
import { staleContent } from '../store/stale.js';
import type { Station } from './station.js';

export function backgroundFindings(config: Station['config']): Finding[] {
  try {
    if (config.background) readBackground(config.background, siteOf(config));
    return [];
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return [{ subject: 'background', state: 'fault', message: error.message.replace(/\.$/, '') }];
  }
}

export class ModelFiles {
  private read: { stamp: string; models: Models; unread: Alarm[] } | undefined;

  constructor(private readonly station: Station) {}

  private get current(): NonNullable<ModelFiles['read']> {
    const { config } = this.station;
    const stamp = modelStamp(config, config.background);
    if (this.read?.stamp !== stamp) {
      const models = new Models(config, {});
      this.read = { stamp, models, unread: [...models.faults, ...backgroundFindings(config)] };
    }
    return this.read;
  }

  alarms(): Record<string, Alarm[]> {
    const { models, unread } = this.current;
    const isUnread = ({ subject }: Alarm): boolean => unread.some((each) => each.subject === subject);
    return {
      bad_model_file: unread,
      old_model: modelFindings(models, Date.now()).filter((each) => each.state === 'fault' && !isUnread(each)),
    };
  }

  async renew(): Promise<boolean> {
    const { store } = this.station;
    if (staleContent(store).length > 0 && this.current.models.faults.length === 0)
      await renewStale(store, this.current.models);
    return false;
  }
}
