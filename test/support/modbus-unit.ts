import { modbusServer } from '../../sim/devices/modbus-server.js';
import { Faults } from '../../sim/faults.js';
import { Random } from '../../sim/random.js';
import { TcpWire } from '../../sim/wires.js';
import { runDriver } from './driver-run.js';
import { later, pty, tempFolder } from './processes.js';

export const device = (port, fields, more) => ({
  driver: 'modbus',
  port,
  target: 'sat',
  frequency_mhz: [140, 6000],
  poll_s: 0,
  baud: 115_200,
  fields,
  ...more,
});

/** A unit whose every pair of registers holds its own address and the number of the request that read it. */
export async function tellingUnit(kind, faults, registerCount = 400) {
  const unit = { requests: 0, addresses: [] };
  const answerer = modbusServer(
    kind === 'tcp' ? 'tcp' : 'rtu',
    new Faults(
      faults.map((fault) => ({ at_s: 0, chance: 1, ...fault })),
      new Random(kind),
    ),
    (address) => {
      const bytes = Buffer.alloc(2 * registerCount);
      unit.addresses.push(address);
      unit.requests++;
      for (let at = 0; at < registerCount; at += 2) bytes.writeUInt32BE(at * 1e6 + unit.requests, 2 * at);
      return { elapsedS: unit.requests, bytes };
    },
  );
  const wire = kind === 'pty' ? await pty(tempFolder(), 'port', answerer) : new TcpWire(0, answerer);
  await wire.plug();
  later(() => wire.unplug());
  const fields = { range_m: { holding: 0, type: 'uint32' }, range2_m: { holding: 200, type: 'uint32' } };
  const poll = (more) =>
    runDriver(device(wire.address, fields, { framing: kind === 'tcp' ? 'tcp' : 'rtu', timeout_s: 0.2, ...more }));
  /** Both values must come from their own registers, by consecutive requests that were never used before. */
  const wrong = ({ readings }) =>
    readings.filter(
      ({ values }, i) =>
        values.range_m >= 1e6 ||
        values.range2_m - values.range_m !== 2e8 + 1 ||
        values.range_m <= readings[i - 1]?.values.range_m,
    );
  return Object.assign(unit, { wire, poll, wrong });
}

/** Polls through late, cut, echoed and noisy replies. */
export async function faultyPolls(kind, count) {
  // TCP delivers no changed bits, and Modbus TCP has no check of its own.
  const rare = ['cut', 'wrong_count', 'exception', 'silence', ...(kind === 'tcp' ? [] : ['flip'])].map((each) => ({
    kind: each,
    chance: 0.002,
  }));
  const common = ['echo', 'noise', 'trickle'].map((each) => ({ kind: each, chance: kind === 'tcp' ? 0.005 : 0.1 }));
  const late = [0.025, 0.05, 0.09].map((size) => ({ kind: 'late', chance: 0.003, size }));
  const unit = await tellingUnit(kind, [...rare, ...common, ...late]);
  const seen = unit.poll({ timeout_s: 0.02, late_s: 0.15 });
  await seen.got(count, 230_000);
  await seen.stop();
  return { rejected: seen.rejected.length, wrong: unit.wrong(seen).length };
}
