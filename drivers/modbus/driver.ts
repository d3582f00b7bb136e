import { converter } from '../conversions.js';
import type { Driver, Host, Running } from '../driver.js';
import { isTcp } from '../ports/port.js';
import { countReader, isCount, timeReader } from '../time/reader.js';
import { Bus, type Failure, isFailure } from './bus.js';
import { exceptionText, ILLEGAL_ADDRESS, type Request } from './frames.js';
import { describeModbus, framingOf, type ModbusOptions, modbusOptions } from './options.js';
import { blockOf, blockText, contains, decoder, planBlocks } from './registers.js';
import { Unit } from './unit.js';

const FAILURES_FOR_AN_OUTAGE = 3;
/** A dead unit then takes at most a tenth of a bus that others share. */
const DEAD_REST_TIMEOUTS = 10;
const LATE_TIMEOUTS = 3;

const buses = new Map<string, { bus: Bus; users: number }>();

/** RTU units on a port share one bus. TCP units each get a connection, so that a dead one holds up no other. */
function joinBus(settings: ModbusOptions): { bus: Bus; shared(): boolean; leave(): Promise<void> } {
  const framing = framingOf(settings);
  const key = framing !== 'tcp' || settings.share_connection ? settings.port : undefined;
  const entry = buses.get(key ?? '') ?? { bus: new Bus(settings, framing, !isTcp(settings.port)), users: 0 };
  if (key) buses.set(key, entry);
  entry.users++;
  return {
    bus: entry.bus,
    shared: () => entry.users > 1,
    async leave() {
      if (--entry.users > 0) return;
      buses.delete(key ?? '');
      await entry.bus.close();
    },
  };
}

export function openUnit(
  settings: ModbusOptions,
  host: Host,
): { unit: Unit; shared(): boolean; close(): Promise<void> } {
  const { bus, shared, leave } = joinBus(settings);
  const timeoutMs = settings.timeout_s * 1000;
  const lateMs = settings.late_s === undefined ? LATE_TIMEOUTS * timeoutMs : settings.late_s * 1000;
  const unit = new Unit(
    bus,
    { unit: settings.unit, framing: framingOf(settings), timeoutMs, pauseMs: settings.pause_s * 1000, lateMs },
    host,
  );
  return {
    unit,
    shared,
    close() {
      unit.release();
      return leave();
    },
  };
}

interface PollPlan {
  requests: Request[];
  /** How to read each input from the replies. */
  inputs: ((replies: Buffer[]) => number)[];
  /** The input whose change shows that the device took a new sample between two requests. */
  guard: number;
}

function planPoll(settings: ModbusOptions, unit: Unit, maxGap: number): PollPlan {
  const { fields } = settings;
  const guardName = fields.counter ? 'counter' : 'time';
  const holdsGuard = (request: Request): number =>
    Number(guardName in fields && contains(request.block, blockOf(fields[guardName]!)));
  const places = Object.values(fields).flatMap((place) => (place.exponent ? [place, place.exponent] : place));
  const requests = planBlocks(places, maxGap, settings.max_registers)
    .map((block) => unit.requestFor(block))
    .sort((a, b) => holdsGuard(b) - holdsGuard(a));
  const blocks = requests.map(({ block }) => block);
  const inputs = Object.entries(fields).map(([name, place]) => decoder(name, place, blocks));
  const guard = requests.length > 1 ? Object.keys(fields).indexOf(guardName) : -1;
  return { requests: guard < 0 ? requests : [...requests, requests[0]!], inputs, guard };
}

/** Turns the time among a poll's numbers into milliseconds since 1970. */
function timeConverter(settings: ModbusOptions): (numbers: number[], nowMs: number) => void {
  const { time_format: timeFormat, time_zone: timeZone, fields } = settings;
  const [timeAt, dateAt] = ['time', 'date'].map((name) => Object.keys(fields).indexOf(name)) as [number, number];
  const [readCount, readText] = [countReader(settings), timeReader({ timeFormat, timeZone })];
  const counts = dateAt < 0 && (timeFormat === undefined || isCount(timeFormat));
  // A register keeps no leading zeros.
  const digitsOf = (value: number): string => String(value).replace(/^\d+/, (whole) => whole.padStart(6, '0'));
  return (numbers, nowMs) => {
    if (timeAt < 0) return;
    numbers[timeAt] = counts
      ? readCount(numbers[timeAt]!, nowMs)
      : (readText([dateAt, timeAt].flatMap((at) => (at < 0 ? [] : digitsOf(numbers[at]!))).join(' '), nowMs) ??
        Number.NaN);
  };
}

