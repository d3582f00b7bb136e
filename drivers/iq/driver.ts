import { createReadStream } from 'node:fs';
import { z } from 'zod';
import { antennaOptions } from '../conversions.js';
import type { Driver, Host, OptionsOf, Problem, Running } from '../driver.js';
import { portOption } from '../ports/port.js';
import { keepConnected, type Session, silenceOption } from '../ports/session.js';
import { Processor, type ProcessorSettings } from './processor.js';
import { FORMATS, instantBytes, LEAST_FRAMES, layoutOf, type SampleFormat } from './samples.js';
import { isRecording, readRecording } from './sigmf.js';

const options = {
  port: portOption,
  targets: z.union([z.literal('all'), z.array(z.string()).min(1)], 'must be `all`, or a list of targets').optional(),
  format: z.enum(Object.keys(FORMATS) as SampleFormat[]).optional(),
  sample_rate_hz: z.number().min(1000).max(20e6).optional(),
  antennas: z.enum(['linear', 'circular']).default('linear'),
  offset_hz: z.number().default(0),
  search_hz: z.number().positive().max(100_000).default(5000),
  bandwidth_hz: z.number().min(1).max(20_000).default(300),
  integration_s: z.number().min(0.02).max(60).default(1),
  gain_db: z.number().min(-40).max(40).default(0),
  phase_deg: z.number().min(-360).max(360).default(0),
  min_linear_share: z.number().min(0).max(1).default(0.5),
  ...antennaOptions,
  silence_s: silenceOption,
};

type Options = OptionsOf<typeof options>;

/** Past this backlog, samples are dropped until the thread has caught up. */
const MOST_BACKLOG_BYTES = 2 ** 25;

function problemsOf(settings: Options): Problem[] {
  if (isRecording(settings.port)) return [];
  const { sample_rate_hz, offset_hz } = settings;
  const missing = (['format', 'sample_rate_hz'] as const).filter((key) => settings[key] === undefined);
  if (!sample_rate_hz || missing.length > 0) return missing.map((key) => ({ path: [key], message: 'is missing' }));
  if (Math.abs(offset_hz) >= sample_rate_hz / 2)
    return [{ path: ['offset_hz'], message: 'must be within half of sample_rate_hz' }];
  const enough = layoutOf({ ...settings, sample_rate_hz }).frames >= LEAST_FRAMES;
  return enough
    ? []
    : [
        {
          path: ['integration_s'],
          message: 'is too short to tell a carrier from noise in so narrow a band. Raise it, or bandwidth_hz',
        },
      ];
}

function session(processor: Processor, settings: ProcessorSettings, host: Host, alive: () => void): Session {
  const size = instantBytes(settings.format);
  let position = 0;
  let overrun = false;
  processor.restart();
  return {
    data(bytes) {
      alive();
      // After an overrun, start again at the first byte of an instant.
      const skip = overrun ? (size - (position % size)) % size : 0;
      position += bytes.length;
      if (processor.backlogBytes > (overrun ? MOST_BACKLOG_BYTES / 2 : MOST_BACKLOG_BYTES) || skip >= bytes.length) {
        if (!overrun) host.rejected('an overrun: samples come faster than they can be processed. Lower sample_rate_hz');
        overrun = true;
        host.discarded(bytes.length);
        return;
      }
      if (overrun) processor.restart();
      overrun = false;
      processor.write(bytes.subarray(skip), host.now());
    },
  };
}

/** Reads a recording once, as fast as it can be processed. */
function play(settings: Options, host: Host): Running {
  let processor: Processor | undefined;
  let stopped = false;
  async function run(): Promise<void> {
    const { dataFile, captures, ...samples } = readRecording(settings.port);
    const size = instantBytes(samples.format);
    processor = new Processor({ ...settings, ...samples }, host, true);
    for (const [i, { firstInstant, timeMs }] of captures.entries()) {
      const end = (captures[i + 1]?.firstInstant ?? Infinity) * size - 1;
      let byteCount = 0;
      processor.restart();
      for await (const bytes of createReadStream(dataFile, {
        start: firstInstant * size,
        end,
        // Doppler is predicted afresh for each piece.
        highWaterMark: Math.min(2 ** 20, Math.ceil(samples.sample_rate_hz / 2) * size),
      })) {
        if (stopped) return;
        byteCount += bytes.length;
        processor.write(bytes, timeMs + (1000 * byteCount) / size / samples.sample_rate_hz);
        await processor.backlogAtMost(2 ** 22);
      }
    }
    await processor.backlogAtMost(0);
    host.down('the recording has ended. Remove this device, or it will be read again at the next start');
  }
  // Not at once: the host may still be under construction.
  const begin = setImmediate(() => run().catch((error: Error) => stopped || host.down(error.message)));
  return {
    async stop() {
      stopped = true;
      clearImmediate(begin);
      await processor?.stop();
    },
  };
}

/** A polarization receiver in software, on two coherent channels of samples. */
export const iq: Driver<typeof options> = {
  options,
  describe: (settings) => ({
    supplies: ['angle_deg', 'signal_db', 'linear_share'],
    stamped: isRecording(settings.port),
    findsTargets: settings.targets !== undefined,
    recorded: isRecording(settings.port),
    problems: problemsOf(settings),
  }),
  start(given, host) {
    if (isRecording(given.port)) return play(given, host);
    const settings = given as Options & ProcessorSettings;
    const processor = new Processor(settings, host, false);
    const running = keepConnected(settings, host, ({ alive }) => session(processor, settings, host, alive));
    return { stop: () => running.stop().then(() => processor.stop()) };
  },
};
