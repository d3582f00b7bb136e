// What a wrongly set station is told. Each is an arc's `reason`, and names the cure.

export const MISTAKE = 'likely mistake: ';

const SENSE =
  'the angle may have the wrong sense: set `angle_sense: clockwise`, or for a file --angle-sense clockwise, or undo that';
const LONGITUDE = 'the longitudes may be west-positive, where east must be positive';
const ORDER = 'the two frequencies may be in the wrong order';
const DOPPLER = 'the Doppler or phase may have the wrong sign: range rate is positive as the target recedes';

const CAUSE = { faraday: SENSE, 'dual-range': ORDER, 'group-phase': DOPPLER };
type Method = keyof typeof CAUSE;

export const MISTAKES = {
  reversedPass: `${MISTAKE}the rotation runs against the field along the pass, so ${SENSE}`,
  reversedDoppler: `${MISTAKE}the carrier moves against the range, so ${DOPPLER}`,
  scaledDoppler: `${MISTAKE}the carrier and the range differ by a factor of two, so one may be for the round trip. Give it \`scale: 0.5\``,
  radians: `${MISTAKE}the angle never leaves ±6.3, so it may be in radians. Name it angle_rad, or for a file give --column angle_rad=angle_deg`,
  doubled: `${MISTAKE}content changes twice as much as the evidence, so the angle may be the phase between circular antennas. Name it circular_phase_deg, or for a file give --column circular_phase_deg=angle_deg`,
  negative: `${MISTAKE}content is below zero, so ${ORDER}, or the range offset is wrong`,
  longitude: `${MISTAKE}content peaks at the wrong time of day, so ${LONGITUDE}; or the clock is not on UTC`,
  against: (method: Method): string => `${MISTAKE}content falls as the evidence rises, so ${CAUSE[method]}`,
  byNight: (method: Method, mirrored: boolean): string =>
    `${MISTAKE}content is higher by night than by day, so ${CAUSE[method]}${mirrored ? `. Or ${LONGITUDE}` : ''}`,
  impossible: (method: Method): string =>
    `${MISTAKE}content changes by more than any ionosphere holds. Check the frequency and scale, or ${CAUSE[method]}`,
};