function start(settings: ModbusOptions, host: Host): Running {
  const { unit, shared, close } = openUnit(settings, host);
  const convert = converter(Object.keys(settings.fields), settings, true);
  const convertTime = timeConverter(settings);
  const pollMs = settings.poll_s * 1000;
  let plan = planPoll(settings, unit, settings.max_gap);
  let stopped = false;
  let timer: NodeJS.Timeout | undefined;
  let failures = 0;
  let freshMs = performance.now();

  async function poll(mayRetry: boolean): Promise<Failure | undefined> {
    const replies: Buffer[] = [];
    let nowMs: number | undefined;
    for (const request of plan.requests) {
      const outcome = await unit.read(request, plan.requests);
      nowMs ??= host.now();
      if (stopped) return undefined;
      if (Buffer.isBuffer(outcome)) {
        replies.push(outcome);
        continue;
      }
      const tight = outcome === ILLEGAL_ADDRESS ? planPoll(settings, unit, 0) : plan;
      if (tight.requests.length > plan.requests.length) {
        host.notice(`${blockText(request.block)} was refused, so the registers between fields are no longer read`);
        plan = tight;
        return poll(mayRetry);
      }
      if (isFailure(outcome) && outcome.portDown) return outcome;
      const cause = isFailure(outcome) ? outcome.cause : exceptionText(outcome);
      return { cause: `unit ${settings.unit}, ${blockText(request.block)}: ${cause}`, owed: isFailure(outcome) };
    }
    const numbers = plan.inputs.map((decode) => decode(replies));
    if (plan.guard >= 0 && plan.inputs[plan.guard]!(replies.with(0, replies.at(-1)!)) !== numbers[plan.guard]) {
      return mayRetry
        ? poll(false)
        : {
            cause:
              'the values change between the requests of one poll. Raise max_gap, so that one request takes them all',
          };
    }
    convertTime(numbers, nowMs!);
    const reading = convert(numbers, nowMs!);
    if (reading) {
      freshMs = performance.now();
      host.reading(reading);
    } else if (performance.now() - freshMs > settings.silence_s * 1000) {
      host.down(`it answers, but has taken no new sample for ${settings.silence_s} s. Restart it, or raise silence_s`);
    }
    return undefined;
  }

  async function run(dueMs: number): Promise<void> {
    let restMs = 0;
    while (!stopped && restMs <= 0) {
      const failure = await poll(true);
      if (stopped) return;
      failures = failure ? failures + 1 : 0;
      if (failure && !failure.portDown) host.rejected(failure.cause);
      if (failure && (failure.portDown || failures >= FAILURES_FOR_AN_OUTAGE)) host.down(failure.cause);
      const nowMs = performance.now();
      // All devices poll on one grid, so that they share a wake-up. A poll that was missed is not made up for.
      dueMs = pollMs > 0 ? pollMs * Math.max(Math.round(dueMs / pollMs) + 1, Math.ceil(nowMs / pollMs)) : nowMs;
      if (failure?.owed && failures > 1 && shared())
        dueMs = Math.max(dueMs, nowMs + DEAD_REST_TIMEOUTS * settings.timeout_s * 1000);
      restMs = Math.max(dueMs - nowMs, failure?.portDown ? 50 : 0);
    }
    timer = setTimeout(run, restMs, dueMs);
  }

  void run(performance.now());
  return {
    stop() {
      stopped = true;
      clearTimeout(timer);
      return close();
    },
  };
}

/** Modbus RTU, ASCII and TCP, and the first two over TCP. It only ever reads. */
export const modbus: Driver<typeof modbusOptions> = { options: modbusOptions, describe: describeModbus, start };
